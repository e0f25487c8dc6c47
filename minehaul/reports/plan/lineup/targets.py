"""The expected tonnes and grades against what the mine wants: the head of a line-up, and its targets."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from instances.items import Pit
from instances.limits import LIMITS, LimitKind
from instances.tonnages import Feed, Place, Tonnage, feeds, places_of, tonnages
from minehaul.formats import amount, counted, listed
from minehaul.reports import limits
from minehaul.reports.plan import wording
from minehaul.reports.plan.decisions import with_unit
from minehaul.reports.plan.lineup.expected import Expected, apportioned
from minehaul.reports.rendering.blocks import Verdict
from minehaul.reports.rendering.tables import WHOLE, Cell, Column, Table
from models.simulation.outcome import ALLOWED_SHORTFALL

_MOST_NAMED = 3
_REMEDY = "Plan with --queues to allow for them."
_LATER_REMEDY = "--queues makes only the first period hold up, so use it once `next` has reached this one."


class Delivery(NamedTuple):
    """Tonnes that are done or expected. The face has its shovel standing at it."""

    pit: Pit
    crusher: str
    type: str
    tonnes: int
    rehandled_t: int


class Target(NamedTuple):
    """A destination, or anything else that has a limit on tonnes or loads."""

    kind: LimitKind
    name: str
    wanted: str
    least: float
    """Its lower limit or, if it has none, its aim."""
    aim: float
    expected: int

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return self.name if self.kind == "crusher" else LIMITS[self.kind].label.format(name=self.name)

    @property
    def short(self) -> int:
        """How much it lacks."""
        return max(0, round(self.least) - self.expected)

    @property
    def shortfall(self) -> str:
        """`Crusher falls 900 t short`."""
        return f"{self.label} falls {amount(self.short, 0, LIMITS[self.kind].unit)} short"


class Targets:
    """Those of the whole shift, and of the mine as it was given, even if the plan had to ease them."""

    def __init__(self, expected: Expected, is_later_period: bool = False) -> None:
        self._remedy = _LATER_REMEDY if is_later_period else _REMEDY
        self._expected = expected
        self._result = expected.work.result
        self._mine = expected.work.instance
        self._deliveries = [*self._done(), *self._to_come()]
        self._tonnes = Counter[Place]()
        for own in self._deliveries:
            for place in places_of(self._mine, own.pit, own.crusher, own.type):
                self._tonnes[place] += own.tonnes + own.rehandled_t
        self._sinks = {sink.name: sink for sink in self._mine.sinks}
        self._all = [
            self._target(own) for own in tonnages(self._mine) if own.kind not in ("stockpile", "total")
        ]
        self.grades = dict(self._mean_grades())
        """Of each feed that has a window or an aim."""

    def _done(self) -> Iterator[Delivery]:
        if (situation := self._expected.work.situation) is None:
            return
        rows = [(mine.pits[row.pit], row) for mine, part in situation.parts for row in part.trucks]
        piles = {pile.pit_name for pile in self._mine.stockpiles}
        hauled = [row.trips * situation.before.fleet[row.type].payload_t for _, row in rows]
        fresh = [0 if pit.name in piles else tonnes for (pit, _), tonnes in zip(rows, hauled, strict=True)]
        dug = apportioned(self._expected.done_t, fresh)
        for (pit, row), tonnes, own in zip(rows, hauled, dug, strict=True):
            yield Delivery(pit, row.crusher, row.type, own, round(tonnes) if pit.name in piles else 0)

    def _to_come(self) -> Iterator[Delivery]:
        pits = self._expected.layout.network.pits
        for haul in self._expected.hauls:
            yield Delivery(pits[haul.pit], haul.crusher, haul.type, haul.tonnes, haul.rehandled_t)

    def _target(self, limit: Tonnage) -> Target:
        if limit.counts_trucks:
            used = sum(use.used for use in self._result.usage if (use.kind, use.name) == limit[:2])
        else:
            used = sum(weight * self._tonnes[place] for place, weight in limit.weights.items())
        aim = self._sinks[limit.name].target_t if limit.kind in ("crusher", "group") else None
        wanted = _wanted(aim, limit.lower or None, limit.upper)
        return Target(limit.kind, limit.name, wanted, limit.lower or aim or 0, aim or 0, round(used))

    def _mean_grades(self) -> Iterator[tuple[Feed, float]]:
        fed = defaultdict[str, list[Delivery]](list)
        for own in self._deliveries:
            fed[own.crusher].append(own)
        for feed in feeds(self._mine):
            if feed.is_limited or feed.element in self._sinks[feed.name].grade_target:
                loads = [(own.pit, own.tonnes + own.rehandled_t) for to in feed.crushers for own in fed[to]]
                if total := sum(tonnes for _, tonnes in loads):
                    metal = sum(tonnes * pit.grades.get(feed.element, 0) for pit, tonnes in loads)
                    yield feed, metal / total

    def verdict(self) -> Verdict:
        """What to expect, what falls short, and why."""
        expected = self._expected
        title = wording.expectation(self._mine, expected.total_t)
        under_t = max(0, round(self._mine.target_t or 0) - expected.total_t)
        short = sorted((own for own in self._all if own.short), key=lambda own: -own.short)
        unfed_t = sum(own.short for own in short if own.kind == "crusher")
        clauses = _shortfalls(short)
        clauses += [
            f"{feed.element} at {feed.name} is outside its window"
            for feed, grade in self.grades.items()
            if not feed.admits(grade, 5e-4 * grade)  # as far as four digits show
        ]
        is_met = not (under_t or clauses or any(own.expected < round(own.aim) for own in self._all))
        if clauses and not under_t:
            title += f", but {clauses.pop(0)}"
        elif is_met and not self._mine.target_t and any(own.least for own in self._all):
            title += ", which gives all the tonnes wanted"
        if len(clauses) > _MOST_NAMED:
            clauses[_MOST_NAMED:] = [f"{counted(len(clauses) - _MOST_NAMED, 'more target')} will be missed"]
        sentences = [*self.parts(), *([f"Also, {listed(clauses)}."] if clauses else [])]
        sentences += self._causes()
        is_slight = (
            max(under_t, unfed_t, *(own.short for own in short)) <= ALLOWED_SHORTFALL * expected.total_t
        )
        status = "optimal" if is_met and not self._lost_t() else "" if is_slight else "no_plan"
        return Verdict(title, " ".join(sentences), status=status)

    def _lost_t(self) -> int:
        """What queues take from a plan that was made without them, if that is enough to matter."""
        planned_t = self._expected.simulation.planned_t
        lost_t = round(planned_t) - self._expected.to_come_t
        return lost_t if self._result.queues is None and lost_t > ALLOWED_SHORTFALL * planned_t else 0

    def parts(self) -> Iterator[str]:
        """What the total does and does not count."""
        expected = self._expected
        if rest := self._result.rest:
            yield (
                f"That is the whole shift: {expected.done_t:,} t were tipped by {rest.at}, and "
                f"{expected.to_come_t:,} t are to come."
            )
        if expected.rehandled_t:
            yield f"Besides, expect {expected.rehandled_t:,} t to be rehandled from stockpiles."

    def _causes(self) -> Iterator[str]:
        if lost_t := self._lost_t():
            yield (
                f"This line-up was made without queues, so it will fall {lost_t:,} t short of its plan "
                f"({lost_t / self._expected.simulation.planned_t:.1%}). {self._remedy}"
            )
        if misses := self._result.misses:
            yield f"No plan was found that keeps all limits. This one misses {counted(len(misses), 'limit')}."

    def tables(self) -> Iterator[Table]:
        """The destinations, which add up to the total, and the other targets, which overlap them."""
        grades = defaultdict[str, list[str]](list)
        for feed, grade in self.grades.items():
            unit = self._mine.grade_unit(feed.element)
            aim = self._sinks[feed.name].grade_target.get(feed.element)
            wanted = _wanted(aim, feed.lower, feed.upper)
            grades[feed.name].append(f"{feed.element} {with_unit(grade, unit).text} ({wanted})")
        rehandled = Counter[str]()
        for own in self._deliveries:
            rehandled[own.crusher] += own.rehandled_t

        def grades_of(own: Target) -> str:
            return "; ".join(grades.get(own.name, ())) if own.kind in ("crusher", "group") else ""

        def short(own: Target) -> Cell | None:
            return Cell(own.short, amount(own.short, 0), "loss") if own.short else None

        def trimmed(table: Table) -> Table:
            blank = (own.key for own in table.columns[2:-1] if not any(map(own.of, table.rows)))
            return table.without(*blank)

        shared = [Column("grades", "grades expected (wanted)", value=grades_of)]
        shared.append(Column("short", "short by", WHOLE, short))
        columns = [Column("name", "destination"), Column("wanted", "tonnes wanted"), *shared]
        columns.append(Column("rehandled_t", "rehandled t", WHOLE, lambda own: rehandled[own.name]))
        columns.append(Column("tonnes", "tonnes", WHOLE, lambda own: own.expected - rehandled[own.name]))
        rows = [own for own in self._all if own.kind == "crusher" and (own.expected or own.least)]
        total = {"name": "Total", "wanted": _wanted(None, self._mine.target_t or None, None)}
        sums = {"tonnes": self._expected.total_t, "rehandled_t": rehandled.total()}
        title = "Destinations, over the whole shift" if self._result.rest else "Destinations"
        yield trimmed(Table(title, columns, rows, total=total | sums))

        columns = [
            Column("label", "target"),
            Column(
                "wanted", "wanted", value=lambda own: own.wanted and f"{own.wanted} {LIMITS[own.kind].unit}"
            ),
            *shared,
            Column("expected", "expected", WHOLE),
        ]
        others = (own for own in self._all if own.kind != "crusher" and (own.wanted or grades_of(own)))
        rows = [own for own in others if own.short or own.kind not in ("pit", "road")]
        yield trimmed(Table("Other targets", columns, rows))


def _shortfalls(short: list[Target]) -> list[str]:
    """A clause for each target that falls short. Several destinations share one."""
    unfed = [own for own in short if own.kind == "crusher"]
    if len(unfed) <= 1:
        return [own.shortfall for own in short]
    names = [own.name for own in unfed]
    who = listed(names) if len(names) <= _MOST_NAMED else counted(len(names), "destination")
    others = [own.shortfall for own in short if own.kind != "crusher"]
    return [f"{who} fall {sum(own.short for own in unfed):,} t short in all", *others]


def _wanted(aim: float | None, lower: float | None, upper: float | None) -> str:
    target = "" if aim is None else f"aim {limits.edge(aim)}"
    return ", ".join(filter(None, [target, limits.window(lower, upper)]))
