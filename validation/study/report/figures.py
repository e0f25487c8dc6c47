"""The study's figures, as SVG and PDF. An optimum is always solid or filled, and a bound dashed or hollow."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, NullLocator

from instances.errors import printable
from minehaul.formats import counted
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.drawing import drawing, to_pdf, to_svg
from models.form.lanes import Floats
from validation.statistics import quantile
from validation.study.jobs import Outcome
from validation.study.report import anytime
from validation.study.report.crossover import contestants
from validation.study.report.crossover import crossover as crossover_of
from validation.study.report.evidence import FAMILIES, TARGET, Evidence, Reference
from validation.study.report.groups import Group, groups, tested
from validation.study.report.overview import featured
from validation.study.suites import TIMED

_COLOURS = (  # those of Okabe and Ito, and then some that stand apart from them
    *("#0072B2", "#D55E00", "#808080", "#CC79A7", "#000000", "#009E73"),
    *("#6a3d9a", "#E69F00", "#56B4E9", "#8c510a", "#a6c800", "#c00030"),
)
_MARKERS = "sovD*^PXp<h>"
_LINES = ("-", ":", "-.")
_MOST_CURVES = 8  # in one panel
_MOST_CONVERGENCE = 9  # figures
_NO_PLAN = 700.0  # where "no plan" sits on the logarithmic axis of percent gaps
_GAP_TICKS = {0: "0", 0.1: "0.1", 1: "1", 10: "10", 100: "100", _NO_PLAN: "no plan"}
_LEGEND: dict[str, Any] = {"loc": "outside upper center", "handlelength": 2.2, "columnspacing": 1.2}


def looks(evidence: Evidence) -> dict[str, dict[str, Any]]:
    """Each method's style in every figure. No two are alike, and twelve share no colour and no marker."""
    found = {}
    for number, name in enumerate(dict.fromkeys([*featured(evidence), *evidence.study.methods])):
        turn, place = divmod(number, len(_COLOURS))
        found[name] = {
            "color": _COLOURS[place],
            "marker": _MARKERS[(place + 5 * turn) % len(_MARKERS)],
            "linestyle": _LINES[(turn + turn // len(_MARKERS)) % len(_LINES)],
        }
    return found


def _figure(canvas: Canvas, name: str, title: str, note: str) -> Figure:
    return Figure(f"{name}.svg", title, note, to_svg(canvas), to_pdf(canvas))


def _label(text: str) -> str:
    return textwrap.fill(printable(text), 32, max_lines=3, placeholder="…", break_on_hyphens=False)


def _key(label: str, look: dict[str, Any]) -> Line2D:
    return Line2D([], [], label=_label(label), markersize=5, **look)


def _percent(evidence: Evidence, mine: str, method: str) -> float:
    return min(100 * evidence.sample(mine, method).gap(), _NO_PLAN)


def _gap_axis(axes: Axes, which: str, widest: float) -> None:
    """Percent, logarithmic above 0.1. It reaches to "no plan" only if a point lies there."""
    end = 2 * _NO_PLAN if widest >= _NO_PLAN else 130
    ticks = {at: text for at, text in _GAP_TICKS.items() if at < end}
    if which == "x":  # on one line, the last label would run into its neighbour
        ticks = {at: text.replace(" ", "\n") for at, text in ticks.items()}
    getattr(axes, f"set_{which}scale")("symlog", linthresh=0.1, linscale=0.6)
    getattr(axes, f"set_{which}ticks")(list(ticks), list(ticks.values()))
    getattr(axes, f"set_{which}lim")(-0.025, end)
    getattr(axes, f"{which}axis").set_minor_locator(NullLocator())


def _dot(axes: Axes, x: float, y: float, look: dict[str, Any], reference: Reference) -> None:
    axes.plot(x, y, markersize=5.5, markerfacecolor=look["color"] if reference.proved else "white", **look)


def _panels(group: Group) -> list[list[str]]:
    """A group's methods, in lots that are few enough to tell apart."""
    lots = math.ceil(len(group.methods) / _MOST_CURVES)
    size = math.ceil(len(group.methods) / lots)
    return [group.methods[first : first + size] for first in range(0, len(group.methods), size)]


def crossover(evidence: Evidence) -> Iterator[Figure]:
    """The figure of the first screen."""
    if not evidence.mines:
        return
    methods = featured(evidence)
    style = looks(evidence)
    pair = contestants(evidence)
    points = (
        _percent(evidence, m, name) for name in methods for m in evidence.taken_by(evidence.mines, name)
    )
    widest = max(points, default=0.0)
    is_marked = False
    with drawing(5.6, 3.7) as canvas:
        panels = canvas.subplots(1, len(evidence.by_family), sharey=True, squeeze=False)[0]
        for axes, (family, mines) in zip(panels, evidence.by_family.items(), strict=True):
            sizes = sorted({max(1, evidence.trucks(mine)) for mine in mines})
            spread = max(sizes[-1] / sizes[0], 2)
            for turn, name in enumerate(methods):
                nudge = spread ** (0.035 * (turn - (len(methods) - 1) / 2))  # equal points stay visible
                _series(axes, evidence, mines, name, style[name], nudge)
            if pair and (span := crossover_of(evidence, evidence.taken_by(mines, *pair), *pair)):
                axes.axvspan(*span, color="#F0E442", alpha=0.3, linewidth=0, zorder=0)
                is_marked = True
            _gap_axis(axes, "y", widest)
            axes.set(
                title=FAMILIES[family], xscale="log", xlim=(sizes[0] / spread**0.17, sizes[-1] * spread**0.17)
            )
            ticks = sizes[:1]
            for size in sizes:  # more panels are narrower, and have room for fewer labels
                if size > ticks[-1] * spread ** (0.09 * len(panels)):
                    ticks.append(size)
            axes.set_xticks(ticks, [f"{size:,}" for size in ticks])
            axes.xaxis.set_minor_locator(NullLocator())
        panels[0].set_ylabel("Median gap (%)")
        canvas.supxlabel("Trucks in the fleet", fontsize=9)
        columns = 2 if max(map(len, methods)) > 20 else 3
        canvas.legend(handles=[_key(name, style[name]) for name in methods], ncols=columns, **_LEGEND)
        note = "Each point is one mine, moved sideways to stay visible. A hollow one is a gap to a bound."
        if pair and is_marked:
            note += f" From the right edge of a yellow band on, {pair[0]} beats {pair[1]}."
        figure = _figure(canvas, "crossover", "Gap against fleet size", note)
    yield figure


def _series(
    axes: Axes, evidence: Evidence, mines: list[str], method: str, look: dict[str, Any], nudge: float
) -> None:
    """A point for each mine, and a line through the median of each size."""
    by_size: dict[float, list[float]] = {}
    for mine in mines:
        if not evidence.sample(mine, method).refused:
            size = nudge * max(1, evidence.trucks(mine))
            by_size.setdefault(size, []).append(_percent(evidence, mine, method))
            _dot(axes, size, by_size[size][-1], look, evidence.references[mine])
    medians = [np.median(own) for own in by_size.values()]
    axes.plot(
        list(by_size), medians, linewidth=1.2, zorder=1.9, color=look["color"], linestyle=look["linestyle"]
    )


def gaps(evidence: Evidence) -> Iterator[Figure]:
    """Every method's gaps, with a panel for each family."""
    methods = list(evidence.study.methods)
    points = {
        (mine, name): _percent(evidence, mine, name)
        for name in methods
        for mine in evidence.taken_by(evidence.mines, name)
    }
    if not points:
        return
    style = looks(evidence)
    with drawing(height=1.1 + 0.32 * len(methods)) as canvas:
        panels = canvas.subplots(1, len(evidence.by_family), sharey=True, squeeze=False)[0]
        for axes, (family, all_mines) in zip(panels, evidence.by_family.items(), strict=True):
            for row, name in enumerate(methods):
                mines = evidence.taken_by(all_mines, name)
                for mine, shift in zip(mines, np.linspace(-0.3, 0.3, len(mines) + 2)[1:-1], strict=True):
                    _dot(axes, points[mine, name], row + shift, style[name], evidence.references[mine])
            _gap_axis(axes, "x", max(points.values()))
            axes.set(title=FAMILIES[family], xlabel="Median gap (%)", ylim=(len(methods) - 0.5, -0.5))
            axes.set_yticks(range(len(methods)), [_label(name) for name in methods])
        note = "Each point is one mine's median over seeds. A hollow one is a gap to a bound."
        figure = _figure(canvas, "gaps", "Gaps by method", note)
    yield figure


def convergence(evidence: Evidence) -> Iterator[Figure]:
    """One figure for each decoder, or one for all if the searches are few."""
    searches = evidence.study.on_terms("evaluations")
    lots = [lot for group in groups(evidence) if group.ending != TIMED for lot in _panels(group)]
    if 0 < len(searches) <= _MOST_CURVES:
        lots = [searches]
    for number, methods in enumerate(lots[:_MOST_CONVERGENCE], 1):
        yield _convergence(evidence, methods, "convergence" if number == 1 else f"convergence-{number}")


def _gaps_so_far(run: Outcome, reference: Reference, evaluations: Floats) -> Floats:
    found = np.array([math.inf, *(100 * reference.gap(step[2]) for step in run.history)])
    return found[np.searchsorted([step[1] or 0 for step in run.history], evaluations, side="right")]


def _convergence(evidence: Evidence, methods: list[str], file: str) -> Figure:
    mines = evidence.fixed
    budget = evidence.study.evaluations
    style = looks(evidence)
    columns = min(4, len(mines))
    rows = math.ceil(len(mines) / columns)
    spent = np.linspace(budget / 50, budget, 50)
    with drawing(height=0.8 + rows * (2.1 if columns > 2 else 3.4)) as canvas:
        for place, mine in enumerate(mines):
            axes = canvas.add_subplot(rows, columns, place + 1)
            reference = evidence.references[mine]
            for turn, name in enumerate(methods):
                curves = [_gaps_so_far(run, reference, spent) for run in evidence.sample(mine, name).outcomes]
                middle = np.ma.masked_invalid(quantile(curves, 0.5))
                axes.plot(spent, middle, linewidth=1.3, markersize=4, markevery=(2 * turn, 16), **style[name])
            if not any(run.history for name in methods for run in evidence.sample(mine, name).outcomes):
                axes.text(0.5, 0.75, "no search found a plan", ha="center", transform=axes.transAxes)
            axes.axhline(0, color="black", linewidth=0.8, linestyle="-" if reference.proved else "--")
            axes.set(title=_label(mine), xlim=(0, 1.02 * budget), xticks=(0, budget / 2, budget))
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        canvas.supxlabel("Evaluations", fontsize=10)
        canvas.supylabel("Gap of the best plan so far (%)", fontsize=10)
        canvas.legend(handles=[_key(name, style[name]) for name in methods], ncols=5, **_LEGEND)
        note = (
            f"As in the paper's Figure 1, but the median of {counted(evidence.study.seeds, 'seed')}. "
            "A curve begins once more than half of the runs have a plan. A dashed line at 0 is a bound."
        )
        return _figure(canvas, file, "Convergence at equal evaluations", note)


def ranks(evidence: Evidence) -> Iterator[Figure]:
    """A critical-difference diagram for each group."""
    if not (compared := tested(evidence)):
        return
    style = looks(evidence)
    heights = [0.9 + 0.26 * len(group.methods) for group in compared]
    with drawing(height=sum(heights)) as canvas:
        panels = canvas.subplots(len(compared), squeeze=False, height_ratios=heights)[:, 0]
        for axes, group in zip(panels, compared, strict=True):
            _rank_panel(axes, group, style)
        note = (
            "Rank 1 is the best. A bar joins methods that Nemenyi's test cannot tell apart at 0.05. The "
            "verdicts use the pairwise tests instead. The outcomes of both depend on which other methods "
            "were run: here through the ranks, and there through Holm's correction."
        )
        figure = _figure(canvas, "ranks", "Critical differences", note)
    yield figure


def _rank_panel(axes: Axes, group: Group, style: dict[str, dict[str, Any]]) -> None:
    tests = group.tests
    means = list(tests.mean_ranks.values())
    difference = tests.critical_difference
    for row, (name, rank) in enumerate(tests.mean_ranks.items()):
        axes.plot([rank, rank], [-0.7, row], color="#bbbbbb", linewidth=0.8)
        axes.plot(rank, row, **style[name])
    ends = [max(n for n, other in enumerate(means) if other - rank <= difference) for rank in means]
    for first, last in enumerate(ends):
        if last > max([first, *ends[:first]]):
            axes.hlines(first + 0.35, means[first], means[last], color="black", linewidth=3)
    axes.set_yticks(range(len(means)), [_label(name) for name in tests.mean_ranks])
    axes.set(xlim=(0.9, len(means) + 0.1), ylim=(len(means) - 0.4, -0.7), xticks=range(1, len(means) + 1))
    test = f"the critical difference is {difference:.2f}"
    if difference >= len(means) - 1:
        test = "the mines are too few for any difference to be significant"
    axes.set_title(f"Mean rank {group.terms}; {test}")
    axes.xaxis.tick_top()
    axes.grid(False)


def _steps(
    evidence: Evidence,
    along: Floats,
    shares: dict[str, Floats],
    labels: tuple[str, str],
    file: str,
    title: str,
    note: str,
) -> Iterator[Figure]:
    """Each method's share against a logarithmic axis, with a panel and a key for each group."""
    lots = [(group, lot) for group in groups(evidence) for lot in _panels(group)]
    if not lots:
        return
    style = looks(evidence)
    with drawing(height=0.3 + 2.5 * len(lots)) as canvas:
        panels = canvas.subplots(len(lots), squeeze=False)[:, 0]
        for axes, (group, methods) in zip(panels, lots, strict=True):
            for turn, name in enumerate(methods):
                marked = 4 * turn, 32
                axes.step(
                    along, 100 * shares[name], where="post", markevery=marked, markersize=5, **style[name]
                )
            axes.set(xscale="log", xlim=(along[0], along[-1]), ylim=(-3, 103), ylabel=labels[1])
            axes.set_title(f"The methods {group.terms}")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_locator(NullLocator())
            keys = [_key(name, style[name]) for name in methods]
            axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
        panels[-1].set_xlabel(labels[0])
        figure = _figure(canvas, file, title, note)
    yield figure


def targets(evidence: Evidence) -> Iterator[Figure]:
    """How many of the targets each method has reached by each time."""
    longest = max(evidence.study.time_limit, *(run.seconds or 0.01 for _, run in evidence.runs))
    seconds = np.geomspace(1e-3, longest, 150)
    shares = {name: anytime.share_of_targets(evidence, name, seconds) for name in evidence.study.methods}
    levels = ", ".join(f"{100 * target:g}%" for target in anytime.TARGETS)
    note = (
        f"Each run on each mine has as its targets the gaps {levels}. "
        "Where the optimum is not proved, the smallest may be out of any method's reach."
    )
    labels = "Seconds", "Targets reached (%)"
    return _steps(evidence, seconds, shares, labels, "targets", "Targets reached over time", note)


def profiles(evidence: Evidence) -> Iterator[Figure]:
    """Performance profiles of the time to the target."""
    methods = list(evidence.study.methods)
    ratios = anytime.time_ratios(evidence, methods)
    factors = np.geomspace(1, 1.5 * ratios[np.isfinite(ratios)].max(initial=10), 150)
    shares = {name: (own[:, None] <= factors).mean(axis=0) for name, own in zip(methods, ratios, strict=True)}
    labels = "Time, as a multiple of the quickest method's", "Mines (%)"
    note = f"The mines on which the median run reaches a gap of {TARGET:.0%}."
    return _steps(evidence, factors, shares, labels, "profiles", "Performance profiles", note)
