"""The report of a frontier: its points, without their plans."""

from collections.abc import Iterator
from pathlib import Path

from instances.mine import Instance
from minehaul.planning.frontiers.curve import Frontier
from minehaul.reports.frontier import summary
from minehaul.reports.known import unknown
from minehaul.reports.plan import diagnosis, wording
from minehaul.reports.rendering.blocks import Block, Facts, Figure, Section, Verdict, only
from minehaul.reports.rendering.tables import (
    EVERYWHERE,
    MONEY,
    PAGE,
    TENTHS,
    WHOLE,
    WORDS,
    WORKBOOK,
    Column,
    Format,
    Table,
    stored,
)
from minehaul.reports.report import Report

_GAP = Format(str, "[=0]0%;[<0.0001]0.0E+00;0.00%", csv_decimals=None)


def frontier_report(instance: Instance, frontier: Frontier) -> Report:
    """Without points, it says why there are none."""
    mine = instance.with_routing(frontier.first.routing)
    status: str = frontier.outcome
    if frontier.points:
        is_settled = frontier.outcome != "undecided" and all(point.proved for point in frontier.points)
        status = "optimal" if is_settled else "feasible"

    def write_picture(path: Path) -> None:
        from minehaul.reports.frontier import picture

        picture.write_picture(mine, frontier, path)

    return Report(
        mine.name,
        Verdict(summary.headline(frontier), summary.claim(mine, frontier), [summary.stop(frontier)], status),
        lambda: _sections(mine, frontier),
        frontier.to_dict,
        csv=lambda: _points(mine, frontier),
        png=write_picture,
        subject="Cost against CO₂",
        footer=wording.footer(mine, wording.how_checked(mine, frontier.first)),
        assumed=bool(mine.assumed),
    )


def _sections(mine: Instance, frontier: Frontier) -> Iterator[Block]:
    first = frontier.first
    notes = list(first.notes)
    if first.routing == "free":
        notes.insert(0, "Routing is free: a truck may change route during its shift.")
    cautions = wording.cautions(frontier.warnings, mine.assumed, notes)
    yield wording.assumptions(first.rests_on, first.settings)
    yield only(PAGE, [cautions])
    yield from diagnosis.explanation(mine, first)
    if not frontier.points:
        yield Facts("", wording.proof(mine, first))
    yield Section("chart", "", _charts(mine, frontier), PAGE, style="pair")
    yield Section("points", "", [_points(mine, frontier), summary.note(mine, frontier)], style="keyed whole")
    yield only(~PAGE, [cautions])


def _charts(mine: Instance, frontier: Frontier) -> Iterator[Figure]:
    if len(frontier.points) > 1:
        from minehaul.reports.frontier import picture

        yield from picture.charts(mine, frontier.points)


def _points(mine: Instance, frontier: Frontier) -> Table:
    missing = unknown(mine)
    known = {key: WORKBOOK if key in missing else EVERYWHERE for key in ("co2_kg", "cost")}
    steps = EVERYWHERE if len(frontier.points) > 1 else WORKBOOK
    columns = [
        Column("point", "point", WHOLE, lambda point: point.number),
        Column("cap_kg", "cap kg", TENTHS, media=PAGE | WORKBOOK, minor=True),
        Column("co2_kg", "CO2 kg", TENTHS, media=known["co2_kg"]),
        Column("cost", f"cost {mine.currency or ''}".strip(), MONEY, media=known["cost"]),
        Column("trucks", "trucks", WHOLE, minor=True),
        *stored(TENTHS, "avoided_kg"),
        Column("step_cost_per_t", "step per t", MONEY, media=steps),
        Column("mean_cost_per_t", "overall per t", MONEY, media=steps, minor=True),
        *stored(WORDS, "objective"),
        *stored(MONEY, "bound"),
        *stored(_GAP, "gap"),
        Column("proof", "proof", value=summary.proof),
    ]
    return Table("The plans", columns, frontier.points, sheet="frontier", chart=("co2_kg", "cost"))
