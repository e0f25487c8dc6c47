"""A mine laid out as tables, for a workbook or a folder alike."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from instances.files import headings
from instances.files.tables.cells import grades
from instances.files.tables.cells.names import Names
from instances.files.tables.csv_text import Guarded
from instances.files.tables.mine.labels import list_text
from instances.files.tables.mine.reader import KINDS
from instances.files.tables.shapes.settings import HEADER, KEYS
from instances.items import Prices, Road
from instances.mine import Instance

# What most mines need, in the order in which it is written. Other fields follow.
_COMMON = {
    "pits": ("name", "available_t", "material", "grades", "load_rate_tph"),
    "crushers": ("name", "demand_t", "capacity_t", "material", "grade_min", "grade_max", "dump_minutes"),
    "fleet": ("name", "payload_t", "count", "speed_loaded_kmh", "speed_empty_kmh"),
    "roads": ("pit", "crusher", "km"),
    "groups": ("name", "crushers"),
    "shovels": ("name", "pits", "load_rate_tph"),
    "stockpiles": ("name", "opening_t", "min_t", "max_t"),
    "nodes": ("name", "x_m", "y_m", "z_m"),
    "segments": ("start", "end", "km", "gradient_pct"),
    "delays": ("name", "start", "minutes", "stops"),
    "settings": ("name", "shift_minutes", "shift_start", "target_t", "currency", *Prices.model_fields),
}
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
    sinks = mine.sinks
    spellings = {element for pit in mine.pits for element in pit.grades}
    spellings |= {e for site in sinks for e in (*site.grade_min, *site.grade_max, *site.grade_target)}
    alike = Counter(map(grades.identity, spellings))
    elements = {
        element: _spelling(element, alike[grades.identity(element)] > 1) for element in sorted(spellings)
    }
    apart = dict(mine.grade_units)  # the units that no heading can carry
    for element, unit in mine.grade_units.items():
        if element in elements and _reads_back(elements[element], unit) and not grades.is_percent(unit):
            elements[element] += f" ({apart.pop(element)})"
    tables = {}
    for table in KINDS:
        if table in ("nodes", "segments") and not (mine.segments or mine.nodes):
            continue
        if table in ("shovels", "stockpiles", "delays") and not getattr(mine, table):
            continue
        if table == "roads" and not mine.segments and _fits_matrix(mine):
            tables["distances"] = _matrix(mine)
        else:
            tables[table] = listing(table, mine, elements)
    return tables | {"settings": _settings(mine, apart)}


def listing(table: str, mine: Instance, elements: Mapping[str, str]) -> Table:
    """A row for each item. `elements` gives the spelling of each element in a heading.

    The common columns come first, then others in use. One that has only its default is left empty, except for
    the material, which shows that a site named Total is a site.
    """
    fields = KINDS[table].model_fields
    items = getattr(mine, table)
    lists = {"truck_types": [k.name for k in mine.fleet], "crushers": [c.name for c in mine.crushers]}
    lists |= {"unit_numbers": [], "pits": [pit.name for pit in mine.pits]}
    if table == "delays":
        shovels = [*(own.name for own in mine.shovels), *(pit.shovel_name for pit in mine.pits)]
        lists["stops"] = [*lists["pits"], *lists["crushers"], *lists["truck_types"], *shovels]
    used = {
        name: any(getattr(item, name) not in (info.default, {}) for item in items)
        for name, info in fields.items()
    }
    columns = []
    values = []
    for name in dict.fromkeys([*_COMMON[table], *filter(used.get, fields), *fields]):
        info = fields[name]
        meaning = fields[name].description or ""
        if name in grades.FIELDS:
            shown = (
                elements
                if used[name] or name not in ("grade_target", "grade_cost")
                else dict(list(elements.items())[:1])
            )
            for element, spelling in (shown or {"fe": "fe"}).items():
                text = meaning.replace("each element", element)
                columns.append(Heading(grades.prefix(name) + spelling, text, False, False))
                values.append([getattr(item, name).get(element) for item in items])
            continue
        cells = [getattr(item, name) if used[name] or name == "material" else None for item in items]
        if name in lists:
            names = Names(lists[name])
            cells = [None if cell is None else list_text(cell, names) for cell in cells]
            meaning += " Put commas between names."
        elif info.default is False:
            cells = ["yes" if cell else None for cell in cells]
            meaning = f"{meaning} Write yes or no."
        elif not info.is_required() and info.default is not None:
            meaning += f" By default {info.default!r}."
        columns.append(Heading(name, meaning, is_text(name, table), info.is_required()))
        values.append(cells)
    return Table(columns, [list(row) for row in zip(*values, strict=True)])


def is_text(name: str, table: str) -> bool:
    """Whether a field is written as text."""
    return headings.quantities(table).get(name) in headings.WORDED


def _spelling(element: str, has_twin: bool) -> str:
    """An element as it is, or in quotes where a reader would take it for something else."""
    plain = _reads_back(element) and element == element.strip()
    return element if plain and not has_twin and '"' not in element else f'"{element}"'


def _reads_back(spelling: str, unit: str = "") -> bool:
    text = f"{spelling} ({unit})" if unit else spelling
    return all(grades.parse(grades.prefix(n) + text) == (n, spelling, unit, True) for n in grades.FIELDS)


def _settings(mine: Instance, grade_units: Mapping[str, str]) -> Table:
    rows: list[list[object]] = []
    for key in dict.fromkeys([*_COMMON["settings"], *(key for key in KEYS if key != "format"), "format"]):
        value = getattr(mine.prices if key in Prices.model_fields else mine, key)
        if key == "grade_units":
            if not grade_units:
                continue
            value = json.dumps(grade_units, ensure_ascii=False)
        rows.append([key, Guarded("'") if value == "" else value, KEYS[key].description or ""])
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
        and all(road.km is not None for road in mine.roads)
        and all(
            getattr(road, name) == default for road in mine.roads for name, default in extras if name != "km"
        )
    )


def _matrix(mine: Instance) -> Table:
    km = {(road.pit, road.crusher): road.km for road in mine.roads}
    columns = [Heading("pit \\ crusher (km)"), *(Heading(c.name, is_text=False) for c in mine.crushers)]
    return Table(columns, [[p.name, *(km.get((p.name, c.name)) for c in mine.crushers)] for p in mine.pits])
