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
from instances.files.output import note_input
from instances.files.tables.grid import Grid, Merged, tidy
from instances.files.tables.sources import delimited, workbook
from instances.files.tables.sources.delimited import HEAD, Score
from instances.files.tables.sources.hidden import sheet_place

MAX_BYTES = 400 * 2**20
MAX_ROWS = 1_000_000
_BATCH = 5_000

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
        width = max(len(self.head.rows[header]), max(wanted) + 1)
        pick = itemgetter(*wanted) if len(wanted) > 1 else lambda row: (row[wanted[0]],)
        rows = islice(self.rows, first, None)
        done = first
        parts: list[list[Cells]] = [[] for _ in wanted]
        while batch := list(islice(rows, _BATCH)):
            for index, row in enumerate(batch):
                if len(row) != width:
                    batch[index] = self._fitted(row, width, done + index)
            for own, cells in zip(parts, zip(*map(pick, batch), strict=True), strict=True):
                own.append(self._array(cells))
            done += len(batch)
            if done - first > MAX_ROWS:
                raise _too_long(self.head.title)
            share = self.share_read()
            progress(f"Read {done - first:,} rows" + (f" ({share:.0%})" if share else ""))
        if done == first:
            raise InputError(f"{self.head.title}: there are no loads under the headings")
        return [np.concatenate(parts.pop(0)) for _ in wanted]  # so that only one column is ever held twice

    def _array(self, cells: Sequence[Any]) -> Cells:
        if self.head.delimiter:  # equal texts share one object, which saves most of their memory
            return np.fromiter(map(dict[str, str]().setdefault, cells, cells), object, len(cells))
        return np.fromiter((c.value if isinstance(c, Merged) else c for c in cells), object, len(cells))

    def _fitted(self, row: Sequence[Any], width: int, number: int) -> Sequence[Any]:
        if self.head.delimiter and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{self.head.place(number)}: there are {len(row)} cells under {width} headings; "
                f"a cell with {self.head.delimiter!r} in it needs quotation marks"
            )
        return [*row, *[""] * (width - len(row))]


@contextmanager
def opened(log: Path | pd.DataFrame, encoding: str | None, score: Score) -> Iterator[Source]:
    """Open a log. Of several sheets or delimiters, the one whose first rows `score` best is taken."""
    if isinstance(log, pd.DataFrame):
        yield _frame(log)
    elif log.suffix.lower() in workbook.SUFFIXES:
        yield _sheet(log, score)
    else:
        try:
            note_input(log)
            with log.open("rb") as file:
                yield _text(file, str(log), encoding, score)
        except OSError as error:
            raise InputError(f"{log}: cannot be read: {error.strerror}") from None


def _too_long(place: str) -> InputError:
    limits = f"{MAX_ROWS:,} rows or {MAX_BYTES >> 20} MB"
    return InputError(f"{place}: the log is past the limit of {limits}; export a shorter period")


def _started(title: str, rows: Iterator[Sequence[Any]], delimiter: str | None = None) -> Source:
    head = list(islice(rows, HEAD))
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
    is_numbered = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    return _started("the frame", chain([[] if is_numbered else list(map(str, frame.columns))], rows))


def _sheet(path: Path, score: Score) -> Source:
    with workbook.explained(path):
        book = workbook.Book(path)
        sheets = {
            name: _started(sheet_place(path, name), book.rows(name, in_haste=True)) for name in book.sheets
        }
        if not sheets:
            raise InputError(f"{path}: the workbook has no sheet of cells")
    scores = {name: score(sheet.head) for name, sheet in sheets.items()}
    best = max(scores, key=scores.__getitem__)
    alike = [name for name, own in scores.items() if own == scores[best]]
    if len(alike) > 1 and any(scores[best][:2]):
        names = ", ".join(map(repr, alike))
        raise InputError(f"{path}: the sheets {names} each look like a log; put the loads in one sheet")
    return sheets[best]


def _text(file: BinaryIO, place: str, encoding: str | None, score: Score) -> Source:
    if not file.seekable():
        file = io.BytesIO(file.read(MAX_BYTES + 1))
    size = file.seek(0, io.SEEK_END)
    if size > MAX_BYTES:
        raise _too_long(place)
    file.seek(0)
    ends = (block.count(b"\n") or block.count(b"\r") for block in iter(lambda: file.read(2**20), b""))
    if sum(ends) > MAX_ROWS + HEAD:
        raise _too_long(place)
    delimiter, rows = delimited.read(file, place, delimited.encoding_of(file, place, encoding), score)
    source = _started(place, rows, delimiter)
    source.share_read = lambda: file.tell() / size
    return source
