"""The audit as a section of a report."""

import math
from collections.abc import Iterator
from functools import partial
from importlib.resources import as_file, files

from instances.checker import check
from instances.files import read
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import PROVED_GAP, relative_gap
from minehaul.formats import cost_text, counted, gap_text, listed, p_value
from minehaul.reports.rendering.blocks import Block, Facts, Section
from minehaul.reports.rendering.tables import PLAIN, Cell, Column, Format, Medium, Table, percentage
from validation.paper_audit import SEEDS, arithmetic
from validation.paper_audit.arithmetic import MINE, TABLE_2, recompute
from validation.statistics import across_seeds, median, quantile, seeds_needed

_ROUNDING = 0.005  # yuan: what the three printed decimals of a distance can account for
_PIT_LIMITS = (120.0, 160.0, 200.0, 320.0, None)
_CRUSHER_LIMITS = (240.0, 320.0, 480.0, None)
_BETTER_FORM = {
    "+": "the described form better",
    "−": "the printed form better",
    "=": "no significant difference",
}


def audit(*, experiments: bool, seeds: int = SEEDS) -> Section:
    """The paper's arithmetic, and with `experiments` the parts that need solvers."""
    paper = _bundled("paper")
    actual = _bundled("paper-actual")
    blocks: list[Block] = [
        "The paper is Men Fei and Jiang Xin, Industry and Mine Automation 46(12), 2020, 90–94. It gives no "
        "pit or crusher limits and no required tonnage, so ours are assumed. The plans of its Table 2 "
        "therefore cannot be reproduced, and no cost in this project can be compared with them.",
        _costs(paper),
        Facts("Findings", list(_findings(paper, actual))),
    ]
    if experiments:
        blocks += [_equation_22([paper, actual], seeds), _limits(paper), _limits(actual)]
    else:
        blocks.append("python -m validation.paper_audit adds experiments on equation 22 and on the limits.")
    return Section("audit", "Paper audit", blocks, ~Medium.MARKDOWN)


def _bundled(name: str) -> Instance:
    """By its path, since a user's own file of the same name would take the example's place."""
    with as_file(files("instances") / "examples" / f"{name}.json") as path:
        return read(path)


def _costs(paper: Instance) -> Table:
    printed = {**TABLE_2, "The mine": MINE}
    as_printed = Format("{:.3f}".format)

    def theirs(key: str, name: str) -> float:
        return float(getattr(printed[name], key))

    def ours(key: str, name: str) -> Cell | float:
        cost = float(getattr(recompute(paper, printed[name]), key))
        return cost if abs(theirs(key, name) - cost) < _ROUNDING else Cell(cost, f"* {cost:.3f}", "best")

    columns = [
        Column("plan", "Plan", value=str),
        Column("km", "km", as_printed, partial(theirs, "km")),
        Column("trucks", "Trucks", PLAIN, lambda name: printed[name].trucks),
    ]
    for key in ("transport", "carbon", "total"):
        columns.append(Column(key, key.capitalize(), as_printed, partial(theirs, key)))
        columns.append(Column(f"{key}_recomputed", "recomputed", as_printed, partial(ours, key)))
    note = "In yuan: as printed, and by our checker from the km and trucks. * differs beyond rounding."
    return Table("Table 2 and the mine's own costs", columns, list(printed), note)


def _findings(paper: Instance, actual: Instance) -> Iterator[tuple[str, str]]:
    idle = check(paper.replace(target_t=None), Plan())
    truck = paper.fleet[0]
    yield (
        "Equations 3–9",
        f"Nothing obliges a truck to move: with no target, the empty plan breaks {len(idle.violations)} "
        f"rules and costs {idle.cost.total:g}, so it is the optimum.",
    )
    fleet_t = (truck.count or 0) * truck.payload_t
    yield (
        "Assumed limits",
        f"We split the fleet's {fleet_t:g} t evenly: {fleet_t / len(paper.pits):g} t a pit and "
        f"{fleet_t / len(paper.crushers):g} t a crusher. {paper.name} hauls "
        f"{TABLE_2['AGWO'].trucks * truck.payload_t:g} t (the {TABLE_2['AGWO'].trucks} trucks of the AGWO "
        f"row) and {actual.name} {MINE.trucks * truck.payload_t:g} t (the mine's {MINE.trucks}).",
    )
    error = max(abs(recompute(paper, row).transport - row.transport) for row in TABLE_2.values())
    yield (
        "Fuel in L/(km·t)",
        f"Read as L/km, the transport costs of Table 2 come out within {error:.3f} yuan. Read per tonne of "
        f"payload, AGWO's would be {recompute(paper, TABLE_2['AGWO'], per_tonne=True).transport:.3f}, not "
        f"{TABLE_2['AGWO'].transport:.3f}.",
    )
    for name, row in {**TABLE_2, "The mine": MINE}.items():
        if abs(row.transport + row.carbon - row.total) > _ROUNDING:
            parts = row.transport + row.carbon
            yield f"{name}'s total", f"It is printed as {row.total:.3f}, but its parts sum to {parts:.3f}."
        if abs((ours := recompute(paper, row).transport) - row.transport) > _ROUNDING:
            yield (
                f"{name}'s transport cost",
                f"{row.transport:.3f} is the cost of {arithmetic.implied_trucks(paper, row):.0f} trucks; the "
                f"stated {row.trucks} give {ours:.3f}.",
            )
    km = arithmetic.distances(paper)
    each = [row.km / row.trucks for row in TABLE_2.values()]
    yield (
        "Table 2's distances",
        f"Its plans average {min(each):.1f}–{max(each):.1f} km a truck. The mean of Table 1, which routes "
        f"drawn at random would give, is {km.mean():.1f} km; a pit's nearest crusher is "
        f"{km.min(axis=1).mean():.1f} km away on average.",
    )
    misfit = math.ceil(1e4 * arithmetic.plane_misfit(km)) / 1e4
    yield (
        "Table 1",
        f"Its {km.size} distances fit straight lines between {sum(km.shape)} points in a plane to within "
        f"{misfit:.4f} km.",
    )


