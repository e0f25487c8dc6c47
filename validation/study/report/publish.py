"""Writing and printing the report of a finished study."""

from collections.abc import Sequence
from pathlib import Path

from instances.files.output import check_writable, make_folder, replacing_files, write_text
from instances.files.tables.csv_text import ENCODING, to_csv
from minehaul.commands.terminal import say
from minehaul.reports.rendering.blocks import Figure, flattened
from minehaul.reports.rendering.html import write_html
from minehaul.reports.rendering.latex import latex
from minehaul.reports.rendering.markdown import markdown
from minehaul.reports.rendering.text import show
from validation.paper_audit.audit import audit
from validation.study.design import Study
from validation.study.jobs import Job, Outcome
from validation.study.report import sections
from validation.study.report.evidence import Evidence
from validation.study.report.paper import for_a_paper

_TITLE = "minehaul gap report"
_JOURNAL, _PAGE, _SUMMARY, _RUNS = "runs.jsonl", "report.html", "summary.md", "runs.csv"
_TRACES, _TABLES = "traces.csv", "tables.tex"
_FIGURES = ("gaps", "convergence", "crossover", "ranks", "targets", "profiles")
_FILES = (
    _PAGE,
    _SUMMARY,
    _RUNS,
    _TRACES,
    _TABLES,
    *(f"{n}.{form}" for n in _FIGURES for form in ("svg", "pdf")),
)
_FURTHER = ("convergence-[2-9].svg", "convergence-[2-9].pdf")


def prepare(out: Path, inputs: Sequence[Path]) -> Path:
    """Before any run, make the folder and see that each file can be written. Returns the journal's path."""
    make_folder(out, parents=True)
    for name in (_JOURNAL, *_FILES):
        check_writable(out / name, inputs)
    return out / _JOURNAL


def publish(
    study: Study,
    runs: Sequence[tuple[Job, Outcome]],
    out: Path,
    command: str,
    *,
    experiments: bool,
    verbose: bool,
) -> Evidence:
    """Write the report and print its first screen. `experiments` adds those of the paper audit."""
    evidence = Evidence(study, runs)
    first = sections.first_screen(evidence)
    findings = list(sections.findings(evidence))
    report = [*first, *findings, audit(experiments=experiments), sections.method(evidence, command)]
    # Scripts trip on a byte-order mark, so it is written only for names that Excel would misread without it.
    encoding = "utf-8" if all(map(str.isascii, (*study.mines, *study.methods))) else ENCODING
    earlier = [*(out / name for name in _FILES), *(path for name in _FURTHER for path in out.glob(name))]
    with replacing_files(out, earlier) as scratch:
        for name, rows in ((_RUNS, evidence.table()), (_TRACES, evidence.traces())):
            write_text(scratch / name, to_csv(rows), encoding)
        write_text(scratch / _TABLES, latex(for_a_paper(evidence)))
        write_text(scratch / _SUMMARY, markdown(_TITLE, report))
        write_html(scratch / _PAGE, _TITLE, report)
        for figure in (block for block in flattened(report) if isinstance(block, Figure)):
            write_text(scratch / figure.file, figure.svg)
            (scratch / figure.file).with_suffix(".pdf").write_bytes(figure.pdf)
    show([*first, *findings] if verbose else first, wide=True)
    say("wrote", f"{out / _PAGE}, with the tests and figures; --verbose prints its tables")
    return evidence
