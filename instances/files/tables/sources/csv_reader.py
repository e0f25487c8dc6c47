"""Reading CSV files, with whichever delimiter they were saved."""

import io
import re
from collections import Counter
from collections.abc import Iterable
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path

from instances.errors import InputError
from instances.fields import SETTINGS, TABLES
from instances.files.encoding import read_bytes
from instances.files.tables.grid import MAX_CELLS, MAX_FILE_BYTES, Grid, label, tidy
from instances.files.tables.header import HEADER_WITHIN, WIDEST
from instances.files.tables.mine.choice import Sheet, table_named
from instances.files.tables.sources import delimited
from instances.files.vocabulary import fold
from instances.plan import Assignment

SUFFIXES = (".csv", ".tsv", ".txt")
_WORDS = frozenset(
    fold(word)
    for word in chain(SETTINGS, Assignment.model_fields, *(table.fields for table in TABLES.values()))
)


def table_files(folder: Path) -> list[Path]:
    """The files of a folder that may hold tables: no lock files, hidden files or stray text."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return [
        path
        for path in paths
        if path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$"))
        if path.suffix.lower() != ".txt" or table_in(path)
    ]


def table_in(path: Path) -> str | None:
    """The table that a file of this name holds."""
    return table_named(_title(path))


def folder_sheets(folder: Path, encoding: str | None) -> list[Sheet]:
    """The tables of a mine that has a CSV file for each."""
    titles = {path: _title(path) for path in table_files(folder)}
    if not any(map(table_named, titles.values())):  # LibreOffice exports a sheet as `Book-pits.csv`
        prefixes = Counter(t[: mark.end()] for t in titles.values() for mark in re.finditer("[-_]", t))
        prefix = max(prefixes, key=lambda prefix: (prefixes[prefix], len(prefix)), default="")
        if prefixes[prefix] > 1:
            titles = {path: title.removeprefix(prefix) for path, title in titles.items()}
    return _sheets(titles, encoding)


def file_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """The table of a mine that is whole in one file, as a textbook's tableau with a payload is."""
    if table_in(path) not in (None, "roads", "distances") or any(
        table_in(other) in ("pits", "crushers", "fleet", "settings") for other in table_files(path.parent)
    ):
        raise InputError(
            f"{path}: this mine is several CSV files; pass their folder, {path.absolute().parent}"
        )
    return _sheets({path: _title(path)}, encoding)


def _sheets(titles: dict[Path, str], encoding: str | None) -> list[Sheet]:
    contents = {
        path: read_bytes(path, MAX_FILE_BYTES) for path, title in titles.items() if table_named(title)
    }

    @cache
    def opened(path: Path) -> tuple[bytes, str]:
        data = contents.get(path) or read_bytes(path, MAX_FILE_BYTES)
        return data, delimited.encoding_of(io.BytesIO(data), str(path), encoding, contents.values())

    def load(path: Path, names: Iterable[str]) -> Grid:
        return _parse(*opened(path), str(path), names)

    return [Sheet(title, str(path), partial(load, path)) for path, title in titles.items()]


def read_grid(path: Path, encoding: str | None) -> Grid:
    """Read one CSV file."""
    return _sheets({path: ""}, encoding)[0].load(())


def _title(path: Path) -> str:
    """The table's part of a file name; spreadsheets export a sheet as `Book - pits.csv`."""
    return re.sub(r"(?i)\.csv$", "", path.stem).rpartition(" - ")[2]


def _parse(data: bytes, encoding: str, place: str, names: Iterable[str]) -> Grid:
    words = _WORDS | {fold(name) for name in names if any(map(str.isalpha, name))}
    delimiter, rows = delimited.read(io.BytesIO(data), place, encoding, partial(_score, words))
    if data.count(delimiter.encode()) + max(data.count(b"\n"), data.count(b"\r")) > MAX_CELLS:
        raise InputError(f"{place}: the table is past the limit of {MAX_CELLS:,} cells")
    return Grid(place, [[tidy(cell) for cell in row] for row in rows], delimiter)


def _score(words: frozenset[str], grid: Grid) -> tuple[int, ...]:
    """The best delimiter frees the most headings or, failing that, splits the most rows."""
    rows = [grid.rows[row] for row in islice(grid.below(-1), HEADER_WITHIN)]
    split = [row for row in rows if len(row) > 1]
    freed = sum(fold(label(cell)) in words for row in split for cell in row[:WIDEST])
    names_alone = any(fold(label(row[0])) == "name" for row in rows if len(row) == 1)
    return freed, names_alone and not freed and grid.delimiter == ",", len(split)
