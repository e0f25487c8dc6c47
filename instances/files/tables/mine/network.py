"""The roads of a mine, from a list, from matrices, or from both."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice, product

from instances.files import vocabulary
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.cells.values import DASHES, REFUSED, Values
from instances.files.tables.grid import Grid, ReadingReport, label
from instances.files.tables.header import find_header
from instances.files.tables.shapes import axes, columns
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.matrix import Matrix
from instances.files.tables.shapes.rows import Row

_WIDEST_LIST = 50
_LARGEST_FRACTION = 0.3
KEYS = ("pit", "crusher", "truck_type")
_SPARSE = ("return_km", "empty_minutes", "speed_empty_kmh")  # an empty cell of theirs is the usual way back
_WAY_BACK = {"km": "return_km", "loaded_minutes": "empty_minutes", "speed_kmh": "speed_empty_kmh"}


def is_list(grid: Grid, sites: axes.Sites) -> bool:
    """Whether a table has a row for each road. A matrix too may be headed `Pit` and `Dump`."""
    if grid.width > _WIDEST_LIST:
        return False
    header = find_header(grid, "roads")
    if not header.fields >= {"pit", "crusher"}:
        rows = list(islice(grid.below(header.row), 20)) if header.row >= 0 else []
        return 2 * sum(_names_both_ends(grid, row, sites) for row in rows) > len(rows)
    texts = grid.texts(header.row)
    if {"pit", "crusher"} <= set(texts.values()) and not all(
        axes.is_site(t, sites) for t in list(texts.values())[1:]
    ):
        return True
    rows = list(islice(grid.below(header.row), 20))

    def holds_names(end: str) -> bool:
        for index in (i for i, text in texts.items() if end in columns.fields_named(text, "roads")):
            cells = [cell for row in rows if (cell := grid.cell(row, index)) not in (None, *DASHES)]
            if not rows or any(
                axes.is_site(c, sites) or not looks_numeric(c) for c in cells[:1] + cells[-1:]
            ):
                return True
        return False

    return holds_names("pit") and holds_names("crusher")


def is_network(grid: Grid, sites: axes.Sites) -> bool:
    """Whether a list of roads has gradients, or junctions: places that lie between others and are no site."""
    header = find_header(grid, "segments")
    if not (header.fields >= {"start", "end"} and all(sites.values())):
        return False
    if header.fields & {"gradient_pct", "rolling_resistance_pct"}:
        return True
    cells = grid.filled(header.row)
    at = [
        next(i for i, c in cells if end in columns.fields_named(label(c), "segments"))
        for end in ("start", "end")
    ]
    rows = list(grid.below(header.row))
    pairs = set(zip(*(map(label, grid.column(index, rows)) for index in at), strict=True))
    kinds = {
        name: {t for t, own in sites.items() if own and own.find(name)}
        for name in {n for pair in pairs for n in pair}
    }
    beside: dict[str, set[str]] = {}
    for pair in pairs:
        for name, other in (pair, pair[::-1]):
            if name and not kinds[name]:
                beside.setdefault(name, set()).update(kinds[other] or [other])
    return any(len(others) > 1 for others in beside.values())


def segments(nodes: list[Row], rows: list[Row], sites: list[Row], report: ReadingReport) -> None:
    """Spell each segment's ends as the nodes and sites do. An end may also be a node's `key`."""
    keys = {node.pop("key"): node.get("name") for node in nodes if "key" in node}
    names = Names(
        [*(node.get("name") for node in nodes), *(site.get("node", site.get("name")) for site in sites)]
    )
    _read_directions(rows, report)
    junctions: dict[str, str] = {}
    for row, end in product(rows, ("start", "end")):
        if isinstance(text := row.get(end), str) and (text in keys or text not in names.all):
            row[end] = keys.get(text) or names.resolve(text, row.place(end), report)
            if row[end] not in names.all:
                row[end] = junctions.setdefault(_plain(text), text)
                if row[end] != text:
                    report.remark(row.place(end), f"{text!r} is taken to mean {row[end]!r}")


def _plain(name: str) -> str:
    """A junction's name without its case, its spaces, its letters' width and any full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().removesuffix(".").split())


