"""Add mines to the library, or look for better plans and bounds for those in it. No mine is ever changed."""

import gzip
import json
from typing import Annotated, Any

import typer

import minehaul
from instances.files import jsonfile
from instances.library import FOLDER, Benchmark
from instances.terms import sense


def _pack(folder: str, name: str, data: dict[str, Any]) -> None:
    (FOLDER / folder).mkdir(exist_ok=True)
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), mtime=0)
    (FOLDER / folder / f"{name}.json.gz").write_bytes(packed)


def _improved(mine: minehaul.Instance, old: Benchmark | None, tuned_on: bool, seconds: float) -> Benchmark:
    result = minehaul.solve(mine, time_limit=seconds, start=old.plan if old else None)
    assert result.plan is not None
    assert result.bound is not None
    sign = sense(result.objective)
    _pack("plans", mine.name, result.plan.model_dump(exclude_defaults=True))
    return Benchmark(
        name=mine.name,
        tuned_on=old.tuned_on if old else tuned_on,
        objective=result.objective,
        best=result.value,
        bound=sign * max(sign * own.bound for own in (result, old or result) if own.bound is not None),
        source=mine.source or "minehaul's generator",
        found_by=f"minehaul's auto, in up to {seconds:g} s",
    )


def main(
    mines: Annotated[list[str], typer.Argument(help="Names or files.")],
    tuned_on: bool = False,
    seconds: float = 20,
) -> None:
    """Solve each mine from its best known plan, and keep what is better."""
    entries = minehaul.library()
    for mine in map(minehaul.read, mines):
        if mine.name not in entries and mine.name not in minehaul.examples():
            _pack("mines", mine.name, mine.to_dict())
        entries[mine.name] = entry = _improved(mine, entries.get(mine.name), tuned_on, seconds)
        jsonfile.write(FOLDER / "index.json", {"mines": [own.model_dump() for own in entries.values()]})
        print(entry.name, entry.best, entry.bound, flush=True)


if __name__ == "__main__":
    typer.run(main)
