"""The `settings` table: single values, prices, and anything that all trucks share, one to a row."""

from collections.abc import Collection
from functools import partial

from instances.fields import SETTINGS, location
from instances.files import headings, units, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells import durations
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.cells.values import DASHES, Column, Values
from instances.files.tables.columns_file import IGNORE
from instances.files.tables.grid import Grid, Merged, ReadingReport, View, label
from instances.files.tables.shapes import columns, settling, titles
from instances.files.tables.shapes.rows import Row
from instances.files.vocabulary import fold
from instances.record import Location
from instances.times import spell

HEADER = ("key", "value", "meaning")


def meanings(text: str) -> tuple[Meaning, ...]:
    """What a key can mean: a setting, or a figure of the fleet. A bare `Capacity` is not a truck's."""
    text = text.removeprefix("prices.")
    if found := headings.meanings(text, "settings"):
        return found
    if vocabulary.says(text, "truck"):  # `Truck` may name one
        return (headings.own("count", "fleet"),) if fold(text).endswith(("s", "fleet")) else ()
    words = vocabulary.mentions(text)
    vague = {"name"}
    if not (words & {"truck", "payload", "load"} or headings.own_name(text, "fleet")):
        vague |= {"payload_t", "count"}
        if not vocabulary.says(text.partition("(")[0], "availability"):
            vague.add("availability")
    if words.isdisjoint(("pass", "bucket")):
        vague.add("pass_minutes")  # a bare `Cycle time` is a truck's
    return tuple(m for m in headings.meanings(text, "fleet") if m.field not in vague)


