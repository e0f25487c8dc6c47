"""The order and the prose of the report."""

from collections.abc import Iterator
from operator import itemgetter

from instances.terms import DECODERS
from minehaul.formats import counted, listed
from minehaul.reports.rendering.blocks import Block, Notes, Section
from minehaul.reports.rendering.tables import Column, Medium, Table
from validation.study.provenance import code_version, versions
from validation.study.report import tables
from validation.study.report.evidence import Evidence, data_kind
from validation.study.report.figures import figures
from validation.study.report.verdicts import cautions, verdicts


def findings(evidence: Evidence) -> Iterator[Section]:
    """The verdicts, and then the evidence for each."""
    study = evidence.study
    drawn = figures(evidence)
    if evidence.contradictions:
        yield Section("failed", "This report fails: its figures cannot be trusted", evidence.contradictions)
    yield Section("about", "What this is", [_opening(evidence), tables.legend(evidence)])
    yield Section("verdicts", "Verdicts", verdicts(evidence))
    if records := list(evidence.records()):
        yield Section("records", "New best known plans", [Notes("", records)])
    if notes := list(cautions(evidence)):
        yield Section("cautions", "Read with care", [Notes("", notes)])
    if "gaps" in drawn:
        yield Section("gaps", "Distance from optimal", [*tables.distances(evidence), drawn["gaps"]])
    if "convergence" in drawn:
        tests: list[Table] = []
        for decoder, comparison in evidence.comparisons.items():
            under = "" if decoder == DECODERS[0] else f", under the decoder {decoder}"
            tests.append(tables.pairwise(comparison, under))
            tests += [tables.across_seeds(evidence, decoder)] if study.seeds > 1 else []
        pictures = [drawn[name] for name in ("ranks", "convergence") if name in drawn]
        yield Section("ranking", "The searches at equal evaluations", [*tests, *pictures])
    if "targets" in drawn:
        yield Section(
            "anytime", "Over time", [tables.primal_integrals(evidence), drawn["targets"], drawn["profiles"]]
        )
    if "crossover" in drawn:
        yield Section("crossover", "Exact or heuristic", [tables.equal_time(evidence), drawn["crossover"]])
    mines = dict.fromkeys([*evidence.mines, *study.mines])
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
        f"cost, and its excess is the same distance as a share of the reference."
    )


def recap(evidence: Evidence) -> Section:
    """The short answers alone."""
    return Section("recap", "In short", [verdict._replace(details=()) for verdict in verdicts(evidence)])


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
