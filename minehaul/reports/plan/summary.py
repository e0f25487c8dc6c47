"""What the commands print: a result or a check, in 80 columns and a few dozen lines at any size."""

from collections.abc import Iterator, Sequence

from instances.caveats import rest_rests_on, rests_on
from instances.clock import idle_delays
from instances.errors import figure
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Rest, Result, Usage
from instances.situation import Situation
from minehaul.formats import amount, counted
from minehaul.reports import limits
from minehaul.reports.known import as_solved, to_do, unknown
from minehaul.reports.network import carbon
from minehaul.reports.plan import decisions, drivers, wording, work
from minehaul.reports.plan.baseline import against
from minehaul.reports.plan.lineup import line_up
from minehaul.reports.rendering.blocks import Block, Facts, Notes, Table, Verdict
from minehaul.reports.rendering.text import show

_MOST_ROUTES = 16
_MOST_LIMITS = 12
_MOST_GRADES = 6
_MOST_NOTES = 12
_MOST_CALLS = 60
_MOST_LOADS = 10_000  # of a plan whose hours are printed
_MOST_VIOLATIONS = 200
_LONGEST_NOTE = 600
_ROUTE_FIGURES = {"km": "km", "co2_kg": "CO₂ kg", "cost": "cost"}


def summary(instance: Instance, result: Result, baseline: Plan | None, *tables: Table) -> list[Block]:
    """The verdict, the figures and what holds the plan back, with the savings against `baseline`."""
    trucks = round(sum(use.used for use in result.usage if use.kind == "fleet"))
    totals = (
        wording.shift(instance, result)
        + wording.totals(instance, result, trucks)
        + drivers.facts(instance, result.plan)
    )
    title = f"{instance.name}: {wording.headline(result)}"
    shovels, *decided = decisions.tables(instance, result, result.plan) or [Table("", [], [])]
    return [
        Verdict(title, wording.claim(instance, result), [wording.stop(result)]),
        wording.rests_on(result.rests_on, result.settings),
        *wording.diagnosis(result),
        Notes("Radio calls", result.rest.calls or ["None: every truck carries on."]) if result.rest else "",
        shovels,
        Facts("", totals + wording.proof(instance, result)),
        *decided,
        *against(instance, result, baseline),
        *tables,
        *carbon.blocks(instance, result.traffic),
        wording.bottlenecks(instance, result),
        wording.cautions(result.warnings, result.assumed, result.notes),
    ]


def print_result(instance: Instance, result: Result, baseline: Plan | None = None) -> None:
    """Print the summary, with the routes and the tightest limits."""
    instance = as_solved(instance, result)
    tables = [_routes(to_do(instance, result), result.plan), *usage(result.usage)]
    if result.rest:
        tables[0] = tables[0]._replace(title=tables[0].title.replace("Routes", "Routes still to do"))
    else:
        tables.insert(0, wording.moves(result, _MOST_ROUTES))
    if (instance.delays or instance.shift_start != "00:00") and (
        sheet := line_up(instance, result, _MOST_LOADS)
    ):
        tables.append(sheet.hours(most_grades=2))
    blocks = summary(instance, result, baseline, *tables)
    most = _MOST_CALLS if result.rest else _MOST_NOTES
    show([_shortened(block, most) if isinstance(block, Notes) else block for block in blocks])


def print_check(instance: Instance, plan: Plan, account: Check, rest: Rest | None = None) -> None:
    """Print the rules that a plan breaks, and its figures."""
    broken = [violation.text for violation in account.violations]
    verdict = f"breaks {counted(len(broken), 'rule')}" if broken else "meets every limit"
    verdict += f", with the loads done by {rest.at}" if rest else ""
    heading = f"{instance.name}: the plan {'' if account.trucks else 'lists no trucks, and '}{verdict}"
    rules = _shortened(Notes(heading, broken), _MOST_VIOLATIONS) if broken else heading
    totals = Facts("", wording.totals(instance, account, account.trucks) + drivers.facts(instance, plan))
    sentences = rest_rests_on(Situation(instance, rest), plan) if rest else rests_on(instance, plan)
    leans = wording.rests_on(sentences, instance.reading.changes)
    show(
        [
            rules,
            leans,
            totals,
            *decisions.tables(instance, account, plan),
            *usage(account.usage),
            wording.cautions(list(idle_delays(instance)), instance.assumed),
        ]
    )


def _shortened(notes: Notes, most: int) -> Notes:
    shown = [row if len(row) <= _LONGEST_NOTE else f"{row[:_LONGEST_NOTE]} ..." for row in notes.rows[:most]]
    return Notes(notes.title, shown + [f"... and {len(notes.rows) - most:,} more"] * (len(notes.rows) > most))


def route_table(instance: Instance, title: str, routes: list[work.Route]) -> Table:
    """A row for each route."""
    columns = ["pit", "crusher", "trucks", "trips", "tonnes", "km", "CO₂ kg", "cost", "types"]
    rows = []
    for r in routes:
        counts = map(figure, (r.trucks, r.trips, r.tonnes))
        totals = (amount(r.km, 1), amount(r.co2_kg, 1))
        rows.append([r.pit, r.crusher, *counts, *totals, amount(r.cost), r.fleet])
    missing = unknown(instance)
    table = Table(title, columns, rows, align="<<>>>>>><", minor=("trips", "km", "CO₂ kg", "types"))
    return table.without(*(column for name, column in _ROUTE_FIGURES.items() if name in missing))


def _routes(instance: Instance, plan: Plan | None) -> Table:
    title = "Routes"
    routes = work.routes(instance, work.duties(instance, plan))
    if len(routes) > _MOST_ROUTES:
        title = f"Routes (the {_MOST_ROUTES} heaviest of {len(routes):,}; --out plan.xlsx has all)"
        routes = sorted(routes, key=lambda route: -route.tonnes)[:_MOST_ROUTES]
    table = route_table(instance, title, routes)
    if sum(route.trucks for route in routes) > work.trucks_on(routes):
        table = table._replace(note="A truck counts on each route that it drives.")
    return table.without(*_ROUTE_FIGURES.values(), "types" * (len(instance.fleet) == 1))


def usage(every: Sequence[Usage]) -> Iterator[Table]:
    """The tightest limits, and the tightest grades."""
    for title, uses, most, columns, align in (
        ("Limits", limits.limited(every), _MOST_LIMITS, ["", "used", ""], "<><"),
        ("Grades", limits.grades(every), _MOST_GRADES, ["feed of", "element", "grade", ""], "<<><"),
    ):
        tightest = f" (the {most} tightest of {len(uses):,})" if len(uses) > most else ""
        rows = [*map(_usage_row, limits.tightest(uses, most))]
        yield Table(title + tightest, [*columns, "min", "max", ""], rows, align=align)


def _usage_row(use: Usage) -> list[str]:
    names = [use.name, use.element or ""] if use.kind == "blend" else [limits.label(use)]
    return [*names, limits.used(use), use.unit, *map(limits.edge, (use.lower, use.upper)), limits.state(use)]
