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
from minehaul.reports.plan import tables, wording
from minehaul.reports.plan.lineup import LineUp
from minehaul.reports.plan.work import Work
from minehaul.reports.rendering.blocks import Block, Section, Verdict, only
from minehaul.reports.rendering.tables import TERMINAL, WORKBOOK, Column, Table
from minehaul.reports.report import Report
from models.simulation.layout import shift_of


def work_of(
    mine: Instance, plan: Plan, account: Check, settings: Mapping[str, str], queues: Played | None = None
) -> Work:
    """The work of one shift, whose result claims nothing but the checker's and the simulator's figures."""
    figures = {
        name: getattr(account, name) for name in Check.model_fields.keys() & Result.model_fields.keys()
    }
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
        **figures,
    )
    return Work(mine, result)


def _with_parts_named(work: Work, period: str) -> Work:
    """A limit over several periods asks one of them only for its part, and its name must say so."""
    limits = tuple(
        own.model_copy(update={"name": f"{own.name} (the part for {period})"}) if own.min else own
        for own in work.mine.limits
    )
    mine = work.mine.model_copy(update={"limits": limits})
    plan = work.result.plan or Plan()
    return work_of(mine, plan, check(mine, plan), work.result.settings, work.result.queues)


class PeriodLineUp:
    """The line-up of a shift, under the name of its period if it has one."""

    def __init__(self, work: Work, name: str | None) -> None:
        self._line_up = LineUp(_with_parts_named(work, name) if name else work)
        self._name = name

    def _titled(self, title: str) -> str:
        return f"{self._name}: {title[:1].lower()}{title[1:]}" if self._name and title else title

    def handouts(self) -> Iterator[Section]:
        """For a page or a workbook."""
        return (own._replace(title=self._titled(own.title)) for own in self._line_up.handouts())

    def in_terminal(self) -> Iterator[Block]:
        """For the terminal."""
        if not self._line_up.is_wanted:
            yield f"{self._name or 'The shift'} has no line-up, because nothing is hauled in it."
        for block in self._line_up.in_terminal():
            yield block._replace(title=self._titled(block.title)) if isinstance(block, Verdict) else block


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


def line_up_report(mine: Instance, plan: Plan, period: str | None) -> Report:
    """One shift of any plan, which may be older than the mine. A shift that breaks a rule is refused."""
    shift_of(mine)
    name = period_named(mine, period)
    plan = still_to_come(mine, plan) if name else plan
    whole = check(mine, plan)
    own = mine
    rows = plan
    if name:
        shift = next(shift for shift in shifts_of(mine, plan) if shift.name == name)
        own = asking_its_part(mine, shift)
        rows = shift.plan
    account = check(own, rows)
    if account.violations:
        raise InputError(
            f"{name or 'the plan'} breaks a rule, so it has no line-up: {account.violations[0].text}. "
            "Plan it again with --start"
        )
    work = work_of(own, rows, account, mine.reading.changes)
    line_up = PeriodLineUp(work, name)
    broken = [f"The whole plan breaks a rule: {own.text}." for own in whole.violations[:1]]

    def sections() -> Iterator[Block]:
        yield wording.cautions(broken, mine.assumed)
        yield only(TERMINAL, line_up.in_terminal())
        yield only(WORKBOOK, tables.loads(work))

    return Report(
        mine.name,
        Verdict(f"the line-up of {name or 'the shift'}", "This shift meets every limit without queues."),
        sections,
        lambda: {"format": FORMAT, **rows.model_dump(mode="json", exclude_none=True)},
        csv=lambda: tables.dispatch(work),
        subject="Line-up",
        footer=wording.footer(mine, wording.how_checked(mine, work.result)),
        assumed=bool(mine.assumed),
        handouts=line_up.handouts,
    )
