"""A frontier in charts, for a slide or a page: cost against CO2, and the cost of a tonne at each step."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.axes import Axes

from instances.errors import figure, printable
from instances.mine import Instance
from minehaul.formats import amount
from minehaul.planning.frontiers.curve import Frontier, Point
from minehaul.reports.frontier import summary
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.drawing import drawing, to_svg, write_png
from minehaul.reports.rendering.text import clip

_BLUE, _AMBER, _NAVY = "#2f6fb0", "#b35c00", "#1f3a5f"
_MOST_LABELLED = 16


def write_picture(instance: Instance, frontier: Frontier, path: Path) -> None:
    """Write a PNG. Where there is no trade-off to draw, it has the verdict alone."""
    drawn = len(frontier.points) > 1
    with drawing(11, 5.6 if drawn else 1.6) as canvas:
        title = f"{clip(printable(instance.name), 50)}: {summary.headline(frontier)}"
        lines = [summary.claim(instance, frontier)]
        if instance.assumed:
            lines.append(f"Assumed: {instance.assumed}")
        text = "\n".join(textwrap.fill(printable(line), 140, max_lines=2) for line in lines)
        inch = 1 / canvas.get_figheight()
        canvas.text(0.02, 1 - 0.2 * inch, title, size=15, color=_NAVY, va="top")
        canvas.text(0.02, 1 - 0.55 * inch, text, size=10, va="top", linespacing=1.4)
        if drawn:
            canvas.set_layout_engine("constrained", rect=(0.02, 0, 0.96, 0.77), wspace=0.06)
            curve, steps = canvas.subplots(1, 2, width_ratios=(3, 2))
            _draw_curve(curve, frontier.points, _money(instance))
            _draw_steps(steps, frontier.points[1:], _money(instance))
        write_png(canvas, path)


def charts(instance: Instance, points: Sequence[Point]) -> Iterator[Figure]:
    """The same two charts for a page."""
    key = "The dashes only guide the eye. An open point's whisker reaches to its bound."
    for draw, shown, title, note in (
        (_draw_curve, points, "Cost against CO₂", key),
        (_draw_steps, points[1:], "Each step", "The extra cost for each tonne of CO₂ that it avoids."),
    ):
        with drawing(5, 4) as canvas:
            draw(canvas.subplots(), shown, _money(instance))
            svg = to_svg(canvas)
        yield Figure("", title, note, svg)


def _money(instance: Instance) -> str:
    return f" ({clip(printable(instance.currency), 20)})" if instance.currency else ""


def _draw_curve(axes: Axes, points: Sequence[Point], money: str) -> None:
    axes.plot([p.co2_kg for p in points], [p.cost for p in points], "--", color=_BLUE, linewidth=1)
    for proved, label, edge, face in ((True, "proved", _BLUE, _BLUE), (False, "not proved", _AMBER, "white")):
        if some := [point for point in points if point.proved == proved]:
            places = [point.co2_kg for point in some], [point.cost for point in some]
            axes.plot(*places, "o", markersize=8, color=edge, markerfacecolor=face, label=label, zorder=3)
    for point in points:
        if not point.proved and point.bound is not None:
            end = (point.bound, point.cost) if point.objective == "co2" else (point.co2_kg, point.bound)
            axes.plot([point.co2_kg, end[0]], [point.cost, end[1]], color=_AMBER)
        if len(points) <= _MOST_LABELLED:
            label = f"{point.number}" if point.proved else f"{point.number} ({summary.proof(point)})"
            axes.annotate(label, (point.co2_kg, point.cost), (6, 6), textcoords="offset points", size=9)
    axes.set(xlabel="CO₂ (kg)", ylabel=f"Cost{money}")
    axes.margins(0.08)
    axes.locator_params(nbins=5)
    axes.yaxis.set_major_formatter(lambda value, _: figure(value))
    axes.legend(loc="upper right")
    axes.xaxis.set_major_formatter(lambda value, _: figure(value))


def _draw_steps(axes: Axes, points: Sequence[Point], money: str) -> None:
    prices = [point.step_cost_per_t or 0 for point in points]
    bars = axes.barh([f"{p.number - 1} → {p.number}" for p in points], prices, color=_BLUE, height=0.6)
    if len(points) < _MOST_LABELLED:
        axes.bar_label(bars, [amount(price) for price in prices], padding=4, size=9)
    else:
        axes.set_yticks(axes.get_yticks()[:: len(points) // 8])
    axes.set_xlabel(f"Cost of a tonne of CO₂ avoided{money}")
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.margins(x=0.25)
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(lambda value, _: figure(value))
