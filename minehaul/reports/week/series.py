"""Each figure of a week, period by period, beside its limits and its target."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from instances.checker.periods import Shift
from instances.errors import figure
from instances.limits import LIMITS
from instances.periods import spans_periods
from instances.result import Usage
from minehaul.formats import amount, listed
from minehaul.reports import limits
from minehaul.reports.known import unknown
from minehaul.reports.rendering.tables import (
    GRADE,
    MONEY,
    TENTHS,
    TERMINAL,
    WHOLE,
    WORKBOOK,
    Cell,
    Column,
    Table,
    stored,
)
from minehaul.reports.week.schedule import BY_PERIOD

_FEEDS = "Tonnes and grades"
_PILES = "Stockpiles, at the end of each period"
_TRUCKS = "Trucks needed"
_TOTALS = "Cost and CO2"
_MOST_NAMED = 3  # periods whose limits differ from the usual
_MOST_COLUMNS = 10  # in the terminal


class Point(NamedTuple):
    """A figure in one period. It is None where there is none, as for the grade of no feed."""

    value: float | None
    lower: float | None = None
    upper: float | None = None
    target: float | None = None

    @property
    def aim(self) -> str:
        """Its limits and its target in words."""
        target = "" if self.target is None else f"target {figure(self.target)}"
        return ", ".join(filter(None, (limits.window(self.lower or None, self.upper), target)))


class Series(NamedTuple):
    """One figure in every period."""

    group: str
    name: str
    unit: str
    points: dict[str, Point]
    """By period."""
    is_mean: bool = False
    adds_up: bool = False

    @property
    def label(self) -> str:
        """Its name, with its unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def total(self) -> float | None:
        """Over all the periods, if that means anything."""
        return sum(point.value or 0 for point in self.points.values()) if self.adds_up else None

    @property
    def usual_aim(self) -> str:
        """That of the most periods."""
        aims = Counter(point.aim for point in self.points.values() if point.value is not None)
        return aims.most_common(1)[0][0] if aims else ""

    def text(self, value: float | None) -> str:
        """A value as a reader sees it."""
        if value is None:
            return ""
        return f"{value:#.4g}".rstrip(".") if self.is_mean and value < 1000 else amount(value, 0)


def series_of(shifts: Sequence[Shift]) -> list[Series]:
    """In the order of their groups."""
    mined = _of_whole_mine(
        shifts, _FEEDS, "Mined", "t", lambda own: Point(own.account.tonnes, own.mine.target_t)
    )
    return [mined, *_of_sites_and_fleet(shifts), *_cost_and_energy(shifts)]


def _of_whole_mine(
    shifts: Sequence[Shift], group: str, name: str, unit: str, point: Callable[[Shift], Point]
) -> Series:
    return Series(group, name, unit, {shift.name: point(shift) for shift in shifts}, adds_up=True)


def _of_sites_and_fleet(shifts: Sequence[Shift]) -> Iterator[Series]:
    """The uses that have a limit or a target, and any others that haul or hold something."""
    found = defaultdict[tuple[str, str, str | None], dict[str, Point]](dict)
    units = {}
    for shift in shifts:
        targets = {(goal.name, goal.element): goal.target for goal in shift.account.goals}
        for use in shift.account.usage:
            target = (
                targets.get((use.name, use.element)) if use.kind in ("crusher", "group", "blend") else None
            )
            found[use.kind, use.name, use.element][shift.name] = Point(use.used, use.lower, use.upper, target)
            units[use.kind, use.name, use.element] = use.unit

    def of_kind(group: str, *kinds: str) -> Iterator[Series]:
        for (kind, name, element), own in found.items():
            if kind not in kinds:
                continue
            has_aim = any(point.aim for point in own.values())
            is_mean = LIMITS[kind].mean
            if has_aim or (not is_mean and any(point.value for point in own.values())):
                label = {"blend": f"{name} {element}", "ratio": f"{name} ratio", "stockpile": f"On {name}"}
                unit = "" if kind == "fleet" else units[kind, name, element]
                points = {shift.name: own.get(shift.name, Point(None)) for shift in shifts}
                named = label.get(kind, name if kind == "fleet" else f"To {name}")
                yield Series(group, named, unit, points, is_mean, kind in ("crusher", "group"))

    yield from of_kind(_FEEDS, "crusher", "group")
    yield from of_kind(_FEEDS, "blend", "ratio")
    yield from of_kind(_PILES, "stockpile")
    yield from of_kind(_TRUCKS, "fleet")