def _read_directions(rows: list[Row], report: ReadingReport) -> None:
    """Turn `two_way`, and a `direction` in words, into `one_way`."""
    marks = {row.get("two_way") for row in rows if row.sources[0][0].has("two_way")}
    for row in rows:
        if marks == {True, None} and row.sources[0][0].has("two_way") and "two_way" not in row:
            report.error(
                row.place("two_way"), "an empty cell could mean one way or both ways; write yes or no"
            )
        for name in ("two_way", "direction"):
            if (value := row.pop(name, REFUSED)) is REFUSED:
                continue
            one_way = not value if name == "two_way" else _is_one_way(value)
            if one_way is None:
                report.error(row.place(name), f"must be 'one way' or 'both ways' (got {value!r})")
            elif row.setdefault("one_way", one_way) != one_way:
                report.error(row.place(name), "another column of this row says the opposite; keep only one")


def _is_one_way(direction: str) -> bool | None:
    if vocabulary.says(direction, "oneway") or vocabulary.says(direction, "forward"):
        return True
    return False if any(vocabulary.says(direction, word) for word in ("twoway", "any")) else None


def refuse_fractions(listings: list[Listing], rows: list[Row], report: ReadingReport) -> None:
    """Gradients that have no unit and are all tiny may be 0.08 for 8%."""
    for column in (column for listing in listings for column in listing.columns.values()):
        has_unit = column.is_own or column.meaning.unit or column.cell_units
        if column.meaning.quantity == "percentage" and not has_unit:
            sizes = [abs(own) for row in rows if isinstance(own := row.get(column.field), int | float)]
            if 0 < max(sizes, default=0) <= _LARGEST_FRACTION:
                text = f"these could be fractions; give percentages, headed '{column.heading} (%)'"
                report.error(column.place, text)


def roads(
    shapes: Sequence[Listing | Matrix], names: dict[str, Names], values: Values, report: ReadingReport
) -> list[Row]:
    """Every road. `names` has the known names for each of pit, crusher and truck_type."""
    if not (tables := [shape.records(values) for shape in shapes]):
        return []
    fields = Counter(shape.column.field for shape in shapes if isinstance(shape, Matrix) and shape.column)
    for shape, rows in zip(shapes, tables, strict=True):
        if isinstance(shape, Listing):
            rows[:] = _with_ways_back(rows, names, report)
            _resolve(rows, names, report)
        elif shape.column and (kind := _truck_type(shape, names["truck_type"])):
            if fields[shape.column.field] > 1:
                shape.column.remarks[f"for {kind} only"] = None
                for row in rows:
                    row["truck_type"] = kind
            elif len(names["truck_type"].all) > 1:
                shape.column.remarks[f"for every truck type, as only {kind} has such a matrix"] = None
    if all(map(_is_way_back, shapes)):
        text = "this is only the way back; add the loaded way, or title it 'round trip' if it is both"
        report.error(shapes[0].grid.title, text, ("roads",))
    if len(tables) == 1:
        return tables[0]
    matrices = [shape for shape in shapes if isinstance(shape, Matrix) and shape.column]
    for matrix, other in product(matrices, shapes):
        name = matrix.column.field if matrix.column else ""
        if other is not matrix and other.has(name) and not any("truck_type" in r[0] for r in tables if r):
            report.error(other.grid.title, f"{name} is given here and in {matrix.grid.title}; keep only one")
            return tables[0]
    _refuse_gaps(shapes, tables, report)
    return _merged(tables, report)


def _is_way_back(shape: Listing | Matrix) -> bool:
    """Whether a table is a matrix for empty trucks."""
    return isinstance(shape, Matrix) and any(map(shape.has, _SPARSE))


def _names_both_ends(grid: Grid, row: int, sites: axes.Sites) -> bool:
    texts = [cell for _, cell in grid.filled(row) if isinstance(cell, str) and not looks_numeric(cell)]
    return len(texts) > 1 and all(names and any(map(names.find, texts)) for names in sites.values())


