"""The `distances` table: pits on one axis, crushers on the other, and an empty cell for no road."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from instances.errors import suggestion
from instances.files.tables import headings
from instances.files.tables.cells.margins import is_units_row, note_rows_above, refuse_split_numbers
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import Numbers, looks_numeric
from instances.files.tables.grid import CellError, Grid, Merged, Report, as_text, label
from instances.files.tables.shapes.listing import HEADER_WITHIN
from instances.record import Location

_NO_ROAD = (None, "-", "–", "—")
_OTHER_UNIT = re.compile(r"[(\[]\s*(m|mi|miles?|met(re|er)s?|ft|米)\s*[)\]]", re.IGNORECASE)
_MOST_SUGGESTIONS = 50


class Matrix:
    """Making it finds the axes; `roads()` reads the cells."""

    def __init__(self, grid: Grid, pits: Names, crushers: Names, report: Report) -> None:
        self.grid, self.report = grid, report
        self.sites = {"pit": pits, "crusher": crushers}
        self.cells: list[tuple[str, str, int, int]] = []
        corner = self._find_corner()
        if corner is None:
            text = "the names of the pits and of the crushers should run along the top and down the side"
            text += ", spelt as in their own tables"
            report.error(grid.title, text)
            return
        self.header, self.side = corner
        note_rows_above(grid, self.header, report)
        refuse_split_numbers(grid, self.header, report)
        self._refuse_other_units()
        body = list(grid.below(self.header))
        used = {index for row in (self.header, *body) for index, _ in grid.filled(row)}
        top = [(self.header, index) for index in sorted(used - {self.side})]
        fields = {self.side: "name"} | {i: "km" for _, i in top if self._is_site(grid.cell(self.header, i))}
        if body and is_units_row(grid, body[0], fields, report):
            del body[0]
        side = [(row, self.side) for row in body]
        if (pits_down := self._pits_run_down(top, side)) is None:
            return
        pits_at = self._axis("pit", side if pits_down else top, pits_down)
        crushers_at = self._axis("crusher", top if pits_down else side, not pits_down)
        for pit, first in pits_at.items():
            for crusher, second in crushers_at.items():
                row, column = (first, second) if pits_down else (second, first)
                if grid.cell(row, column) not in _NO_ROAD:
                    self.cells.append((pit, crusher, row, column))
        report.origins["roads",] = self._place

    def numeric_cells(self) -> Iterator[object]:
        """The cells that should hold numbers."""
        return (self.grid.cell(row, column) for _, _, row, column in self.cells)

    def roads(self, numbers: Numbers) -> list[dict[str, Any]]:
        """The roads, pit by pit in the order of the site tables, whichever way round the matrix is."""
        roads = []
        for index, (pit, crusher, row, column) in enumerate(self.cells):
            road: dict[str, Any] = {"pit": pit, "crusher": crusher}
            try:
                road["km"] = numbers.read(self.grid, self.grid.cell(row, column), "km")
            except CellError as error:
                self.report.error(self._place((index,)), str(error), ("roads", index))
            roads.append(road)
        return roads

    def _find_corner(self) -> tuple[int, int] | None:
        """The row of names along the top, and the column of names: the first, or else the last."""
        rows = islice(self.grid.below(-1), HEADER_WITHIN)
        named = [(row, index) for row in rows for index, cell in self.grid.filled(row) if self._is_site(cell)]
        columns = Counter(index for _, index in named)
        side, last = min(columns, default=0), max(columns, default=0)
        if named and columns[side] == 1 and named[0][1] == side and (named[0][0], last) not in named:
            side = last if columns[last] > 1 else side
        return next(((row, side) for row, index in named if index != side), None)

    def _is_site(self, cell: object) -> bool:
        return any(names.find(label(cell)) for names in self.sites.values())

    def _refuse_other_units(self) -> None:
        for row in range(self.header + 1):
            for index, cell in self.grid.filled(row):
                if (unit := _OTHER_UNIT.search(label(cell))) and not self._is_site(cell):
                    self.report.error(self.grid.place(row, index), f"distances must be in km, not {unit[0]}")

    def _pits_run_down(self, top: list[tuple[int, int]], side: list[tuple[int, int]]) -> bool | None:
        def known(kind: str, axis: list[tuple[int, int]]) -> int:
            return sum(self.sites[kind].find(label(self.grid.cell(*at))) is not None for at in axis)

        down, across = known("pit", side) + known("crusher", top), known("pit", top) + known("crusher", side)
        if down != across:
            return down > across
        corner = re.match(r"pit|crusher", headings.fold(label(self.grid.cell(self.header, self.side))))
        if not corner:
            text = "write 'pit' or 'crusher' in this corner, to say which of them run down the side"
            self.report.error(self.grid.place(self.header, self.side), text)
        return corner[0] == "pit" if corner else None

    def _axis(self, kind: str, labels: list[tuple[int, int]], down: bool) -> dict[str, int]:
        """The row or column of each site on one axis."""
        names, found = self.sites[kind], dict[str, int]()
        for row, column in labels:
            cell, place = self.grid.cell(row, column), self.grid.place(row, column)
            try:
                name = "" if cell is None or isinstance(cell, Merged) else as_text(cell)
            except CellError as error:
                self.report.error(place, str(error))
                continue
            name = names.resolve(name, place, self.report)
            if name in found:
                self.report.error(place, f"the {kind} {name!r} is repeated")
            elif name in names.all:
                found[name] = row if down else column
            else:
                self._judge_unknown(kind, name, row, column, down)
        return {name: found[name] for name in names.all if name in found}

    def _judge_unknown(self, kind: str, name: str, row: int, column: int, down: bool) -> None:
        grid = self.grid
        line = grid.rows[row] if down else [grid.cell(r, column) for r in grid.below(self.header)]
        place = grid.place(row, column)
        names_first = any(map(self._is_site, grid.rows[self.header][self.side + 1 :]))
        aside = headings.is_note(name) or headings.is_total(name) or (names_first and column < self.side)
        if aside or not any(map(looks_numeric, line)):
            what = "row" if down else "column"
            self.report.notice(place, f"the {what} {name!r} is ignored".replace(" ''", ""))
        elif name:
            few = len(self.report.problems) < _MOST_SUGGESTIONS
            hint = suggestion(name, self.sites[kind].all) if few else ""
            self.report.error(place, f"unknown {kind} {name!r}{hint}")
        else:
            self.report.error(place, f"these distances need the name of a {kind}")

    def _place(self, location: Location) -> str:
        if not location or not isinstance(location[0], int):
            return self.grid.title
        pit, crusher, row, column = self.cells[location[0]]
        return self.grid.place(row, column, "" if self.grid.labels else f"{pit} to {crusher}")