def _cost_and_energy(shifts: Sequence[Shift]) -> Iterator[Series]:
    mine = shifts[0].mine
    money = mine.currency or ""
    missing = unknown(mine)
    total = partial(_of_whole_mine, shifts, _TOTALS)
    if "cost" not in missing:
        yield total("Cost", money, lambda own: Point(own.account.cost.total))
    if any(shift.mine.has_prices for shift in shifts):
        yield total("Profit", money, lambda own: Point(own.account.value("profit")))
    if any(shift.account.kwh for shift in shifts):
        if any(shift.account.litres for shift in shifts):
            yield total("Fuel", "L", lambda own: Point(own.account.litres))
        yield total("Electricity", "kWh", lambda own: Point(own.account.kwh))
    if "co2_kg" not in missing:
        yield total("CO2", "kg", lambda own: Point(own.account.co2_kg, upper=own.mine.co2_cap_kg))


def tables(shifts: Sequence[Shift], series: Sequence[Series]) -> Iterator[Table]:
    """A page draws these as charts instead."""
    feeds = [own for own in series if own.group == _FEEDS]
    others = [own for own in series if own.group != _FEEDS]
    title = (
        "Stockpiles at the end, trucks and cost"
        if any(own.group == _PILES for own in others)
        else "Trucks and cost"
    )
    yield _in_terminal(_FEEDS, shifts, feeds)
    yield _in_terminal(title, shifts, others)
    columns = [
        Column("period", value=lambda shift: shift.name),
        Column("start", value=lambda shift: shift.mine.shift_start),
        Column("minutes", "", WHOLE, lambda shift: shift.mine.shift_minutes),
        *map(_column, series),
    ]
    yield Table("Periods", columns, shifts, sheet="periods", media=WORKBOOK, total=_totals(series))
    yield _piles(shifts)
    yield _limits(shifts)


def _column(series: Series) -> Column:
    def cell(shift: Shift) -> Cell:
        return Cell(value := series.points[shift.name].value, series.text(value))

    form = GRADE if series.is_mean else MONEY if series.name in ("Cost", "Profit") else WHOLE
    return Column(series.label, series.label, form._replace(text=series.text), cell)


def _totals(series: Sequence[Series]) -> dict[str, str | float | None]:
    return {"period": "Total", **{own.label: own.total for own in series}}


def _in_terminal(title: str, shifts: Sequence[Shift], series: Sequence[Series]) -> Table:
    if len(series) > _MOST_COLUMNS:
        title += f" ({_MOST_COLUMNS} figures of {len(series)})"
        kept = sorted(series, key=lambda own: not (own.usual_aim or own is series[0]))[:_MOST_COLUMNS]
        series = [own for own in series if own in kept]
    columns = [Column("period", "period", value=lambda shift: shift.name), *map(_column, series)]
    note = " ".join(filter(None, map(_aims, series)))
    return Table(title, columns, shifts, note, media=TERMINAL, cut=BY_PERIOD, total=_totals(series))


def _aims(series: Series) -> str:
    """`To Mill: 9,000 to 10,500; in Wed, max 0.`"""
    unusual = defaultdict[str, list[str]](list)
    for name, point in series.points.items():
        if point.value is not None and point.aim != series.usual_aim:
            unusual[point.aim or "no limit"].append(name)
    if not (series.usual_aim or unusual):
        return ""
    clauses = [series.usual_aim or "no limit"]
    for aim, names in list(unusual.items())[:_MOST_NAMED]:
        clauses.append(f"{aim} in {listed(names) if len(names) <= _MOST_NAMED else f'{len(names)} periods'}")
    if len(unusual) > _MOST_NAMED:
        clauses.append("others in other periods")
    return f"{series.name}: {'; '.join(clauses)}."


def _piles(shifts: Sequence[Shift]) -> Table:
    rows = [{"period": shift.name, **dict(pile)} for shift in shifts for pile in shift.account.stockpiles]
    columns = [
        Column("period"),
        Column("name"),
        *stored(TENTHS, "opening_t", "tipped_t", "reclaimed_t", "closing_t"),
    ]
    return Table("Stockpiles", columns, rows, sheet="stockpiles" if rows else "", media=WORKBOOK)


def _limits(shifts: Sequence[Shift]) -> Table:
    """Those that hold in each period."""
    rows = [
        (shift.name, use)
        for shift in shifts
        for use in (*limits.grades(shift.account.usage), *limits.limited(shift.account.usage))
        if not spans_periods(use.kind)
    ]

    def of_use(column: Column, row: tuple[str, Usage]) -> Any:
        return column.of(row[1])

    columns = [Column("period", value=lambda row: row[0])]
    columns += [column._replace(value=partial(of_use, column)) for column in limits.SHEET_COLUMNS]
    return Table("Limits by period", columns, rows, sheet="limits by period", media=WORKBOOK)
