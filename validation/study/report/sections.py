"""The order and the prose of the report."""

from collections.abc import Iterator

from minehaul.planning.methods import lookup
from minehaul.reports.rendering.blocks import Notes, Section, Table
from minehaul.reports.rendering.formats import counted, listed
from validation.study.provenance import code_version, versions
from validation.study.report import tables
from validation.study.report.evidence import Evidence, data_kind
from validation.study.report.figures import figures
from validation.study.report.verdicts import cautions, verdicts
from validation.study.suites import plain


def findings(evidence: Evidence) -> Iterator[Section]:
    """The verdicts, and then the evidence for each."""
    study, drawn = evidence.study, figures(evidence)
    if evidence.contradictions:
        yield Section("failed", "This report fails: its figures cannot be trusted", evidence.contradictions)
    yield Section("verdicts", "Verdicts", verdicts(evidence))
    if notes := list(cautions(evidence)):
        yield Section("cautions", "Read with care", [Notes("", notes)])
    if "gaps" in drawn:
        yield Section(
            "gaps",
            "Distance from optimal",
            [tables.headline(evidence), tables.priced(evidence), drawn["gaps"]],
        )
    if "convergence" in drawn:
        both = {"": evidence.comparison, ", under the decoder prices": evidence.priced_comparison}
        tests = [tables.pairwise(comparison, under) for under, comparison in both.items() if comparison]
        yield Section("ranking", "The searches at equal evaluations", [*tests, drawn["convergence"]])
    if "crossover" in drawn:
        yield Section("crossover", "Exact or heuristic", [tables.equal_time(evidence), drawn["crossover"]])
    mines = dict.fromkeys([*evidence.mines, *study.mines])
    details = [tables.mine_detail(evidence, mine) for mine in mines]
    yield Section("mines", "Mine by mine", [tables.DETAIL_KEY, *details], detail=True)


def recap(evidence: Evidence) -> Section:
    """The short answers alone."""
    return Section("recap", "In short", [verdict._replace(details=()) for verdict in verdicts(evidence)])


def method(evidence: Evidence, command: str) -> Section:
    """How the study was done, and on what."""
    study = evidence.study
    budgets = {
        "evaluations": f"{study.evaluations:,} evaluations, {counted(study.seeds, 'seed')}",
        "time": f"{study.time_limit:g} s, {counted(study.timed_seeds, 'seed')}",
        "once": "one pass",
    }
    methods = [
        [
            name,
            entry.summary if entry.name == name else f"{entry.name} under the decoder prices",
            budgets[terms],
            "all" if entry.parallel else "one",
        ]
        for name, terms in study.methods.items()
        for entry in [lookup(plain(name))]
    ]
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
    blocks: list[str | Table] = [
        "Every cost is recomputed from the plan by an independent checker. A mine's reference is the best "
        f"bound of any run, of {listed(study.provers)} or of the linear relaxation; it is the optimum when a "
        "checked plan meets it. The searches share a decoder, which the paper does not give, and which may "
        "be unable to express an optimum, so part of their gaps is the decoder's. Times include building the "
        "model, but not starting a process or compiling. The study runs at most one method a core, and one "
        "that uses every core runs alone.",
        Table(
            "Methods and their budgets",
            ["Method", "What it is", "Budget a mine", "Cores"],
            methods,
            align="<<<<",
        ),
    ]
    data = [[listed(mines), *origin] for origin, mines in origins.items()]
    blocks.append(Table("Data", ["Mines", "Data", "Source", "What is assumed"], data, align="<<<<"))
    return Section("method", "Method", [*blocks, Table("Record", ["Item", "Value"], record, align="<<")])
