"""What a table's titles and footnotes say of its figures. Each is applied, refused, or said to be unread."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from instances.files import headings, units, vocabulary
from instances.files.tables.cells.values import Column
from instances.files.tables.columns_file import IGNORE
from instances.files.tables.grid import Grid, ReadingReport
from instances.files.tables.shapes import settling
from instances.files.tables.shapes.captions import ONE_WAY_OR_BOTH, is_round_trip

_ROUND_TRIPS = {"km": "round_trip_km", "loaded_minutes": "round_trip_minutes"}
_BINDING = frozenset(["changes", "restricts", "revenue", "round"])
_OF_THE_WAY_BACK = frozenset(["round", "twofold", "cycle", "empty"])
_IN_NOTES = frozenset(["max", "min", "only", "must", "cannot", "nope", "allowed", "required", "capacity"])
_TONNES = ("tonnage", "loading rate", "payload")
_SCALE = re.compile(r"(?i)['’]000\b|\b000'?s\b|\bx ?1,?000\b|thousands?|millions?|万")


def apply(
    titles: Mapping[tuple[int, int], str],
    columns: dict[int, Column],
    grid: Grid,
    table: str,
    report: ReadingReport,
) -> dict[int, Column]:
    """The columns as the titles, which are by their rows and columns, have them."""
    columns = {index: with_unit(column, titles.values()) for index, column in columns.items()}
    for at, title in titles.items():
        has_one_way = _has_one_way_figures(columns.values())
        fault = _conflict(title, columns.values())
        if not fault and has_one_way and is_round_trip(title):
            if "round_trip_km" in headings.quantities(table):
                columns = {index: _as_round_trip(column, title) for index, column in columns.items()}
                continue
            fault = "a segment's figures are one way; halve any that are not"
        elif not fault and has_one_way and _may_count_the_way_back(title):
            fault = ONE_WAY_OR_BOTH
        if fault:
            report.error(grid.place(*at), f"{fault}.{settling.advice(grid, at, table, [IGNORE], report)}")
        else:
            note_unread(title, report, _has_period(title, columns.values()))
    return columns


def note_unread(title: str, report: ReadingReport, binds: bool = False) -> None:
    """A title or a note that may bind the plan is among its assumptions, since it is not read."""
    words = vocabulary.mentions(title)
    is_note = headings.is_note(title) or title.startswith("*") or len(title.split()) > 5
    has_figure = re.search(r"\d\s*(%|(t|tonnes|tons|trucks|min|h)\b)", title)
    if binds or words & _BINDING or (is_note and (words & _IN_NOTES or has_figure)):
        report.guess(f"The words {title[:150]!r} were not read, so the plan may go against them.")


def with_unit(column: Column, titles: Iterable[str]) -> Column:
    """Give a column without a unit the one that a title or a footnote states, as in "Tonnages in kt"."""
    if _is_bare(column):
        for title in titles:
            for unit in units.found_in(title):
                if unit.above and (target := headings.target(unit, column.meaning.quantity)):
                    meaning = column.meaning._replace(unit=unit, target=target)
                    return replace(column, meaning=meaning, remarks={f"in {unit}, as {title!r} says": None})
    return column


def _is_bare(column: Column) -> bool:
    return column.is_numeric and not (column.grade or column.is_own or column.meaning.unit)


def _conflict(title: str, columns: Collection[Column]) -> str | None:
    """What is wrong if a title says that figures are something other than their headings make them."""
    bare = [column for column in columns if _is_bare(column) and column.meaning.quantity in _TONNES]
    for unit in units.found_in(title):
        fitting = [c for c in columns if unit.above and headings.target(unit, c.meaning.quantity)]
        stated = {str(c.meaning.unit or c.meaning.target) for c in fitting}
        if fitting and not unit.keys("money") and stated.isdisjoint(map(str, (unit, units.settle(unit)[0]))):
            return f"this says {unit}, but {fitting[0].heading!r} says otherwise; put the unit in the heading"
        if bare and unit.keys("bulk"):
            return f"{bare[0].heading!r} has no unit, and here {units.mismatch(unit, ['t'])}"
    if bare and (scale := _SCALE.search(title)):
        return f"{scale[0]} of what? Put the whole unit in the heading {bare[0].heading!r}"
    words = vocabulary.mentions(title)
    for column in (column for column in columns if not column.is_own):
        said = vocabulary.mentions(column.heading)
        if column.field == "payload_t" and words & {"gross", "tare", "gvm", "gvw"} and "payload" not in said:
            return (
                f"this makes {column.heading!r} the truck's own weight, perhaps; head it 'payload_t' if not"
            )
        if column.field == "price_per_t" and words & {"cost", "paid"} and "revenue" not in said | words:
            return f"this makes {column.heading!r} something paid, perhaps; head it 'price_per_t' if not"
        if column.field.startswith("cost") and "revenue" in words and "cost" not in said:
            return (
                f"this makes {column.heading!r} something earned, perhaps; head it {column.field!r} if it is "
                f"paid"
            )
    return None


def _may_count_the_way_back(title: str) -> bool:
    words = vocabulary.mentions(title)
    measures = words & {"distance", "time"} or any(unit.keys("length") for unit in units.found_in(title))
    return bool(measures and words & _OF_THE_WAY_BACK) and "oneway" not in words


def _has_period(title: str, columns: Collection[Column]) -> bool:
    """Whether a title speaks of a day or a month, and tonnages do not say what they are for."""
    periods = any(unit.keys("period") for unit in units.found_in(title))
    tonnages = (column.meaning.unit for column in columns if column.meaning.quantity == "tonnage")
    return periods and any(not (unit and unit.below) for unit in tonnages)


def _is_one_way(column: Column) -> bool:
    return column.field in _ROUND_TRIPS and not vocabulary.mentions(column.heading) & {"oneway", "loaded"}


def _has_one_way_figures(columns: Collection[Column]) -> bool:
    has_own = any(c.field in ("return_km", "empty_minutes", *_ROUND_TRIPS.values()) for c in columns)
    return any(map(_is_one_way, columns)) and not has_own


def _as_round_trip(column: Column, title: str) -> Column:
    spoken_of = vocabulary.mentions(title) & {"distance", "time"}
    kind = "distance" if column.field == "km" else "time"
    if not _is_one_way(column) or (spoken_of and kind not in spoken_of):
        return column
    meaning = column.meaning._replace(field=_ROUND_TRIPS[column.field])
    return replace(column, meaning=meaning, remarks={**column.remarks, f"as {title!r} says": None})
