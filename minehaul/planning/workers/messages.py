"""What a worker and its parent say to each other, besides what a method sends (`models.form.run`).

Importing this loads nothing heavy. What needs NumPy travels as bytes, and is unpacked when it is used.
"""

from pathlib import Path
from typing import NamedTuple

LEAST_WORK = 1.0
"""Seconds that a method still gets, or its whole limit if that is less, when starting it took the rest."""


class Load(NamedTuple):
    """To a worker: import this `module:function`, and its kernels."""

    function: str


class Task(NamedTuple):
    """To a worker: run this function."""

    function: str
    fields: bytes
    """Those of the `Run`, pickled."""
    began: float
    """By the wall clock, which processes share."""
    time_limit: float
    priced: bool
    """Whether to send the relaxation's bound and the bottlenecks first."""
    path: list[str]
    folder: Path


class Share(NamedTuple):
    """To a worker: another method's plan, as a pickled `Offer`."""

    offer: bytes


class Loaded(NamedTuple):
    """From a worker: it has done a `Load`."""

    function: str


class Started(NamedTuple):
    """From a worker: it has loaded its method, and begins the task."""


class Compiling(NamedTuple):
    """From a worker: it has begun to compile a kernel, or has finished."""

    begins: bool


class Failure(NamedTuple):
    """From a worker: its method raised an error. With no text, its process has ended."""

    text: str | None


class Refusal(NamedTuple):
    """From a worker: what was asked of it is at fault."""

    text: str
