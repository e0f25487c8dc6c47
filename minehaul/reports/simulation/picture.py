"""A simulation in charts: cumulative tonnes against the plan, and the timeline of one shift."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from instances.clock import hour_marks, time_at
from instances.errors import figure, printable
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.drawing import drawing, to_svg
from minehaul.reports.rendering.text import clip
from models.simulation.outcome import Simulation
from models.simulation.shifts import Load

_BLUE, _NAVY, _RED = "#2f6fb0", "#1f3a5f", "#d1342b"
_COLOURS = {
    "waiting": _RED,
    "loading": _NAVY,
    "loaded": "#7fa9d6",
    "tipping": "#2e7d4f",
    "empty": "#dfe4ea",
    "charging": "#e3b23c",
}
_DOING = ("waiting", "loading", "loaded", "waiting", "tipping", "empty", "waiting", "charging", "empty")
_MOST_TRUCKS = 40
_MOST_LOADS = 4000


def _by_the_clock(axes: Axes, played: Simulation) -> None:
    marks = [*hour_marks(played.shift_minutes), played.shift_minutes]
    marks = marks[:: 1 + len(marks) // 14]
    axes.set_xticks(marks, [time_at(played.shift_start, minute) for minute in marks])
    axes.set(xlabel="Time of day", xlim=(0, played.shift_minutes))


def progress(played: Simulation) -> Figure:
    """Tonnes tipped as the shift goes on."""
    minutes, planned, tipped, low, high = zip(
        *(dict(point).values() for point in played.progress), strict=True
    )
    with drawing(10.5, 3.6) as canvas:
        axes = canvas.subplots()
        axes.plot(minutes, planned, "--", color="#555555", linewidth=1.2, label="the plan, without queues")
        axes.plot(minutes, tipped, color=_BLUE, label="tipped, mean")
        axes.fill_between(
            minutes,
            low,
            high,
            color=_BLUE,
            alpha=0.25,
            linewidth=0,
            label="5th to 95th percentile, of the assumed variation alone",
        )
        axes.set(ylabel="Tonnes", ylim=(0, None))
        _by_the_clock(axes, played)
        axes.yaxis.set_major_formatter(lambda value, _: figure(value))
        axes.legend(loc="upper left")
        return Figure(
            "", "Cumulative tonnes", "In the plan no truck waits, and no time varies.", to_svg(canvas)
        )


def _steps(load: Load, end: float) -> Iterator[tuple[str, float, float]]:
    """What a truck does with a load, each step with its first and last minute, up to the shift's end."""
    haul = load.at_shovel, load.loading_from, load.loaded_at, load.at_tip, load.tipping_from, load.tipped_at
    charge = (load.at_charger, load.charging_from, load.charged_at) if load.charger else [load.tipped_at] * 3
    spans = pairwise(min(minute, end) for minute in (*haul, *charge, load.back_at))
    return ((doing, *span) for doing, span in zip(_DOING, spans, strict=True))


def timeline(played: Simulation) -> Figure:
    """What each truck did in the first shift. Of a large fleet, the trucks that waited longest."""
    waited = Counter[str]()
    loads = Counter[str]()
    spans = []
    for load in played.loads:
        own = [(load.truck, *step) for step in _steps(load, played.shift_minutes)]
        waited[load.truck] += round(sum(stop - start for _, doing, start, stop in own if doing == "waiting"))
        loads[load.truck] += 1
        spans += own
    most = max(1, min(_MOST_TRUCKS, _MOST_LOADS // max(loads.values())))
    chosen = dict(waited.most_common(most))
    rows = {truck: row for row, truck in enumerate(truck for truck in loads if truck in chosen)}
    bars: dict[str, list[tuple[float, float]]] = {doing: [] for doing in _COLOURS}
    for truck, doing, start, stop in spans:
        if truck in rows and stop > start:
            top = rows[truck] - 0.38
            bottom = rows[truck] + 0.38
            bars[doing] += [(start, top), (stop, top), (stop, bottom), (start, bottom), (start, top)]

    with drawing(10.5, 1.1 + 0.2 * len(rows)) as canvas:
        axes = canvas.subplots()
        for doing, corners in bars.items():
            if corners:
                codes = [Outline.MOVETO, *[Outline.LINETO] * 3, Outline.CLOSEPOLY] * (len(corners) // 5)
                axes.add_artist(
                    PathPatch(Outline(corners, codes), color=_COLOURS[doing], linewidth=0, label=doing)
                )
        axes.set_yticks(range(len(rows)), [clip(printable(truck), 24) for truck in rows])
        axes.set(ylim=(len(rows) - 0.5, -0.5))
        _by_the_clock(axes, played)
        axes.grid(False)
        if any(bars.values()):
            canvas.legend(loc="outside upper center", ncols=len(_COLOURS))
        some = ""
        if len(rows) < len(loads):
            some = f"These are the {len(rows)} trucks of {len(loads):,} that waited longest. "
        return Figure(
            "",
            "One shift",
            f"{some}A gap is a truck that stands, or has finished. A delay lengthens whatever it interrupts.",
            to_svg(canvas),
        )