def has_both_directions(listing: Listing) -> bool:
    """Whether a list goes from A to B and from B on. Pits and crushers that are both numbered do not."""
    ends = set(zip(listing.texts("pit"), listing.texts("crusher"), strict=False))
    return any((end, start) in ends for start, end in ends) and not any(start == end for start, end in ends)


def _with_ways_back(rows: list[Row], names: dict[str, Names], report: ReadingReport) -> list[Row]:
    """A row from a crusher to a pit is the way back of the road between them."""

    def ends(row: Row, first: str, second: str) -> tuple[object, ...]:
        pit = names["pit"].find(str(row.get(first)))
        return pit, names["crusher"].find(str(row.get(second))), row.get("truck_type")

    back = [r for r in rows if not all(ends(r, "pit", "crusher")[:2]) and all(ends(r, "crusher", "pit")[:2])]
    if not back or len(back) == len(rows):
        return rows
    turned = set(map(id, back))
    rows = [row for row in rows if id(row) not in turned]
    out = {ends(row, "pit", "crusher"): row for row in rows}
    for row in back:
        key = ends(row, "crusher", "pit")
        if key not in out:
            out[key] = Row(*row.sources[0]).varied(pit=key[0], crusher=key[1], empty_only=True)
            out[key].update({"truck_type": key[2]} if key[2] else {})
            rows.append(out[key])
        for field in row.keys() - KEYS:
            own = _WAY_BACK.get(field, field)
            if own in _WAY_BACK.values() and own not in out[key]:
                out[key][own] = row[field]
            elif row[field]:
                report.error(row.place(field), f"this row is the way back, which takes no further {field}")
    report.remark(
        back[0].place(), "this and other rows from a destination to a face are read as the way back"
    )
    return rows


def _resolve(rows: list[Row], names: dict[str, Names], report: ReadingReport) -> None:
    for field, known in names.items():
        for row in rows:
            if (text := row.get(field)) not in known.all and isinstance(text, str):
                if field == "truck_type" and (text in DASHES or vocabulary.says(text, "any")):
                    del row[field]
                else:
                    row[field] = known.resolve(text, row.place(field), report)


def _truck_type(matrix: Matrix, fleet: Names) -> str | None:
    """The one truck type that a matrix names in its own name or its captions."""
    texts = [f" {' '.join(vocabulary.terms(text))} " for text in (matrix.name, *matrix.captions.values())]
    named = [name for name in fleet.all if any(f" {' '.join(vocabulary.terms(name))} " in t for t in texts)]
    named = [name for name in named if not any(name != other and name in other for other in named)]
    return named[0] if len(named) == 1 else None


def _refuse_gaps(shapes: Sequence[Listing | Matrix], tables: list[list[Row]], report: ReadingReport) -> None:
    """A road with a distance and no cost would be free, where its owner meant that it is closed."""
    ends = [{(row.get("pit"), row.get("crusher")): row for row in rows} for rows in tables]
    for shape, rows, own in zip(shapes, tables, ends, strict=True):
        if not rows or _is_way_back(shape):
            continue
        kind = rows[0].get("truck_type") if isinstance(shape, Matrix) else None
        for other in ends:
            for pair, row in other.items():
                if pair not in own and (kind is None or row.get("truck_type") in (None, kind)):
                    advice = "give it one there (0 if need be), or none here"
                    report.error(row.place(), f"this road has no figure in {shape.grid.title}; {advice}")


def _merged(tables: list[list[Row]], report: ReadingReport) -> list[Row]:
    """One row for each road. A row for one truck type takes what other tables say for all."""
    found: dict[tuple[object, ...], Row] = {}
    repeated = []
    for row in (row for rows in tables for row in rows):
        first = found.setdefault(tuple(map(row.get, KEYS)), row)
        if first is not row and any(shape is row.sources[0][0] for shape, _ in first.sources):
            repeated.append(row)
        elif first is not row:
            first.absorb(row, KEYS, report)
    for (pit, crusher, kind), row in found.items():
        if kind and (shared := found.get((pit, crusher, None))):
            own = [shape for shape, _ in row.sources]
            row.update({k: v for k, v in shared.items() if k not in row and not any(s.has(k) for s in own)})
            row.sources += shared.sources
    return [*found.values(), *repeated]
