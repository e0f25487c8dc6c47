"""Roads as survey and GIS software exports them: GeoJSON lines in metres, and points that name the sites."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.files import headings, vocabulary
from instances.files.encoding import decode, read_bytes
from instances.files.tables.grid import MAX_FILE_BYTES, Grid, ReadingReport, label, tidy
from instances.files.tables.mine.choice import Sheet
from instances.files.tables.shapes.columns import Head, may_restrict, sorts_rows
from instances.files.tables.sources.vertices import Vertex, Vertices

SUFFIX = ".geojson"
_TIMES = ("loaded_minutes", "empty_minutes")
_MOST_NOTICES = 10  # of overlaps
_UNREAD = {"Point": "Point with no name", "LineString": "LineString with no length"}
_UTM = re.compile(r"\b32[67](0[1-9]|[1-5]\d|60)$")  # the EPSG codes of its zones, on WGS 84
_UNFIT_SYSTEMS = {
    r"\b(3857|3785|900913|102100)$": "are Web Mercator, which stretches lengths away from the equator",
    r"\b(3395|4087|32662|32663)$": "are those of a world map, which is not to scale",
    r"\b3266[4-7]$": "are in feet",
}


class _Feature(NamedTuple):
    """A road in one part or several, and any points. The properties are those of the whole."""

    number: int
    lines: list[list[Vertex]]
    points: list[Vertex]
    properties: dict[str, Any]


class _Piece(NamedTuple):
    """The stretch of a feature between two nodes, with a value for each property that is kept."""

    feature: int
    cells: dict[str, object]


def sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """A node for each vertex, and a segment between each two. Lines join where they share a vertex."""
    report = ReadingReport(str(path))
    features = _features(path, encoding, report)
    roads = [feature for feature in features if feature.lines]
    if not roads:
        raise InputError(f"{path}: it has no LineString; export the roads' centre lines")
    vertices = Vertices([line for road in roads for line in road.lines], report)
    keys = dict.fromkeys(key for road in roads for key in road.properties)
    fields = {key: found[0].field for key in keys if len(found := headings.meanings(key, "segments")) == 1}
    kept = [key for key, field in fields.items() if field not in ("start", "end", "km")]
    kept += [key for key in keys if key not in fields and _may_bind(key, roads)]
    _note_unused([key for key in keys if fields.get(key, "km") == "km" and key not in kept], report)

    pieces: dict[tuple[int, int], _Piece] = {}
    overlaps: list[str] = []
    lines = iter(vertices.lines)
    for road in roads:
        parts = [next(lines) for _ in road.lines]
        for key, field in fields.items():
            if field in ("start", "end") and (name := label(road.properties.get(key))):
                vertices.names[parts[0][0] if field == "start" else parts[-1][-1]] = name
        lengths = [(ends, vertices.metres(*ends)) for part in parts for ends in pairwise(part)]
        total = sum(metres for _, metres in lengths)
        for ends, metres in ((ends, metres) for ends, metres in lengths if metres):
            cells = {key: _share(road, key, fields.get(key, ""), metres / total, report) for key in kept}
            overlaps += _add(pieces, ends, _Piece(road.number, cells), fields)
    for text in list(dict.fromkeys(overlaps))[:_MOST_NOTICES]:
        report.notice(report.source, text)
    links = vertices.name([(name, point) for f in features for point in f.points if (name := _name(f))])
    vertices.note_near_misses(list(pieces))

    names = vertices.names
    nodes: list[list[object]] = [["name", "x_m", "y_m", "z_m"]]
    nodes += [[name, *vertices.position(node)] for node, name in names.items()]
    nodes += [[name, *vertices.position(node)] for name, node in links]
    segments: list[list[object]] = [["start", "end", "km", *kept]]
    for (start, end), piece in pieces.items():
        segments.append([names[start], names[end], vertices.stated_km(start, end), *piece.cells.values()])
    segments += [[name, names[node], 0.0] for name, node in links]
    tables = {"nodes": nodes, "segments": segments}
    return [Sheet.holding(name, Grid(f"{path}, {name}", rows)) for name, rows in tables.items()]


def _may_bind(key: str, roads: list[_Feature]) -> bool:
    """Such a property is kept, to be judged as a table's column is."""
    cells = [value for road in roads if isinstance(value := road.properties.get(key), str | bool)]
    head = Head(key, "", cells, len(cells) < len(roads))
    is_note = headings.is_note(key) or headings.is_label(key)
    return not head.has_figures and (may_restrict(head) or (sorts_rows(head) and not is_note))


def _note_unused(keys: list[str], report: ReadingReport) -> None:
    if keys:
        could_bind = any(
            headings.looks_binding(key) and not headings.meanings(key, "segments") for key in keys
        )
        tell = report.notice if could_bind else report.remark
        tell(report.source, f"the properties {', '.join(map(repr, keys))} are ignored")


def _share(road: _Feature, key: str, field: str, share: float, report: ReadingReport) -> object:
    """A road's minutes are spread over its segments by their lengths."""
    value: Any = tidy(road.properties.get(key))
    if field not in _TIMES or value is None or isinstance(value, bool) or share == 1:
        return value
    try:
        return float(value) * share
    except (TypeError, ValueError):
        text = f"{key} must be a plain number, to be shared among the road's segments (got {value!r})"
        raise InputError(f"{report.source}, feature {road.number}: {text}") from None


