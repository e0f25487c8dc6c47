"""The files of the output folder, which are checked before any run."""

from collections.abc import Sequence
from pathlib import Path

from instances.files.output import check_writable, make_folder

_JOURNAL, PAGE, SUMMARY, RUNS = "runs.jsonl", "report.html", "summary.md", "runs.csv"
FIGURES = ("gaps.svg", "convergence.svg", "crossover.svg")


def prepare(out: Path, inputs: Sequence[Path]) -> Path:
    """Make the folder, see that each file can be written, and return the journal's path."""
    make_folder(out, parents=True)
    for name in (_JOURNAL, PAGE, SUMMARY, RUNS, *FIGURES):
        check_writable(out / name, inputs)
    return out / _JOURNAL
