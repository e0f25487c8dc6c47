"""Run a suite of the gap report, put its files into the manual, and print its three answers.

python -m benchmarks.study quick|full [--out build/studies]

`quick` gives the README its table and figure, and `full` fills docs/study-results. A stopped study resumes.
"""

import gzip
import re
import shutil
import subprocess
import sys
from pathlib import Path

import typer

from benchmarks.publish import ROOT
from validation.study.provenance import hardware

_README_MINES = (
    "paper",
    "mixed-6x3-20-t2-s3",
    "mixed-30x10-200-t4-s7001",
    "mixed-60x20-1000-t5-s7001",
    "iron-mine",
    "shift-30x10-140-t4-s7001",
)
_TABLE = re.compile(r"^\| Mine \|.*?\n(?=\n)", re.MULTILINE | re.DOTALL)


def into_readme(report: Path, root: Path) -> None:
    """Replace its table with some rows of the report's first, and copy the first figure."""
    summary = (report / "summary.md").read_text(encoding="utf-8")
    heads, rule, *rows = _TABLE.findall(summary)[0].splitlines(keepends=True)
    table = "".join([heads, rule, *(row for row in rows if row.split("|")[1].strip() in _README_MINES)])
    readme = root / "README.md"
    text = _TABLE.sub(lambda _: table, readme.read_text(encoding="utf-8"), count=1)
    readme.write_text(text, encoding="utf-8")
    shutil.copy(report / "crossover.svg", root / "docs" / "pictures")


def into_manual(report: Path, root: Path) -> None:
    """Replace the published study with this one's summary, figures and runs."""
    folder = root / "docs" / "study-results"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for path in (report / "summary.md", *report.glob("*.svg")):
        shutil.copy(path, folder)
    (folder / "runs.csv.gz").write_bytes(gzip.compress((report / "runs.csv").read_bytes(), mtime=0))


def main(suite: str, out: Path = ROOT / "build" / "studies") -> None:
    """Nothing is published if the study fails."""
    report = out / suite
    command = [sys.executable, "-m", "validation.gap_report", "--suite", suite, "--out", suite]
    out.mkdir(parents=True, exist_ok=True)
    subprocess.run(command, cwd=out, stdout=sys.stderr, check=True)
    (into_readme if suite == "quick" else into_manual)(report, ROOT)
    first_screen = (report / "summary.md").read_text(encoding="utf-8").partition("\n## ")[0]
    print(f"*{hardware()}*\n")
    print(*(line for line in first_screen.splitlines() if line.startswith("- ")), sep="\n")


if __name__ == "__main__":
    typer.run(main)
