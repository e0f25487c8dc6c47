"""The first screen: one table, one figure and three answers, all computed from the runs."""

import math
import shutil
from collections.abc import Iterator
from functools import partial

from instances.terms import relative_gap
from minehaul.formats import counted, gap_text, listed, percent_gap
from minehaul.reports.rendering.blocks import Facts
from minehaul.reports.rendering.tables import PLAIN, TERMINAL, WHOLE, Cell, Column, Cut, Table
from validation.study.report import tables
from validation.study.report.crossover import OF_FAMILY, contestants, where_cheaper, wins
from validation.study.report.evidence import Evidence, Sample
from validation.study.report.groups import groups
from validation.study.suites import TIMED_AGWO, TIMED_RANDOM

_HEADINGS = {
    "highs": "exact",
    TIMED_AGWO: "as solve runs it",
    TIMED_RANDOM: "no wolves",
    "agwo": "unaided",
    "auto": "the default",
}
"""The methods that the first screen prefers, each with what a page adds to its name."""
_MOST_METHODS = 7
_SPARED = (TIMED_RANDOM, "auto")  # from the table in a narrow terminal, whose chart has them
_NARROW = 130
_PAPERS = ("paper", "paper-actual")
_AXIS = ("0", "0.01%", "0.1%", "1%", "10%", "100%")
_DECADE = 9  # characters


def featured(evidence: Evidence) -> list[str]:
    """The methods of the first screen. A researcher's own come first, with their baselines."""
    study = evidence.study
    own = [name for name in study.methods if study.entrant(name).is_own]
    baselines = [group.baseline for group in groups(evidence) if {*group.methods} & {*own}]
    usual = [label for name in _HEADINGS if (label := evidence.label(name))]
    has_room = len(study.methods) <= _MOST_METHODS or evidence.label(TIMED_AGWO) is None
    others = list(study.methods) if has_room else []
    return list(dict.fromkeys([*own, *baselines, *usual, *others]))[:_MOST_METHODS]


def table(evidence: Evidence, *, in_terminal: bool = False) -> Table:
    """For each mine, beginning with the paper's: its size, its reference, and each method's gap."""
    study = evidence.study
    methods = featured(evidence)
    if (
        in_terminal
        and evidence.label(TIMED_AGWO)
        and shutil.get_terminal_size((_NARROW, 0)).columns < _NARROW
    ):
        methods = [name for name in methods if name not in _SPARED]
    exact = next((name for name in methods if name in study.exact), None)

    def sites(mine: str) -> str:
        return f"{len(study.mines[mine].pits)} × {len(study.mines[mine].crushers)}"

    def reference(mine: str) -> Cell:
        return tables.reference_cell(evidence.references[mine], whole_from=10_000)

    columns = [
        Column("mine", "Mine", value=str),
        Column("sites", "Pits × crushers", PLAIN, sites, ~TERMINAL, minor=True),
        Column("trucks", "Trucks", WHOLE, evidence.trucks),
        Column("reference", "Optimum" if in_terminal else "Optimum or bound", PLAIN, reference),
    ]
    for column in tables.gap_columns(evidence, methods):
        is_explained = column.key in _HEADINGS and not in_terminal
        columns.append(
            column._replace(label=f"{column.key} ({_HEADINGS[column.key]})") if is_explained else column
        )
        if column.key == exact:
            soon = partial(_how_soon, evidence, column.key)
            columns.append(Column("seconds", "after" if in_terminal else "Reached after", PLAIN, soon))
    mines = sorted(evidence.mines, key=lambda mine: mine not in _PAPERS)
    title = "Median gap of each method: (cost − optimum) / cost"
    cut = Cut(30, 12, advice="--verbose shows all", folds=True)
    return Table(title, columns, mines, " ".join(_key(evidence, methods, exact)), cut=cut)


def _how_soon(evidence: Evidence, method: str, mine: str) -> Cell:
    sample = evidence.sample(mine, method)
    if sample.proves:
        return Cell(sample.seconds, f"*{sample.seconds:.2f} s")
    seconds = sample.seconds_to_best
    return Cell(seconds, f"{seconds:.2f} s") if math.isfinite(seconds) else Cell(None, "–")


def _key(evidence: Evidence, methods: list[str], exact: str | None) -> Iterator[str]:
    study = evidence.study
    if not evidence.are_proved(evidence.mines):
        yield "≥ marks a proved bound, and ≤ a gap to one."
    if exact:
        yield f"* {exact} had also proved its plan optimal by then."
    for terms in ("time", "evaluations"):
        if names := [name for name in methods if study.methods[name] == terms]:
            yield f"{listed(names)}: {tables.budget(study, terms)}."
    if assumed := sum(bool(study.mines[mine].assumed) for mine in evidence.mines):
        yield f"Mines with assumed or synthetic figures: {assumed} of {len(evidence.mines)}."


