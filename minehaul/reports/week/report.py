"""The report of a plan for several periods, and of its check."""

from collections.abc import Iterator, Sequence

from instances.checker import check
from instances.checker.periods import Shift, shifts_of
from instances.clock import shift_end
from instances.handover import period_named
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from minehaul.formats import counted
from minehaul.planning.power import ElectricShift, draws_power
from minehaul.reports import limits
from minehaul.reports.electric import section as electric
from minehaul.reports.known import as_solved
from minehaul.reports.network import carbon
from minehaul.reports.plan import diagnosis, graphics, measures, wording
from minehaul.reports.plan.baseline import against
from minehaul.reports.plan.lineup import LineUp
from minehaul.reports.plan.report import check_cautions, check_opening, opening, plan_report, verdict_of
from minehaul.reports.rendering.blocks import Block, Facts, Section, only
from minehaul.reports.rendering.tables import PAGE, TERMINAL, TEXT, WORKBOOK, Table
from minehaul.reports.report import Report
from minehaul.reports.week import chart, schedule, series
from minehaul.reports.week.period import dispatch, mine_of_period, work_of

_WITHOUT_QUEUES = "The figures below count every planned load. Only the line-up allows for queues."


def result_report(
    instance: Instance, result: Result, baseline: Plan | None = None, period: str | None = None
) -> Report:
    """The report of any solve. That of a week has the line-up of its first period, or of `period`."""
    mine = as_solved(instance, result)  # for the rest of a period, that has no periods
    name = period_named(mine, period)
    if name is None:
        return plan_report(instance, result, baseline)
    shifts = list(shifts_of(mine, result.plan or Plan()))
    shift = next(shift for shift in shifts if shift.name == name)
    own = mine_of_period(mine, shift)
    played = result.queues if result.queues and result.queues.period == name else None
    work = work_of(own, shift.plan, check(own, shift.plan), result.settings, played)
    line_up = LineUp(work, name, is_later=shift is not shifts[0])
    leads = period is not None  # whoever names a period has come for its line-up

    def sections() -> Iterator[Block]:
        yield from _sections(mine, result, shifts, baseline, line_up)
        if draws_power(shift.mine, shift.plan):
            yield electric.section(ElectricShift(shift.mine, shift.plan), f"{name}: power and charge")
        if not leads:
            yield only(PAGE | WORKBOOK, line_up.handouts())

    return Report(
        mine.name,
        verdict_of(mine, result),
        sections,
        result.to_dict,
        csv=lambda: dispatch(shifts, result.settings),
        subject=f"Haulage plan for {counted(len(shifts), 'period')}",
        footer=wording.footer(mine, wording.how_checked(mine, result)),
        assumed=bool(result.assumed),
        handouts=line_up.handouts if leads else tuple,
    )


def _sections(
    mine: Instance, result: Result, shifts: Sequence[Shift], baseline: Plan | None, line_up: LineUp
) -> Iterator[Block]:
    cautions = wording.cautions(result.warnings, result.assumed, result.notes)
    yield from opening(mine, result, cautions)
    proof = wording.proof(mine, result)
    if result.plan is None:
        yield Facts("", proof)
    else:
        facts = _facts(shifts)
        energy = measures.energy(result) + electric.of_periods(shifts)
        yield only(~PAGE, [Facts("", [*facts, *_totals(mine, result), *energy, *proof])])
        yield Section("totals", "", [graphics.totals(mine, result), Facts("", facts + energy + proof)], PAGE)
        yield _WITHOUT_QUEUES
        yield from _periods(shifts, result)
        yield only(TERMINAL, line_up.in_terminal())
    yield only(WORKBOOK, [dispatch(shifts, result.settings)])
    yield Section("baseline", "", against(mine, result.replace(queues=None), baseline), style="whole")
    if result.traffic and result.plan:
        yield carbon.section(mine, result.plan, result.traffic)
    yield diagnosis.bottlenecks(mine, result)
    yield only(~PAGE, [cautions])


def check_sections(mine: Instance, plan: Plan, account: Check) -> Iterator[Block]:
    """The rules that a plan for several periods breaks, and its figures."""
    yield from check_opening(mine, plan, account)
    shifts = list(shifts_of(mine, plan))
    yield Facts("", [*_facts(shifts), *_totals(mine, account), *measures.energy(account)])
    yield from _periods(shifts, account)
    yield check_cautions(mine)


def _facts(shifts: Sequence[Shift]) -> list[tuple[str, str]]:
    first = shifts[0]
    last = shifts[-1]
    end = shift_end(last.mine)
    span = f"from {first.mine.shift_start} in {first.name} to {end} at the end of {last.name}"
    facts = [("Periods", f"{len(shifts)}, {span}")]
    if first.mine.shovels:
        digs = schedule.digs_of(shifts)
        moves = counted(sum(dig.stay.comes_from is not None for dig in digs), "move")
        finished = counted(len({dig.stay.pit for dig in digs if dig.finishes}), "face")
        facts.append(("Shovels", f"{moves}, and {finished} finished"))
    return facts


def _totals(mine: Instance, account: Result | Check) -> list[tuple[str, str]]:
    """Those of all the periods."""
    most = max(own.trucks for own in account.periods)
    facts = wording.totals(mine, account, most)
    hauled = f"{wording.tonnes(account.tonnes or 0)}, by at most {counted(most, 'truck')} in a period"
    return [(label, hauled if label == "Hauled" else text) for label, text in facts]


def _periods(shifts: Sequence[Shift], account: Result | Check) -> Iterator[Block]:
    """The limits that hold over all the periods, and then the shovels and the figures of each."""
    asked = [use for use in account.usage if limits.is_users_own(use) or use.lower or limits.is_broken(use)]
    yield Table("Limits over the periods", limits.COLUMNS, asked, media=TEXT, cut=limits.TIGHTEST)
    digs = schedule.digs_of(shifts)
    figures = series.series_of(shifts)
    yield from chart.sections(shifts, digs, figures)
    yield from schedule.tables(shifts, digs)
    yield from series.tables(shifts, figures)
    yield only(WORKBOOK, limits.tables(account.usage))