def _add(
    pieces: dict[tuple[int, int], _Piece], ends: tuple[int, int], new: _Piece, fields: dict[str, str]
) -> list[str]:
    """Add a piece, and say how any overlap was settled. A stretch that either line closes is closed."""
    said = []
    closings = [key for key, field in fields.items() if field == "closed"]
    old = pieces.get(ends)
    back = pieces.get((ends[1], ends[0]))
    if old:
        pair = f"the features {old.feature} and {new.feature} overlap"
        for key, value in ((key, value) for key, value in old.cells.items() if key not in closings):
            if new.cells[key] is None:
                new.cells[key] = value
            elif value is not None and not _agree(value, new.cells[key]):
                said.append(f"{pair}, and differ in {key!r}; there, that of the later one is used")
    for other in (old, back):
        if other is None or (other is back and _is_one_way(back, fields) and _is_one_way(new, fields)):
            continue
        for key in (key for key in closings if _is_yes(other.cells[key]) != _is_yes(new.cells[key])):
            closing = other if _is_yes(other.cells[key]) else new
            if other is back and _is_one_way(closing, fields):
                continue  # it closes only its own direction
            other.cells[key] = True
            new.cells[key] = True
            pair = f"the features {other.feature} and {new.feature} overlap"
            said.append(
                f"{pair}, and only {closing.feature} is closed; the stretch that they share is closed"
            )
    pieces[ends] = new
    return said


def _agree(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=0.01)
    return first == second


def _is_yes(cell: object) -> bool:
    return cell in (True, "1") or vocabulary.says(label(cell), "yes")


def _is_one_way(piece: _Piece, fields: dict[str, str]) -> bool:
    cells = {fields.get(key): cell for key, cell in piece.cells.items() if cell is not None}
    if "two_way" in cells:
        return not _is_yes(cells["two_way"])
    return _is_yes(cells.get("one_way")) or vocabulary.says(label(cells.get("direction")), "oneway")


def _name(feature: _Feature) -> str:
    """What the points of a feature are called."""
    keys = (
        key for key in feature.properties if any(m.field == "name" for m in headings.meanings(key, "nodes"))
    )
    return next(filter(None, (label(feature.properties[key]) for key in keys)), "")


def _features(path: Path, encoding: str | None, report: ReadingReport) -> list[_Feature]:
    """The lines and points of each feature. Any other shape draws a notice."""
    text = decode(read_bytes(path, MAX_FILE_BYTES), str(path), encoding)
    features = []
    unread = Counter[str]()
    try:
        data = json.loads(text)
        _check_system(data.get("crs"), report)
        for number, given in enumerate(
            [data] if data.get("type") == "Feature" else data["features"], start=1
        ):
            feature = _Feature(number, [], [], dict(given.get("properties") or {}))
            for kind, places in _shapes(given.get("geometry")):
                if kind == "LineString" and len(places) > 1:
                    feature.lines.append(list(map(_vertex, places)))
                elif kind == "Point" and _name(feature):
                    feature.points.append(_vertex(places))
                else:
                    unread[_UNREAD.get(kind, kind)] += 1
            features.append(feature)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a GeoJSON collection of features ({error})") from None
    if unread:
        shapes = ", ".join(f"{kind} ({count:,})" for kind, count in unread.items())
        report.notice(report.source, f"only lines and named points are read, so these are ignored: {shapes}")
    return features


def _shapes(geometry: Any) -> Iterator[tuple[str, Any]]:
    """The single shapes of a geometry, each with its kind and its coordinates."""
    if not geometry:
        yield "Feature with no geometry", None
    elif geometry["type"] == "GeometryCollection":
        yield from (shape for inner in geometry["geometries"] for shape in _shapes(inner))
    elif geometry["type"].startswith("Multi"):
        yield from ((geometry["type"].removeprefix("Multi"), own) for own in geometry["coordinates"])
    else:
        yield geometry["type"], geometry.get("coordinates") or []


def _vertex(place: Any) -> Vertex:
    numbers = [float(value) for value in place[:3] if value is not None]
    if len(numbers) < 2 or None in place[:2] or not all(map(math.isfinite, numbers)):
        raise ValueError("a vertex needs two or three numbers")
    return numbers[0], numbers[1], numbers[2] if len(numbers) > 2 else math.nan


def _check_system(crs: Any, report: ReadingReport) -> None:
    """Many coordinate systems are in feet, and a file gives only its system's name."""
    properties = (crs.get("properties") or {}) if isinstance(crs, dict) else {"name": crs}
    system = str(properties.get("name") or properties.get("code") or "")
    for codes, fault in _UNFIT_SYSTEMS.items():
        if re.search(codes, system):
            raise InputError(f"{report.source}: the coordinates {fault}; export them on the mine grid or UTM")
    if system and not _UTM.search(system):
        text = f"its coordinate system {system!r} is taken to be in metres; if it is in feet, export it again"
        report.notice(report.source, text)
