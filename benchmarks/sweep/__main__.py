"""python -m benchmarks.sweep [--seed 1] [--journal FILE] [--out FILE]"""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import minehaul
from benchmarks.sweep import sweeping, tasks
from benchmarks.sweep.journal import Journal, Settings
from benchmarks.sweep.mines.drawing import FEATURES, FEWEST_TRUCKS, MOST_TRUCKS, Mine, draw, name_of
from benchmarks.sweep.report import report

_RUN = f"A task to run on every mine, in place of a few in turn: all, {', '.join(tasks.TASKS)}."


def main(
    seed: sweeping.Seed = 1,
    mines: sweeping.Mines = 20,
    first: sweeping.First = 0,
    seconds: sweeping.Seconds = 3,
    most_trucks: Annotated[int, typer.Option(min=FEWEST_TRUCKS)] = MOST_TRUCKS,
    run: Annotated[list[str] | None, typer.Option(help=_RUN)] = None,
    mine: Annotated[list[str] | None, typer.Option(help="A mine to run, in place of the seed's.")] = None,
    without: sweeping.Without = None,
    journal: sweeping.JournalPath = None,
    out: sweeping.Out = None,
    save: Annotated[
        str | None, typer.Option(help="Only write this mine and its witness, as JSON files.")
    ] = None,
) -> None:
    """Report the median and the worst result of each method and command, and the faults between answers."""
    with sweeping.plain_errors():
        settings = Settings(
            seed=seed, seconds=seconds, without=sweeping.known_names("--without", without, FEATURES)
        )
        if save is not None:
            _save(draw(save, frozenset(settings.without)))
            return
        chosen = sweeping.known_names("--run", run, ["all", *tasks.TASKS])
        if "all" in chosen:
            chosen = list(tasks.TASKS)
        kept = Journal(settings, journal)
        names = mine or [name_of(seed, number, most=most_trucks) for number in range(first, first + mines)]
        if names:
            sweeping.compile_kernels()
        sweeping.sweep(kept, names, partial(tasks.chosen, chosen) if chosen else tasks.in_turn)
    sweeping.publish(report(settings, kept.answers), out)


def _save(mine: Mine) -> None:
    name = mine.instance.name
    minehaul.write(mine.instance, f"{name}.json")
    plan = {"format": mine.instance.format, **mine.witness.model_dump(mode="json")}
    Path(f"{name}-witness.json").write_text(json.dumps(plan, indent=1), encoding="utf-8")
    print(f"Wrote {name}.json and {name}-witness.json. The sweep's objective for it is {mine.objective}.")
    print(f"It has: {', '.join(mine.labels)}.")


if __name__ == "__main__":
    typer.run(main)
