"""The week as a page draws it: a Gantt chart, and under it a small chart of each figure, on one time axis."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from instances.checker.periods import Shift
from instances.errors import figure
from minehaul.formats import amount
from minehaul.reports.rendering.blocks import Block, Fragment, Section
from minehaul.reports.rendering.tables import PAGE
from minehaul.reports.week.schedule import Dig, by_face, shovels_of
from minehaul.reports.week.series import Point, Series

_MOST_PERIODS = 14  # side by side; any more begin another chart
_COLOURS = 8
_LONG = 100_000  # a figure of this size fits under its bar only if there are few periods
_ROOMY = 10
_NAMED_FROM = 65  # percent of a period: a shorter bar has no room for its shovel's name


class _Bar(NamedTuple):
    """A stay, in percent of its period."""

    shovel: str
    colour: int
    walk: float
    begins: float
    ends: float
    is_named: bool
    finishes: bool
    words: str


class _Face(NamedTuple):
    name: str
    about: str
    bars: list[list[_Bar]]
    """For each period."""
    dug: str
    left: str


class _Mark(NamedTuple):
    """A figure with its limits and its target, in percent of its chart's height."""

    text: str
    value: float | None
    zero: float
    band: tuple[float, float] | None
    target: float | None
    words: str


class _Strip(NamedTuple):
    label: str
    aim: str
    is_mean: bool
    marks: list[_Mark]
    total: str


def sections(shifts: Sequence[Shift], digs: Sequence[Dig], series: Sequence[Series]) -> Iterator[Section]:
    """The Gantt chart, and then the figures."""
    parts = [shifts[start : start + _MOST_PERIODS] for start in range(0, len(shifts), _MOST_PERIODS)]
    yield Section("gantt", "Shovels on faces", _gantt(parts, shovels_of(shifts, digs), digs), PAGE, "keyed")
    yield Section("periods", "Period by period", _figures(parts, series), PAGE, "keyed")


def _gantt(parts: Sequence[Sequence[Shift]], shovels: Sequence[str], digs: Sequence[Dig]) -> Iterator[Block]:
    yield "A bar is the time that the loads at a face need, without queues. Idle faces are left out."
    colours = {name: index % _COLOURS for index, name in enumerate(shovels)}
    for part in parts:
        names = [shift.name for shift in part]
        faces = by_face(shovels, [dig for dig in digs if dig.shift.name in names])
        rows = [_face(own, names, colours) for own in faces.values()]
        values = {
            "periods": names,
            "faces": rows,
            "legend": colours,
            "groups": (),
            "is_first": part is parts[0],
        }
        yield Fragment("week.html", values)


def _face(digs: Sequence[Dig], periods: Sequence[str], colours: dict[str, int]) -> _Face:
    last = digs[-1]
    pit = next(pit for pit in last.shift.mine.pits if pit.name == last.stay.pit)
    bars: dict[str, list[_Bar]] = {name: [] for name in periods}
    named = None
    for dig in digs:
        stay = dig.stay
        minutes = dig.shift.mine.shift_minutes or 1
        walk, begins, ends = (
            min(100 * own / minutes, 100) for own in (stay.walks_at, stay.begins, stay.ends)
        )
        is_named = stay.shovel != named and ends - begins >= _NAMED_FROM
        named = stay.shovel if is_named else named
        words = f"{dig.shift.name}: {stay.shovel} digs {figure(dig.tonnes)} t at {stay.pit}"
        words += f", {dig.time(stay.begins)}–{dig.time(stay.ends)}"
        bar = _Bar(stay.shovel, colours[stay.shovel], walk, begins, ends, is_named, dig.finishes, words)
        bars[dig.shift.name].append(bar)
    about = ", ".join([pit.material, *dict.fromkeys(dig.stay.shovel for dig in digs)])
    left = "" if last.left_t is None else amount(last.left_t, 0)
    if any(dig.finishes for dig in digs):
        left = "finished"
    return _Face(pit.name, about, list(bars.values()), amount(sum(dig.tonnes for dig in digs), 0), left)


def _figures(parts: Sequence[Sequence[Shift]], series: Sequence[Series]) -> Iterator[Block]:
    yield "The green band is what the limits allow in that period, and a black line is a target."
    for part in parts:
        names = [shift.name for shift in part]
        groups = [
            (title, [_strip(own, names, is_last=part is parts[-1]) for own in members])
            for title, members in groupby(series, lambda own: own.group)
        ]
        yield Fragment("week.html", {"periods": names, "faces": (), "groups": groups, "is_first": False})


def _strip(series: Series, periods: Sequence[str], *, is_last: bool) -> _Strip:
    """Every period has the same scale. That of a grade spans its window, and any other includes zero."""
    marks = [mark for point in series.points.values() for mark in point if mark is not None]
    low = min(marks if series.is_mean else [0, *marks], default=0)
    high = max(marks if series.is_mean else [0, *marks], default=0)
    margin = (high - low) / 6 or abs(high) / 10 or 1.0
    if series.is_mean:
        low -= margin
        high += margin
    elif high == low:
        high += margin

    in_thousands = not series.is_mean and max(high, -low) >= _LONG and len(series.points) > _ROOMY

    def place(value: float) -> float:
        return 100 * (value - low) / (high - low)

    def mark(name: str, point: Point) -> _Mark:
        band = None
        if point.lower or point.upper is not None:
            band = place(point.lower or low), place(high if point.upper is None else point.upper)
        value, target = (None if own is None else place(own) for own in (point.value, point.target))
        text = series.text(point.value)
        words = f"{name}: {text or 'none'}" + (f" ({point.aim})" if point.aim else "")
        if in_thousands and point.value is not None:
            text = amount(point.value / 1000, 1 if max(high, -low) < 10 * _LONG else 0)
        return _Mark(text, value, place(0), band, target, words)

    shown = [mark(name, series.points[name]) for name in periods]
    total = series.text(series.total) if is_last else ""
    aim = "; ".join(filter(None, (series.usual_aim, "shown in thousands" if in_thousands else "")))
    return _Strip(series.label, aim, series.is_mean, shown, total)
