"""From a cell to the value of a field, in the field's own unit, with an account of every conversion."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from instances.errors import InputError, figure
from instances.fields import UPPER_LIMITS, WORDED, units_of
from instances.files import headings, units, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells import durations, grades
from instances.files.tables.cells.numbers import Numbers, Size, unit_in
from instances.files.tables.grid import CellError, Grid, Percentage, ReadingReport, as_text, label, refusal
from instances.files.units import Unit, UnitError

REFUSED = object()  # the value of a cell whose fault has been reported
DASHES = ("-", "–", "—", "--")
_SMALL = ("speed", "payload", "duration", "driving time", "share", "emission factor", "fuel by distance")
_LARGE = ("tonnage", "loading rate", "payload", "duration", "driving time")  # the last three in kg or seconds
_FOLLOWERS = ("tonnage", "payload", "distance")  # without a unit, these take the one that their fellows state
_IN_DOUBT_BESIDE_US = (
    "distance",
    "speed",
    "fuel by distance",
    "fuel by time",
    "fuel price",
    "payload",
    "coordinate",
    "power",
    "own weight",
)
_LONGEST_SHIFT_HOURS = 24
_DURATIONS = ("duration", "driving time", "shift")
_LONG = ("minutes", "move_minutes")  # a delay or a move of 0:30 is hardly 30 seconds
_COUNTED = frozenset(["truck", "unit", "shovel", "bay"])
_QUALIFIED = re.compile(r"[+<>~?*=±≈&]|-(?![a-z])")  # beside a unit, these make a figure a range or a doubt


@dataclass(eq=False)
class Column:
    """A column, a setting or the body of a matrix: what its cells hold, and where that is said."""

    meaning: Meaning
    heading: str
    grid: Grid
    place: str
    is_own: bool = False
    """Whether the heading is the field's own name, which has the unit in it."""
    grade: grades.Grade | None = None
    is_plain: bool = False
    """Whether the heading needs no explaining."""
    remarks: dict[str, None] = field(default_factory=dict)
    guesses: dict[str, None] = field(default_factory=dict)
    """Those of the remarks that a result rests on."""
    scales: dict[str, tuple[float, Size] | None] = field(default_factory=dict)
    """For each unit found in a cell, the factor; None once it has been refused."""
    cell_units: set[str] = field(default_factory=set)

    @property
    def field(self) -> str:
        """The field that it fills."""
        return self.meaning.field

    @property
    def is_numeric(self) -> bool:
        """Whether its cells hold numbers."""
        return self.meaning.quantity not in WORDED

    def guess(self, remark: str) -> None:
        """Note a reading that its owner may not have meant."""
        self.remarks[remark] = None
        self.guesses[remark] = None


class _ReportedError(Exception):
    """A cell whose fault has been reported already, at its heading."""


