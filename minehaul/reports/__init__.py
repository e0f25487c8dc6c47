"""Writing a result in the form that a path's extension names. Each writer loads its library when used."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path

from instances.errors import InputError, printable
from instances.files import jsonfile
from instances.files.output import check_writable
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result

_SECONDS_A_TRUCK = {".json": 2e-5, ".csv": 3e-5, ".xlsx": 1.5e-4, ".html": 6e-5}
PLAN_SUFFIXES = tuple(_SECONDS_A_TRUCK)


def check_targets(
    outs: Sequence[Path], inputs: Iterable[Path], suffixes: Collection[str] = PLAN_SUFFIXES
) -> None:
    """Raise now, with every fault at once, if an output could not be written after the solve."""
    sources, seen, faults = list(inputs), set(), []
    for path in outs:
        place = os.path.normcase(os.path.realpath(path))
        if path.suffix.lower() not in suffixes:
            faults.append(f"{path}: the extension chooses the form, and must be one of {', '.join(suffixes)}")
        elif place in seen:
            faults.append(f"{path}: this output is named twice")
        else:
            try:
                check_writable(path, sources)
            except InputError as error:
                faults += error.problems
        seen.add(place)
    if faults:
        raise InputError(*faults)


def writing_seconds(instance: Instance, outs: Iterable[Path]) -> float:
    """Roughly how long these plans will take to write, so that a command can keep that time back."""
    trucks = sum(kind.count for kind in instance.fleet)
    return trucks * sum(_SECONDS_A_TRUCK[path.suffix.lower()] for path in outs)


def save_all(
    instance: Instance, result: Result, outs: Sequence[Path], baseline: Plan | None = None
) -> list[Path]:
    """Write each output. A result with no plan is written too, so that no older plan is taken for it."""
    return write_each(outs, lambda path: _save(instance, result, path, baseline))


def write_each(outs: Sequence[Path], write: Callable[[Path], None]) -> list[Path]:
    """Write JSON first, since the rest can be made from it. One failure does not cost the other outputs."""
    written, faults = [], list[str]()
    for path in sorted(outs, key=lambda path: path.suffix.lower() != ".json"):
        try:
            write(path)
            written.append(path)
        except InputError as error:
            faults += error.problems
    if faults:
        raise InputError(*faults, *(f"{path} was written all the same" for path in written))
    return written


def announce(path: Path) -> None:
    """Say that a file was written."""
    print(f"Wrote {printable(str(path))}")


def _save(instance: Instance, result: Result, path: Path, baseline: Plan | None) -> None:
    match path.suffix.lower():
        case ".json":
            jsonfile.write(path, result.to_dict())
        case ".csv":
            from instances.files.tables.csv_text import write_csv
            from minehaul.reports.work import Duty, duties, rounded

            write_csv(path, [Duty._fields, *map(rounded, duties(instance, result.plan))])
        case ".xlsx":
            from minehaul.reports.workbook import write_workbook

            write_workbook(instance, result, path, baseline)
        case _:
            from minehaul.reports.page import write_page

            write_page(instance, result, path, baseline)
