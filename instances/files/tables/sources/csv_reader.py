"""Reading CSV files, with whichever delimiter they were saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from functools import cache, partial
from itertools import islice
from pathlib import Path

from instances.errors import InputError
from instances.files.encoding import decode, read_bytes
from instances.files.tables.grid import MAX_CELLS, MAX_FILE_BYTES, Grid, Report, tidy
from instances.files.tables.mine.choice import Sheet, table_named
from instances.files.tables.mine.reader import KINDS, read_mine
from instances.files.tables.shapes.listing import HEADER_WITHIN
from instances.files.tables.shapes.settings import KEYS
from instances.files.vocabulary import fold
from instances.mine import Instance
from instances.plan import Assignment

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = "\t;|,"  # a tie goes to the first: a comma may be a decimal mark
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_WORDS = frozenset(
    fold(word)
    for words in (KEYS, Assignment.model_fields, *(kind.model_fields for kind in KINDS.values()))
    for word in words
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


def read_folder(folder: Path, encoding: str | None, decimal: str | None) -> Instance:
    """Read a mine from a CSV file for each table."""
    titles = {path: _title(path) for path in table_files(folder)}
    if not any(map(table_named, titles.values())):  # LibreOffice exports a sheet as `Book-pits.csv`
        prefixes = Counter(t[: mark.end()] for t in titles.values() for mark in re.finditer("[-_]", t))
        prefix = max(prefixes, key=lambda prefix: (prefixes[prefix], len(prefix)), default="")
        if prefixes[prefix] > 1:
            titles = {path: title.removeprefix(prefix) for path, title in titles.items()}
    return _read_files(titles, folder, folder.resolve().name or "mine", encoding, decimal)


def read_file(path: Path, encoding: str | None, decimal: str | None) -> Instance:
    """Read a mine that is whole in one file, as a textbook's tableau with a payload is."""
    if table_in(path) not in (None, "roads", "distances") or any(
        table_in(other) in ("pits", "crushers", "fleet", "settings") for other in table_files(path.parent)
    ):
        raise InputError(
            f"{path}: this mine is several CSV files; pass their folder, {path.absolute().parent}"
        )
    return _read_files({path: _title(path)}, path, path.stem, encoding, decimal)


def _read_files(
    titles: dict[Path, str], source: Path, name: str, encoding: str | None, decimal: str | None
) -> Instance:
    contents = {
        path: read_bytes(path, MAX_FILE_BYTES) for path, title in titles.items() if table_named(title)
    }

    @cache
    def text(path: Path) -> str:
        return decode(
            contents.get(path) or read_bytes(path, MAX_FILE_BYTES), str(path), encoding, contents.values()
        )

    def load(path: Path, names: Iterable[str]) -> Grid:
        return _parse(text(path), str(path), names)

    sheets = [Sheet(title, str(path), partial(load, path)) for path, title in titles.items()]
    return read_mine(sheets, name, decimal, Report(str(source)))


def read_grid(path: Path, encoding: str | None) -> Grid:
    """Read one CSV file."""
    return _parse(decode(read_bytes(path, MAX_FILE_BYTES), str(path), encoding), str(path))


def _title(path: Path) -> str:
    """The table's part of a file name; spreadsheets export a sheet as `Book - pits.csv`."""
    return re.sub(r"(?i)\.csv$", "", path.stem).rpartition(" - ")[2]


def _parse(text: str, place: str, names: Iterable[str] = ()) -> Grid:
    text = text.rstrip("\x1a\0")
    if text.startswith("PK\x03\x04"):
        raise InputError(f"{place}: this is a workbook, not CSV; give it the extension .xlsx")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text, _WORDS | {fold(name) for name in names if not _is_figure(name)})
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > MAX_CELLS:
        raise InputError(f"{place}: the table is past the limit of {MAX_CELLS:,} cells")
    rows: list[list[object]] = []
    try:
        for row in _rows(text, delimiter):
            rows.append([tidy(cell) for cell in row])
    except csv.Error as error:
        raise InputError(f"{place}, row {len(rows) + 1}: broken CSV: {error}") from None
    _refuse_open_quote(text, delimiter, place, rows)
    return Grid(place, rows, delimiter)


def _is_figure(text: str) -> bool:
    return not any(map(str.isalpha, text))


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterable[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )


def _refuse_open_quote(text: str, delimiter: str, place: str, rows: list[list[object]]) -> None:
    """A quote that never closes swallows the rows after it, limits and all."""
    long = (n for n, row in enumerate(rows) for cell in row if isinstance(cell, str) and "\n" in cell)
    if '"' in text and (first := next(long, None)) is not None:
        count = 0
        try:
            for _ in _rows(text, delimiter, strict=True):
                count += 1
        except csv.Error:
            if count >= first:
                raise InputError(f"{place}, row {count + 1}: a quotation mark is never closed") from None


def _delimiter(text: str, words: frozenset[str]) -> str:
    """The delimiter that frees the most headings; failing that, the one that splits the most rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(filter(any, _rows(text[: 2**16], delimiter)), HEADER_WITHIN))
        split = [row for row in rows if len(row) > 1]
        return sum(fold(cell) in words for row in split for cell in row[:200]), len(split)

    best = max(_DELIMITERS, key=merit)
    names_alone = not merit(best)[0] and re.search(r"(?im)^\W*name\W*$", text[:2000])
    return "," if names_alone else best
