"""A matrix of distances, times or costs: pits on one axis, crushers on the other, an empty cell for no road.

Its margins may hold supply and demand, as in a textbook, and rows above or below it may hold settings.
"""

from collections.abc import Collection, Iterator
from functools import partial

from instances.fields import TABLES
from instances.files import units, vocabulary
from instances.files.tables.cells import durations, margins
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.cells.values import DASHES, Column, Values
from instances.files.tables.grid import Grid, Merged, ReadingReport, View, label
from instances.files.tables.shapes import axes, captions, columns, settings, titles
from instances.files.tables.shapes.axes import Axis, Line, Sites
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row
from instances.record import Location

_MARGINS = {"pits": "Supply", "crushers": "Demand"}  # the usual margin of each axis


def setting_rows(grid: Grid, sites: Sites) -> frozenset[int]:
    """Rows such as `Truck payload (t) | 20`."""

    def is_setting(row: int) -> bool:
        cells = [cell for _, cell in grid.filled(row)] if len(grid.rows) < 200 else []
        if not 2 <= len(cells) <= 3 or axes.is_site(cells[0], sites) or not looks_numeric(cells[1]):
            return False
        text = " ".join([label(cells[0]), *(f"({label(cell)})" for cell in cells[2:])])
        is_margin = any(columns.fields_named(text, table) for table in _MARGINS)
        return bool(settings.meanings(text)) and not is_margin

    return frozenset(filter(is_setting, grid.below(-1)))


def _is_figure(cell: object) -> bool:
    return looks_numeric(cell) or durations.is_duration(cell)


