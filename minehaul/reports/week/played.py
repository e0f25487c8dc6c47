"""The report of a week in the simulator: what each period delivers, and whether the whole holds up."""

from collections.abc import Iterator

from instances.limits import LIMITS
from instances.mine import Instance
from minehaul.formats import amount, counted, listed
from minehaul.reports.plan import wording
from minehaul.reports.rendering.blocks import Block, Facts, Notes, Verdict
from minehaul.reports.rendering.tables import MONEY, TENTHS, WHOLE, Column, Table, Value, stored
from minehaul.reports.report import Report
from minehaul.reports.simulation.report import DISPATCHED, RANGE_CAVEAT, simulation_report
from minehaul.reports.week.schedule import BY_PERIOD
from models.simulation.outcome import ALLOWED_SHORTFALL, Simulation
from models.simulation.periods import PlayedPeriod, PlayedPeriods

_MOST_NAMED = 4
_STEADY = 0.95  # of the shifts
_AFRESH = (
    "Each period begins as the plan expects. What one period fails to dig is not left over for the next, "
    "so a face may be finished later than planned."
)


def played_report(instance: Instance, played: Simulation) -> Report:
    """The report of any simulation: of a shift, of one period, or of all."""
    report = simulation_report(instance, played)
    if isinstance(played, PlayedPeriod):
        return report._replace(name=f"{played.instance}, {played.period}")
    if isinstance(played, PlayedPeriods):
        return report._replace(
            verdict=_verdict(played),
            sections=lambda: _sections(instance, played),
            subject=f"{counted(len(played.periods), 'period')}, with queues",
        )
    return report


def _named(periods: list[PlayedPeriod]) -> str:
    names = [own.period for own in periods]
    return listed(names) if len(names) <= _MOST_NAMED else counted(len(names), "period")


def _off_grade(played: PlayedPeriods) -> list[PlayedPeriod]:
    return [own for own in played.periods if any(grade.within < _STEADY for grade in own.grades)]


def _verdict(played: PlayedPeriods) -> Verdict:
    short = [own for own in played.periods if own.asks_for_tonnes and not own.holds]
    if not (played.asks_for_tonnes or any(own.asks_for_tonnes for own in played.periods)):
        title = f"no tonnes are asked for; the plan tips {amount(played.tipped_t, 0)} t"
    elif not played.holds:
        title = f"the plan falls {amount(played.shortfall_t, 0)} t short"
    elif _off_grade(played):
        title = "the plan holds up on tonnes, but its grades may leave their windows"
    else:
        title = "the plan holds up"
    answer = f"Expect {amount(played.tipped_t, 0)} t of the {amount(played.planned_t, 0)} t planned."
    if short:
        answer += f" What is asked of the single period is missed in {_named(short)}."
    how = DISPATCHED[played.dispatch]
    run = (
        f"Each period is the mean of {counted(played.runs, 'shift')} or more at a variation of "
        f"{played.variation:g}, seed {played.seed}, with the trucks {how}. --period NAME shows one in full."
    )
    return Verdict(title, answer, [run], "optimal" if played.holds else "no_plan")


def _sections(instance: Instance, played: PlayedPeriods) -> Iterator[Block]:
    yield wording.assumptions((_AFRESH, *played.rests_on))
    yield wording.cautions(played.warnings, played.assumed)
    yield Facts("", list(_facts(instance, played)))
    columns = [
        Column("period", "period"),
        Column("planned_t", "planned t", WHOLE),
        Column("tipped_t", "tipped t", WHOLE),
        Column("shortfall_t", "short t", WHOLE),
        Column("waiting_hours", "waiting h", TENTHS, lambda own: own.waiting_minutes / 60),
        *stored(MONEY, "planned_cost", "expected_cost"),
        Column("bottleneck", "longest queue", value=lambda own: own.bottleneck and own.bottleneck.label),
    ]
    total: dict[str, Value] = {"period": "Total", "waiting_hours": played.waiting_minutes / 60}
    for key in ("planned_t", "tipped_t", "shortfall_t", "planned_cost", "expected_cost"):
        total[key] = sum(getattr(own, key) for own in played.periods)
    note = "A period is short only of what it must haul by itself."
    yield Table("Periods", columns, played.periods, note, "periods", cut=BY_PERIOD, total=total)
    columns = [
        Column("limit", value=lambda own: LIMITS[own.kind].label.format(name=own.name)),
        *(Column(f"{word}_t", word, WHOLE) for word in ("asked", "planned", "tipped")),
        Column("shortfall_t", "short", WHOLE),
    ]
    yield Table("Tonnes over the periods", columns, played.deliveries, sheet="tonnes", cut=BY_PERIOD)
    outside = [
        f"{own.period}: {grade.element} at {grade.name} is in its window in {grade.within:.0%} of the runs."
        for own in played.periods
        for grade in own.grades
        if grade.within < _STEADY
    ]
    yield Notes("Grades", outside, BY_PERIOD.terminal)


def _facts(instance: Instance, played: PlayedPeriods) -> Iterator[tuple[str, str]]:
    spread = f"about {amount(played.tipped_p5_t, 0)} to {amount(played.tipped_p95_t, 0)} nine times in ten"
    yield "Tipped", f"{amount(played.tipped_t, 0)} t ({spread})"
    yield "", RANGE_CAVEAT
    rule = f"A plan holds up if neither one period nor the whole lacks more than {ALLOWED_SHORTFALL:.1%}"
    yield "Shortfall", f"{amount(played.shortfall_t, 0)} t. {rule} of its planned tonnes."
    if played.rehandled_t:
        yield "Rehandled", f"{amount(played.rehandled_t, 0)} t from stockpiles, which are not counted above"
    if instance.has_prices:
        planned = amount(played.planned_revenue, 0)
        yield "Revenue", f"{amount(played.revenue, 0, instance.currency)}, against {planned} without queues"
    if played.planned_cost:
        expected = amount(played.expected_cost, 2, instance.currency)
        yield "Cost", f"{expected} with the waiting paid for; {amount(played.planned_cost)} without queues"