class Values:
    """Reads the cells of one source. Every column is studied first, since one may settle another's unit."""

    def __init__(self, decimal: str | None, report: ReadingReport) -> None:
        self.numbers = Numbers(decimal)
        self.report = report
        self.elements = grades.Elements()
        self.shift_minutes: float | None = None
        self.payload_t: float | None = None
        """The payload, if the fleet has only one."""
        self._columns: list[Column] = []
        self._stated: list[tuple[Column, Unit]] = []
        self.is_us = False

    def study(self, column: Column, cells: Iterable[object]) -> None:
        """Note a column's unit, and what its cells show of units and decimal marks."""
        self._columns.append(column)
        if not column.is_numeric:
            return
        distinct = {cell for cell in cells if isinstance(cell, str | Percentage)}
        self.numbers.study(column.grid, distinct)
        column.cell_units = set(map(unit_in, distinct)) - {""}
        if column.grade:
            self.elements.meet(column.grade)
        else:
            stated = [column.meaning.unit, *map(units.parse, sorted(column.cell_units))]
            self._stated += [(column, unit) for unit in stated if unit]
            self.is_us = self.is_us or any(unit and unit.is_us for unit in stated)

    def read(self, column: Column, cells: Iterable[object], place: Callable[[int], str]) -> list[object]:
        """The value of each cell: None for none, and `REFUSED` once its fault is reported at `place`."""
        found: list[object] = []
        known: dict[object, object] = {None: None}
        for number, cell in enumerate(cells):
            key = cell if cell is None or type(cell) in (str, float) else (number,)  # as True equals 1
            if key not in known:
                try:
                    known[key] = self.value(column, cell)
                except (CellError, _ReportedError) as error:
                    if isinstance(error, CellError):
                        self.report.error(place(number), str(error))
                    found.append(REFUSED)
                    continue
            found.append(known[key])
        return found

    def read_one(self, column: Column, cell: object, place: str) -> object:
        """As `read`, for a single cell."""
        return self.read(column, [cell], lambda _: place)[0]

    def factor(self, column: Column) -> float:
        """What a number with no unit of its own is multiplied by."""
        try:
            return self._scale(column, "")[0]
        except _ReportedError:
            raise InputError(*self.report.problems) from None

    def value(self, column: Column, cell: object) -> object:
        """The value of one cell, or None for none."""
        if column.meaning.quantity == "clock":
            return durations.time_of_day(cell)
        if not column.is_numeric:
            return _flag(cell) if column.meaning.quantity == "flag" else as_text(cell)
        if column.field.startswith("ratio") and isinstance(cell, str):
            cell = re.sub(r"\s*:\s*1$", "", cell)
        if column.field == "shift_minutes" and (span := durations.span(cell)):
            return span[1]
        if column.meaning.quantity in _DURATIONS and durations.is_duration(cell):
            return durations.minutes(cell, _clock_unit(column))
        try:
            ratio, size = self._scale(column, unit_in(cell) if column.cell_units else "")
            value = self.numbers.read(column.grid, cell, size)[0]
        except UnitError as error:
            raise CellError(str(error)) from None
        except CellError:
            if unit_in(cell) and units.parse(unit_in(cell)) is None:
                raise CellError(f"must be one number, with at most its unit (got {cell!r})") from None
            if cell in DASHES or (column.field in UPPER_LIMITS and vocabulary.says(label(cell), "unlimited")):
                column.remarks[f"{cell!r} is taken as an empty cell"] = None
                return None
            raise
        if (column.field == "availability" or column.meaning.quantity == "shift") and not unit_in(cell):
            ratio = _by_size(column, value, ratio)
        if column.meaning.target == "km/L":
            if not value:
                raise CellError("must be more than 0 (got 0)")
            return 1 / (value * ratio)
        return units.scaled(value, ratio)

    def account(self) -> None:
        """Say how each heading was read, table by table, with those that needed a guess apart."""
        said: dict[tuple[str, bool], list[str]] = {}
        for column in self._columns:
            if column.remarks or not (column.is_own or column.is_plain):
                name = column.field
                if column.grade:
                    name = grades.prefix(name) + self.elements.spell(column.grade.element)
                how = f" ({'; '.join(column.remarks)})" if column.remarks else ""
                parts = said.setdefault((column.grid.title, bool(column.guesses)), [])
                parts.append(f"{column.heading!r} as {name}{how}")
                for guess in column.guesses:
                    self.report.guess(f"{column.heading!r} was read as {name}: {guess}.")
        for (title, is_guessed), parts in said.items():
            tell = self.report.notice if is_guessed else self.report.remark
            tell(title, f"read {', '.join(parts)}")
        money = {key: c for c, unit in self._stated for key in unit.keys("money") if key != "money"}
        if len(money) > 1:
            (first, one), (second, other) = list(money.items())[:2]
            text = f"this is in {second}, but {one.heading!r} is in {first}; give every cost in one currency"
            self.report.error(other.place, text)

    def _scale(self, column: Column, text: str) -> tuple[float, Size]:
        """The factor for a column's cells that have `text` beside their number."""
        if text not in column.scales:
            try:
                column.scales[text] = (
                    self._for_grade(column, text) if column.grade else self._for(column, text)
                )
            except (UnitError, CellError) as error:
                if text:
                    raise
                column.scales[text] = None
                self.report.error(column.place, str(error))
        if (scale := column.scales[text]) is None:
            raise _ReportedError
        return scale

    def _for_grade(self, column: Column, text: str) -> tuple[float, Size]:
        assert column.grade is not None
        if text and not units.parse(text):
            raise CellError(f"must be a number (got one followed by {text!r})")
        element = self.elements.spell(column.grade.element)
        unit = text or column.grade.unit
        ratio = self.elements.factor(element, unit) if unit else 1
        if ratio != 1:
            column.remarks[f"1 {unit} = {ratio:.7g} {self.elements.units[element]}"] = None
        unit = unit or self.elements.units.get(element, "%")
        if grades.is_in_thousands(unit):
            return ratio, "large"
        return ratio, "small" if grades.is_percent(unit) else ""

    def _for(self, column: Column, text: str) -> tuple[float, Size]:
        _, quantity, unit, target = column.meaning
        if text:
            if quantity == "number" and any(vocabulary.says(text, word) for word in _COUNTED):
                return 1, ""
            if (own := units.parse(text)) is None or _QUALIFIED.search(text):
                raise refusal(f"... {text}", "a number")
            if unit is None or own.below or own.keys("money") != [k for _, k in own.above]:
                below = unit.below if unit and not own.below else own.below
                unit = Unit(own.above, below, own.scale)
            if not (target := headings.target(unit, quantity) or ""):
                if not (own.keys("money") and not own.below and column.meaning.target.startswith("$")):
                    raise units.mismatch(own, units_of(quantity)[:1] if quantity != "number" else [])
                unit, target = None, column.meaning.target
        elif unit is None and not column.is_own:
            unit = self._unit_left_out(column)
            target = (unit and headings.target(unit, quantity)) or target
        if quantity == "carbon price" and not (unit and unit.below):
            _carbon_price_without_unit(column)
        ratio = self._convert(column, unit, target) if unit else 1
        if quantity == "distance":
            return ratio, "km" if ratio > 0.1 else "large"
        if ratio < (2 if quantity in ("tonnage", "loading rate") else 0.1) and quantity in _LARGE:
            return ratio, "large"
        return ratio, "small" if quantity in _SMALL and ratio > 0.5 else ""

    def _unit_left_out(self, column: Column) -> Unit | None:
        """The unit of a column that states none: that of its fellows, or ours if nothing is against it."""
        quantity, usual = column.meaning.quantity, column.meaning.target
        if quantity in ("number", "share", "shift") or usual == "$":
            return None
        if any(unit.above and not unit.keys("money") for c, unit in self._stated if c is column):
            raise UnitError("some cells have a unit and some have none; put the unit in the heading")
        fellows = {u: c for c, u in self._stated if c.meaning.quantity == quantity and u.above}
        if not fellows and quantity in ("tonnage", "payload"):
            fellows = {u: c for c, u in self._stated if _tons(u)}
        if len(fellows) == 1 and quantity in _FOLLOWERS:
            [(unit, fellow)] = fellows.items()
            remark = f"taken to be in {unit}, as {fellow.heading!r} is"
            column.remarks[remark] = None
            if str(unit) != usual:
                column.guess(remark)
            return unit
        others = [unit for unit in fellows if str(unit) != usual]
        others += [u for _, u in self._stated if u.is_us and quantity in _IN_DOUBT_BESIDE_US]
        if others and not (usual.startswith("$") and quantity != "fuel price"):
            example = f"{column.heading} ({usual})"
            raise UnitError(f"no unit is given, and the file also has {others[0]}; write {example!r}, if so")
        if not column.is_plain:
            column.remarks[f"taken to be in {usual.replace('$', 'money')}"] = None
        return None

    def _convert(self, column: Column, unit: Unit, target: str) -> float:
        if target == "km/L":
            if unit != column.meaning.unit or column.cell_units:
                raise UnitError(f"put {unit} in the heading, and only numbers in the cells")
            column.remarks["turned into litres for a km"] = None
        settled, doubts = units.settle(unit, self.is_us)
        column.remarks |= dict.fromkeys(doubts)
        masses = {key for _, stated in self._stated for key in stated.keys("mass")}
        if self.is_us or len(masses - {"kilogram"}) > 1:  # in one unit throughout, its size changes no plan
            column.guesses |= dict.fromkeys(doubts)
        ratio = units.factor(unit, target, self.is_us)
        into = target.replace("$", "".join(unit.keys("money")) or "$")
        if column.meaning.quantity == "share":
            return ratio / 100
        if target.startswith("loads"):
            if self.payload_t is None:
                raise UnitError(
                    "loads can be turned into tonnes only if all trucks have one payload; give tonnes"
                )
            ratio = ratio * self.payload_t
            into = "t"
        if target == "t/h" and column.meaning.quantity == "tonnage" and self.shift_minutes:
            ratio = ratio * self.shift_minutes / 60
            into = "t in the shift"
        elif unit.keys("period") or (target == "t/h" and column.meaning.quantity == "tonnage"):
            self._check_period(column, unit)
        if ratio != 1:
            shown = str(settled if settled.above else settled._replace(above=(("money", "money"),)))
            column.remarks[f"{'' if shown[0].isdigit() else '1 '}{shown} = {ratio:.7g} {into}"] = None
        return ratio

    def _check_period(self, column: Column, unit: Unit) -> None:
        """Figures by the day or the hour can stand only if the plan covers just that."""
        period = units.span_of(unit)
        for other, stated in self._stated:
            if other.meaning.quantity in ("tonnage", "shift", "carbon", "cost of a truck"):
                plain = period == "hour" and other.meaning.quantity == "tonnage"
                if (own := units.span_of(stated)) != period and (own or plain):
                    text = f"this is for each {period}, but {other.heading!r} is not; give both for one shift"
                    raise UnitError(text)
        in_days = any(c.field == "shift_minutes" and units.span_of(u) == period for c, u in self._stated)
        if self.shift_minutes and not in_days and (period, self.shift_minutes) != ("day", 24 * 60):
            shift = figure(self.shift_minutes)
            raise UnitError(
                f"this is for each {period}, but the plan is for {shift} minutes; give it for one shift"
            )
        column.remarks[f"so the plan covers one {period}"] = None


