"""Roads as survey and GIS software exports them: GeoJSON lines, in metres, with points that name
the sites."""

import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.files import headings
from instances.files.encoding import decode, read_bytes
from instances.files.tables.grid import MAX_FILE_BYTES, Grid, Report, label, tidy
from instances.files.tables.mine.choice import Sheet
from instances.files.tables.shapes.columns import Head, may_restrict
from instances.network.faults import in_degrees
from instances.terms import MAX_SEGMENTS

SUFFIX = ".geojson"
_SAME_M = 0.5  # vertices this near are one node
_NEAR_M = 50  # a point names the nearest vertex within this
_UTM = re.compile(r"\b32[67]\d\d$")  # the EPSG codes of its zones, on WGS 84
_WEB_MERCATOR = re.compile(r"\b(3857|3785|900913|102100)$")
_TIMES = ("loaded_minutes", "empty_minutes")

Feature = tuple[list[list[float]], dict[str, Any]]


def sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """A node for each vertex, and a segment between each two. Lines join where they share a vertex."""
    lines, points, system = _features(path, encoding)
    vertices = np.array([[*vertex, math.nan][:3] for line, _ in lines for vertex in line])
    if in_degrees(vertices[:, :2].tolist()):
        raise InputError(
            f"{path}: the coordinates are in degrees; export them in metres, on the mine grid or UTM"
        )
    if len(vertices) > MAX_SEGMENTS:
        raise InputError(f"{path}: {len(vertices):,} vertices is past the limit of {MAX_SEGMENTS:,}")
    from scipy.spatial import KDTree

    tree = KDTree(np.nan_to_num(vertices))
    node = [int(np.min(near)) for near in tree.query_ball_point(tree.data, _SAME_M)]
    report = Report(str(path))
    _check_system(system, report)
    keys = dict.fromkeys(key for _, properties in lines for key in properties)
    fields = {key: found[0].field for key in keys if len(found := headings.meanings(key, "segments")) == 1}
    columns = [key for key, field in fields.items() if field not in ("start", "end", "km")]
    columns += [key for key in keys if key not in fields and _may_restrict(key, lines)]
    if unused := [key for key in keys if fields.get(key, "km") == "km" and key not in columns]:
        report.notice(str(path), f"the properties {', '.join(map(repr, unused))} are ignored")

    names = {number: f"vertex {number + 1}" for number in node}
    rows: dict[tuple[int, int], list[object]] = {}
    first = 0
    for line, properties in lines:
        own = node[first : first + len(line)]
        first += len(line)
        for key, field in fields.items():
            if field in ("start", "end") and label(properties.get(key)):
                names[own[0 if field == "start" else -1]] = label(properties[key])
        lengths = [math.dist(tree.data[start], tree.data[end]) for start, end in pairwise(own)]
        for ends, length in zip(pairwise(own), lengths, strict=True):
            if length:
                rows[ends] = [
                    _share(properties.get(key), fields.get(key, ""), length / sum(lengths)) for key in columns
                ]
    links = _name_points(points, vertices, node, names, report)

    nodes: list[list[object]] = [["name", "x_m", "y_m", "z_m"]]
    nodes += [
        [name, *(None if math.isnan(at) else at for at in vertices[n].tolist())] for n, name in names.items()
    ]
    segments: list[list[object]] = [["start", "end", "km", *columns]]
    segments += [[names[start], names[end], None, *cells] for (start, end), cells in rows.items()]
    segments += [[name, names[number], 0.0] for name, number in links]
    nodes += [[name, *nodes[1 + list(names).index(number)][1:]] for name, number in links]
    return [
        Sheet.holding(name, Grid(f"{path}, {name}", own))
        for name, own in (("nodes", nodes), ("segments", segments))
    ]


def _check_system(system: str, report: Report) -> None:
    """Many coordinate systems are in feet, and a file gives only its system's name."""
    if _WEB_MERCATOR.search(system):
        raise InputError(
            f"{report.source}: the coordinates are Web Mercator, which stretches lengths away from the "
            "equator; export them on the mine grid or UTM"
        )
    if system and not _UTM.search(system):
        report.notice(
            report.source,
            f"its coordinate system {system!r} is taken to be in metres; if it is in feet, export it again",
        )


def _may_restrict(key: str, lines: list[Feature]) -> bool:
    """Such a property is kept, to be judged as a table's column is."""
    head = Head(key, "", [own[key] for _, own in lines if isinstance(own.get(key), str | bool)])
    return may_restrict(head) and not head.has_figures


def _share(value: object, field: str, share: float) -> object:
    """A line's minutes are spread over its segments by their lengths."""
    return value * share if field in _TIMES and isinstance(value, int | float) else tidy(value)


def _name_points(
    points: list[Feature], vertices: Any, node: list[int], names: dict[int, str], report: Report
) -> list[tuple[str, int]]:
    """Name the nodes at the points. Return each further name of a node, which needs a node of its own."""
    named = set()
    links = []
    for [place], properties in points:
        keys = (key for key in properties if any(m.field == "name" for m in headings.meanings(key, "nodes")))
        if not (name := next(filter(None, (label(properties[key]) for key in keys)), "")):
            continue
        metres = np.hypot(*(vertices[:, :2] - place[:2]).T)
        number = node[int(metres.argmin())]
        if metres.min() > _NEAR_M:
            report.notice(
                report.source, f"the point {name!r} is ignored: it is {metres.min():,.0f} m from any vertex"
            )
        elif names[number] != name and (number in named or names[number] != f"vertex {number + 1}"):
            links.append((name, number))
        else:
            names[number] = name
            named.add(number)
    return links


def _features(path: Path, encoding: str | None) -> tuple[list[Feature], list[Feature], str]:
    """The lines, the points, and the name of the coordinate system if the file gives one."""
    text = decode(read_bytes(path, MAX_FILE_BYTES), str(path), encoding)
    try:
        data = json.loads(text)
        found = list(_parts(data))
        system = _system(data.get("crs"))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a GeoJSON collection of features ({error})") from None
    if not (lines := [feature for feature in found if len(feature[0]) > 1]):
        raise InputError(f"{path}: it has no LineString; export the roads' centre lines")
    return lines, [feature for feature in found if len(feature[0]) == 1], system


def _system(crs: Any) -> str:
    if not isinstance(crs, dict):
        return str(crs or "")
    properties = crs.get("properties") or {}
    return str(properties.get("name") or properties.get("code") or "")


def _parts(data: Any) -> Iterator[Feature]:
    for feature in data["features"]:
        geometry = feature.get("geometry") or {}
        places = geometry.get("coordinates")
        lines: dict[str, Any] = {"Point": [[places]], "LineString": [places], "MultiLineString": places}
        for line in lines.get(geometry.get("type", "")) or ():
            vertices = [[float(value) for value in vertex[:3]] for vertex in line]
            if not all(len(vertex) > 1 and all(map(math.isfinite, vertex)) for vertex in vertices):
                raise ValueError("a vertex needs two or three numbers")
            yield vertices, dict(feature.get("properties") or {})
