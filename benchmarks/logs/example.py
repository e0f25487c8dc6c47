"""Writes the bundled `copper-mine`: the first shift of the copper log, with its sites and shovels renamed."""

from collections.abc import Iterable
from pathlib import Path

import minehaul
from benchmarks.logs.shifts import arguments, read

TARGET = Path(__file__).parents[2] / "instances" / "examples" / "copper-mine.json"
SOURCE = (
    "Estimated by minehaul import from one day shift of a copper mine, with its sites and shovels renamed. "
    "The cycle log is StdShiftLoadsDumpsFuel.csv in github.com/luisflarota/Fuel-dispatching "
    "(commit dd9b923; copyright 2023 Luis Larota, MIT licence)."
)


def _numbered(word: str, names: Iterable[str]) -> dict[str, str]:
    return {name: f"{word} {number}" for number, name in enumerate(dict.fromkeys(names), 1)}


def main() -> None:
    """Replace the example."""
    path, columns = arguments()
    mine = minehaul.import_log(path, columns=columns, shift=read(path, columns)[1][0]).instance
    pits = _numbered("Face", (pit.name for pit in mine.pits))
    shovels = _numbered("Shovel", (pit.shovel_name for pit in mine.pits))
    tips = _numbered("Tip", (crusher.name for crusher in mine.crushers))
    renamed = mine.replace(
        name="copper-mine",
        source=SOURCE,
        pits=[pit.replace(name=pits[pit.name], shovel=shovels[pit.shovel_name]) for pit in mine.pits],
        crushers=[crusher.replace(name=tips[crusher.name]) for crusher in mine.crushers],
        roads=[road.replace(pit=pits[road.pit], crusher=tips[road.crusher]) for road in mine.roads],
    )
    minehaul.write(renamed, TARGET)


if __name__ == "__main__":
    main()
