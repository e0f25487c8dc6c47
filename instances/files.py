"""Reading and writing mines and plans, in whichever form their path names."""

import os
from pathlib import Path

from instances import jsonfile
from instances.errors import InputError, suggestion
from instances.mine import Instance
from instances.plan import Plan

PathLike = str | os.PathLike[str]
_EXAMPLES = Path(__file__).with_name("examples")


def examples() -> list[str]:
    """The names of the bundled mines."""
    return sorted(path.stem for path in _EXAMPLES.glob("*.json"))


def read(source: PathLike) -> Instance:
    """Read a mine from a file, a folder of CSV files, or the name of a bundled example."""
    path = Path(source)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        if str(source) in examples():
            return jsonfile.read_instance(_EXAMPLES / f"{source}.json")
        hint = suggestion(str(source), examples()) or f" ({', '.join(examples())})"
        raise InputError(f"{source}: no such file, folder or bundled example{hint}")
    return jsonfile.read_instance(path)


def read_plan(source: PathLike) -> Plan:
    """Read a plan from a file."""
    return jsonfile.read_plan(Path(source))


def write(instance: Instance, target: PathLike) -> None:
    """Write a mine, whole or not at all."""
    jsonfile.write(Path(target), instance.to_dict())
