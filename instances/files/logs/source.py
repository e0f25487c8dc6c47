"""The rows of a log, from CSV, a workbook or a frame. Only the columns in use are kept in memory."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files.encoding import chosen
from instances.files.output import note_input
from instances.files.tables.grid import Grid, Merged, Unusable, tidy
from instances.files.tables.sources import delimited, workbook
from instances.files.tables.sources.hidden import sheet_place

MAX_BYTES = 400 * 2**20
MAX_ROWS = 1_000_000
_HEAD = 100  # rows that are searched for the headings, and that show what each column holds
_BATCH = 5_000
_BLOCK = 2**20
_SHORT_WORKBOOK = 2**20  # bytes; one this small is read with its merged cells

Merit = Callable[[Grid], tuple[int, ...]]
Cells = np.ndarray[Any, Any]


@dataclass
class Source:
    """The first rows as a grid, and all rows as they come."""

    head: Grid
    rows: Iterator[Sequence[Any]]
    share_read: Callable[[], float | None] = field(default=lambda: None)

    def columns(
        self, header: int, first: int, wanted: Sequence[int], progress: Callable[[str], None]
    ) -> list[Cells]:
        """The cells of some columns, from row `first` on."""
        width = self.head.filled(header)[-1][0] + 1
        pick = itemgetter(*wanted)
        width = max(width, len(self.head.rows[header]))
        kind = np.dtypes.StringDType() if self.head.delimiter else object
        rows = islice(self.rows, first, None)
        done = first
        batches = list[list[Cells]]()
        while batch := list(islice(rows, _BATCH)):
            for index, row in enumerate(batch):
                if len(row) != width:
                    batch[index] = self._fitted(row, width, done + index)
            batches.append([np.array(cells, dtype=kind) for cells in zip(*map(pick, batch), strict=True)])
            done += len(batch)
            if done - first > MAX_ROWS:
                raise _too_long(self.head.title)
            share = self.share_read()
            progress(f"Read {done - first:,} rows" + (f" ({share:.0%})" if share else ""))
        if not batches:
            raise InputError(f"{self.head.title}: there are no loads under the headings")
        return [np.concatenate(parts) for parts in zip(*batches, strict=True)]

    def _fitted(self, row: Sequence[Any], width: int, number: int) -> Sequence[Any]:
        if self.head.delimiter and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{self.head.place(number)}: there are {len(row)} cells under {width} headings; "
                f"a cell with {self.head.delimiter!r} in it needs quotation marks"
            )
        return [*row, *[""] * (width - len(row))]


@contextmanager
def opened(log: Path | pd.DataFrame, encoding: str | None, merit: Merit) -> Iterator[Source]:
    """Open a log. Of several sheets or delimiters, the one whose first rows have most `merit` is taken."""
    if isinstance(log, pd.DataFrame):
        yield _frame(log)
    elif log.suffix.lower() in workbook.SUFFIXES:
        yield _sheet(log, merit)
    else:
        try:
            note_input(log)
            with log.open("rb") as file:
                yield _text(file, str(log), encoding, merit)
        except OSError as error:
            raise InputError(f"{log}: cannot be read: {error.strerror}") from None


def _too_long(place: str) -> InputError:
    limits = f"{MAX_ROWS:,} rows or {MAX_BYTES >> 20} MB"
    return InputError(f"{place}: the log is past the limit of {limits}; export a shorter period")


def _started(title: str, rows: Iterator[Sequence[Any]], delimiter: str | None = None) -> Source:
    head = list(islice(rows, _HEAD))
    return Source(Grid(title, [[tidy(cell) for cell in row] for row in head], delimiter), chain(head, rows))


def _frame(frame: pd.DataFrame) -> Source:
    """Its rows are numbered as in a sheet, with the headings in the first."""
    if len(frame) > MAX_ROWS:
        raise _too_long("the frame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    parts = (frame.iloc[start : start + _BATCH].astype(object) for start in range(0, len(frame), _BATCH))
    rows = (
        [float(cell) if isinstance(cell, Decimal) else cell for cell in row]
        for part in parts
        for row in part.where(part.notna(), "").to_numpy().tolist()
    )
    return _started("the frame", chain([list(map(str, frame.columns))], rows))


def _sheet(path: Path, merit: Merit) -> Source:
    def bare(cell: object) -> object:
        cell = cell.value if isinstance(cell, Merged) else cell
        return "" if cell is None or isinstance(cell, Unusable) else cell

    def rows(name: str) -> Iterator[Sequence[Any]]:
        if path.stat().st_size > _SHORT_WORKBOOK:
            return book.rows(name)
        return ([bare(cell) for cell in row] for row in book.grid(name).rows)

    with workbook.explained(path):
        book = workbook.Book(path)
        sheets = {name: _started(sheet_place(path, name), rows(name)) for name in book.sheets}
        if not sheets:
            raise InputError(f"{path}: the workbook has no sheet of cells")
    best = max(sheets.values(), key=lambda sheet: merit(sheet.head))
    alike = [name for name, sheet in sheets.items() if merit(sheet.head) == merit(best.head)]
    if len(alike) > 1 and merit(best.head)[0]:
        names = ", ".join(map(repr, alike))
        raise InputError(f"{path}: the sheets {names} each look like a log; put the loads in one sheet")
    return best


def _text(file: BinaryIO, place: str, encoding: str | None, merit: Merit) -> Source:
    if not file.seekable():
        file = io.BytesIO(file.read(MAX_BYTES + 1))
    size = file.seek(0, io.SEEK_END)
    if size > MAX_BYTES:
        raise _too_long(place)
    encoding = chosen(_sample(file, place), place, encoding)

    def lines() -> Iterator[str]:
        file.seek(0)
        text = io.TextIOWrapper(file, "utf-8-sig" if encoding == "utf-8" else encoding, newline="")
        try:
            while block := text.readlines(delimited.START):
                yield from block
        except UnicodeDecodeError:
            raise InputError(f"{place}: not all of it is {encoding} text; save it as UTF-8") from None
        finally:
            if not file.closed:
                text.detach()

    start = "".join(islice(lines(), _HEAD))
    delimiter = delimited.delimiter_of(start, lambda rows, mark: merit(_started(place, rows, mark).head))
    source = _started(place, delimited.rows(lines(), delimiter, place), delimiter)
    source.share_read = lambda: file.tell() / size
    return source


def _sample(file: BinaryIO, place: str) -> bytes:
    """Enough of a file to tell its encoding by, on the same lines. A file of too many lines is refused."""
    file.seek(0)
    sample, lines = b"", 0
    while block := file.read(_BLOCK):
        if not lines:
            delimited.refuse_packed(block, place)
        if not lines and b"\0" in block[:100]:  # UTF-16 cannot be cut at a line's end byte
            sample = block[:4000]
        block += file.readline(_BLOCK)
        if not sample and not block.isascii():
            sample = b"\n" * lines + block
        lines += block.count(b"\n") or block.count(b"\r")
        if lines > MAX_ROWS + _HEAD:
            raise _too_long(place)
    return sample
