"""The map of a network, and the profiles of a plan's main hauls."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D

from instances.items import Segment, TruckType, node_of
from instances.legs import LegTable
from instances.mine import Instance
from instances.network.traffic import drives
from instances.network.ways import Way, Ways, drive, ways_of
from instances.plan import Plan
from instances.result import Traffic
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.drawing import drawing, to_svg
from minehaul.reports.rendering.text import clip

_GRADIENTS = LinearSegmentedColormap.from_list("gradient", ["#7FA6CC", "#E3B23C", "#C0392B"])
_STEEP_PCT = 10
_WIDEST = 9.0  # points
_MOST_SEGMENTS = 6000  # past this many, only the busiest are drawn
_MOST_NAMES = 50
_MOST_PROFILES = 6
_MARKS = {"face": ("v", "#1F3A5F"), "destination": ("s", "#2E8B57")}
_ELECTRIC = "#7B3FA0"

Places = dict[str, tuple[float, float]]
Site = tuple[tuple[float, float], str, str]  # its place, its kind and its name


def network_map(mine: Instance, traffic: Traffic | None = None) -> Figure:
    """The segments from above, or as a schematic if some nodes have no coordinates."""
    with drawing(9, 7) as canvas:
        to_scale = _draw_map(canvas, mine, traffic)
        note = "To scale, in metres." if to_scale else "A schematic, since not every node has coordinates."
        note += " Line width is tonnes, and colour is gradient." if traffic else " Colour is gradient."
        note += " A name that has no room is left out."
        if len(mine.segments) > _MOST_SEGMENTS:
            note += f" Only {_MOST_SEGMENTS:,} of the {len(mine.segments):,} segments are drawn."
        return Figure("map.svg", "The haul roads", note, to_svg(canvas))


def _lines(segments: Sequence[Segment], places: Places) -> LineCollection:
    return LineCollection([(places[own.start], places[own.end]) for own in segments], capstyle="round")


def _draw_map(canvas: Any, mine: Instance, traffic: Traffic | None) -> bool:
    """Draw on a canvas, and say whether it is to scale."""
    ways = ways_of(mine)
    places = {n.name: (n.x_m, n.y_m) for n in mine.nodes if n.x_m is not None and n.y_m is not None}
    if not (to_scale := places.keys() >= set(ways.names)):
        places = _schematic(ways)
    tonnes = {use.segment: use.tonnes for use in traffic.segments} if traffic else {}
    most = max(tonnes.values(), default=0) or 1
    segments = sorted(mine.segments, key=lambda segment: tonnes.get(segment.label, -1))[-_MOST_SEGMENTS:]
    widths = {s.label: 0.9 + _WIDEST * tonnes.get(s.label, 0) / most if traffic else 2 for s in segments}
    axes = canvas.subplots()
    if wired := [segment for segment in segments if segment.trolley]:
        band = _lines(wired, places)
        band.set(color=_ELECTRIC, alpha=0.45, linewidth=[widths[s.label] + 7 for s in wired])
        axes.add_collection(band)
    dotted = _lines([segment for segment in segments if segment.closed], places)
    dotted.set(color="#888888", linestyle=":", linewidth=1)
    axes.add_collection(dotted)
    in_use = [segment for segment in segments if not segment.closed]
    lines = _lines(in_use, places)
    lines.set(cmap=_GRADIENTS, norm=Normalize(0, _STEEP_PCT))
    lines.set_array([abs(ways.all[s.start, s.end].gradient_pct) for s in in_use])
    lines.set_linewidth([widths[s.label] for s in in_use])
    axes.add_collection(lines)
    keys = _mark_sites(axes, mine, {name: places[name] for name in ways.names})
    if wired:
        keys.append(Line2D([], [], color=_ELECTRIC, alpha=0.45, linewidth=7, label="trolley line"))
    if any(segment.closed for segment in segments):
        keys.append(Line2D([], [], color="#888888", linestyle=":", label="closed"))
    if tonnes:
        keys.append(Line2D([], [], color="#7FA6CC", linewidth=0.9 + _WIDEST, label=f"{most:,.0f} t"))
    canvas.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    scale = canvas.colorbar(lines, ax=axes, label="gradient, %", shrink=0.5, extend="max")
    scale.solids.set_rasterized(False)
    axes.margins(0.08)
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    if not to_scale:
        axes.set_axis_off()
    return to_scale


def _mark_sites(axes: Any, mine: Instance, places: Places) -> list[Any]:
    """Draw each site's mark and name, and return the marks for the legend."""
    named = [(node_of(crusher), "destination", crusher.name) for crusher in mine.crushers]
    named += [
        (node_of(p), "face", f"{p.name} ({p.shovel})" if p.shovel and p.shovel not in p.name else p.name)
        for p in mine.pits
    ]
    sites = [(places[node], kind, name) for node, kind, name in named if node in places]
    sites += _electric_sites(mine, places)
    sites.sort(key=lambda site: site[1] == "face")  # faces are many, so the others are named first
    _name_sites(axes, sites, np.ptp(np.array([*places.values()]), axis=0).max() or 1)
    keys = []
    for kind, (marker, colour) in _MARKS.items():
        points = np.array([at for at, own, _ in sites if own == kind]).reshape(-1, 2)
        keys += axes.plot(
            *points.T, marker, color=colour, markeredgecolor="white", markersize=8, label=kind, zorder=3
        )
    if chargers := [at for at, kind, _ in sites if kind == "charger"]:
        ring = {"markersize": 16, "markerfacecolor": "none", "markeredgewidth": 2, "zorder": 3}
        keys += axes.plot(*np.array(chargers).T, "o", color=_ELECTRIC, label="reaches a charger", **ring)
    return keys


