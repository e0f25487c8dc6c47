"""What can be wrong with a road network: its coordinates, its gradients, and sites that it does not join."""

import math
from collections.abc import Iterator
from statistics import median
from typing import Any

from instances.errors import figure, suggestion
from instances.items import Crusher, Items, Node, Pit, Road, node_of
from instances.network.ways import Way, Ways, drive, ways_of
from instances.record import Fault

STEEPEST_PCT = 25
_FOOT = 0.3048
_LONGEST_KM = 200
_SLOWEST_KMH = 2
_IN_FEET = "the heights may be in feet; if so, head their column 'z_m (ft)'"


def faults(mine: Items) -> Iterator[Fault]:
    """Each kind of fault is looked for only once those before it are mended."""
    for find in (_of_rows, _of_gradients, _of_trucks, _of_sites):
        if found := list(find(mine)):
            yield from found
            return


def in_degrees(points: list[tuple[float, float]]) -> bool:
    """Whether coordinates are longitudes and latitudes: small, and all within a degree or two."""
    spans = [max(own) - min(own) for own in zip(*points, strict=True)]
    return bool(points) and 0 < max(spans) < 2 and all(abs(x) <= 360 and abs(y) <= 360 for x, y in points)


def _is_placed(node: Node | None) -> bool:
    return node is not None and node.x_m is not None and node.y_m is not None


def _of_rows(mine: Items) -> Iterator[Fault]:
    nodes = {node.name: node for node in mine.nodes}
    if in_degrees([(node.x_m or 0, node.y_m or 0) for node in mine.nodes if _is_placed(node)]):
        yield (
            ("nodes", 0, "x_m"),
            "these coordinates are in degrees, or km; give metres, as a mine grid or UTM does",
        )
        return
    seen = set()
    for index, segment in enumerate(mine.segments):
        ends = segment.start, segment.end
        if ends in seen or segment.start == segment.end:
            yield (
                ("segments", index),
                "this segment is repeated" if ends in seen else "it starts where it ends",
            )
        seen.add(ends)
        if segment.km is not None:
            if segment.km > _LONGEST_KM:
                yield (
                    ("segments", index, "km"),
                    f"{figure(segment.km)} km is too long for a segment; is it in metres?",
                )
        elif unplaced := [name for name in ends if not _is_placed(nodes.get(name))]:
            yield ("segments", index, "km"), f"give its length, or x_m and y_m of the node {unplaced[0]!r}"
        elif (nodes[segment.start].z_m is None) != (nodes[segment.end].z_m is None):
            yield ("segments", index, "km"), "give its length, or z_m of both its nodes or of neither"


def _rise_pct(ways: Ways, way: Way) -> float | None:
    start, end = (ways.nodes.get(name) for name in (way.start, way.end))
    if start is None or end is None or start.z_m is None or end.z_m is None or not way.km:
        return None
    return (end.z_m - start.z_m) / way.km / 10


def _of_gradients(mine: Items) -> Iterator[Fault]:
    ways = ways_of(mine)
    ratios = []
    for index, segment in enumerate(mine.segments):
        way = ways.all[segment.start, segment.end]
        if abs(way.gradient_pct) > STEEPEST_PCT:
            text = f"a gradient of {abs(way.gradient_pct):.0f}% is past the limit of {STEEPEST_PCT}%"
            in_feet = segment.gradient_pct is None and abs(way.gradient_pct) * _FOOT <= STEEPEST_PCT
            yield ("segments", index, "gradient_pct"), f"{text}; {_IN_FEET}" if in_feet else text
        elif segment.gradient_pct and (rise := _rise_pct(ways, way)):
            ratios.append(rise / segment.gradient_pct)
    if ratios and math.isclose(median(ratios) * _FOOT, 1, rel_tol=0.1):
        yield (
            ("nodes", 0, "z_m"),
            f"the nodes rise 3.3 times as much as the segments' gradients say: {_IN_FEET}",
        )


def steep_ramps(mine: Items) -> str | None:
    """A doubt about ramps that are all within the limit, and yet steeper than any mine builds them."""
    ramps = [
        w.gradient_pct for w in ways_of(mine).open if w.gradient_pct > 3 and w.segment.gradient_pct is None
    ]
    if ramps and median(ramps) > 15:
        return f"The ramps typically rise {median(ramps):.0f}%: {_IN_FEET}."
    return None


def without_heights(mine: Items) -> str | None:
    """A doubt about segments that count as flat because only one of their ends has a height."""
    heights = {node.name for node in mine.nodes if node.z_m is not None}
    lacking = dict.fromkeys(
        own.end if own.start in heights else own.start
        for own in mine.segments
        if own.gradient_pct is None and own.km and (own.start in heights) != (own.end in heights)
    )
    names = ", ".join(list(lacking)[:5]) + (", …" if len(lacking) > 5 else "")
    return f"No height is given for {names}, so the segments there count as flat." if lacking else None


