"""The report of a simulation: whether the plan holds up against queues, and what it delivers."""

from collections.abc import Iterator

from instances.clock import span
from instances.mine import Instance
from minehaul.formats import amount, counted, percent
from minehaul.reports.plan import wording
from minehaul.reports.rendering.blocks import Block, Facts, Figure, Section, Verdict
from minehaul.reports.rendering.tables import PAGE
from minehaul.reports.report import Report
from minehaul.reports.simulation.tables import tables
from models.simulation.outcome import ALLOWED_SHORTFALL, Simulation

DISPATCHED = {"plan": "following the plan", "live": "dispatched live"}
RANGE_CAVEAT = "That range covers only the assumed variation of times: no breakdown, and no weather."
_STEADY = 0.95  # of the hours
_METHOD = (
    "Trucks queue at shovels and tips in order of arrival, and every time varies at random. The variation is "
    "assumed. Breakdowns count only through each truck type's availability."
)


def simulation_report(instance: Instance, played: Simulation) -> Report:
    """At any size it is a few dozen lines in a terminal."""
    return Report(
        played.instance,
        _verdict(played),
        lambda: _sections(instance, played),
        played.to_dict,
        subject="The shift, with queues",
        footer=wording.footer(instance, _METHOD),
        assumed=bool(played.assumed),
    )


def _sections(instance: Instance, played: Simulation) -> Iterator[Block]:
    yield wording.assumptions(played.rests_on)
    yield wording.cautions(played.warnings, played.assumed)
    yield Section("figures", "", [_facts(instance, played)])
    yield Section("charts", "", _charts(played), PAGE)
    yield Section("tables", "", tables(played))


def _charts(played: Simulation) -> Iterator[Figure]:
    from minehaul.reports.simulation import picture

    if played.loads:
        yield picture.progress(played)
        yield picture.timeline(played)


def _verdict(played: Simulation) -> Verdict:
    answer = f"Expect {amount(played.tipped_t, 0)} t of the {amount(played.planned_t, 0)} t planned. "
    answer += played.cause or "No truck waits."
    how = DISPATCHED[played.dispatch]
    shifts = f"{counted(played.runs, 'shift')} at a variation of {played.variation:g}"
    run = f"These are the means of {shifts}, seed {played.seed}, with the trucks {how}."
    return Verdict(_headline(played), answer, [run], "optimal" if played.holds else "no_plan")


def _headline(played: Simulation) -> str:
    if not played.asks_for_tonnes:
        share = f", {played.tipped_t / played.planned_t:.1%} of its own" if played.planned_t else ""
        return f"no tonnes are asked for; the plan tips {amount(played.tipped_t, 0)} t{share}"
    if not played.holds:
        return f"the plan falls {amount(played.shortfall_t, 0)} t short"
    if (played.goals or played.revenue) and played.tipped_t < (1 - ALLOWED_SHORTFALL) * played.planned_t:
        return (
            f"the plan holds up on the tonnes required, but tips "
            f"{1 - played.tipped_t / played.planned_t:.1%} less than planned"
        )
    if any(grade.hours_within < _STEADY for grade in played.grades):
        return "the plan holds up on tonnes, but its grades leave their windows"
    return "the plan holds up"


def _facts(instance: Instance, played: Simulation) -> Facts:
    """The figures of the whole mine."""
    spread = f"5th percentile {amount(played.tipped_p5_t, 0)}, 95th {amount(played.tipped_p95_t, 0)}"
    share = f", {percent(played.shortfall_t / played.planned_t)} of the plan" if played.planned_t else ""
    short = f"{amount(played.shortfall_t, 0)} t{share}. A plan holds up at {ALLOWED_SHORTFALL:.1%} or less."
    each = amount(played.waiting_minutes / max(played.trucks, 1), 1)
    rows = [
        ("Shift", span(played.shift_start, played.shift_minutes)),
        ("Tipped", f"{amount(played.tipped_t, 0)} t ({spread})"),
        ("", RANGE_CAVEAT),
    ]
    if played.asks_for_tonnes:
        rows.append(("Shortfall", short))
    rows.append(("Waiting", f"{amount(played.waiting_minutes, 0)} truck-minutes, {each} for each truck"))
    rows.append(("Trucks", f"{played.trucks:,}, at work for {played.truck_utilisation:.0%} of the shift"))
    if played.rehandled_t:
        rows.append(
            ("Rehandled", f"{amount(played.rehandled_t, 0)} t from stockpiles, which are not counted above")
        )
    if instance.has_prices:
        planned = amount(played.planned_revenue, 0)
        revenue = f"{amount(played.revenue, 0, instance.currency)}, against {planned} without queues"
        rows += [("Revenue", revenue), ("Profit", amount(played.revenue - played.cost, 0, instance.currency))]
    if played.match_factor is not None:
        rows.append(("Match factor", f"{played.match_factor:.2f} (above 1, trucks wait for the shovels)"))
    if played.planned_cost:
        cost = amount(played.cost, 2, instance.currency)
        rows.append(("Cost", f"{cost} for what was tipped; {amount(played.planned_cost)} without queues"))
        expected = amount(played.expected_cost, 2, instance.currency)
        rows.append(("Expected cost", f"{expected}, with every planned load and the waiting paid for"))
    return Facts("", rows)
