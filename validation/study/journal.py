"""The file in which each finished run is saved at once: one JSON line a run, only ever appended to."""

import json
import os
from contextlib import suppress
from pathlib import Path

from instances.errors import InputError
from validation.study.jobs import Job, Outcome


def read(path: Path) -> dict[str, Outcome]:
    """The saved outcomes by key. A line that a kill tore, or that is damaged, is passed over."""
    saved = {}
    try:
        lines = path.read_bytes().splitlines() if path.exists() else []
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    for line in lines:
        with suppress(ValueError, KeyError, TypeError):
            outcome = Outcome.from_dict(json.loads(line)["outcome"])
            saved[outcome.key] = outcome
    return saved


def append(path: Path, job: Job, outcome: Outcome) -> None:
    """Save one outcome, on a line of its own even after a torn one."""
    entry = {"instance": job.mine, "method": job.method, "seed": job.seed, "outcome": outcome.model_dump()}
    try:
        with path.open("a+b") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
            torn = file.read(1) not in (b"", b"\n")
            if torn:
                file.write(b"\n")
            file.write(json.dumps(entry).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