def _equation_22(mines: list[Instance], seeds: int) -> Table:
    from validation.paper_audit.experiments import migration, optimum

    rows = []
    pairs = []
    for mine in mines:
        least = optimum(mine)
        gaps = []
        for form in ("described", "printed"):
            found = migration(mine, form, seeds)
            own = [round(relative_gap(cost, least), 9) if cost < math.inf else cost for cost in found.costs]
            gaps.append(own)
            low, high = (gap_text(float(quantile(own, share)), True) for share in (0.25, 0.75))
            row = {
                "mine": mine.name,
                "form": f"as {form}",
                "gap": median(own),
                "quartiles": f"{low} – {high}",
                "hits": f"{sum(gap <= PROVED_GAP for gap in own)}/{seeds}",
                "pack": median(found.pack_chance),
                "best": median(found.best_chance),
            }
            rows.append(row)
        pairs.append((gaps[0], gaps[1]))
    outcomes = (
        f"on {mine.name} {_BETTER_FORM[test.sign]} "
        f"(Holm p = {p_value(test.p_holm)}, A = {test.superiority:.2f})"
        for mine, test in zip(mines, across_seeds(pairs), strict=True)
    )
    tests = f"Mann–Whitney tests find {listed(outcomes)}, where A is the chance that the described form wins."
    if seeds < (needed := seeds_needed(len(pairs))):
        tests = f"A test of the two forms needs at least {needed} seeds."
    note = (
        "As printed the numerator is f_min + f_h; the prose describes f_h − f_min. Either is undefined "
        "when all wolves are equal. The last two columns are mean chances to migrate in a generation. "
        f"{tests} The limits are assumed."
    )
    columns = [
        Column("mine", "Mine"),
        Column("form", "Equation 22"),
        Column("gap", "Median gap", Format(partial(gap_text, proved=True))),
        Column("quartiles", "Quartiles", PLAIN),
        Column("hits", "Hits", PLAIN),
        Column("pack", "Pack migrates", percentage(0)),
        Column("best", "Best wolf migrates", percentage(0)),
    ]
    return Table(f"Equation 22 as described and as printed, {counted(seeds, 'seed')}", columns, rows, note)


def _limits(mine: Instance) -> Table:
    from validation.paper_audit.experiments import optimum, with_limits

    assumed = mine.pits[0].available_t, mine.crushers[0].capacity_t
    costs = {(p, c): optimum(with_limits(mine, p, c)) for p in _PIT_LIMITS for c in _CRUSHER_LIMITS}

    def cell(crusher: float | None, pit: float | None) -> Cell:
        cost = costs[pit, crusher]
        text = "infeasible" if math.isinf(cost) else cost_text(cost)
        return Cell(cost, f"* {text}", "best") if (pit, crusher) == assumed else Cell(cost, text)

    def tonnes(limit: float | None, site: str) -> str:
        return f"no {site} limit" if limit is None else f"{limit:g} t a {site}"

    columns = [Column("pit", "Limits", value=partial(tonnes, site="pit"))]
    columns += [
        Column(str(own), tonnes(own, "crusher"), PLAIN, partial(cell, own)) for own in _CRUSHER_LIMITS
    ]
    finite = list(filter(math.isfinite, costs.values()))
    return Table(
        f"The proved optimum of {mine.name} ({mine.target_t:g} t) under other assumed limits",
        columns,
        _PIT_LIMITS,
        f"* is our assumption. These limits alone move the optimum from {cost_text(min(finite))} to "
        f"{cost_text(max(finite))} yuan.",
    )
