"""Several periods: each as a mine of its own, its part of a plan, and what one hands on to the next."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

from instances.clock import falls_in, minute_at, shift_end, span
from instances.errors import InputError, figure, suggestion
from instances.fields import TABLES, column
from instances.items import Period
from instances.limits import LIMITS, LimitKind
from instances.mine import Instance
from instances.plan import Plan
from instances.record import Fault, FaultsError
from instances.result import Check
from instances.terms import TOLERANCE
from instances.times import DAY

_CLOCK = ("shift_start", "shift_minutes")
_FOR_ALL_PERIODS = {  # the fields that a period may not set, besides names
    "pits": ("available_t", "required_t", "after", "shovel"),
    "shovels": ("at",),
    "stockpiles": ("opening_t", "pit", "crusher"),
    "limits": tuple(TABLES["limits"].fields),
    "periods": tuple(TABLES["periods"].fields),
    "delays": ("periods",),
}


def is_finished(mine: Instance, left_t: float) -> bool:
    """Whether a face is finished when so many tonnes are left at it: fewer than the largest payload."""
    return left_t < max(kind.payload_t for kind in mine.fleet) - TOLERANCE


def spans_periods(kind: LimitKind) -> bool:
    """Whether a kind of limit holds over all the periods together. Any other holds in each."""
    return kind in LIMITS and LIMITS[kind].tables in (("pits",), ("limits",))


def stays_of(plan: Plan) -> dict[str, list[str]]:
    """The faces of each shovel that the plan of one shift places, in order."""
    stays: dict[str, list[str]] = {}
    for own in plan.shovels:
        stays.setdefault(own.shovel, []).append(own.pit)
    return stays


def in_period(plan: Plan, name: str) -> Plan:
    """One period's rows, as the plan of a single shift."""
    return _labelled(plan, name, None)


def joined(plans: Mapping[str, Plan]) -> Plan:
    """The plans of single shifts, by period, as one plan."""
    parts = [_labelled(plan, None, name) for name, plan in plans.items()]
    rows = {
        table: tuple(row for part in parts for row in getattr(part, table)) for table in Plan.model_fields
    }
    return Plan().model_copy(update=rows)


def _labelled(plan: Plan, old: str | None, new: str | None) -> Plan:
    def rows(table: str) -> tuple[Any, ...]:
        return tuple(
            row.model_copy(update={"period": new}) for row in getattr(plan, table) if row.period == old
        )

    return plan.model_copy(update={table: rows(table) for table in Plan.model_fields})


def unknown_period(mine: Instance, name: object) -> InputError:
    """The error for a period that the mine lacks."""
    known = [period.name for period in mine.periods]
    hint = (suggestion(str(name), known) or f"; the first is {known[0]!r}") if known else ", and no other"
    return InputError(f"period: the mine has no period {name!r}{hint}")


def refuse_unknown_periods(mine: Instance, plan: Plan) -> None:
    """Each row of a plan names one of the mine's periods, if that has any."""
    known = [period.name for period in mine.periods]
    for name in dict.fromkeys([*(row.period for row in plan.trucks), *(row.period for row in plan.shovels)]):
        if name is None and known:
            raise InputError(f"period: the mine has periods, so each row must name one, such as {known[0]!r}")
        if name is not None and name not in known:
            raise unknown_period(mine, name)


def mines_of(mine: Instance) -> dict[str, Instance]:
    """Each period as a mine with no periods: on its own clock, with its own delays, limits and figures.

    Faces, stockpiles, shovels and limits still stand as they do before the first. See `Progress`.
    """
    return {name: own.read_as(mine.reading) for name, own in _mines_of(mine).items()}


@lru_cache(maxsize=4)
def _mines_of(mine: Instance) -> dict[str, Instance]:
    """Equal mines share these, though each may have been read in its own way."""
    mines = {}
    start = mine.shift_start
    for index, period in enumerate(mine.periods):
        try:
            own = _with_figures(_on_clock(mine, period, period.start or start), period)
        except InputError as error:
            raise FaultsError([(("periods", index, "set"), text) for text in error.problems]) from None
        mines[period.name] = own.model_copy(update={"periods": ()})
        start = shift_end(own)
    return mines


def _on_clock(mine: Instance, period: Period, start: str) -> Instance:
    from instances.files.changes import change

    alone = (Period(name=period.name),)  # so that it is held to the rules of a mine with periods
    clock: dict[str, Any] = {"shift_start": start, "shift_minutes": period.minutes or mine.shift_minutes}
    if keys := {key: value for key, value in period.set.items() if key in _CLOCK}:
        bare = mine.model_copy(update={**clock, "periods": alone, "delays": (), "limits": ()})
        clock = change(bare, keys).model_dump(include=set(_CLOCK))

    def is_in(item: Any) -> bool:
        return item.periods is None or period.name in item.periods

    delays = (
        own for own in mine.delays if minute_at(clock["shift_start"], own.start) < clock["shift_minutes"]
    )
    tables = {
        table: tuple(item.model_copy(update={"periods": None}) for item in items if is_in(item))
        for table, items in (("delays", delays), ("limits", mine.limits))
    }
    return mine.model_copy(update={**clock, **tables, "periods": alone})