class Matrix:
    """Making it finds the axes and what the cells hold; `records()` reads them."""

    def __init__(self, grid: Grid, name: str, sites: Sites, report: ReadingReport) -> None:
        self.grid, self.name, self.report = grid, name, report
        self.cells: list[tuple[str, str, int, int]] = []
        self._figures: list[object] = []
        self.column: Column | None = None
        self.margins: dict[str, Listing] = {}
        """For the pits and the crushers, their names and what the margins say of them."""
        self.captions: dict[str, str] = {}
        apart = setting_rows(grid, sites)
        self.settings = (
            settings.Settings(View.of(grid, sorted(apart), range(grid.width)), report) if apart else None
        )
        corner = axes.find_corner(grid, sites, apart)
        if corner is None:
            text = "the names of the faces and of the destinations should run along the top and down the side"
            report.error(grid.title, text + (", spelt as in their own tables" if any(sites.values()) else ""))
            return
        self.header, self.side = corner
        self._corner = grid.place(*corner)
        margins.refuse_split_numbers(grid, self.header, report)
        top, side = self._lines(sites, apart)
        down = axes.pits_run_down(top, side, self.captions.get(self._corner, ""), sites)
        if down is None:
            report.error(
                self._corner,
                "write 'face' or 'destination' in this corner, to say which of them run down the side",
            )
            return
        self._down = "pits" if down else "crushers"
        found = {
            "pits": axes.sort_axis(side if down else top, "pits", sites, "row" if down else "column", report),
            "crushers": axes.sort_axis(
                top if down else side, "crushers", sites, "column" if down else "row", report
            ),
        }
        self._find_cells(found["pits"], found["crushers"])
        self._find_column(found)
        self._refuse_unread_margin(found, sites)
        for table, other in (("pits", "crushers"), ("crushers", "pits")):
            if found[other].margins or sites[table] is None:
                self.margins[table] = self._margin(table, found[table], found[other])

    def has(self, name: str) -> bool:
        """Whether its cells hold a field."""
        return self.column is not None and self.column.field == name

    def study(self, values: Values) -> None:
        """Show the cells to the reader of values."""
        if self.column:
            values.study(self.column, self._figures)

    def records(self, values: Values) -> list[Row]:
        """The roads, pit by pit in the order of the site tables, whichever way round the matrix is."""
        if not self.column:
            return []
        roads = []
        name = self.column.field
        found = values.read(self.column, self._figures, partial(self.place, location=()))
        for number, (pit, crusher, _, _) in enumerate(self.cells):
            road = Row(self, number)
            road["pit"] = pit
            road["crusher"] = crusher
            road[name] = found[number]
            roads.append(road)
        return roads

    def place(self, number: int, location: Location) -> str:
        """Word the cell of a road."""
        pit, crusher, row, column = self.cells[number]
        return self.grid.place(row, column, "" if self.grid.labels else f"{pit} to {crusher}")

    def _lines(self, sites: Sites, apart: Collection[int]) -> tuple[list[Line], list[Line]]:
        """The columns and the rows. Titles, notes and a row of units are kept as captions."""
        grid, header, side = self.grid, self.header, self.side
        body = [row for row in grid.below(header) if row not in apart]
        self._caption(header, [side] if not axes.is_site(grid.cell(header, side), sites) else [])
        self._units = margins.units_row(grid, body[0], [side]) if body else None
        if self._units and any(map(units.parse, self._units.values())):
            self._units_row = body.pop(0)
            self.report.remark(grid.place(self._units_row), "read as a row of units")
        else:
            self._units = None
        for row in (row for row in range(header) if row not in apart):
            self._caption(row, range(len(grid.rows[row])))
            margins.note_row_above(grid, row, self.report)
        figures = {r: any(i != side and _is_figure(c) for i, c in enumerate(grid.rows[r])) for r in body}
        for row in [
            row for row in body if not figures[row] and not axes.is_site(grid.cell(row, side), sites)
        ]:
            if len(cells := grid.filled(row)) == 1:
                self._caption(row, [cells[0][0]])
                if margins.is_footnote(grid, row):
                    self.report.remark(grid.place(row), "read as a note")
                    body.remove(row)
        used = set(grid.used([header, *body])) - {side}
        with_figures = {i for i in used if any(_is_figure(grid.cell(row, i)) for row in body)}
        names_first = any(axes.is_site(cell, sites) for cell in grid.rows[header][side + 1 :])
        names_first = names_first or (not any(sites.values()) and side < max(used, default=0))
        top = [
            Line(
                i, self._label(i), grid.place(header, i), i in with_figures and not (names_first and i < side)
            )
            for i in sorted(used)
        ]
        return top, [Line(row, grid.cell(row, side), grid.place(row, side), figures[row]) for row in body]

    def _label(self, index: int) -> object:
        """A column's label. That of a margin may stand a row higher, beside one that spans the sites."""
        cell = self.grid.cell(self.header, index)
        if self.header and (cell is None or isinstance(cell, Merged)):
            above = self.grid.cell(self.header - 1, index)
            if any(columns.fields_named(label(above), table) - {"name"} for table in _MARGINS):
                self.captions.pop(self.grid.place(self.header - 1, index), None)
                return above
        return cell

    def _caption(self, row: int, indexes: Collection[int]) -> None:
        for index in indexes:
            cell = self.grid.cell(row, index)
            if isinstance(cell, str):
                self.captions[self.grid.place(row, index)] = cell

    def _find_cells(self, pits: Axis, crushers: Axis) -> None:
        marks = set()
        for pit, first in pits.sites.items():
            for crusher, second in crushers.sites.items():
                row, column = (first, second) if self._down == "pits" else (second, first)
                cell = self.grid.cell(row, column)
                if cell is None or cell in DASHES:
                    continue
                if isinstance(cell, str) and not cell[0].isdigit() and vocabulary.says(cell, "impassable"):
                    marks.add(cell)
                else:
                    self.cells.append((pit, crusher, row, column))
                    self._figures.append(cell)
        for mark in sorted(marks):
            self.report.remark(self.grid.title, f"{mark!r} is taken to mean that there is no road")

    def _find_column(self, found: dict[str, Axis]) -> None:
        across = found["crushers" if self._down == "pits" else "pits"].sites.values()
        said = self.captions | found["pits"].units | found["crushers"].units
        for index, unit in (self._units or {}).items():
            if index in across:
                said[self.grid.place(self._units_row, index)] = f"({unit})"
        in_cells = next(self._cell_units(), None)
        is_tableau = bool(found["pits"].margins or found["crushers"].margins)
        try:
            if in_cells and not any(units.found_in(text) for text in (self.name, *said.values())):
                said[in_cells[0]] = f"({in_cells[1]})"
            meaning, text, place = captions.meaning(self.name, said, self._corner, is_tableau)
        except captions.CaptionError as error:
            self.report.error(*error.args)
            return
        if in_cells and place == in_cells[0] and not (meaning.unit and meaning.unit.below):
            meaning = meaning._replace(unit=None)
            text = self.name
        for caption in self.captions.values():
            if "round" not in vocabulary.mentions(caption):
                titles.note_unread(caption, self.report)
        is_usual = vocabulary.fold(self.name) in ("distance", "distances", "distancematrix")
        in_km = meaning.field == "km" and str(meaning.unit or "km") == "km"
        self.column = Column(
            meaning,
            text,
            self.grid,
            place,
            is_plain=in_km and (bool(meaning.unit) or (is_usual and not captions.is_odd(text))),
        )

    def _refuse_unread_margin(self, found: dict[str, Axis], sites: Sites) -> None:
        """A last line that alone has no demand, where no pit has a supply, is the supply in other words."""
        for table, other in (("pits", "crushers"), ("crushers", "pits")):
            own = found[table]
            beside = found[other].margins
            if sites[table] or own.margins or not beside or len(own.sites) < 2:
                continue
            down = table == self._down
            at = [(line, beside[0]) if down else (beside[0], line) for line in own.sites.values()]
            *sites_cells, last = (self.grid.cell(*position) for position in at)
            figures = [label(cell) for cell in sites_cells]
            is_sum = all(map(str.isdecimal, figures)) and label(last) == str(sum(map(int, figures)))
            if None not in sites_cells and (last is None or (is_sum and len(figures) > 1)):
                name = list(own.sites)[-1]
                word = _MARGINS[other]
                text = f"if {name!r} is a margin, head it {word!r}; if a site, add an empty margin {word!r}"
                self.report.error(self.grid.place(*at[-1]), text)

    def _cell_units(self) -> Iterator[tuple[str, str]]:
        for number, (_, _, row, column) in enumerate(self.cells[:1000]):
            if (text := unit_in(self.grid.cell(row, column))) and units.parse(text):
                yield self.place(number, ()), text

    def _margin(self, table: str, own: Axis, other: Axis) -> Listing:
        """The names on one axis and the margins beside them, as a table of their own."""
        down = table == self._down
        lines = [self.header if down else self.side, *own.sites.values()]
        across = [self.side if down else self.header, *other.margins]
        view = View.of(self.grid, *((lines, across) if down else (across, lines)), turned=not down)
        for row, name in zip(view.rows[1:], own.sites, strict=True):
            row[0] = name
        for number, index in enumerate(other.margins, start=1):
            text = label(self._label(index) if down else view.rows[0][number])
            text = "Supply" if vocabulary.says(text, "availability") else text
            unit = (self._units or {}).get(index) if down else None
            view.rows[0][number] = f"{text} ({unit})" if unit else text
        for line in other.totals if not other.margins else ():
            word = _MARGINS[table]
            self.report.error(
                line.place, f"if {line.text!r} is the {word.lower()}, write {word!r}; if not, delete it"
            )
        listing = Listing(view, table, TABLES[table].kind, self.report, is_margin=True)
        masses = [
            text for text in self.captions.values() if any(u.keys("mass") for u in units.found_in(text))
        ]
        listing.columns = {i: titles.with_unit(c, masses) for i, c in listing.columns.items()}
        return listing
