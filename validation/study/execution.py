"""Carrying out a study: reuse what is saved, run the rest, and save each run as it ends."""

import sys
import warnings
from contextlib import closing
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from instances.errors import InputNotice, printable
from minehaul.commands.terminal import say
from validation.study import cluster, journal, local
from validation.study.design import Study
from validation.study.jobs import Job, Outcome
from validation.study.provenance import usable_cores

_MOST_ON_WINDOWS = 61  # processes, since one wait takes at most 63 handles


def execute(
    study: Study, path: Path, *, processes: int = 1, scheduler: str | None = None
) -> list[tuple[Job, Outcome]]:
    """Every job of the study with its outcome. `path` is the journal. Saved failures are tried again."""
    jobs = {job.key: job for job in study.jobs()}
    done = {
        key: outcome
        for key, outcome in journal.read(path).items()
        if key in jobs and (outcome.status != "error" or outcome.contradicted)
    }
    waiting = [job for key, job in jobs.items() if key not in done]
    if done:
        say("note", f"{len(done):,} of {len(jobs):,} runs are already saved in {path}")
    cores = min(usable_cores(), _MOST_ON_WINDOWS) if sys.platform == "win32" else usable_cores()
    if processes > cores:
        notice = f"--jobs {processes} is more than the cores that can be used here, so {cores} is used"
        warnings.warn(notice, InputNotice, stacklevel=2)
    outcomes = (
        local.perform_all(waiting, min(processes, cores))
        if scheduler is None
        else cluster.perform_all(waiting, scheduler)
    )
    try:
        with closing(outcomes), _progress() as progress:
            bar = progress.add_task("starting (a first run compiles)", total=len(jobs), completed=len(done))
            for outcome in outcomes:
                job = jobs[outcome.key]
                journal.append(path, job, outcome)
                done[job.key] = outcome
                progress.update(bar, advance=1, description=printable(f"{job.mine[:30]}: {job.method}"))
    except KeyboardInterrupt:
        say("note", f"{len(done):,} of {len(jobs):,} runs are saved; the same command resumes the study")
        raise
    return [(job, done[key]) for key, job in jobs.items()]


def _progress() -> Progress:
    return Progress(
        BarColumn(bar_width=24),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        disable=not sys.stderr.isatty(),
        refresh_per_second=2,
        transient=True,
    )