def _with_figures(mine: Instance, period: Period) -> Instance:
    from instances.files.changes import change

    for key in period.set:
        table, *path = key.strip().split(".")
        is_shared = bool(path) and path[-1] in ("name", *_FOR_ALL_PERIODS.get(table, ()))
        if is_shared or table in ("routing", "circuit_loads"):
            raise InputError(f"{key}: this holds for all the periods, so one of them cannot set it")
    figures = {key: value for key, value in period.set.items() if key not in _CLOCK}
    changed = change(mine, figures) if figures else mine
    largest = [max(column(own, "fleet", "payload_t")) for own in (mine, changed)]
    if largest[0] != largest[1] and mine.has_sequence:
        raise InputError("a period cannot change the largest payload, which says when a face is finished")
    return changed


def faults(mine: Instance) -> Iterator[Fault]:
    """Values that a period cannot set, and delays that fall in no period."""
    mines = mines_of(mine)
    for index, delay in enumerate(mine.delays):
        shifts = [mines[name] for name in delay.periods or mines]
        if not any(falls_in(shift, delay) for shift in shifts):
            spans = ", ".join(dict.fromkeys(span(own.shift_start, own.shift_minutes or 0) for own in shifts))
            yield ("delays", index, "start"), f"{delay.start} is outside each of its periods ({spans})"


def delays_cut_short(mine: Instance) -> Iterator[Fault]:
    """Delays that take less time from the periods than they seem to: each falls once, and within one."""
    if not (mine.periods and mine.delays):
        return
    shifts = mines_of(mine)
    followed = {
        name
        for (name, shift), (_, following) in pairwise(shifts.items())
        if shift_end(shift) == following.shift_start
    }
    for index, delay in enumerate(mine.delays):
        called = f"the delay {delay.name} at {delay.start}"
        for name in delay.periods or shifts:
            left = (shifts[name].shift_minutes or 0) - minute_at(shifts[name].shift_start, delay.start)
            if name in followed and 0 < left < delay.minutes:
                text = f"{called} ends with the period {name}, after {figure(left)} of its "
                text += f"{figure(delay.minutes)} minutes. For the rest, add a delay to the next period"
            elif delay.periods is None and left > max(DAY, delay.minutes):
                text = f"{called} falls only once in the period {name}, which is longer than a day"
            else:
                continue
            yield ("delays", index, "minutes"), text
            break


@dataclass(frozen=True)
class Progress:
    """What the periods so far hand on to the next."""

    used: Mapping[tuple[LimitKind, str], float] = field(default_factory=dict)
    """Of each limit that holds over all the periods, by its kind and name."""
    piles: Mapping[str, float] = field(default_factory=dict)
    """The tonnes on each stockpile."""
    places: Mapping[str, str] = field(default_factory=dict)
    """The face of each shovel that has worked."""

    def after(self, plan: Plan, account: Check) -> "Progress":
        """Once one more shift has been worked to this plan."""
        used = dict(self.used)
        for use in account.usage:
            if spans_periods(use.kind):
                used[use.kind, use.name] = used.get((use.kind, use.name), 0) + use.used
        piles = {pile.name: pile.closing_t for pile in account.stockpiles}
        return Progress(used, piles, {**self.places, **{own.shovel: own.pit for own in plan.shovels}})

    def applied_to(self, mine: Instance, *, asking: bool = False) -> Instance:
        """The mine with what is left of its faces and limits. Only if `asking` does it ask for their rest."""

        def less(item: Any, kind: LimitKind, least: str, most: str) -> Any:
            used = self.used.get((kind, item.name), 0)
            sides = {side: getattr(item, side) for side in (least, most)}
            left = {side: max(round(own - used, 9), 0.0) for side, own in sides.items() if own is not None}
            return item.model_copy(update=left | ({least: 0.0} if least in left and not asking else {}))

        def having(item: Any, field: str, values: Mapping[str, object]) -> Any:
            return item.model_copy(update={field: values[item.name]}) if item.name in values else item

        return mine.model_copy(
            update={
                "pits": tuple(less(pit, "pit", "required_t", "available_t") for pit in mine.pits),
                "limits": tuple(less(own, f"limit_{own.of}", "min", "max") for own in mine.limits),
                "stockpiles": tuple(having(pile, "opening_t", self.piles) for pile in mine.stockpiles),
                "shovels": tuple(having(shovel, "at", self.places) for shovel in mine.shovels),
            }
        )
