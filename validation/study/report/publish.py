"""Writing and printing the report of a finished study."""

import sys
from collections.abc import Sequence
from pathlib import Path

from instances.files.output import write_each, write_text
from instances.files.tables.csv_text import ENCODING, to_csv
from validation.paper_audit.audit import audit
from validation.reporting.blocks import Figure
from validation.reporting.html import write_html
from validation.reporting.markdown import markdown
from validation.reporting.terminal import say
from validation.reporting.text import show
from validation.study.design import Study
from validation.study.jobs import Job, Outcome
from validation.study.report import sections
from validation.study.report.evidence import Evidence
from validation.study.report.folder import FIGURES, PAGE, RUNS, SUMMARY

_TITLE = "minehaul gap report"


def publish(
    study: Study, runs: Sequence[tuple[Job, Outcome]], out: Path, command: str, *, experiments: bool
) -> Evidence:
    """Write the report and print its findings. `experiments` adds those of the paper audit."""
    evidence = Evidence(study, runs)
    findings = list(sections.findings(evidence))
    report = [*findings, audit(experiments=experiments), sections.method(evidence, command)]
    drawn = {block.file: block.svg for part in report for block in part.blocks if isinstance(block, Figure)}
    texts = {RUNS: to_csv(evidence.table()), SUMMARY: markdown(_TITLE, report), **drawn}
    marked = not all(map(str.isascii, study.mines))  # scripts trip on the mark, but Excel then needs it

    def write(path: Path) -> None:
        if path.name == PAGE:
            write_html(path, title=_TITLE, blocks=report)
        else:
            write_text(path, texts[path.name], ENCODING if marked and path.name == RUNS else "utf-8")

    for name in {*FIGURES} - {*drawn}:
        (out / name).unlink(missing_ok=True)  # that of an earlier study
    write_each([out / name for name in (PAGE, *texts)], write)
    recap = [sections.recap(evidence)] if sys.stdout.isatty() else []  # the verdicts scroll out of sight
    show([*findings, *recap], wide=True)
    say("wrote", f"{out / PAGE}, with {SUMMARY}, {RUNS} and the figures beside it")
    return evidence
