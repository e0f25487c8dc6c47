"""Reading and writing mines and plans, in whichever form their path names."""

import gc
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from instances.errors import InputError, suggestion
from instances.fields import TABLES
from instances.files import jsonfile
from instances.mine import Instance
from instances.plan import Plan
from instances.record import Locator

if TYPE_CHECKING:
    import pandas as pd

    from instances.files.tables.columns_file import Line
    from instances.files.tables.grid import Grid
    from instances.files.tables.mine.choice import Sheet

PathLike = str | os.PathLike[str]
_EXAMPLES = Path(__file__).parent.with_name("examples")


def examples() -> list[str]:
    """The names of the bundled mines."""
    return sorted(path.stem for path in _EXAMPLES.glob("*.json"))


@contextmanager
def collector_paused() -> Iterator[None]:
    """A large mine is many small objects and no garbage, which the collector would scan again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read(
    source: PathLike,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: PathLike | None = None,
    changes: Mapping[str, object] | None = None,
    network: Sequence[PathLike] = (),
) -> Instance:
    """Read a mine from JSON, a workbook, CSV files, or by its name in the library, or a generated name.

    `encoding` and `decimal` ("." or ",") settle what a file itself leaves in doubt, and a `columns` file says
    what its headings mean. `changes` are set over the file's values, as `change` does. `network` are files of
    nodes and segments that a mine's tables leave out: GeoJSON, CSV or workbooks.
    """
    mine = read_placed(source, encoding, decimal, columns, network, changes)[0]
    if changes:
        from instances.files.changes import change

        return change(mine, changes)
    return mine


@collector_paused()
def read_placed(
    source: PathLike,
    encoding: str | None,
    decimal: str | None,
    columns: PathLike | None,
    network: Sequence[PathLike] = (),
    changes: Mapping[str, object] | None = None,
) -> tuple[Instance, Locator | None]:
    """A mine and, if it came from tables, what words the cell of each of its figures.

    The caller makes the `changes`. Here they are used only if the file is no valid mine without them.
    """
    check_options(encoding, decimal)
    reading = partial(_read_placed, source, encoding, decimal, columns, network)
    if not changes or not isinstance(changes, Mapping):
        return reading({})
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        try:
            found = reading({})
        except InputError:
            found = None
    if found is None:
        return reading(changes)
    for notice in notices:
        warnings.warn(notice.message, stacklevel=2)
    return found


def _read_placed(
    source: PathLike,
    encoding: str | None,
    decimal: str | None,
    columns: PathLike | None,
    network: Sequence[PathLike],
    changes: Mapping[str, object],
) -> tuple[Instance, Locator | None]:
    path = Path(source)
    if not _holds_tables(source):
        if network:
            raise InputError(
                f"{source}: a network is added to a mine's tables; convert this mine to a workbook first"
            )
        if not os.path.exists(source) or path.is_dir():  # noqa: PTH110 (as below)
            return _named(str(source)), None
        return jsonfile.read_instance(path, encoding, changes), None
    from instances.files.tables.sources import csv_reader, workbook

    name = path.stem
    if path.is_dir():
        name = path.resolve().name or "mine"
        sheets = csv_reader.folder_sheets(path, encoding)
        sheets = [
            sheet
            for sheet in sheets
            if columns is None or Path(sheet.place).resolve() != Path(columns).resolve()
        ]
        network = [*sorted(path.glob("*.[gG][eE][oO][jJ][sS][oO][nN]")), *network]
    elif path.suffix.lower() in workbook.SUFFIXES:
        sheets = workbook.mine_sheets(path)
    else:
        sheets = csv_reader.file_sheets(path, encoding)
    sheets += network_sheets(network, encoding) if network else []
    return _from_sheets(sheets, name, str(path), decimal, read_overrules(columns, encoding), changes)


def _holds_tables(source: PathLike) -> bool:
    """Whether a mine is a workbook or CSV. A folder with no tables does not hide the example of its name."""
    path = Path(source)
    if not os.path.exists(source):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return False
    if path.suffix.lower() == ".json" and not path.is_dir():
        return False
    from instances.files.tables.sources import csv_reader, workbook

    if path.is_dir():
        return str(source) not in examples() or any(map(csv_reader.table_in, csv_reader.table_files(path)))
    return path.suffix.lower() in (*workbook.SUFFIXES, ".csv", ".tsv")


def network_sheets(paths: Sequence[PathLike], encoding: str | None) -> "list[Sheet]":
    """The tables in some files of nodes and segments."""
    from instances.files.tables.mine.choice import Sheet
    from instances.files.tables.sources import csv_reader, geojson, workbook

    sheets = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.suffix.lower() in (geojson.SUFFIX, ".json"):
            sheets += geojson.sheets(path, encoding)
        elif path.suffix.lower() in workbook.SUFFIXES:
            sheets += workbook.mine_sheets(path)
        else:
            sheets.append(Sheet.holding(path.stem, csv_reader.read_grid(path, encoding)))
    return sheets


def _from_sheets(
    sheets: "list[Sheet]",
    name: str,
    source: str,
    decimal: str | None,
    rules: "list[Line]",
    changes: Mapping[str, object],
) -> tuple[Instance, Locator]:
    from instances.files.tables import overrules
    from instances.files.tables.grid import ReadingReport
    from instances.files.tables.mine import sharing
    from instances.files.tables.mine.reader import read_mine

    report = ReadingReport(source)
    sheets = overrules.applied(sharing.split(sheets, rules), rules)
    return read_mine(sheets, name, decimal, report, changes), report.place


def read_overrules(columns: PathLike | None, encoding: str | None) -> "list[Line]":
    """The rows of a mine's columns file, if there is one."""
    from instances.files.tables import columns_file

    return [] if columns is None else columns_file.read(one_table(Path(columns), "columns", encoding))