def _name_sites(axes: Any, sites: Sequence[Site], span: float) -> None:
    """A name goes above or below its mark, wherever no other is yet. One that finds no room is left out."""
    taken: list[tuple[float, float]] = []
    for (x, y), kind, name in sites[:_MOST_NAMES]:
        label = clip(name, 22)
        for lift in (1, -1, 2, -2):
            at = x / span, y / span + 0.028 * lift
            if all(abs(at[0] - x0) > 0.012 * len(label) or abs(at[1] - y0) > 0.02 for x0, y0 in taken):
                break
        else:
            continue
        taken.append(at)
        colour = _MARKS[kind][1] if kind in _MARKS else _ELECTRIC
        look = {"color": colour, "size": 8, "ha": "center", "va": "center", "zorder": 4}
        text = axes.annotate(label, (x, y), (0, 11 * lift), textcoords="offset points", **look)
        text.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.5})


def _electric_sites(mine: Instance, places: Places) -> Iterator[Site]:
    """A line is named at its middle segment. A charger has no place but the destinations that reach it."""
    for line in mine.trolleys:
        if own := [segment for segment in mine.segments if segment.trolley == line.name]:
            middle = own[len(own) // 2]
            x, y = np.mean([places[middle.start], places[middle.end]], axis=0)
            yield (x, y), "line", line.name
    reached = (
        (node_of(crusher), charger.name)
        for charger in mine.chargers
        for crusher in mine.crushers
        if charger.is_reached_from(crusher.name)
    )
    yield from ((places[node], "charger", name) for node, name in dict.fromkeys(reached) if node in places)


def _schematic(ways: Ways) -> Places:
    """Classical scaling from a few pivots, so that distances on the page are near those by road."""
    from scipy.sparse.csgraph import dijkstra

    every = list(ways.all.values())
    pivots = np.unique(np.linspace(0, len(ways.names) - 1, 30).astype(int))
    km = dijkstra(ways.graph(every, [way.km + 1e-3 for way in every]), directed=False, indices=pivots)
    squares = np.nan_to_num(km, posinf=1.5 * km[np.isfinite(km)].max()).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = axes[:, :2] * np.sqrt(sizes[:2])
    # A little noise parts the nodes that would lie on one another.
    points += 0.02 * np.ptp(points) * np.random.default_rng(0).standard_normal(points.shape)
    return dict(zip(ways.names, map(tuple, points.tolist()), strict=True))


def profiles(mine: Instance, plan: Plan) -> list[Figure]:
    """Height and speed along the hauls that carry most, for the truck type that carries most on each."""
    network = LegTable(mine)
    tonnes = Counter[tuple[str, str]]()
    kinds = {}
    for (pit, crusher, kind, loaded), count in reversed(drives(mine, plan).most_common()):
        if loaded and network.path(pit, crusher, kind, True):
            tonnes[pit, crusher] += round(count * network.fleet[kind].payload_t)
            kinds[pit, crusher] = kind
    if not (main := tonnes.most_common(_MOST_PROFILES)):
        return []
    rows = -(-len(main) // 2)
    with drawing(10, 2.1 * rows) as canvas:
        panels = canvas.subplots(rows, 2, squeeze=False, sharex=True, sharey=True).ravel()
        for axes, (ends, hauled) in zip(panels, main, strict=False):
            path = network.path(*ends, kinds[ends], True) or []
            _draw_profile(axes, mine, path, network.fleet[kinds[ends]])
            axes.set_title(
                f"{clip(ends[0], 18)} to {clip(ends[1], 18)}: {hauled:,} t, {clip(kinds[ends], 10)}",
                loc="left",
            )
        for axes in panels[len(main) :]:
            axes.set_axis_off()
        canvas.supxlabel("km from the face", size=9)
        note = "Grey is the height above the face, and red a loaded truck's speed."
        return [Figure("profiles.svg", "The main hauls", note, to_svg(canvas))]


def _draw_profile(axes: Any, mine: Instance, path: Sequence[Way], kind: TruckType) -> None:
    km = np.cumsum([0, *(way.km for way in path)])
    metres = np.cumsum([0, *(10 * way.km * way.gradient_pct for way in path)])
    axes.fill_between(km, metres, color="#D9DEE5", edgecolor="#1F3A5F")
    axes.set_ylabel("rise, m")
    minutes = np.array([drive(way, kind, True).minutes for way in path])
    if minutes.any():
        kmh = 60 * np.diff(km) / np.where(minutes > 0, minutes, np.nan)
        speeds = axes.twinx()
        speeds.stairs(kmh, km, baseline=None, color="#C0392B", linewidth=1.5)
        speeds.set_ylim(0, 1.15 * max(speeds.get_ylim()[1], *(k.speed_loaded_kmh or 0 for k in mine.fleet)))
        speeds.set_ylabel("km/h", color="#C0392B")
        speeds.grid(False)