def _of_trucks(mine: Items) -> Iterator[Fault]:
    ways = [way for way in ways_of(mine).open if way.km]
    untimed = [way for way in ways if way.segment.loaded_minutes is None]
    hardest = [pick(untimed, key=lambda w: w.rolling_pct + w.gradient_pct) for pick in (max, min) if untimed]
    unlimited = [way.segment for way in ways if way.segment.speed_limit_kmh is None]
    for index, kind in enumerate(mine.fleet):
        for state in ("loaded", "empty"):
            lacks = mine.shift_minutes and getattr(kind, f"speed_{state}_kmh") is None
            if lacks and any(getattr(segment, f"{state}_minutes") is None for segment in unlimited):
                text = (
                    "is required when shift_minutes is set; give it, or each segment's minutes or speed limit"
                )
                yield ("fleet", index, f"speed_{state}_kmh"), text
        unhindered = kind.replace(speed_loaded_kmh=None)
        for way, verb, field in zip(hardest, ("climb", "descend"), ("power_kw", "retarder_kw"), strict=False):
            way = way._replace(segment=way.segment.replace(speed_limit_kmh=None))
            if (minutes := drive(way, unhindered, True).minutes) > 60 * way.km / _SLOWEST_KMH:
                text = f"loaded, it cannot {verb} from {way.start!r} to {way.end!r}"
                yield (
                    ("fleet", index, field),
                    f"{text}: it would go at {60 * way.km / minutes:.2g} km/h; is this in kW?",
                )
                break


def _has_figures(road: Road, mine: Items) -> bool:
    """Whether a listed road can do without a path."""
    if road.loaded_minutes is not None or road.empty_minutes is not None:
        return True
    if road.km is None and road.return_km is None:
        return False
    return not mine.shift_minutes or all(
        kind.speed_loaded_kmh and kind.speed_empty_kmh for kind in mine.fleet
    )


def _parts(ways: Ways, among: list[Way]) -> dict[str, int]:
    """For each node, a label that it shares with those to which it can go and come back."""
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(ways.graph(among), connection="strong")[1]
    return dict(zip(ways.names, labels.tolist(), strict=True))


def _stranded(mine: Items, parts: dict[str, int]) -> Iterator[tuple[str, int, Pit | Crusher]]:
    """The sites from which no site of the other kind can be reached and left again."""
    for table, end, others in (("pits", "pit", mine.crushers), ("crushers", "crusher", mine.pits)):
        served = {getattr(road, end) for road in mine.roads if _has_figures(road, mine)}
        reached = {parts[node] for node in map(node_of, others) if node in parts}
        for index, site in enumerate(getattr(mine, table)):
            if site.name not in served and parts.get(node_of(site)) not in reached:
                yield table, index, site


def cut_off(mine: Items) -> list[str]:
    """The sites that closed segments leave with no road. That is no fault: a plan does without them."""
    ways = ways_of(mine)
    if len(ways.open) == len(ways.all):
        return []
    return [site.name for _, _, site in _stranded(mine, _parts(ways, ways.open))]


def _of_sites(mine: Items) -> Iterator[Fault]:
    ways = ways_of(mine)
    parts = _parts(ways, list(ways.all.values()))
    stranded = list(_stranded(mine, parts))
    for table, index, site in stranded[:50]:
        node = node_of(site)
        if node not in parts:
            hint = suggestion(node, ways.names[:5000]) or "; add one, or give the site's node"
            yield (table, index, "node"), f"no segment starts or ends at {node!r}{hint}"
        else:
            other = "destination" if table == "pits" else "face"
            yield (
                (table, index),
                f"no truck can go from {site.name!r} to any {other} and back: {_break(ways, parts, node)}",
            )
    if stranded:
        return
    pits = {pit.name: parts.get(node_of(pit)) for pit in mine.pits}
    crushers = {crusher.name: parts.get(node_of(crusher)) for crusher in mine.crushers}
    for index, road in enumerate(mine.roads):
        is_joined = pits[road.pit] is not None and pits[road.pit] == crushers[road.crusher]
        if not is_joined and not _has_figures(road, mine):
            yield ("roads", index), "the segments do not join its ends both ways; give its km, or its minutes"


def _break(ways: Ways, parts: dict[str, int], node: str) -> str:
    """The nearest one-way segment that leaves a node's part, or else the narrowest gap to another part."""
    from scipy.sparse.csgraph import dijkstra

    every = list(ways.all.values())
    if crossing := [w for w in every if (parts[w.start] == parts[node]) != (parts[w.end] == parts[node])]:
        km = dijkstra(
            ways.graph(every, [w.km + 1e-9 for w in every]), directed=False, indices=[ways.numbers[node]]
        )[0]
        way = min(crossing, key=lambda way: km[ways.numbers[way.start]] + km[ways.numbers[way.end]])
        return f"the segment from {way.start!r} to {way.end!r} is one-way"
    placed = [ways.nodes[name] for name in ways.names if _is_placed(ways.nodes.get(name))]
    inside, outside = ([n for n in placed if (parts[n.name] == parts[node]) == own] for own in (True, False))
    if not (inside and outside):
        ends = [name for name in ways.names if parts[name] == parts[node]]
        more = " and more" if len(ends) > 6 else ""
        return f"its segments reach only {', '.join(map(repr, ends[:6]))}{more}"
    import numpy as np
    from scipy.spatial import KDTree

    points: Any = [[(n.x_m, n.y_m) for n in own] for own in (inside, outside)]
    metres, nearest = map(np.asarray, KDTree(points[1]).query(points[0]))
    gap = metres.argmin()
    return (
        f"the nearest gap is {metres[gap]:,.0f} m, between {inside[gap].name!r} and "
        f"{outside[nearest[gap]].name!r}"
    )
