"""Running a study's jobs on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import suppress
from typing import Any

from instances.errors import SolverError
from validation.study.jobs import Job, Outcome, perform


def perform_all(jobs: Sequence[Job], processes: int) -> Generator[Outcome, None, None]:
    """Outcomes as they finish. Jobs that use every core come last, one at a time."""
    shared = [job for job in jobs if not job.alone]
    yield from _side_by_side(shared, processes) if min(processes, len(shared)) > 1 else map(perform, shared)
    yield from (perform(job) for job in jobs if job.alone)


def _side_by_side(jobs: Sequence[Job], processes: int) -> Iterator[Outcome]:
    context = multiprocessing.get_context("spawn")
    reader, writer = context.Pipe(duplex=False)
    executor = ProcessPoolExecutor(processes, context, initializer=_exit_with_study, initargs=(reader,))
    try:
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
