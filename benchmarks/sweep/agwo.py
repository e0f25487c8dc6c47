"""AGWO against annealing at the same time limit, on drawn mines with fixed routes and no stockpiles.

python -m benchmarks.sweep.agwo [--seed 1] [--journal FILE] [--out FILE]
"""

from math import inf
from statistics import median
from typing import Annotated

import typer

from benchmarks.sweep import sweeping
from benchmarks.sweep.answers import Answer, by_mine, excess
from benchmarks.sweep.journal import Journal, Settings
from benchmarks.sweep.mines.drawing import FEATURES, name_of
from benchmarks.sweep.report import fault_tables, heading, table

LEFT_OUT = ("free-routing", "placed-shovels", "stockpiles", "periods")
_WORST = 3  # mines that are listed
_METHODS = ["agwo", "annealing", "random"]  # the last shows how much is the search itself
_FEWEST_TRUCKS = 20


def report(settings: Settings, answers: list[Answer]) -> str:
    """The median and the worst excess over annealing, and then the worst mines."""
    excesses = {}
    controls = []
    rows = []
    for name, own in by_mine(answers).items():
        runs = {answer.task: answer for answer in own}
        if not runs.keys() >= set(_METHODS):
            continue
        agwo = runs["agwo"]
        annealing = runs["annealing"]
        cell = f"agwo: {agwo.outcome}; annealing: {annealing.outcome}"
        if agwo.value is not None and annealing.value is not None:
            excesses[name] = excess(agwo.objective, agwo.value, annealing.value)
            cell = f"{excesses[name]:z.2%}"
        if (control := runs["random"].value) is not None and annealing.value is not None:
            controls.append(excess(agwo.objective, control, annealing.value))
        rows.append([name, cell, f"{agwo.seconds:.1f} s", ", ".join(agwo.labels)])
    rows.sort(key=lambda row: -excesses.get(row[0], inf))
    summary = []
    if excesses:
        worst = max(excesses, key=excesses.__getitem__)
        summary.append([f"Median excess, on {len(excesses)} mines", f"{median(excesses.values()):z.2%}"])
        summary.append(["Worst excess", f"{excesses[worst]:z.2%} on {worst}"])
    if controls:
        summary.append(["Median and worst of `random`", f"{median(controls):z.2%} and {max(controls):z.2%}"])
    for method in _METHODS:
        failed = [answer.mine for answer in answers if answer.task == method and answer.value is None]
        summary.append([f"Mines on which `{method}` has no plan", ", ".join(failed) or "none"])
    if used := [answer.seconds for answer in answers if answer.task == "agwo"]:
        spread = f"{min(used):.1f}, {median(used):.1f} and {max(used):.1f}"
        summary.append(["Seconds that `agwo` used: least, median and most", spread])
    parts = [
        heading(settings, answers),
        table(["`agwo` against `annealing`", "Result"], summary),
        table(["Mine", "Excess", "`agwo` used", "Shapes and features"], rows[:_WORST]),
        *fault_tables(answers),
    ]
    return "\n\n".join(parts) + "\n"


def main(
    seed: sweeping.Seed = 1,
    mines: sweeping.Mines = 30,
    first: sweeping.First = 0,
    seconds: sweeping.Seconds = 5,
    jobs: Annotated[int, typer.Option(min=1, help="Runs at once. Each uses one core.")] = 2,
    without: sweeping.Without = None,
    journal: sweeping.JournalPath = None,
    out: sweeping.Out = None,
) -> None:
    """Report by how much AGWO is worse than annealing, on mines of 20 to 2,000 trucks."""
    with sweeping.plain_errors():
        left_out = sweeping.known_names("--without", [*LEFT_OUT, *(without or ())], FEATURES)
        kept = Journal(Settings(seed=seed, seconds=seconds, without=left_out), journal)
        names = [name_of(seed, number, _FEWEST_TRUCKS) for number in range(first, first + mines)]
        if names:
            sweeping.compile_kernels()
        sweeping.sweep(kept, names, lambda mine: _METHODS, jobs)
    sweeping.publish(report(kept.settings, kept.answers), out)


if __name__ == "__main__":
    typer.run(main)
