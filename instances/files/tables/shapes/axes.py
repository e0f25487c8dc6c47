"""The frame of a matrix: its corner, which way round it is, and which of its labels are sites or margins."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from instances.errors import MOST_SUGGESTIONS, suggestion
from instances.fields import TABLES
from instances.files import headings, units, vocabulary
from instances.files.tables.cells import margins
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.cells.values import DASHES
from instances.files.tables.grid import CellError, Grid, Merged, ReadingReport, as_text, label
from instances.files.tables.header import HEADER_WITHIN
from instances.files.tables.shapes import columns

Sites = dict[str, Names | None]  # the names of the "pits" and the "crushers"; None if they have no table
_OTHER = {"pits": "crushers", "crushers": "pits"}


@dataclass
class Line:
    """A row or a column of a matrix, with its label."""

    index: int
    cell: object
    place: str
    has_figures: bool

    @property
    def text(self) -> str:
        """Its label."""
        return label(self.cell)


@dataclass
class Axis:
    """The rows or the columns of a matrix, sorted."""

    sites: dict[str, int] = field(default_factory=dict)
    margins: list[int] = field(default_factory=list)
    """Lines that hold something of the sites on the other axis, such as their supply."""
    totals: list[Line] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    """Units found in brackets after the names, by their places."""


def site_in(text: str, names: Names | None) -> str | None:
    """The site that a label names, with or without a unit after it."""
    if names is None:
        return None
    return names.find(text) or (names.find(parts[0]) if (parts := _with_unit(text)) else None)


def is_site(cell: object, sites: Sites) -> bool:
    """Whether a cell names a known pit or crusher."""
    return any(site_in(label(cell), names) for names in sites.values())


def find_corner(grid: Grid, sites: Sites, skipped: frozenset[int] = frozenset()) -> tuple[int, int] | None:
    """The row of names along the top, and the column of names: the first, or else the last."""
    rows = [row for row in islice(grid.below(-1), HEADER_WITHIN) if row not in skipped]
    if not all(sites.values()):
        return _corner_by_shape(grid, rows)
    numbered = any(names and names.has_numbers for names in sites.values())
    cells = ((row, index, cell) for row in rows for index, cell in grid.filled(row))
    named = [
        (r, i) for r, i, cell in cells if (numbered or not _is_plain_figure(cell)) and is_site(cell, sites)
    ]
    counts = Counter(index for _, index in named)
    side = min(counts, default=0)
    last = max(counts, default=0)
    if named and counts[side] == 1 and named[0][1] == side and (named[0][0], last) not in named:
        side = last if counts[last] > 1 else side
    return next(((row, side) for row, index in named if index != side), None)


def pits_run_down(top: list[Line], side: list[Line], corner: str, sites: Sites) -> bool | None:
    """Which way round a matrix is, by its known names, then its margins, then its words. None if in doubt."""

    def evidence(pits: list[Line], crushers: list[Line]) -> tuple[int, ...]:
        axes = {"pits": pits, "crushers": crushers}
        known = sum(site_in(line.text, sites[table]) is not None for table in axes for line in axes[table])
        if all(sites.values()):
            return (known,)
        fields = [_margin_fields(line.text, _OTHER[table]) for table in axes for line in axes[table]]
        words = sum(table[:-1] in vocabulary.mentions(x.text) for table in axes for x in axes[table])
        return known, sum(map(bool, fields)), {"demand_t"} in fields, {"available_t"} in fields, words

    down = evidence(side, top)
    across = evidence(top, side)
    said = (vocabulary.senses(term) & {"pit", "crusher"} for term in vocabulary.terms(corner))
    if (first := next(filter(None, said), None)) and down[:2] == across[:2]:
        return "pit" in first
    return down > across if down != across else None


def sort_axis(lines: list[Line], table: str, sites: Sites, what: str, report: ReadingReport) -> Axis:
    """Sort the lines of the axis that holds `table`. `what` is "row" or "column"."""
    axis = Axis()
    names = sites[table]
    for line in lines:
        try:
            text = "" if line.cell is None or isinstance(line.cell, Merged) else as_text(line.cell)
        except CellError as error:
            report.error(line.place, str(error))
            continue
        name = site_in(text, names)
        if name is None and _margin_fields(text, _OTHER[table], line.has_figures):
            axis.margins.append(line.index)
            continue
        aside = headings.is_note(text) or margins.is_total(text) or not line.has_figures
        if name is None and aside and (names or not text or _is_aside(text)):
            axis.totals += [line] if margins.is_total(text) else []
            tell = report.notice if line.has_figures and not margins.is_total(text) else report.remark
            tell(line.place, f"the {what} {text!r} is ignored".replace(" ''", ""))
            continue
        parts = None if names and names.find(text) else _with_unit(text)
        if parts and (name or not (names or headings.looks_binding(parts[0]))):
            text, axis.units[line.place] = parts
        if names and name:
            name = names.resolve(text, line.place, report)
        if fault := _fault(name or text, table, names, axis, len(report.problems)):
            report.error(line.place, fault)
        else:
            axis.sites[name or text] = line.index
    if names:
        axis.sites = {name: axis.sites[name] for name in names.all if name in axis.sites}
    return axis


def _is_aside(text: str) -> bool:
    """Where a matrix names its own sites, an empty line is a site with no road, unless it is a remark."""
    return headings.is_note(text) or margins.is_total(text) or len(text.split()) > 3 or text.endswith(":")


def _fault(name: str, table: str, names: Names | None, axis: Axis, faults: int) -> str | None:
    kind = TABLES[table].noun
    if name in axis.sites:
        return f"the {kind} {name!r} is repeated"
    if not name:
        return f"these figures need the name of a {kind}"
    other = _OTHER[table]
    if (names is None or name not in names.all) and _looks_like_margin(name, other):
        why = columns.why_unknown(name, other, ["supply", "demand", "capacity", "required"], "margin")[0]
        advice = f"If it is a {kind}, list it in a table of {kind}s"
        return f"{why} {advice}" if why.endswith((".", "?")) else why
    if names and name not in names.all:
        return f"unknown {kind} {name!r}{suggestion(name, names.all) if faults < MOST_SUGGESTIONS else ''}"
    return None


def _looks_like_margin(text: str, table: str) -> bool:
    words = vocabulary.mentions(text)
    if words & {"site", "crusher", "pit"} and not units.found_in(text):
        return False
    misspelt = any(m.quantity == "tonnage" for m in headings.respelt(text, table))
    return misspelt or not words.isdisjoint(margin_words()) or _with_unit(text) is not None


def margin_words() -> list[str]:
    """The senses that mark a label as a margin."""
    return vocabulary.sections("headings")["binding"]["margins"]


def _margin_fields(text: str, table: str, has_figures: bool = True) -> set[str]:
    """The fields of `table` that a label names. `Shovel`, `Gold` and `Price` over distances are sites."""
    if vocabulary.says(text, "availability") and "available_t" in headings.quantities(table):
        return {"available_t"}
    fields = columns.fields_named(text, table) - {"name"}
    if not (headings.own_name(text, table) or units.found_in(text) or len(vocabulary.terms(text)) > 1):
        fields &= {"available_t", "required_t", "demand_t", "capacity_t", "material", "shovel", "truck_types"}
    return fields - {"shovel", "material", "truck_types"} if has_figures else fields


def _with_unit(text: str) -> tuple[str, str] | None:
    name, bracket, unit = text.replace("[", "(").replace("（", "(").rpartition("(")
    return (name.strip(), f"({unit}") if bracket and name.strip() and units.parse(unit) else None


def _corner_by_shape(grid: Grid, rows: list[int]) -> tuple[int, int] | None:
    """The body begins at the first row of figures that has a label before it and a row of labels above."""
    header = None
    for row in rows:
        cells = grid.filled(row)
        figures = [index for index, cell in cells[1:] if looks_numeric(cell)]
        if header is not None and _ends_with_its_name([cell for _, cell in cells]):
            return header, cells[-1][0]
        if figures and header is not None:
            before = [index for index, cell in cells if index < figures[0]]
            labelled = [index for index, _ in grid.filled(header)]
            side = max((i for i in before if i <= labelled[0]), default=before[0])
            if len(before) > 1 and before[1] not in labelled:
                side = before[1]
            if sum(grid.cell(header, index) is None for index in figures) * 2 <= len(figures):
                return header, side
        is_title = not cells or [index for index, _ in cells] == [0]
        if not is_title and (
            header is None or not all(c in DASHES or units.parse(label(c)) for _, c in cells[1:] or cells)
        ):
            header = row
    return None


def _is_plain_figure(cell: object) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and cell.replace(".", "", 1).isdecimal())


def _ends_with_its_name(cells: list[object]) -> bool:
    if len(cells) < 2 or looks_numeric(cells[-1]) or not all(map(looks_numeric, cells[:-1])):
        return False
    return cells[-1] not in DASHES and not vocabulary.says(label(cells[-1]), "impassable")