class Settings:
    """Making it finds the row of each key; `values()` reads them. The header row is optional."""

    def __init__(self, grid: Grid, report: ReadingReport, elsewhere: Collection[str] = ()) -> None:
        """`elsewhere` are the fields that the fleet's own table gives."""
        self.grid = _upright(grid)
        self.report = report
        self.rows: dict[str, int] = {}
        self.columns: dict[str, Column] = {}
        self.header, self.keys_at, self.values_at = self._find_columns()
        self._units_at: set[int] = set()
        self._refusals: list[tuple[int, str, str, list[str]]] = []
        for row in self.grid.below(-1):
            if row != self.header:
                self._read_key(row)
        for refusal in self._refusals:
            self._refuse(*refusal, taken={*self.rows, *elsewhere})
        self._judge_other_columns()
        for key in SETTINGS:
            if key in self.rows or location(key) not in report.origins:
                report.origins[location(key)] = partial(self._place, key)

    def has(self, name: str) -> bool:
        """Whether a key is given."""
        return name in self.rows

    def place(self, number: int, location: Location) -> str:
        """Word where a key is, or would be."""
        return self._place(str(location[0])) if location else self.grid.title

    def study(self, values: Values) -> None:
        """Show every value to the reader of values."""
        for key, row in self.rows.items():
            values.study(self.columns[key], [self._value(row)])

    def values(self, values: Values) -> Row:
        """The value of each key. The shift is read first, since others may be by the hour."""
        data = Row(self, 0)
        for key in sorted(self.rows, key=lambda key: key != "shift_minutes"):
            value = values.read_one(self.columns[key], self._value(self.rows[key]), self._place(key))
            if value is not None:
                data[key] = value
            if key == "shift_minutes" and isinstance(data.get(key), int | float):
                values.shift_minutes = data[key]
        if "shift_minutes" in self.rows and (span := durations.span(self._value(self.rows["shift_minutes"]))):
            start = spell(span[0])
            if data.setdefault("shift_start", start) != start:
                self.report.error(
                    self._place("shift_start"), f"the shift's hours say that it starts at {start}"
                )
        return data

    def _value(self, row: int) -> object:
        return self.grid.cell(row, self.values_at)

    def _find_columns(self) -> tuple[int, int, int]:
        """The header row (or -1), and the columns of keys and of values."""
        rows = list(self.grid.below(-1))
        for row in sorted(rows, key=lambda row: not self._heads_keys(row)):
            texts = self.grid.texts(row)
            value = next((i for i, text in texts.items() if vocabulary.says(text, "value")), None)
            others = {i: text for i, text in texts.items() if i != value}
            keys = [i for i, text in others.items() if vocabulary.says(text, "settings")]
            names = [i for i, text in others.items() if fold(text) == "name"]
            if value is not None and others and (keys or not self._has_key_above(row)):
                is_key = (headings.own_name(text, "settings") for i, text in others.items() if i not in names)
                if keys or not any(is_key):
                    return row, (keys or names or list(others))[0], value
        for row in rows:
            for index, cell in self.grid.filled(row):
                if meanings(label(cell)) and (
                    headings.own_name(label(cell), "settings") or self._is_pair(row)
                ):
                    later = [(i, c) for r in rows if r >= row for i, c in self.grid.filled(r) if i > index]
                    later = [(i, c) for i, c in later if not units.parse(label(c)) or looks_numeric(c)]
                    return -1, index, min((i for i, _ in later), default=index + 1)
        return -1, 0, 1

    def _heads_keys(self, row: int) -> bool:
        return any(vocabulary.says(label(cell), "settings") for _, cell in self.grid.filled(row))

    def _is_pair(self, row: int) -> bool:
        return len(self.grid.filled(row)) > 1

    def _has_key_above(self, row: int) -> bool:
        cells = (cell for r in range(row) for _, cell in self.grid.filled(r))
        return any(headings.own_name(label(cell), "settings") for cell in cells)

    def _heading(self, index: int) -> str:
        return label(self.grid.cell(self.header, index)) if self.header >= 0 else ""

    def _unit(self, row: int) -> str:
        """What a column of units says. In a column with no heading, only a unit that is known counts."""
        for index, cell in self.grid.filled(row):
            text = label(cell)
            heading = self._heading(index)
            is_unit = vocabulary.says(heading, "unit") or (fold(heading) != "meaning" and units.parse(text))
            if is_unit and index not in (self.keys_at, self.values_at) and not looks_numeric(cell):
                self._units_at.add(index)
                return "" if text in DASHES else text
        return ""

    def _key(self, row: int) -> tuple[str, tuple[Meaning, ...]]:
        """A row's key, with any unit from a column of units, and what it can mean beside its value."""
        text = label(self.grid.cell(row, self.keys_at))
        value = self._value(row)
        found = meanings(text)
        unit = self._unit(row)
        counts = len(found) == 1 and found[0].quantity in ("number", "text")
        if unit and not (counts and (found[0].quantity == "text" or not units.parse(unit))):
            found = meanings(text := f"{text} ({unit})")
        elif not found and durations.span(value):
            found = meanings(f"{text} (min)")
        elif len(found) != 1 and units.parse(unit_in(value)):
            found = meanings(f"{text} ({unit_in(value)})") or found
        return text, found

    def _read_key(self, row: int) -> None:
        text, found = self._key(row)
        value = self._value(row)
        place = self.grid.place(row, self.keys_at)
        if len(found) == 1:
            key = found[0].field
            if self.rows.setdefault(key, row) != row:
                self.report.error(place, f"the setting {key!r} is given twice")
            table = "settings" if key in headings.quantities("settings") else "fleet"
            column = columns.column_for(found[0], text.removeprefix("prices."), self.grid, place, table)
            self.columns.setdefault(key, column)
        elif value is None or isinstance(value, Merged):  # a title, unless a wrong delimiter hides a value
            words = text.translate(str.maketrans(";,=:\t", "     ")).rsplit(maxsplit=1)
            if len(words) == 2 and meanings(words[0]) and looks_numeric(words[1]):
                self.report.error(place, f"{text!r}: the key and its value need a cell each")
            elif text and self.rows:
                self.report.remark(place, f"{text!r} is ignored: it is not a setting, and has no value")
            titles.note_unread(text, self.report)
        elif found:
            self._refusals.append((row, text, columns.doubt(text, found), [m.field for m in found]))
        elif headings.is_note(text):
            self.report.remark(place, f"the setting {text!r} is ignored")
        else:
            why, meant = columns.why_unknown(text, "settings", SETTINGS, "setting")
            if not meant and (of_fleet := columns.why_unknown(text, "fleet", SETTINGS, "setting"))[1]:
                why, meant = of_fleet
            if self.rows or 0 <= self.header < row or looks_numeric(value) or meant:
                self._refusals.append((row, text, why, meant))
                self.report.muted |= set(map(location, meant))

    def _refuse(self, row: int, text: str, why: str, meant: list[str], taken: Collection[str]) -> None:
        """Refuse a key, once it is known which settings the other rows give."""
        table = "settings" if headings.quantities("settings").keys() >= set(meant) else "fleet"
        free = [key for key in meant if key not in taken and key in headings.quantities(table)]
        free = [key for key in free if key not in headings.quantities("loading") or "pass_minutes" in taken]
        fields = settling.possible(text, table, free, looks_numeric(self._value(row))) or [IGNORE]
        advice = settling.advice(self.grid, (row, self.keys_at), table, fields, self.report)
        self.report.error(self.grid.place(row, self.keys_at), columns.sentence(why) + advice)

    def _judge_other_columns(self) -> None:
        seen = {self.keys_at, self.values_at, *self._units_at}
        for key, row in self.rows.items():
            for index, cell in self.grid.filled(row):
                heading = self._heading(index)
                place = self.grid.place(row, index)
                if index in (self.keys_at, self.values_at):
                    continue
                is_meaning = fold(heading) == "meaning"
                astray = not heading or is_meaning or self._is_split(row, index)
                if astray and index > self.values_at and looks_numeric(cell):
                    text = f"this number is beside the value of {key}; a number with a comma needs quotes"
                    self.report.error(place, text)
                elif index not in seen and not is_meaning:
                    seen.add(index)
                    self.report.remark(place, f"the column {heading!r} is ignored".replace(" ''", ""))

    def _is_split(self, row: int, index: int) -> bool:
        """Whether a cell could be the rest of the value, cut off by a bare comma."""
        parts = label(self._value(row)), label(self.grid.cell(row, index))
        return self.grid.delimiter == "," and index == self.values_at + 1 and all(map(str.isdecimal, parts))

    def _place(self, key: str, _: object = ()) -> str:
        if key not in self.rows:
            return f"{self.grid.title}, setting {key!r}"
        return self.grid.place(self.rows[key], self.values_at, "" if self.grid.labels else key)


def _upright(grid: Grid) -> Grid:
    """Turn a table whose keys run along the top, with their values beneath."""
    rows = [row for row in grid.below(-1) if len(grid.filled(row)) > 1 or grid.width == 1]
    if 2 <= len(rows) <= 3 and grid.labels is None:
        top, bottom = ([cell for _, cell in grid.filled(row)] for row in (rows[0], rows[-1]))
        keys = [bool(meanings(label(cell))) for cell in top]
        across = sum(keys) >= min(2, grid.width) and not any(map(looks_numeric, top))
        if across and any(map(looks_numeric, bottom)) and not meanings(label(bottom[0])):
            return View.of(grid, rows, range(grid.width), turned=True)
    return grid