def one_table(path: Path, sheet: str, encoding: str | None) -> "Grid":
    """A CSV file, or a workbook's sheet of this name, or else its first."""
    from instances.files.tables.sources import csv_reader, workbook

    if path.suffix.lower() not in workbook.SUFFIXES:
        return csv_reader.read_grid(path, encoding)
    with workbook.explained(path):
        book = workbook.Book(path)
        return book.grid(next((name for name in book.sheets if name.casefold() == sheet), book.sheets[0]))


def _named(name: str) -> Instance:
    if name in examples():
        return jsonfile.read_instance(_EXAMPLES / f"{name}.json")
    from instances.generator import generate_named
    from instances.library import library

    if mine := library()[name].instance if name in library() else generate_named(name):
        return mine
    hint = suggestion(name, [*examples(), *library()]) or f" ({', '.join(examples())})"
    raise InputError(f"{name}: no such file, folder or bundled example{hint}")


def read_plan(
    source: PathLike,
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    former_names: bool = False,
    columns: PathLike | None = None,
) -> Plan:
    """Read a plan from JSON, CSV or a workbook.

    Given the mine, the plan's names are checked, and a table may omit the columns that the mine decides.
    With `former_names`, the plan may name sites and truck types that the mine no longer has.
    """
    from instances.files.tables import overrules, plan_reader

    check_options(encoding, decimal)
    if (grid := _plan_grid(Path(source), encoding)) is None:
        return jsonfile.read_plan(Path(source), instance, encoding, former_names)
    grid = overrules.for_table(grid, "plan", read_overrules(columns, encoding))
    return plan_reader.read_plan(grid, instance, decimal, former_names=former_names)


def read_plan_settings(source: PathLike, encoding: str | None = None) -> dict[str, str]:
    """What a plan file says that it was made under, such as `routing` and `variation`."""
    from instances.files.tables import plan_reader

    grid = _plan_grid(Path(source), encoding)
    return jsonfile.read_settings(Path(source), encoding) if grid is None else plan_reader.read_settings(grid)


def _plan_grid(path: Path, encoding: str | None) -> "Grid | None":
    from instances.files.tables.sources import csv_reader, workbook

    if path.suffix.lower() in workbook.SUFFIXES:
        return workbook.read_plan_grid(path)
    return csv_reader.read_grid(path, encoding) if path.suffix.lower() in csv_reader.SUFFIXES else None


def write(instance: Instance, target: PathLike) -> None:
    """Write a mine as .json, as .xlsx or as a folder of CSV files, whole or not at all."""
    path = Path(target)
    suffix = path.suffix.lower()
    if not suffix or os.path.isdir(path):  # noqa: PTH112 (as above)
        from instances.files.tables.writing.csv_writer import write_folder

        write_folder(instance, path)
    elif suffix == ".json":
        jsonfile.write(path, instance.to_dict())
    elif suffix == ".xlsx":
        from instances.files.tables.writing.workbook_writer import write_workbook

        write_workbook(instance, path)
    else:
        choices = ".json, .xlsx, or a folder of CSV files (a path with no extension)"
        raise InputError(f"{path}: a mine cannot be written as {suffix}; choose {choices}")


def from_frames(
    *,
    settings: "Mapping[str, object] | pd.DataFrame | None" = None,
    columns: PathLike | None = None,
    **tables: "pd.DataFrame | None",
) -> Instance:
    """Build a mine from frames laid out as its sheets. Names may be in the index; NaN is an empty cell.

    The `tables` are `pits`, `crushers`, `fleet`, `roads` or `distances`, and any other by its name.
    """
    from instances.files.tables.sources.frames import frame_sheets

    known = [*TABLES, "distances"]
    if unknown := [name for name in tables if name not in known]:
        raise TypeError(f"from_frames() has no table {unknown[0]!r}{suggestion(unknown[0], known)}")
    sheets = frame_sheets({"settings": settings, **{name: tables.get(name) for name in known}})
    return _from_sheets(sheets, "mine", "the frames", None, read_overrules(columns, None), {})[0]


def check_options(encoding: str | None, decimal: str | None) -> None:
    """Raise unless these are an encoding and a decimal mark, or None."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal: must be '.' or ',' (got {decimal!r})")
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"--encoding: unknown encoding {encoding!r}; try gbk or windows-1252") from None
