"""The supervisor's page: the line-up and the drivers' cards. Its one total is the tonnes to expect."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from instances.clock import span, stoppage_of
from instances.situation import downs
from minehaul.reports.plan import rest as rest_of_shift
from minehaul.reports.plan.lineup import shovels
from minehaul.reports.plan.lineup.cards import cards
from minehaul.reports.plan.lineup.expected import Expected
from minehaul.reports.plan.lineup.stays import visits
from minehaul.reports.plan.lineup.targets import Targets
from minehaul.reports.plan.work import Work
from minehaul.reports.rendering.blocks import Block, Card, Cards, Facts, Fragment, Notes, Section
from minehaul.reports.rendering.tables import WHOLE, Column, Table
from minehaul.reports.simulation.hours import OUTSIDE, grade_column

MOST_LOADS = 500_000  # a larger plan takes too long to simulate, and has no line-up
_MOST_PRINTED_LOADS = 10_000  # of a plan whose line-up the terminal shows
_MOST_MOVES = 8  # in the terminal
_MOST_GRADES = 2  # hour by hour


class _Stop(NamedTuple):
    delay: str
    stops: str
    start: str
    end: str


class LineUp:
    """A plan for a shift. It is simulated once, when a medium first needs it."""

    def __init__(self, work: Work, period: str | None = None, is_later: bool = False) -> None:
        """A period `is_later` unless it is the first of its mine."""
        self._period = period
        self._is_later = is_later
        self._work = work
        self._result = result = work.result
        self._loads = sum(row.trips for row in result.plan.trucks) if result.plan else 0
        self.is_wanted = bool(work.mine.shift_minutes and result.plan and (self._loads or result.rest))
        """Whether there is a plan for a shift."""
        self.exists = self.is_wanted and self._loads <= MOST_LOADS
        self._title = self._titled(f"Line-up, {span(work.mine.shift_start, work.mine.shift_minutes or 0)}")

    def _titled(self, title: str) -> str:
        return f"{self._period}: {title.lower()}" if self._period else title

    @cached_property
    def _expected(self) -> Expected:
        return Expected(self._work)

    @cached_property
    def _targets(self) -> Targets:
        return Targets(self._expected, self._is_later)

    def handouts(self) -> Iterator[Section]:
        """On paper the line-up comes first and the cards behind it. On a screen they wait behind a link."""
        if self.exists:
            yield Section("line-up", self._title, self._blocks(), handout=True)
            yield Section("cards", self._titled("Cards"), [Cards(self.cards())], handout=True)

    def in_terminal(self) -> Iterator[Block]:
        """What to expect, and of which shovel. For a shift that is told by the clock, in which hour too."""
        if self.exists and self._loads <= _MOST_PRINTED_LOADS:
            verdict = self._targets.verdict()
            answer = f"{verdict.title}. {verdict.answer}"
            if self._result.rest:  # its own verdict has said what falls short
                answer = " ".join([f"Expect {self._expected.total_t:,} t.", *self._targets.parts()])
            yield verdict._replace(title=self._title, answer=answer)
            yield shovels.shovels(self._expected, in_terminal=True)
            yield self._moves()
            if self._work.mine.delays or self._work.mine.shift_start != "00:00":
                yield self._hours()
        elif self.exists:
            yield "Add --out plan.html for the line-up, which says how many tonnes to expect with queues."
        elif self._period and not self.is_wanted:
            yield f"{self._period} has no line-up, because nothing is hauled in it."

    def cards(self) -> list[Card]:
        """In order of name."""
        return cards(self._expected)

    def _blocks(self) -> Iterator[Block]:
        yield self._targets.verdict()._replace(details=list(self._basis()))
        if self._result.rest:
            yield rest_of_shift.calls(self._result)
        yield shovels.shovels(self._expected)
        yield self._moves()
        yield shovels.routes(self._expected)
        yield Facts("", [(label, ", ".join(trucks)) for label, trucks in self._orders() if trucks])
        yield from self._targets.tables()
        yield Section("", "", self._times(), style="pair")
        yield Fragment("cards-link.html", {})

    def _basis(self) -> Iterator[str]:
        played = self._expected.simulation
        how = f"{'simulated shifts' if played.runs > 1 else 'one simulated shift'} with queues and delays"
        if played.variation:
            how += f", in which times vary by an assumed {played.variation:.0%}"
        yield f"The figures come from {how}. They allow for no breakdown and no bad weather."
        if self._result.assumed:
            yield f"Assumed: {self._result.assumed}."

    def _moves(self) -> Notes:
        sentences = [f"{text}." for visit in visits(self._expected).values() for text in visit.sentences]
        return Notes("Shovel moves", sentences, _MOST_MOVES)

    def _times(self) -> Iterator[Section]:
        for table in (self._hours(), self._delays()):
            yield Section("", "", [table], style="whole")

    def _orders(self) -> Iterator[tuple[str, list[str]]]:
        """The trucks that are down, held to a shovel, or not needed."""
        mine = self._work.mine
        orders = self._expected.layout.network.orders
        yield "Down", [unit.name for unit in mine.units if unit.down]
        held = (unit for unit in mine.units if unit.works_at and not unit.down)
        yield "Held", [f"{unit.name} to {' or '.join(unit.works_at or ())}" for unit in held]
        taken = {row.truck for row in self._expected.plan.trucks}
        taken |= {name for name, _ in downs(self._result.rest)} if self._result.rest else set()
        numbered = (name for kind in mine.fleet for name in (kind.unit_numbers or ())[: kind.count])
        yield "Spare", [name for name in numbered if name not in taken and not orders.is_down(name)]

    def _delays(self) -> Table:
        mine = self._work.mine
        time = self._expected.time
        rows = [
            _Stop(
                delay.name,
                "everything" if delay.stops is None else ", ".join(delay.stops),
                *map(time, stoppage_of(mine, delay)),
            )
            for delay in sorted(mine.delays, key=lambda delay: stoppage_of(mine, delay))
        ]
        if situation := self._work.situation:
            listed = {name for delay in situation.stoppages for name in delay.stops or ()}
            for name, back in downs(situation.rest):
                if name not in listed:
                    rows.append(_Stop("Down", name, time(0), back or time(situation.left)))
        columns = [Column("delay", "delay"), Column("stops", "stops")]
        columns += [Column("start", "from", WHOLE), Column("end", "to", WHOLE)]
        return Table("Delays", columns, rows)

    def _hours(self) -> Table:
        expected = self._expected
        played = expected.simulation
        so_far = [*accumulate(expected.hourly_t, initial=expected.done_t)][1:]
        wanted = {(feed.name, feed.element): feed for feed in self._targets.grades}
        shown = [own for own in played.grades if (own.name, own.element) in wanted]
        shown.sort(key=lambda own: own.hours_within)
        grades = [grade_column(own, wanted[own.name, own.element]) for own in shown[:_MOST_GRADES]]
        columns = [
            Column("from", "from", value=lambda hour: expected.time(played.hours[hour].minute)),
            Column("tonnes", "tonnes", WHOLE, expected.hourly_t.__getitem__),
            Column("so_far", "shift so far", WHOLE, so_far.__getitem__),
            *grades,
        ]
        hours = range(len(played.hours))
        note = OUTSIDE if any(column.cell(hour).mark for column in grades for hour in hours) else ""
        total = {"from": "To come" if self._result.rest else "Total", "tonnes": expected.to_come_t}
        return Table("Hour by hour", columns, hours, note, total=total)
