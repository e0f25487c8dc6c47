"""The clock, the delays, the limits and the periods, once the first shift has passed."""

from collections.abc import Iterator

from instances.clock import falls_in, minute_at, shift_end, time_at
from instances.errors import figure
from instances.handover.piles import is_outside
from instances.items import Delay, Limit, Period
from instances.mine import Instance
from instances.periods import mines_of

_ONE_MORE = "Next shift"


def moved_on(mine: Instance, shift: Instance, remarks: list[str]) -> Instance:
    """The mine without its first period, which was `shift`. After the last comes one more shift."""
    passed = {period.name for period in mine.periods[:1]}
    update: dict[str, object] = {"limits": tuple(_limits(mine, passed, remarks))}
    if periods := mine.periods[1:]:
        shifts = {name: own for name, own in mines_of(mine).items() if name not in passed}
        update["shift_start"] = shifts[periods[0].name].shift_start
        update["delays"] = tuple(_delays_to_come(mine, shifts, remarks))
        return mine.model_copy(update=update | {"periods": periods})

    if passed:
        remarks.append("That was the last period. The new mine has the one shift that follows it.")
    if spent := [limit.name for limit in mine.limits if limit.periods is None]:
        remarks.append(
            f"Only what is left of these limits is carried on: {', '.join(spent)}. "
            "If one of them holds afresh in each shift, set it again."
        )
    if mine.shift_minutes and shift.shift_minutes:
        start = shift_end(shift)
        update |= {"shift_start": start, "delays": tuple(_delays_repeated(mine, shift, start))}
        if any(map(is_outside, mine.stockpiles)):
            periods = (Period(name=_ONE_MORE),)
            remarks.append(
                f"The new mine has one period, {_ONE_MORE!r}, because only a mine with periods may open "
                "with a stockpile outside its limits."
            )
    return mine.model_copy(update=update | {"periods": periods})


def _limits(mine: Instance, passed: set[str], remarks: list[str]) -> Iterator[Limit]:
    for limit in mine.limits:
        if limit.periods is None:
            yield limit
        elif periods := tuple(name for name in limit.periods if name not in passed):
            yield limit.model_copy(update={"periods": periods})
        elif limit.min:
            unit = "t" if limit.of == "tonnes" else limit.of
            missed = f"{figure(limit.min)} {unit} short of its min"
            remarks.append(f"The limit {limit.name} has ended {missed}. That is not carried on.")


def _delays_to_come(mine: Instance, shifts: dict[str, Instance], remarks: list[str]) -> Iterator[Delay]:
    """Those that fall in any of the periods that remain."""
    gone = []
    for delay in mine.delays:
        names = tuple(name for name in delay.periods or shifts if name in shifts)
        if any(falls_in(shifts[name], delay) for name in names):
            yield delay.model_copy(update={"periods": delay.periods and names})
        elif delay.periods is None:
            gone.append(f"{delay.name} at {delay.start}")
    if gone:
        remarks.append(
            f"These daily delays fall in no period that is left, and are left out: {', '.join(gone)}."
        )


def _delays_repeated(mine: Instance, shift: Instance, start: str) -> Iterator[Delay]:
    """Those of the shift that has passed, as far into the next. One that named its periods is over."""
    for delay in (delay for delay in mine.delays if delay.periods is None):
        if (minute := minute_at(shift.shift_start, delay.start)) < (mine.shift_minutes or 0):
            yield delay.model_copy(update={"start": time_at(start, minute)})
