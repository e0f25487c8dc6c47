"""One period of a week as a shift of its own: its line-up, and its rows of the dispatch sheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from instances.checker import check
from instances.checker.periods import Shift, shifts_of
from instances.checker.rest import asking_its_part
from instances.errors import InputError
from instances.handover import period_named, still_to_come
from instances.mine import Instance
from instances.plan import Plan
from instances.record import FORMAT
from instances.result import Check, Result
from instances.result.queues import Played
from instances.terms import MADE_UNDER
from minehaul.planning.verdict import figures_of
from minehaul.reports.plan import tables, wording
from minehaul.reports.plan.lineup import LineUp
from minehaul.reports.plan.work import Work
from minehaul.reports.rendering.blocks import Block, Verdict, only
from minehaul.reports.rendering.tables import TERMINAL, WORKBOOK, Column, Table
from minehaul.reports.report import Report
from models.simulation.layout import shift_of
from models.simulation.shifts import refuse_bad

_CHECKED = "A checker held the shift against every limit, and it was then simulated with queues."


def work_of(
    mine: Instance, plan: Plan, account: Check, settings: Mapping[str, str], queues: Played | None = None
) -> Work:
    """The work of one shift, whose result claims nothing but the checker's and the simulator's figures."""
    result = Result(
        instance=mine.name,
        method="",
        routing=mine.routing,
        settings=settings,
        status="feasible",
        stopped_by="finished",
        seconds=0,
        assumed=mine.assumed,
        plan=plan,
        queues=queues,
        **figures_of(account),
    )
    return Work(mine, result)


def mine_of_period(mine: Instance, shift: Shift) -> Instance:
    """A limit over several periods asks one of them only for its part, and its name must say so."""
    asking = asking_its_part(mine, shift)
    limits = tuple(
        own.model_copy(update={"name": f"{own.name} (the part for {shift.name})"}) if own.min else own
        for own in asking.limits
    )
    return asking.model_copy(update={"limits": limits})


def dispatch(shifts: Sequence[Shift], settings: Mapping[str, str]) -> Table:
    """Each period's dispatch sheet in turn."""
    columns = {"period": Column("period")}
    rows: list[dict[str, Any]] = []
    for shift in shifts:
        own = tables.dispatch(work_of(shift.mine, shift.plan, shift.account, {}))
        columns |= {column.key: column._replace(value=None) for column in own.columns}
        rows += [{"period": shift.name, **row} for row in own.records()]
    if settings and rows:
        columns[MADE_UNDER] = Column(MADE_UNDER)
        rows[0][MADE_UNDER] = "\n".join(f"{key}={value}" for key, value in settings.items())
    whole = [dict.fromkeys(columns) | row for row in rows]
    return Table("Dispatch", list(columns.values()), whole, sheet="dispatch", media=WORKBOOK)


def line_up_report(mine: Instance, plan: Plan, period: str | None, variation: float) -> Report:
    """One shift of any plan, which may be older than the mine. A shift that breaks a rule is refused."""
    shift_of(mine)
    refuse_bad(variation=variation)
    name = period_named(mine, period)
    plan = still_to_come(mine, plan) if name else plan
    whole = check(mine, plan)
    own = mine
    rows = plan
    if name:
        shift = next(shift for shift in shifts_of(mine, plan) if shift.name == name)
        own = mine_of_period(mine, shift)
        rows = shift.plan
    account = check(own, rows)
    if account.violations:
        raise InputError(
            f"{name or 'the plan'} breaks a rule, so it has no line-up: {account.violations[0].text}. "
            "Plan it again with --start"
        )
    work = work_of(own, rows, account, mine.reading.changes)
    is_later = name != period_named(mine, None)
    line_up = LineUp(work_of(own, rows, account, {"variation": str(variation)}), name, is_later)
    broken = [f"The whole plan breaks a rule: {own.text}." for own in whole.violations[:1]]

    def sections() -> Iterator[Block]:
        yield wording.cautions(broken, mine.assumed)
        yield only(TERMINAL, line_up.in_terminal())
        if not (name or line_up.is_wanted):
            yield "The shift has no line-up, because nothing is hauled in it."
        yield only(WORKBOOK, tables.loads(work))

    return Report(
        mine.name,
        Verdict(f"the line-up of {name or 'the shift'}", "This shift meets every limit without queues."),
        sections,
        lambda: {"format": FORMAT, **rows.model_dump(mode="json", exclude_none=True)},
        csv=lambda: tables.dispatch(work),
        subject="Line-up",
        footer=wording.footer(mine, _CHECKED),
        assumed=bool(mine.assumed),
        handouts=line_up.handouts,
    )
