"""The order and the prose of the report."""

from collections.abc import Iterator
from operator import itemgetter

from minehaul.formats import counted, listed
from minehaul.reports.rendering.blocks import Block, Cautions, Notes, Section, only
from minehaul.reports.rendering.tables import PAGE, TERMINAL, Column, Medium, Table
from validation.study.provenance import code_version, versions
from validation.study.report import figures, overview, tables, verdicts
from validation.study.report.evidence import Evidence, data_kind
from validation.study.report.groups import groups


def first_screen(evidence: Evidence) -> list[Block]:
    """The answers. A study with a contradiction gives none."""
    notes = [
        *(("Note", text) for text in verdicts.mishaps(evidence)),
        *(("New best plan", text) for text in evidence.records()),
    ]
    if evidence.contradictions:
        title = "This report fails: its figures cannot be trusted"
        return [Section("failed", title, evidence.contradictions), Cautions(notes)]
    beside: list[Block] = [
        Section("", "", [overview.table(evidence)], style="gaps"),
        *figures.crossover(evidence),
    ]
    blocks: list[Block] = [
        *verdicts.on_own_methods(evidence),
        only(TERMINAL, [overview.table(evidence, in_terminal=True), overview.chart(evidence)]),
        Section("", "", beside, PAGE | Medium.MARKDOWN, style="beside"),
        overview.sentences(evidence),
        Cautions(notes),
    ]
    return [Section("overview", "", blocks)]


def findings(evidence: Evidence) -> Iterator[Section]:
    """What follows the first screen."""
    yield Section("about", "What this is", [_opening(evidence), tables.legend(evidence)])
    if not evidence.contradictions:
        yield Section("verdicts", "Verdicts", list(verdicts.verdicts(evidence)))
    yield Section("cautions", "Read with care", [Notes("", list(verdicts.cautions(evidence)))])
    yield Section("gaps", "By family", [tables.by_family(evidence), *figures.gaps(evidence)])
    compared: list[Block] = []
    for group in groups(evidence):
        compared.append(tables.by_mine(group))
        if group.rivals and group.mines:
            compared.append(tables.pairwise(group))
    yield Section("ranking", "Comparisons and tests", [*compared, *figures.ranks(evidence)])
    if evidence.fixed:
        pictures = [*figures.convergence(evidence), *figures.targets(evidence), *figures.profiles(evidence)]
        yield Section("anytime", "Over time", [tables.primal_integrals(evidence), *pictures])
    mines = dict.fromkeys([*evidence.mines, *evidence.study.mines])
    details = [tables.mine_detail(evidence, mine) for mine in mines]
    yield Section("mines", "Mine by mine", [tables.DETAIL_KEY, *details], ~Medium.MARKDOWN)


def _opening(evidence: Evidence) -> str:
    study = evidence.study
    proved = sum(reference.proved for reference in evidence.references.values())
    return (
        f"This study gave {counted(len(study.mines), 'mine')} to {counted(len(study.methods), 'method')} of "
        f"planning truck haulage, and had an independent checker cost every plan. Each plan is set beside "
        f"its mine's reference: the least possible cost, which is proved for {proved:,} of them, or else a "
        f"proved bound below that. A plan's gap is its distance from the reference as a share of its own "
        f"cost, so a plan that costs twice the optimum has a gap of 50%."
    )


def method(evidence: Evidence, command: str) -> Section:
    """How the study was done, and on what."""
    study = evidence.study
    origins: dict[tuple[str, str, str], list[str]] = {}
    for mine, instance in study.mines.items():
        if instance.source or instance.assumed:
            origins.setdefault(
                (data_kind(instance), instance.source or "–", instance.assumed or "–"), []
            ).append(mine)
    record = [
        ["Command", command],
        ["Runs", f"{len(evidence.runs):,} on {counted(len(study.mines), 'mine')}"],
        *(["Hardware", machine] for machine in evidence.hardware),
        ["Versions", ", ".join(f"{name} {number}" for name, number in versions().items())],
        ["Code hash", code_version()],
    ]
    blocks: list[Block] = [
        "Every cost is recomputed from the plan by an independent checker. A mine's reference is the best "
        f"bound of any run, of {listed(study.provers)} or of the linear relaxation, or that in the library; "
        "it is the optimum when a "
        "checked plan meets it. The searches share a decoder, which the paper does not give, and which may "
        "be unable to express an optimum, so part of their gaps is the decoder's. Times include building the "
        "model, but not starting a process or compiling. The study runs at most one method a core, and one "
        "that uses every core runs alone.",
    ]
    keys = ("Mines", "Data", "Source", "What is assumed")
    data = [dict(zip(keys, (listed(mines), *origin), strict=True)) for origin, mines in origins.items()]
    blocks.append(Table("Data", [Column(key, key) for key in keys], data))
    columns = [Column("item", "Item", value=itemgetter(0)), Column("value", "Value", value=itemgetter(1))]
    return Section("method", "Method", [*blocks, Table("Record", columns, record)])
