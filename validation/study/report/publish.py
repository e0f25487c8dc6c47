"""Writing and printing the report of a finished study."""

import sys
from collections.abc import Sequence
from pathlib import Path

from instances.files.output import write_text
from instances.files.tables.csv_text import ENCODING, to_csv
from validation.paper_audit.audit import audit
from validation.reporting.terminal import say
from validation.study.design import Study
from validation.study.jobs import Job, Outcome
from validation.study.report import render, sections
from validation.study.report.blocks import Figure
from validation.study.report.evidence import Evidence
from validation.study.report.folder import FIGURES, PAGE, RUNS, SUMMARY

_TITLE = "minehaul gap report"


def publish(
    study: Study, runs: Sequence[tuple[Job, Outcome]], out: Path, command: str, *, experiments: bool
) -> Evidence:
    """Write the report and print its findings. `experiments` adds those of the paper audit."""
    evidence = Evidence(study, runs)
    plain = all(
        mine.isascii() for mine in study.mines
    )  # scripts trip on the mark that Excel needs for the rest
    write_text(out / RUNS, to_csv(evidence.table()), "utf-8" if plain else ENCODING)
    findings = list(sections.findings(evidence))
    report = [*findings, audit(experiments=experiments), sections.method(evidence, command)]
    drawn = {block.file: block.svg for part in report for block in part.blocks if isinstance(block, Figure)}
    for name in FIGURES:
        if name in drawn:
            write_text(out / name, drawn[name])
        else:
            (out / name).unlink(missing_ok=True)  # that of an earlier study
    write_text(out / PAGE, render.html(_TITLE, report))
    write_text(out / SUMMARY, render.markdown(_TITLE, report))
    render.show(findings)
    if sys.stdout.isatty():  # by now the verdicts have scrolled out of sight
        render.show([sections.recap(evidence)])
    say("wrote", f"{out / PAGE}, with {SUMMARY}, {RUNS} and the figures beside it")
    return evidence
