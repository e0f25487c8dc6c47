"""The study's figures, as SVG and PDF. An optimum is always solid or filled, and a bound dashed or hollow."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from instances.errors import printable
from instances.terms import DECODERS
from minehaul.formats import counted
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.drawing import drawing, to_pdf, to_svg
from models.form.lanes import Floats
from validation.statistics import median, quantile
from validation.study.jobs import Outcome
from validation.study.report import anytime
from validation.study.report.evidence import FAMILIES, TARGET, Evidence
from validation.study.report.verdicts import crossover

_LOOKS = {  # colours of Okabe and Ito, with a marker each for print
    "agwo": ("#D55E00", "o"),
    "afoa": ("#009E73", "s"),
    "gwo": ("#0072B2", "^"),
    "ga": ("#CC79A7", "D"),
    "random": ("#808080", "v"),
    "greedy": ("#8c6d31", "p"),
    "annealing": ("#000000", "o"),
    "highs": ("#56B4E9", "s"),
    "highs-core": ("#6a3d9a", "v"),
    "highs-per-truck": ("#b2182b", "^"),
    "cpsat": ("#E69F00", "D"),
}
_SPARE_LOOKS = (("#1b9e9e", "P"), ("#e7298a", "X"), ("#66a61e", "h"), ("#444400", "<"), ("#7570b3", ">"))
_LINES = dict(zip(DECODERS, ("-", ":", "--"), strict=True))
_NO_PLAN = 400.0  # where "no plan" sits on the logarithmic axis of percent gaps
_LEGEND: dict[str, Any] = {"loc": "outside upper center", "handlelength": 2.4, "columnspacing": 1.4}


def figures(evidence: Evidence) -> dict[str, Figure]:
    """Each figure that the study has data for, by name."""
    study = evidence.study
    wanted = {
        "gaps": (_gaps, study.heuristics, evidence.fixed),
        "convergence": (_convergence, study.on_terms("evaluations"), evidence.fixed),
        "crossover": (_crossover, study.on_terms("time"), evidence.mines),
        "ranks": (_ranks, list(evidence.comparisons), evidence.fixed),
        "targets": (_targets, list(study.methods), evidence.fixed),
        "profiles": (_profiles, list(study.methods), evidence.fixed),
    }
    drawn = {}
    for name, (draw, methods, mines) in wanted.items():
        if methods and mines:
            with drawing() as canvas:
                title, note = draw(canvas, evidence, methods)
                drawn[name] = Figure(f"{name}.svg", title, note, to_svg(canvas), to_pdf(canvas))
    return drawn


def _look(evidence: Evidence, method: str) -> dict[str, Any]:
    """A method keeps its colour under every decoder."""
    names = dict.fromkeys(name.partition("+")[0] for name in evidence.study.methods)
    others = [name for name in names if name not in _LOOKS]
    method = method.partition("+")[0]
    colour, marker = _LOOKS.get(method) or _SPARE_LOOKS[others.index(method) % len(_SPARE_LOOKS)]
    return {"color": colour, "marker": marker}


def _label(text: str) -> str:
    return textwrap.fill(printable(text), 32, max_lines=2, placeholder="…", break_on_hyphens=False)


def _key(label: str, **style: Any) -> Line2D:
    return Line2D([], [], label=_label(label), **{"color": "black", "markersize": 5, **style})


def _gaps(canvas: Canvas, evidence: Evidence, methods: list[str]) -> tuple[str, str]:
    groups = {
        proved: mines
        for proved in (True, False)
        if (mines := [mine for mine in evidence.fixed if evidence.references[mine].proved == proved])
    }
    gaps = {
        (mine, name): 100 * evidence.sample(mine, name).gap() for mine in evidence.fixed for name in methods
    }
    order = sorted(methods, key=lambda name: median([gaps[mine, name] for mine in evidence.fixed]))
    widest = max([1.0, *filter(math.isfinite, gaps.values())])
    beyond = 1.2 * widest
    canvas.set_figheight(1.1 + 0.42 * len(methods))
    panels = canvas.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (proved, mines) in zip(panels, groups.items(), strict=True):
        for row, name in enumerate(order):
            own = [gaps[mine, name] for mine in mines]
            colour = _look(evidence, name)["color"]
            rows = row + (np.linspace(-0.2, 0.2, len(own)) if len(own) > 1 else 0)
            face = colour if proved else "white"
            axes.plot(np.minimum(own, beyond), rows, "o", color=colour, markerfacecolor=face, markersize=5)
            axes.vlines(min(median(own), beyond), row - 0.36, row + 0.36, color="black", zorder=3)
        what = "a proved optimum" if proved else "only a proved bound"
        axes.set_title(f"{counted(len(mines), 'mine')} with {what}")
        axes.set_xlabel("Gap to the optimum (%)" if proved else "Gap to the bound (%): an upper limit")
        axes.set_yticks(range(len(order)), [_label(name) for name in order])
        axes.set_ylim(len(order) - 0.5, -0.5)
        if not all(map(math.isfinite, gaps.values())):
            ticks = [tick for tick in MaxNLocator(5).tick_values(0, widest) if tick <= 1.05 * widest]
            axes.set_xticks([*ticks, beyond], [*(f"{tick:g}" for tick in ticks), "no plan"])
        axes.set_xlim(-0.04 * widest, 1.05 * min(beyond, max(widest, *gaps.values())))
    return "Gaps by method", "A dot is one mine's median over seeds, and the bar is the median over mines."


def _best_so_far(run: Outcome, evaluations: Floats) -> Floats:
    costs = np.array([math.inf, *(step[2] for step in run.history)])
    return costs[np.searchsorted([step[1] or 0 for step in run.history], evaluations, side="right")]


def _curve(evidence: Evidence, method: str) -> dict[str, Any]:
    """Its line tells the decoder."""
    line = _LINES[evidence.study.entrant(method).decoder]
    return _look(evidence, method) | ({} if line == "-" else {"marker": "", "linestyle": line})


def _convergence(canvas: Canvas, evidence: Evidence, methods: list[str]) -> tuple[str, str]:
    mines, budget = evidence.fixed, evidence.study.evaluations
    columns = min(3, len(mines))
    rows = math.ceil(len(mines) / columns)
    canvas.set_figheight(0.8 + rows * (2.3 if columns == 3 else 3.6))
    spent = np.linspace(budget / 100, budget, 100)
    for place, mine in enumerate(mines):
        axes = canvas.add_subplot(rows, columns, place + 1)
        for turn, name in enumerate(methods):
            curves = [_best_so_far(run, spent) for run in evidence.sample(mine, name).outcomes]
            low, middle, high = (np.ma.masked_invalid(quantile(curves, share)) for share in (0.25, 0.5, 0.75))
            look = _curve(evidence, name)
            axes.plot(spent, middle, linewidth=1.3, markersize=3.5, markevery=(4 * turn % 25, 25), **look)
            if "linestyle" not in look:
                axes.fill_between(spent, low, high, color=look["color"], alpha=0.12, linewidth=0)
        if not any(run.history for name in methods for run in evidence.sample(mine, name).outcomes):
            axes.text(0.5, 0.75, "no search found a plan", ha="center", transform=axes.transAxes)
        reference = evidence.references[mine]
        axes.axhline(reference.value or 0, color="black", linewidth=1.2, ls="-" if reference.proved else "--")
        axes.set(title=_label(mine), xlim=(0, 1.02 * budget))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    canvas.supxlabel("Evaluations", fontsize=10)
    canvas.supylabel("Best cost so far", fontsize=10)
    keys = [_key(name, **_curve(evidence, name)) for name in methods]
    keys += [_key("proved optimum"), _key("proved bound", linestyle="--")]
    canvas.legend(handles=keys, ncols=min(len(keys), 6), **_LEGEND)
    note = (
        f"The counterpart of the paper's Figure 1: the median of {counted(evidence.study.seeds, 'seed')}, "
        "with the quartiles shaded under the default decoder. A curve begins once more than half of the runs "
        "have a plan."
    )
    return "Convergence at equal evaluations", note


def _crossover(canvas: Canvas, evidence: Evidence, methods: list[str]) -> tuple[str, str]:
    canvas.set_figheight(6.4)
    panels = canvas.subplots(2, len(evidence.by_size), sharex="col", sharey="row", squeeze=False)
    for (upper, lower), (family, series) in zip(panels.T, evidence.by_size.items(), strict=True):
        sizes = sorted({max(1, evidence.trucks(mine)) for mine in series})
        spread = max(sizes[-1] / sizes[0], 2)
        for turn, name in enumerate(methods):
            nudge = spread ** (0.022 * (turn - (len(methods) - 1) / 2))  # so that equal points stay visible
            _draw_series(upper, lower, evidence, series, name, nudge)
        if span := crossover(evidence, series):
            upper.axvspan(*span, color="#F0E442", alpha=0.25, linewidth=0, zorder=0)
        lower.axhline(evidence.study.time_limit, color="black", linewidth=0.8, linestyle=":")
        upper.axhspan(_NO_PLAN / 2, _NO_PLAN * 2, color="#f1f1f1", zorder=0)
        upper.set_yscale("symlog", linthresh=0.1, linscale=0.6)
        upper.set_yticks([0, 0.1, 1, 10, 100, _NO_PLAN], ["0", "0.1", "1", "10", "100", "no plan"])
        upper.set(title=FAMILIES[family], ylim=(-0.03, _NO_PLAN * 2))
        lower.set(xscale="log", yscale="log", xlabel="Trucks in the fleet")
        lower.set_xlim(sizes[0] / spread**0.1, sizes[-1] * spread**0.1)
        ticks = sizes[:1]
        for size in sizes:  # more panels are narrower, and have room for fewer labels
            if size > ticks[-1] * spread ** (0.028 * len(evidence.by_size)):
                ticks.append(size)
        lower.set_xticks(ticks, [f"{size:,}" for size in ticks])
        lower.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        lower.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
        for axis in (lower.xaxis, lower.yaxis, upper.yaxis):
            axis.set_minor_locator(NullLocator())
    fastest, slowest = panels[1, 0].get_ylim()
    panels[1, 0].set_ylim(min(fastest, slowest / 20), slowest)
    canvas.align_ylabels()
    panels[0, 0].set_ylabel("Median gap (%)")
    panels[1, 0].set_ylabel("Median time to proof or limit (s)")
    keys = [_key(name, **_look(evidence, name)) for name in methods]
    keys += [
        _key("gap to optimum", marker="o", linestyle=""),
        _key("gap to bound", marker="o", linestyle="", markerfacecolor="white"),
        _key("time limit", linestyle=":", linewidth=0.8),
    ]
    canvas.legend(handles=keys, ncols=len(keys) if len(methods) < 5 else 4, **_LEGEND)
    note = (
        f"Each point is one mine, with {evidence.study.time_limit:g} s a run. The gap axis is logarithmic "
        "above 0.1%. Points are nudged sideways to stay visible, and a line ends where its method declines "
        "the mine."
    )
    if any(crossover(evidence, series) for series in evidence.by_size.values()):
        note += " Yellow marks the crossover: beyond it annealing has the cheapest plans."
    return "Gap and time against fleet size", note


def _draw_series(
    upper: Axes, lower: Axes, evidence: Evidence, series: list[str], method: str, nudge: float
) -> None:
    samples = {mine: evidence.sample(mine, method) for mine in series}
    samples = {mine: sample for mine, sample in samples.items() if not sample.refused}
    look = _look(evidence, method)
    sizes = [nudge * max(1, evidence.trucks(mine)) for mine in samples]
    gaps = [min(100 * sample.gap(), _NO_PLAN) for sample in samples.values()]
    upper.plot(sizes, gaps, color=look["color"], linewidth=1.3)
    for size, gap, sample in zip(sizes, gaps, samples.values(), strict=True):
        face = look["color"] if sample.reference.proved else "white"
        upper.plot(size, gap, markersize=5.5, markerfacecolor=face, **look)
    seconds = [max(sample.seconds, 1e-3) for sample in samples.values()]
    lower.plot(sizes, seconds, linewidth=1.3, markersize=5, **look)


def _ranks(canvas: Canvas, evidence: Evidence, decoders: list[str]) -> tuple[str, str]:
    most = max(len(evidence.comparisons[decoder].mean_ranks) for decoder in decoders)
    canvas.set_figheight(len(decoders) * (1.1 + 0.24 * most))
    for axes, decoder in zip(canvas.subplots(len(decoders), squeeze=False)[:, 0], decoders, strict=True):
        tests = evidence.comparisons[decoder]
        ranks = list(tests.mean_ranks.values())
        difference = tests.critical_difference
        for row, (name, rank) in enumerate(tests.mean_ranks.items()):
            axes.plot([rank, rank], [-0.7, row], color="#bbbbbb", linewidth=0.8)
            axes.plot(rank, row, **_look(evidence, name))
        ends = [max(n for n, other in enumerate(ranks) if other - rank <= difference) for rank in ranks]
        for first, last in enumerate(ends):
            if last > max([first, *ends[:first]]):
                axes.hlines(first + 0.35, ranks[first], ranks[last], color="black", linewidth=3)
        axes.set_yticks(range(len(ranks)), [_label(name) for name in tests.mean_ranks])
        axes.set(xlim=(0.9, len(ranks) + 0.1), ylim=(len(ranks) - 0.4, -0.7), xticks=range(1, len(ranks) + 1))
        axes.set_title(f"Mean rank under the decoder {decoder}; the critical difference is {difference:.2f}")
        axes.xaxis.tick_top()
        axes.grid(False)
    note = (
        "Rank 1 is the best. A bar joins searches that Nemenyi's test cannot tell apart at 0.05. The "
        "verdicts use the pairwise tests instead, whose outcome does not depend on which other searches were "
        "run."
    )
    return "Critical differences", note


def _steps(canvas: Canvas, evidence: Evidence, curves: dict[str, Floats], along: Floats) -> Axes:
    canvas.set_figheight(max(4.2, 0.19 * len(curves)))
    axes = canvas.subplots()
    for turn, (name, shares) in enumerate(curves.items()):
        look = _curve(evidence, name)
        axes.step(along, 100 * shares, where="post", markevery=(7 * turn % 30, 30), markersize=4, **look)
    axes.set(xscale="log", xlim=(along[0], along[-1]), ylim=(-2, 102))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    canvas.legend(
        handles=[_key(name, **_curve(evidence, name)) for name in curves], loc="outside right upper"
    )
    return axes


def _targets(canvas: Canvas, evidence: Evidence, methods: list[str]) -> tuple[str, str]:
    seconds = np.geomspace(
        1e-3, max(evidence.study.time_limit, *(r.seconds or 0.01 for _, r in evidence.runs)), 150
    )
    curves = {name: anytime.share_of_targets(evidence, name, seconds) for name in methods}
    _steps(canvas, evidence, curves, seconds).set(xlabel="Seconds", ylabel="Targets reached (%)")
    targets = ", ".join(f"{100 * target:g}%" for target in anytime.TARGETS)
    return (
        "Targets reached over time",
        f"Each run on each mine has the targets {targets} from the best known plan.",
    )


def _profiles(canvas: Canvas, evidence: Evidence, methods: list[str]) -> tuple[str, str]:
    ratios = anytime.time_ratios(evidence, methods)
    factors = np.geomspace(1, 1.5 * ratios[np.isfinite(ratios)].max(initial=2), 150)
    curves = {name: (own[:, None] <= factors).mean(axis=0) for name, own in zip(methods, ratios, strict=True)}
    axes = _steps(canvas, evidence, curves, factors)
    axes.set(xlabel="Time, as a multiple of the quickest method's", ylabel="Mines (%)")
    return (
        "Performance profiles",
        f"The mines on which the median run comes within {TARGET:.0%} of the best known plan.",
    )
