"""Reading the sheets of a workbook."""

import io
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from instances.errors import InputError, InputNotice
from instances.files.encoding import read_bytes
from instances.files.tables import plan_reader
from instances.files.tables.grid import (
    MAX_FILE_BYTES,
    MAX_UNPACKED_BYTES,
    Grid,
    Merged,
    Percentage,
    tidy,
)
from instances.files.tables.mine.choice import Sheet, own_table
from instances.files.tables.sources.hidden import Hidden, measure_xlsx, scan_ods, scan_xlsx, sheet_place
from instances.files.vocabulary import fold

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_DAY_0 = datetime(1899, 12, 31)
_FIRST_TRUE_DATE = datetime(1900, 3, 1)
_DAMAGE = (BadZipFile, ParseError, zlib.error, EOFError, LookupError, OSError, RuntimeError, ValueError)


def mine_sheets(path: Path) -> list[Sheet]:
    """The sheets of a mine's workbook."""
    with explained(path):
        book = Book(path)
        if any(fold(name) == plan_reader.SHEETS[0] for name in book.sheets) and not any(
            own_table(name) in ("settings", "pits", "crushers") for name in book.sheets
        ):
            raise InputError(f"{path}: this is a plan, not a mine")

    @cache
    def grid(name: str) -> Grid:
        with explained(path):
            return book.grid(name)

    def load(name: str, _: Iterable[str]) -> Grid:
        return grid(name)

    return [Sheet(name, sheet_place(path, name), partial(load, name)) for name in book.sheets]


def read_plan_grid(path: Path) -> Grid:
    """Read the sheet that holds a plan: the one named for it, or else the only one that could."""
    with explained(path):
        book = Book(path)
        for wanted in plan_reader.SHEETS:
            for name in book.sheets:
                if fold(name) == wanted:
                    return book.grid(name)
        grids = [grid for grid in map(book.grid, book.sheets) if any(True for _ in grid.below(-1))]
    grids = list(filter(plan_reader.holds_plan, grids)) or grids
    if len(grids) != 1:
        sheets = ", ".join(map(repr, book.sheets))
        raise InputError(f"{path}: name the sheet that holds the plan 'dispatch' (the sheets are {sheets})")
    return grids[0]


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Word the failures of the libraries that unpack a workbook."""
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password; save a copy without one") from None
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(f"{path}: not a workbook, or a damaged or locked one ({error})") from None
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{path}: a cell has a date or time format, but is far too large for one") from None


def _moment(cell: object) -> object:
    """Midnight arrives as a bare date, and a duration past 24:00 as a date early in 1900."""
    if not isinstance(cell, date):
        return cell
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    return moment - _DAY_0 if moment < _FIRST_TRUE_DATE else moment


class Book:
    """An open workbook, known to be within the size limits."""

    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.path = path
        data = read_bytes(path, MAX_FILE_BYTES)
        self._xlsx: ZipFile | None = None
        self._ods: dict[str, Hidden] = {}
        if data.startswith(b"PK"):
            archive = ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES >> 20
                raise InputError(f"{path}: unpacked, the workbook is past the limit of {limit} MB")
            if "xl/workbook.xml" in archive.namelist():
                self._xlsx = archive
            elif "content.xml" in archive.namelist():
                self._ods = scan_ods(archive, path)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if not self._xlsx and not self._ods:
            text = "in this format an error cell reads as empty, and 30% as 0.3; saving as .xlsx avoids that"
            warnings.warn(f"{path}: {text}", InputNotice, stacklevel=2)

    def rows(self, name: str) -> Iterator[list[Any]]:
        """The bare cells of a long sheet, row by row. An error cell reads as empty."""
        if self._xlsx:
            measure_xlsx(self._xlsx, self.path, name)
        sheet = self._book.get_sheet_by_name(name)
        if not sheet.start:
            return
        with explained(self.path):
            before = [""] * sheet.start[1]  # empty leading columns are left out
            yield from ([*before, *map(_moment, row)] for row in sheet.iter_rows())

    def grid(self, name: str) -> Grid:
        """The cells of one sheet."""
        place = sheet_place(self.path, name)
        hidden = scan_xlsx(self._xlsx, self.path, name) if self._xlsx else self._ods.get(name, Hidden(place))
        sheet = self._book.get_sheet_by_name(name)
        if sheet.end:
            hidden.reach(*sheet.end)
        rows = [[tidy(_moment(cell)) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        rows += [[] for _ in range(hidden.height - len(rows))]
        for cells in rows:
            cells += [None] * (hidden.width - len(cells))
        for (row, column), cell in hidden.unusable.items():
            rows[row][column] = cell
        for row, column in hidden.percent:
            if isinstance(value := rows[row][column], int | float):
                rows[row][column] = Percentage(value)
        for (top, left), (bottom, right) in hidden.merged or sheet.merged_cell_ranges or ():
            for row in range(top, min(bottom + 1, hidden.height)):
                for column in range(left, min(right + 1, hidden.width)):
                    if rows[row][column] is None and rows[top][left] is not None:
                        rows[row][column] = Merged(rows[top][left])
        return Grid(place, rows)
