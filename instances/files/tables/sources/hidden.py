"""What a workbook holds beyond its values: errors, formulas never calculated, percent formats, and size.

Calamine shows an error or an uncalculated formula as an empty cell, which would read as "no limit".
It also sets memory aside for every cell up to the last one in use, so sheets are measured here first.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from instances.errors import InputError
from instances.files.tables.grid import MAX_CELLS, Percentage, Unusable, column_letters, column_number

_UNSAVED = Unusable("this formula has no saved value; open the file in a spreadsheet, recalculate and save")
_PERCENT_FORMATS = ("9", "10")  # built into every workbook
_LINKS = "xl/_rels/workbook.xml.rels"
_ADDRESS = re.compile(r"([A-Z]+)(\d+)")
_FILLED_CELL = re.compile(rb' r="([A-Z]+)(\d+)"[^>/]*><(?!/)')

Position = tuple[int, int]


@dataclass
class Hidden:
    """The findings in one sheet, by row and column from 0."""

    place: str
    cells: dict[int, dict[int, Unusable | None]] = field(default_factory=dict)
    """The cells of each row that are unusable or, with None, that have a percent format."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def note(self, row: int, column: int, unusable: Unusable | None = None) -> None:
        """Note a cell that is unusable, or else has a percent format."""
        self.cells.setdefault(row, {})[column] = unusable

    def restore(self, row: int, cells: list[object]) -> None:
        """Put the findings into the cells of a row."""
        for column, unusable in self.cells.get(row, {}).items():
            if unusable:
                cells[column] = unusable
            elif isinstance(value := cells[column], int | float):
                cells[column] = Percentage(value)

    def reach(self, row: int, column: int) -> None:
        """Note a cell in use, and refuse a sheet that it makes too large."""
        self.height = max(self.height, row + 1)
        self.width = max(self.width, column + 1)
        if self.height * self.width > MAX_CELLS:
            raise InputError(
                f"{self.place}, row {row + 1}, column {column_letters(column)}: this cell takes the sheet "
                f"past the limit of {MAX_CELLS:,} cells; delete it if it is a stray"
            )


def sheet_place(path: object, sheet: str) -> str:
    """Word a sheet of a workbook."""
    return f"{path}, sheet {sheet!r}"


def scan_xlsx(archive: ZipFile, path: object, sheet: str, in_haste: bool) -> Hidden:
    """Look through a sheet of an Excel workbook. `in_haste`, just measure one that has no percentages."""
    book = fromstring(archive.read("xl/workbook.xml"))
    part = _part(archive, book, sheet)
    # Programs that cannot calculate save 0 for each formula, and ask for a calculation on opening.
    stale = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in book.iterfind("{*}calcPr"))
    percent = _percent_styles(archive)
    found = Hidden(sheet_place(path, sheet))
    if in_haste and not percent and _measure(archive, part, found):
        return found
    row = -1
    for element in _elements(archive, part, "row"):
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element:
            address = _ADDRESS.match(cell.get("r", ""))
            column = column_number(address[1]) if address else column + 1
            if not len(cell):
                continue
            found.reach(row, column)
            parts = {_name(child): child.text for child in cell}
            value = parts.get("v")
            kind = cell.get("t")
            if kind == "e":
                found.note(row, column, _error(value))
            elif "f" in parts and ((not value and kind != "str") or (stale and value == "0")):
                found.note(row, column, _UNSAVED)
            elif cell.get("s") in percent:
                found.note(row, column)
    return found


def _measure(archive: ZipFile, part: str, found: Hidden) -> bool:
    """Find a sheet's size, in a small part of the time that parsing it takes. Return whether that worked."""
    rest = b""
    with archive.open(part) as content:
        while block := content.read(2**22):
            if cells := _FILLED_CELL.findall(rest + block):
                columns = {letters for letters, _ in cells}
                found.reach(
                    int(cells[-1][1]) - 1, max(column_number(letters.decode()) for letters in columns)
                )
            rest = block[-200:]
    return found.height > 0


def _part(archive: ZipFile, book: Element, sheet: str) -> str:
    """The file in the archive that holds a sheet."""
    links = {link.get("Id"): link.get("Target", "") for link in fromstring(archive.read(_LINKS))}
    entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    return posixpath.normpath(posixpath.join("/xl", links[_attributes(entry)["id"]])).lstrip("/")


def scan_ods(archive: ZipFile, path: object) -> dict[str, Hidden]:
    """Look through every sheet of an OpenDocument workbook."""
    sheets: dict[str, Hidden] = {}
    found = Hidden(str(path))
    row = 0
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start" and _name(element) == "table":
                name = _attributes(element).get("name", "")
                found = sheets.setdefault(name, Hidden(sheet_place(path, name)))
                row = 0
            elif event == "end" and _name(element) == "table-row":
                rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
                _scan_ods_row(element, rows, found)
                row = rows.stop
                element.clear()
    return sheets


def _scan_ods_row(element: Element, rows: range, found: Hidden) -> None:
    columns = range(0)
    for cell in element:
        about = _attributes(cell)  # LibreOffice's own value-type, which marks errors, comes last
        columns = range(columns.stop, columns.stop + int(about.get("number-columns-repeated", 1)))
        kind = about.get("value-type")
        if not kind and "formula" not in about:
            continue
        found.reach(rows[-1], columns[-1])
        down, across = (int(about.get(f"number-{axis}-spanned", 1)) - 1 for axis in ("rows", "columns"))
        if down or across:
            found.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))
        unusable = _error("".join(cell.itertext())) if kind == "error" else None if kind else _UNSAVED
        if kind in ("percentage", "error") or not (kind or len(cell)):
            for row, column in product(rows, columns):
                found.note(row, column, unusable)


def _error(shown: str | None) -> Unusable:
    return Unusable(f"the cell shows the error {shown or ''}".strip())


def _percent_styles(archive: ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = fromstring(archive.read("xl/styles.xml"))
    formats = {*_PERCENT_FORMATS}
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", entry.get("formatCode", "")):  # a quoted % does not scale
            formats.add(entry.get("numFmtId", ""))
    return {
        str(n) for n, xf in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if xf.get("numFmtId") in formats
    }


def _elements(archive: ZipFile, part: str, name: str) -> Iterator[Element]:
    with archive.open(part) as content:
        for _, element in iterparse(content):
            if _name(element) == name:
                yield element
                element.clear()


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
