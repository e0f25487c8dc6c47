"""Running a study's jobs on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import suppress
from importlib import import_module
from typing import Any

from instances.errors import SolverError
from minehaul.planning.methods import lookup
from validation.study.jobs import RELAXATION, Job, Outcome, perform

_KERNELS = {
    "heuristics.paper.searches": {"search", "greedy", "custom"},
    "heuristics.annealing.search": {"anytime", "portfolio"},
    "models.bounds.decomposition": {"portfolio"},
}
"""Each module that has kernels, with the families of methods that use them."""


def perform_all(jobs: Sequence[Job], processes: int) -> Generator[Outcome, None, None]:
    """Outcomes as they finish. Jobs that use every core come last, one at a time."""
    shared = [job for job in jobs if not job.alone]
    if min(processes, len(shared)) > 1:
        yield from _side_by_side(shared, processes, _kernels(jobs))
    else:
        yield from map(perform, shared)
    yield from (perform(job) for job in jobs if job.alone)


def _kernels(jobs: Sequence[Job]) -> list[str]:
    """The modules whose kernels these jobs will need."""
    families = {lookup(job.entrant.method).family for job in jobs if job.method != RELAXATION}
    return [module for module, users in _KERNELS.items() if families & users]


def _compile(module: str) -> None:
    import_module(module).load_kernels()


def _side_by_side(jobs: Sequence[Job], processes: int, kernels: Sequence[str]) -> Iterator[Outcome]:
    """The processes first share out the compiling. Otherwise each would compile the same kernels."""
    context = multiprocessing.get_context("spawn")
    reader, writer = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(processes, context, initializer=_exit_with_study, initargs=(reader,))
    try:
        for module in kernels:
            executor.submit(_compile, module)  # if it fails, so will the runs that need it, and they say why
        for future in as_completed([executor.submit(perform, job) for job in jobs]):
            yield future.result()
        executor.shutdown()
    except BrokenExecutor:
        raise SolverError(
            "one of the study's processes was killed (out of memory?); the same command resumes the study"
        ) from None
    finally:
        writer.close()
        executor.shutdown()
        reader.close()


def _exit_with_study(reader: Any) -> None:
    """Leave as soon as the study closes its end of the pipe, which even a kill does."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            reader.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
