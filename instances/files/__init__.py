"""Reading and writing mines and plans, in whichever form their path names."""

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from instances.errors import InputError, suggestion
from instances.files import jsonfile
from instances.mine import Instance
from instances.plan import Plan

if TYPE_CHECKING:
    import pandas as pd

    from instances.files.tables.grid import Grid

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


@collector_paused()
def read(source: PathLike, *, encoding: str | None = None, decimal: str | None = None) -> Instance:
    """Read a mine from JSON, a workbook, CSV files, or by its name in the library, or a generated name.

    `encoding` and `decimal` ("." or ",") settle what a file itself leaves in doubt.
    """
    check_options(encoding, decimal)
    path = Path(source)
    suffix = Path(source).suffix.lower()
    if not os.path.exists(source):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return _named(str(source))
    if suffix == ".json" and not path.is_dir():
        return jsonfile.read_instance(path, encoding)
    from instances.files.tables.sources import csv_reader

    if path.is_dir():
        if str(source) in examples() and not any(map(csv_reader.table_in, csv_reader.table_files(path))):
            return jsonfile.read_instance(_EXAMPLES / f"{source}.json")
        return csv_reader.read_folder(path, encoding, decimal)
    from instances.files.tables.sources import workbook

    if suffix in workbook.SUFFIXES:
        return workbook.read_workbook(path, decimal)
    if suffix in (".csv", ".tsv"):
        return csv_reader.read_file(path, encoding, decimal)
    return jsonfile.read_instance(path, encoding)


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
) -> Plan:
    """Read a plan from JSON, CSV or a workbook.

    Given the mine, the plan's names are checked, and a table may omit the columns that the mine decides.
    With `former_names`, the plan may name sites and truck types that the mine no longer has.
    """
    from instances.files.tables import plan_reader

    check_options(encoding, decimal)
    if (grid := _plan_grid(Path(source), encoding)) is None:
        return jsonfile.read_plan(Path(source), instance, encoding, former_names)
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
    suffix = Path(target).suffix.lower()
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
    pits: "pd.DataFrame | None" = None,
    crushers: "pd.DataFrame | None" = None,
    fleet: "pd.DataFrame | None" = None,
    roads: "pd.DataFrame | None" = None,
    distances: "pd.DataFrame | None" = None,
    groups: "pd.DataFrame | None" = None,
    settings: "Mapping[str, object] | pd.DataFrame | None" = None,
) -> Instance:
    """Build a mine from frames laid out as its sheets. Names may be in the index; NaN is an empty cell."""
    from instances.files.tables.sources.frames import read_frames

    sites = {"pits": pits, "crushers": crushers, "fleet": fleet, "groups": groups}
    return read_frames({"settings": settings, **sites, "roads": roads, "distances": distances})


def check_options(encoding: str | None, decimal: str | None) -> None:
    """Raise unless these are an encoding and a decimal mark, or None."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal: must be '.' or ',' (got {decimal!r})")
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"--encoding: unknown encoding {encoding!r}; try gbk or windows-1252") from None
