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
from instances.files.tables.grid import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Grid, Merged, tidy
from instances.files.tables.mine.choice import Sheet, own_table
from instances.files.tables.sources.hidden import Hidden, scan_ods, scan_xlsx, sheet_place
from instances.files.vocabulary import fold

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_LONG = 2**20  # bytes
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
        self._is_long = len(data) > _LONG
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

    def grid(self, name: str) -> Grid:
        """The cells of one sheet."""
        return Grid(sheet_place(self.path, name), [list(map(tidy, row)) for row in self.rows(name)])

    def rows(self, name: str, in_haste: bool = False) -> Iterator[list[Any]]:
        """The cells of a sheet, row by row. `in_haste`, an error in a long sheet may read as empty."""
        with explained(self.path):
            hidden = self._ods.get(name, Hidden(sheet_place(self.path, name)))
            if self._xlsx:
                hidden = scan_xlsx(self._xlsx, self.path, name, in_haste and self._is_long)
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=not self._ods)
            if sheet.end:
                hidden.reach(*sheet.end)
            merged = sorted(hidden.merged or (() if self._ods else sheet.merged_cell_ranges), reverse=True)
            covering: list[tuple[range, int, Merged]] = []
            before = [""] * (sheet.start[1] if sheet.start else 0)  # empty leading columns are left out
            lines = sheet.iter_rows() if sheet.start else iter(())
            for row in range(hidden.height):
                cells: list[Any] = [*before, *map(_moment, next(lines, ()))]
                cells += [""] * (hidden.width - len(cells))
                hidden.restore(row, cells)
                while merged and merged[-1][0][0] == row:
                    (_, left), (bottom, right) = merged.pop()
                    if left < hidden.width and (value := tidy(cells[left])) is not None:
                        covering.append((range(left, min(right + 1, hidden.width)), bottom, Merged(value)))
                covering = [area for area in covering if area[1] >= row]
                for columns, _, cover in covering:
                    cells[columns.start : columns.stop] = [
                        cover if tidy(cells[i]) is None else cells[i] for i in columns
                    ]
                yield cells
