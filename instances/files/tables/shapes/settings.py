"""The `settings` table: the mine's single values and its prices, one to a row."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from instances.files.tables import headings
from instances.files.tables.cells.numbers import Numbers, looks_numeric
from instances.files.tables.grid import CellError, Grid, Merged, Report, label
from instances.files.tables.headings import TEXT_FIELDS
from instances.files.tables.shapes.listing import read_cell
from instances.mine import Instance, Prices
from instances.record import Location

_TABLES = ("pits", "crushers", "fleet", "roads")
KEYS = {
    name: info
    for top, field in Instance.model_fields.items()
    if top not in _TABLES
    for name, info in (Prices.model_fields.items() if top == "prices" else [(top, field)])
}
HEADER = ("key", "value", "meaning")


class Settings:
    """Making it finds the row of each key; `values()` reads them. The header row is optional."""

    def __init__(self, grid: Grid, report: Report) -> None:
        self.grid, self.report = grid, report
        self.rows: dict[str, int] = {}
        self.header, self.keys_at, self.values_at = self._find_columns()
        for row in grid.below(-1):
            if row != self.header:
                self._read_key(row)
        self._judge_other_columns()
        for key in KEYS:
            report.origins[_location(key)] = partial(self._place, key)

    def numeric_cells(self) -> Iterator[object]:
        """The cells that should hold numbers."""
        return (self._value(row) for key, row in self.rows.items() if key not in TEXT_FIELDS)

    def values(self, numbers: Numbers) -> dict[str, Any]:
        """The top-level fields of a mine, with `prices` among them."""
        data: dict[str, Any] = {"prices": {}}
        for key, row in self.rows.items():
            if (cell := self._value(row)) is not None:
                try:
                    value = read_cell(self.grid, cell, key, numbers)
                except CellError as error:
                    self.report.error(self._place(key), str(error), _location(key))
                else:
                    (data["prices"] if key in Prices.model_fields else data)[key] = value
        return data

    def _value(self, row: int) -> object:
        return self.grid.cell(row, self.values_at)

    def _find_columns(self) -> tuple[int, int, int]:
        """The header row (or -1), and the columns of keys and of values."""
        rows = list(self.grid.below(-1))
        for row in rows:
            at = {headings.fold(label(cell)): index for index, cell in self.grid.filled(row)}
            if (
                "value" in at
                and len(at) > 1
                and not any(headings.match(text, KEYS) for text in at.keys() - {"name"})
            ):
                words = [at[word] for word in ("key", "setting", "parameter", "name") if word in at]
                if words != [at.get("name")] or not self._has_key_above(row):
                    return row, (words or sorted(set(at.values()) - {at["value"]}))[0], at["value"]
        for row in rows:
            for index, cell in self.grid.filled(row):
                if headings.match(label(cell), KEYS):
                    later = (i for r in rows if r >= row for i, _ in self.grid.filled(r) if i > index)
                    return -1, index, min(later, default=index + 1)
        return -1, 0, 1

    def _has_key_above(self, row: int) -> bool:
        return any(headings.match(label(c), KEYS) for r in range(row) for _, c in self.grid.filled(r))

    def _read_key(self, row: int) -> None:
        text, value = label(self.grid.cell(row, self.keys_at)), self._value(row)
        place = self.grid.place(row, self.keys_at)
        if key := headings.match(text.removeprefix("prices."), KEYS):
            if self.rows.setdefault(key, row) != row:
                self.report.error(place, f"the setting {key!r} is given twice")
        elif value is None or isinstance(value, Merged):  # a title, unless a wrong delimiter hides a value
            first = text.replace(";", " ").replace(",", " ").replace("=", " ").split()[:1]
            if first and headings.match(first[0], KEYS) and any(map(str.isdigit, text[len(first[0]) :])):
                self.report.error(place, f"{text!r}: the key and its value need a cell each")
            elif text and self.rows:
                self.report.notice(place, f"{text!r} is ignored: it is not a setting, and has no value")
        elif headings.is_note(text):
            self.report.notice(place, f"the setting {text!r} is ignored")
        elif self.rows or 0 <= self.header < row or looks_numeric(value) or headings.nearest(text, KEYS):
            near = headings.nearest(text, KEYS, cutoff=0.6)
            hint = f"did you mean {near!r}?" if near else f"the settings are {', '.join(KEYS)}"
            self.report.error(place, f"unknown setting {text!r}; {hint}", _location(near) if near else None)

    def _judge_other_columns(self) -> None:
        seen = {self.keys_at, self.values_at}
        for key, row in self.rows.items():
            for index, cell in self.grid.filled(row):
                heading = label(self.grid.cell(self.header, index)) if self.header >= 0 else ""
                place = self.grid.place(row, index)
                if index in (self.keys_at, self.values_at):
                    continue
                is_meaning = headings.fold(heading) == "meaning"
                astray = not heading or is_meaning or self._is_split(row, index)
                if astray and index > self.values_at and looks_numeric(cell):
                    text = f"this number is beside the value of {key}; a number with a comma needs quotes"
                    self.report.error(place, text)
                elif index not in seen and not is_meaning:
                    seen.add(index)
                    self.report.notice(place, f"the column {heading!r} is ignored".replace(" ''", ""))

    def _is_split(self, row: int, index: int) -> bool:
        """Whether a cell could be the rest of the value, cut off by a bare comma."""
        parts = label(self._value(row)), label(self.grid.cell(row, index))
        return self.grid.delimiter == "," and index == self.values_at + 1 and all(map(str.isdecimal, parts))

    def _place(self, key: str, _: Location = ()) -> str:
        if key not in self.rows:
            return f"{self.grid.title}, setting {key!r}"
        return self.grid.place(self.rows[key], self.values_at, "" if self.grid.labels else key)


def _location(key: str) -> Location:
    return ("prices", key) if key in Prices.model_fields else (key,)