def _clock_unit(column: Column) -> str:
    """What the first figure of a cell such as 3:45 counts."""
    stated = column.meaning.unit.keys("time") if column.meaning.unit else ["minute"] * column.is_own
    if column.field in _LONG and stated != ["hour"] and not units.CLOCK.search(column.heading):
        return ""
    if column.meaning.quantity == "shift":
        is_length = stated or {"distance", "duration"} & vocabulary.mentions(column.heading)
        return "h" if is_length else ""
    return {"hour": "h", "minute": "min"}.get("".join(stated), "")


def _carbon_price_without_unit(column: Column) -> None:
    """Ours is by the kg, and most people's by the tonne."""
    if not column.is_own:
        heading = column.heading.partition("(")[0].strip()
        raise UnitError(
            f"this could be for a kg or a tonne of CO2; write '{heading} ($/t)' or '{heading} ($/kg)'"
        )
    if "_" not in column.heading and "price" in column.heading:
        column.guess("the price of a kg, not of a tonne")


def _tons(unit: Unit) -> bool:
    return not unit.below and unit.scale == 1 and unit.keys("mass") in (["ton"], ["short_ton"], ["long_ton"])


def _by_size(column: Column, value: float, ratio: float) -> float:
    """The factor for figures whose size tells their unit: no truck works 0.85% of a shift of 8 minutes."""
    if column.field == "availability" and (value > 1) == (ratio == 1):
        column.remarks["figures over 1 are taken as percentages, and others as fractions"] = None
        return 0.01 if value >= 2 else 1 if value <= 1 else ratio
    if column.meaning.quantity == "shift" and not (column.is_own or column.meaning.unit):
        in_hours = value <= _LONGEST_SHIFT_HOURS
        column.remarks[f"taken to be in {'hours' if in_hours else 'minutes'}"] = None
        return 60 if in_hours else 1
    return ratio


def _flag(cell: object) -> bool:
    text = str(cell) if isinstance(cell, bool) else label(cell)
    if text == "1" or vocabulary.says(text, "yes"):
        return True
    if text in ("0", *DASHES) or vocabulary.says(text, "nope"):
        return False
    raise refusal(cell, "yes or no")