def chart(evidence: Evidence) -> Table:
    """The terminal's figure: each method's gaps along a logarithmic axis."""
    width = _DECADE * (len(_AXIS) - 1) + 1
    axis = "".join(tick.ljust(_DECADE) for tick in _AXIS).rstrip()

    def place(gap: float) -> int:
        if not gap:
            return 0
        return max(1, round(width - 1 + _DECADE * math.log10(min(gap, 1))))

    def line(method: str) -> str:
        marks = ["." if at % _DECADE else ":" for at in range(width)]
        mines = evidence.taken_by(evidence.mines, method)
        places = [place(evidence.sample(mine, method).gap()) for mine in mines]
        for at in places:
            marks[at] = "o" if places.count(at) == 1 else "O"
        return "".join(marks).ljust(len(axis))

    columns = [Column("method", value=str), Column("gaps", axis, PLAIN, line)]
    rows = featured(evidence) if evidence.mines else []
    return Table("The same gaps: o is one mine, and O is several", columns, rows, media=TERMINAL)


def sentences(evidence: Evidence) -> Facts:
    """The three answers. One that the study has no runs for is left out."""
    answers = {"Distance": _distance, "Equal time": _equal_time, "Default": _auto}
    found = ((label, answer(evidence)) for label, answer in answers.items())
    return Facts("", [(label, text) for label, text in found if text])


def _by_family(evidence: Evidence, method: str, *, named: bool = True) -> str:
    """A method's median gap in each family that it can plan."""
    parts = []
    for family, all_mines in evidence.by_family.items():
        if mines := evidence.taken_by(all_mines, method):
            value = evidence.median_gap(mines, method)
            gap = "100% (no plan)" if math.isinf(value) else gap_text(value, evidence.are_proved(mines))
            parts.append(f"{gap} {OF_FAMILY[family]}" if named else gap)
    return listed(parts) if parts else ""


def _distance(evidence: Evidence) -> str:
    able = [
        name
        for name in featured(evidence)
        if name in evidence.study.heuristics
        and not all(evidence.sample(mine, name).refused for mine in evidence.mines)
    ]
    labels = map(evidence.label, (TIMED_AGWO, TIMED_RANDOM, "agwo"))
    timed, control, unaided = (label if label in able else None for label in labels)
    if not timed and not unaided:
        parts = [f"of {name} is {gaps}" for name in able[:2] if (gaps := _by_family(evidence, name))]
        return f"The median gap {'; that '.join(parts)}." if parts else ""
    if unaided and not timed:
        gaps = _by_family(evidence, unaided)
        return f"Unaided, on the paper's kind of encoding, AGWO has a median gap of {gaps}."
    assert timed is not None
    text = (
        f"As solve runs it ({timed}), AGWO has a median gap of {_by_family(evidence, timed)}. But that run "
        "is a neighbourhood search from the rounded relaxation"
    )
    if control:
        gaps = _by_family(evidence, control, named=False)
        text += f", in which random genes in place of the wolves reach {gaps}"
    else:
        text += f", and only a run of {TIMED_RANDOM} would show what the wolves add to it"
    if unaided:
        takes_as_many = evidence.taken_by(evidence.mines, unaided) == evidence.taken_by(evidence.mines, timed)
        gaps = _by_family(evidence, unaided, named=not takes_as_many)
        text += f". Unaided, on the paper's kind of encoding ({unaided}), it reaches {gaps}"
    return f"{text}."


def _equal_time(evidence: Evidence) -> str:
    if not (pair := contestants(evidence)) or not (where := where_cheaper(evidence, *pair)):
        return ""
    heuristic, exact = pair
    text = f"Each had {evidence.study.time_limit:g} s. {where}"
    mines = evidence.taken_by(evidence.mines, *pair)
    won = wins(evidence, mines, heuristic, exact)
    kept = {name: len(wins(evidence, won, heuristic, name)) for name in evidence.study.exact}
    strongest = min(kept, key=kept.__getitem__)
    if kept[strongest] < len(won):
        text += (
            f" But the exact solver {strongest} does as well or better on {len(won) - kept[strongest]} of "
            f"the {counted(len(won), 'mine')} that it wins."
        )
    return text


def _auto(evidence: Evidence) -> str:
    if not (auto := evidence.label("auto")) or not evidence.mines:
        return ""
    text = (
        f"{auto} runs annealing beside HiGHS on two cores, for a median gap of {_by_family(evidence, auto)}"
    )
    rivals = [name for name in contestants(evidence) or () if name != auto]
    if rivals and (mines := evidence.taken_by(evidence.mines, *rivals)):
        won = set(mines).intersection(*(wins(evidence, mines, auto, name) for name in rivals))
        lost = {mine for name in rivals for mine in wins(evidence, mines, name, auto)}
        both = "both " if len(rivals) > 1 else ""
        text += f". It beats {both}{listed(rivals)} on {len(won)} of {counted(len(mines), 'mine')}"
        text += f" and is beaten on {len(lost) or 'none'}"
    widest = max(_certified_gap(evidence.sample(mine, auto)) for mine in evidence.mines)
    if math.isfinite(widest):
        text += f". Its own bounds prove a gap of at most {percent_gap(widest)} on each mine"
    return f"{text}."


def _certified_gap(sample: Sample) -> float:
    """The widest gap of any run to the bound that the run itself proved."""
    gaps = (
        math.inf if run.cost is None or run.bound is None else relative_gap(run.cost, run.bound)
        for run in sample.outcomes
        if run.status != "optimal"
    )
    return max(gaps, default=0.0)
