"""The site's power through a shift."""

from typing import Any

import numpy as np

from instances.clock import time_at
from instances.mine import Instance
from minehaul.formats import amount
from minehaul.planning.power import Power
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.drawing import drawing, to_svg
from minehaul.reports.rendering.text import clip

_COLOURS = ("#2F6FB0", "#2A9272", "#D98324", "#A8549B", "#4AA8C9", "#8C7A2E")
_MOST_STEPS = 1200  # of more, each step shows the moment of most power within it


def power_chart(mine: Instance, power: Power, note: str) -> Figure:
    """Each charger and each line, stacked."""
    end = float(power.minutes[-1])
    total = power.total_kw
    parts = np.array_split(np.arange(len(total)), min(len(total), _MOST_STEPS))
    shown = [part[total[part].argmax()] for part in parts]
    edges = [*(power.minutes[part[0]] for part in parts), end]
    sources = list(power.kw.items())
    if len(sources) > len(_COLOURS):
        others = sum(kw for _, kw in sources[len(_COLOURS) - 1 :])
        sources[len(_COLOURS) - 1 :] = [("others", np.asarray(others))]
    with drawing(10, 3.4) as canvas:
        axes = canvas.subplots()
        below = np.zeros(len(shown))
        keys: list[Any] = []
        for (_, kw), colour in zip(sources, _COLOURS, strict=False):
            keys.append(axes.stairs(below + kw[shown], edges, baseline=below, fill=True, color=colour, lw=0))
            below = below + kw[shown]
        labels = [clip(name, 24) for name, _ in sources]
        for name, level, style in (("peak", power.peak_kw, "--"), ("mean", power.mean_kw, "-")):
            keys.append(axes.axhline(level, color="#222222", linestyle=style, linewidth=1))
            labels.append(f"{name}, {amount(level, 0, 'kW')}")
        marks = np.linspace(0, end, 5)
        axes.set_xticks(marks, [time_at(mine.shift_start, minute) for minute in marks])
        axes.set(xlim=(0, end), ylim=(0, 1.08 * power.peak_kw), ylabel="kW")
        axes.yaxis.set_major_formatter("{x:,.0f}")
        canvas.legend(keys, labels, loc="outside lower center", ncols=min(len(keys), 5))
        return Figure("power.svg", "The site's power", note, to_svg(canvas))
