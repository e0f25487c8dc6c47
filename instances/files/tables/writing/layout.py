"""A mine laid out as tables, for a workbook or a folder alike."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from instances.files.tables import headings
from instances.files.tables.csv_text import Guarded
from instances.files.tables.headings import TEXT_FIELDS
from instances.files.tables.mine.reader import KINDS
from instances.files.tables.shapes.listing import GRADE_FIELDS
from instances.files.tables.shapes.settings import HEADER, KEYS
from instances.mine import Instance, Prices, Road
from instances.record import Record

_WIDEST_MATRIX = 500
_LARGEST_MATRIX = 1_000_000


class Heading(NamedTuple):
    """A column, and what a planner needs to know to fill it in."""

    text: str
    meaning: str = ""
    is_text: bool = True
    required: bool = True


class Table(NamedTuple):
    """The columns and rows of one sheet or file. None is an empty cell."""

    columns: list[Heading]
    rows: list[list[object]]


def lay_out(mine: Instance) -> dict[str, Table]:
    """Every table of a mine, with its optional columns and settings too."""
    spellings = {element for pit in mine.pits for element in pit.grades}
    spellings |= {element for c in mine.crushers for element in (*c.grade_min, *c.grade_max)}
    alike = Counter(element.casefold() for element in spellings)
    elements = {element: _spelling(element, alike[element.casefold()] > 1) for element in sorted(spellings)}
    tables = {"settings": _settings(mine)}
    for table, kind in KINDS.items():
        if table == "roads" and _fits_matrix(mine):
            tables["distances"] = _matrix(mine)
        else:
            tables[table] = listing(kind, getattr(mine, table), elements)
    return tables


def listing(kind: type[Record], items: Sequence[Record], elements: dict[str, str]) -> Table:
    """A row for each item. `elements` gives the spelling of each element in a heading."""
    columns, values = [], []
    for name, info in kind.model_fields.items():
        meaning = info.description or ""
        if name in GRADE_FIELDS:
            for element, spelling in (elements or {"fe": "fe"}).items():
                text = meaning.replace("each element", element)
                columns.append(Heading(headings.grade_prefix(name) + spelling, text, False, False))
                values.append([getattr(item, name).get(element) for item in items])
        else:
            if not info.is_required() and info.default is not None:
                meaning += f" By default {info.default!r}."
            columns.append(Heading(name, meaning, name in TEXT_FIELDS, info.is_required()))
            values.append([getattr(item, name) for item in items])
    return Table(columns, [list(row) for row in zip(*values, strict=True)])


def _spelling(element: str, has_twin: bool) -> str:
    """An element as it is, or in quotes where a reader would take it for something else."""
    plain = headings.grade(f"grade_{element}") == ("grades", element, True) and element == element.strip()
    return element if plain and not has_twin and '"' not in element else f'"{element}"'


def _settings(mine: Instance) -> Table:
    rows: list[list[object]] = []
    for key, info in KEYS.items():
        value = getattr(mine.prices if key in Prices.model_fields else mine, key)
        meaning = (info.description or "") + (" Required." if info.is_required() else "")
        rows.append([key, Guarded("'") if value == "" else value, meaning])
    return Table([Heading(text, is_text=text != "value") for text in HEADER], rows)


def _fits_matrix(mine: Instance) -> bool:
    """Whether a matrix holds all there is to know about the roads, their order included."""
    pits = {pit.name: n for n, pit in enumerate(mine.pits)}
    crushers = {crusher.name: n for n, crusher in enumerate(mine.crushers)}
    order = [(pits[road.pit], crushers[road.crusher]) for road in mine.roads]
    extras = [(name, info.default) for name, info in Road.model_fields.items() if not info.is_required()]
    return (
        len(crushers) <= _WIDEST_MATRIX
        and len(pits) * len(crushers) <= _LARGEST_MATRIX
        and order == sorted(order)
        and all(getattr(road, name) == default for road in mine.roads for name, default in extras)
    )


def _matrix(mine: Instance) -> Table:
    km = {(road.pit, road.crusher): road.km for road in mine.roads}
    columns = [Heading("pit \\ crusher (km)"), *(Heading(c.name, is_text=False) for c in mine.crushers)]
    return Table(columns, [[p.name, *(km.get((p.name, c.name)) for c in mine.crushers)] for p in mine.pits])
