"""The files of the output folder, which are checked before any run."""

from collections.abc import Sequence
from pathlib import Path

from instances.errors import InputError
from instances.files.output import check_writable

_JOURNAL, PAGE, SUMMARY, RUNS = "runs.jsonl", "report.html", "summary.md", "runs.csv"
FIGURES = ("gaps.svg", "convergence.svg", "crossover.svg")


def prepare(out: Path, inputs: Sequence[Path]) -> Path:
    """Make the folder, see that each file can be written, and return the journal's path."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"--out: {out} cannot be used as a folder: {reason}") from None
    for name in (_JOURNAL, PAGE, SUMMARY, RUNS, *FIGURES):
        check_writable(out / name, inputs)
    return out / _JOURNAL
