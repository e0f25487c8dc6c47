"""A frontier as a picture for a slide: cost against CO2, and the cost of a tonne at each step."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from instances.errors import InputNotice, figure, printable
from instances.files.output import replacing
from instances.mine import Instance
from minehaul.frontiers.curve import Frontier, Point
from minehaul.reports.frontier import summary
from validation.reporting.formats import amount
from validation.reporting.text import clip

_BLUE, _AMBER, _NAVY, _LINE = "#2f6fb0", "#b35c00", "#1f3a5f", "#d9dee5"
_CHINESE_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans CJK JP", "SimHei")
_MOST_LABELLED = 16


def write_picture(instance: Instance, frontier: Frontier, path: Path) -> None:
    """Write a PNG. Where there is no trade-off to draw, it has the verdict alone."""
    installed = font_manager.get_font_names()
    fonts = ["DejaVu Sans", *(name for name in _CHINESE_FONTS if name in installed)]
    drawn, money = len(frontier.points) > 1, clip(printable(instance.currency or ""), 20)
    with rc_context({"font.family": fonts, "text.parse_math": False, "font.size": 10}):
        picture = Figure(figsize=(11, 5.6 if drawn else 1.6), dpi=130)
        title = f"{clip(printable(instance.name), 50)}: {summary.headline(frontier)}"
        lines = [
            summary.claim(instance, frontier),
            *([f"Assumed: {instance.assumed}"] * bool(instance.assumed)),
        ]
        text = "\n".join(textwrap.fill(printable(line), 140, max_lines=2) for line in lines)
        inch = 1 / picture.get_figheight()
        picture.text(0.02, 1 - 0.2 * inch, title, size=15, color=_NAVY, va="top")
        picture.text(0.02, 1 - 0.55 * inch, text, va="top", linespacing=1.4)
        if drawn:
            margins = {"left": 0.11, "right": 0.97, "top": 0.76, "bottom": 0.1, "wspace": 0.22}
            curve, steps = picture.subplots(1, 2, width_ratios=(3, 2), gridspec_kw=margins)
            _draw_curve(curve, frontier.points, money)
            _draw_steps(steps, frontier.points[1:], money)
        _save(picture, path)


def _save(picture: Figure, path: Path) -> None:
    """Matplotlib warns of each letter that no font has. One notice says what to do about them."""
    with replacing(path) as scratch, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        picture.savefig(scratch, format="png")
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph")]
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(caught):
        notice = "some letters are drawn as boxes, for want of a font; an .html file uses the browser's fonts"
        warnings.warn(f"{path}: {notice}", InputNotice, stacklevel=2)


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
    axes.set(xlabel="CO₂ (kg)", ylabel=f"Cost ({money})" if money else "Cost")
    axes.margins(0.08)
    axes.locator_params(nbins=6)
    axes.yaxis.set_major_formatter(lambda value, _: figure(value))
    axes.grid(color=_LINE)
    axes.legend(framealpha=1, loc="upper right")
    _finish(axes)


def _draw_steps(axes: Axes, points: Sequence[Point], money: str) -> None:
    prices = [point.step_cost_per_t or 0 for point in points]
    bars = axes.barh([f"{p.number - 1} → {p.number}" for p in points], prices, color=_BLUE, height=0.6)
    if len(points) < _MOST_LABELLED:
        axes.bar_label(bars, [amount(price) for price in prices], padding=4, size=9)
    else:
        axes.set_yticks(axes.get_yticks()[:: len(points) // 8])
    axes.set_xlabel("Cost of a tonne of CO₂ avoided" + (f" ({money})" if money else ""))
    axes.invert_yaxis()
    axes.margins(x=0.25)
    axes.locator_params(axis="x", nbins=4)
    _finish(axes)


def _finish(axes: Axes) -> None:
    axes.xaxis.set_major_formatter(lambda value, _: figure(value))
    axes.spines[["top", "right"]].set_visible(False)
