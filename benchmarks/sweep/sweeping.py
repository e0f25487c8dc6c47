"""Running tasks over mines, with the options that both commands share."""

import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import minehaul
from benchmarks.sweep.answers import WITNESS, Answer
from benchmarks.sweep.journal import Journal, Settings
from benchmarks.sweep.mines.drawing import FEATURES, Mine, draw
from benchmarks.sweep.running import run, witness_answer

Seed = Annotated[int, typer.Option(min=0, help="Each seed has its own mines.")]
Mines = Annotated[
    int, typer.Option(min=0, help="How many mines to run. With 0, the journal is only reported.")
]
First = Annotated[int, typer.Option(min=0, help="The number of the first mine, to run a sweep in parts.")]
Seconds = Annotated[float, typer.Option(min=0.001, help="The time limit of each run.")]
Without = Annotated[list[str] | None, typer.Option(help=f"A feature to leave out: {', '.join(FEATURES)}.")]
JournalPath = Annotated[
    Path | None, typer.Option(help="A JSON-lines file. The runs in it are not made again.")
]
Out = Annotated[Path | None, typer.Option(help="A file for the Markdown tables.")]


def known_names(option: str, given: Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """The names that were given with an option, sorted. An unknown one is refused."""
    names = sorted(set(given or ()))
    for name in names:
        if name not in known:
            raise minehaul.InputError(f"{option}: unknown name {name!r}; choose from {', '.join(known)}")
    return names


@contextmanager
def plain_errors() -> Iterator[None]:
    """End the command with the message of an `InputError`, and no traceback."""
    try:
        yield
    except minehaul.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None


def compile_kernels() -> None:
    """Compile now, so that no run's seconds include it, and say which copy of minehaul is measured."""
    print(f"Measuring {Path(minehaul.__file__).parent}", file=sys.stderr, flush=True)
    subprocess.run([sys.executable, "-m", "minehaul", "compile"], stdout=subprocess.DEVNULL, check=True)


def sweep(journal: Journal, names: Sequence[str], tasks: Callable[[Mine], list[str]], jobs: int = 1) -> None:
    """Add each answer that the journal lacks. `tasks` names those of a mine."""
    without = frozenset(journal.settings.without)
    wanted = ((name, task) for name in names for task in (WITNESS, *tasks(draw(name, without))))
    missing = (pair for pair in wanted if not journal.has(*pair))
    answer_to = partial(_answer, journal.settings)
    with ExitStack() as stack:
        answers: Iterator[Answer] = map(answer_to, missing)
        if jobs > 1:
            answers = stack.enter_context(ProcessPoolExecutor(jobs)).map(answer_to, list(missing))
        for answer in answers:
            journal.add(answer)
            value = "" if answer.value is None else f", {answer.objective} {answer.value:,.2f}"
            line = f"{answer.mine} {answer.task}: {answer.outcome}{value} in {answer.seconds:.1f} s"
            print(line, file=sys.stderr, flush=True)


def _answer(settings: Settings, pair: tuple[str, str]) -> Answer:
    name, task = pair
    mine = draw(name, frozenset(settings.without))
    return witness_answer(mine) if task == WITNESS else run(mine, task, settings.seconds)


def publish(text: str, out: Path | None) -> None:
    """Print the tables, and write them to a file if one is named."""
    print(text, end="")
    if out is not None:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, encoding="utf-8")
