"""A mine laid out as tables, for a workbook or a folder alike."""

import json
from collections import Counter
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.fields import SETTINGS, TABLES, Field, names_in
from instances.files.changes import UNSET
from instances.files.tables.cells import grades
from instances.files.tables.cells.names import Names
from instances.files.tables.csv_text import Guarded
from instances.files.tables.mine.labels import list_text
from instances.files.tables.shapes.settings import HEADER
from instances.items import Prices
from instances.mine import Instance
from instances.record import member

# The settings that most mines need. Others follow.
_FIRST_SETTINGS = ("name", "shift_minutes", "shift_start", "target_t", "currency", *Prices.model_fields)
_OF_A_PERIOD = (
    "Its value in this period, or a change such as -2 or +10%. An empty cell changes nothing. "
    "For another figure, add a column with its key as the heading."
)
_WIDEST_MATRIX = 500
_LARGEST_MATRIX = 1_000_000


class Heading(NamedTuple):
    """A column, and what a planner needs to know to fill it in."""

    text: str
    meaning: str = ""
    is_text: bool = True
    required: bool = True
    may_be_negative: bool = False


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
    offered = ["roads", "groups"]  # even if they are empty
    if mine.segments or mine.nodes:
        offered += ["nodes", "segments"]
    for table in (table for table in TABLES if getattr(mine, table) or table in offered):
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
    fields = TABLES[table].fields
    items = getattr(mine, table)
    used = [name for name, own in fields.items() if any(getattr(item, name) != own.default for item in items)]
    columns = []
    values = []
    for name in dict.fromkeys([*(TABLES[table].kind.listed.first or fields), *used, *fields]):
        field = fields[name]
        if (table, name) == ("periods", "set"):
            for key in _keys_in_order(mine):
                columns.append(Heading(key, _OF_A_PERIOD, required=False))
                values.append([_figure(item.set[key]) if key in item.set else None for item in items])
        elif field.by_element:
            shown = list(elements.items()) or [("fe", "fe")]
            if name in ("grade_target", "grade_cost") and name not in used:
                shown = shown[:1]
            for element, spelling in shown:
                text = field.description.replace("each element", element)
                columns.append(Heading(grades.prefix(name) + spelling, text, False, False))
                values.append([getattr(item, name).get(element) for item in items])
        else:
            columns.append(
                Heading(name, _advice(field), field.is_text, field.required, field.may_be_negative)
            )
            is_shown = name in used or name == "material" or bool(field.choices)
            values.append(_cells(field, [member(item, name) if is_shown else None for item in items], mine))
    return Table(columns, [list(row) for row in zip(*values, strict=True)])


def _keys_in_order(mine: Instance) -> list[str]:
    """The keys that the periods set. One with * may overlap another, so those keep their order."""
    order = TopologicalSorter[str]()
    for period in mine.periods:
        for key in period.set:
            order.add(key)
        for first, second in combinations(period.set, 2):
            if "*" in first + second and first.rpartition(".")[2] == second.rpartition(".")[2]:
                order.add(second, first)
    try:
        return list(order.static_order())
    except CycleError as error:
        keys = " and ".join(error.args[1][:2])
        raise InputError(
            f"periods: {keys} are set in different orders, which one table cannot hold"
        ) from None


def _figure(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return list_text(value, Names(value))
    return UNSET if value is None else value


def _advice(field: Field) -> str:
    if field.quantity == "list":
        return f"{field.description} Put commas between names."
    if field.quantity == "flag":
        return f"{field.description} Write yes or no."
    if field.default is not None:
        return f"{field.description} By default {field.default!r}."
    return field.description


def _cells(field: Field, values: list[Any], mine: Instance) -> list[Any]:
    if field.quantity == "list":
        names = Names(names_in(mine, field.refers))
        return [None if value in (None, field.default) else list_text(value, names) for value in values]
    if field.quantity == "flag":
        return [None if value in (None, field.default) else "yes" if value else "no" for value in values]
    return values


def _spelling(element: str, has_twin: bool) -> str:
    """An element as it is, or in quotes where a reader would take it for something else."""
    plain = _reads_back(element) and element == element.strip()
    return element if plain and not has_twin and '"' not in element else f'"{element}"'


def _reads_back(spelling: str, unit: str = "") -> bool:
    text = f"{spelling} ({unit})" if unit else spelling
    return all(grades.parse(grades.prefix(n) + text) == (n, spelling, unit, True) for n in grades.FIELDS)


def _settings(mine: Instance, grade_units: Mapping[str, str]) -> Table:
    rows: list[list[object]] = []
    for key in dict.fromkeys([*_FIRST_SETTINGS, *(key for key in SETTINGS if key != "format"), "format"]):
        value = getattr(mine.prices if key in Prices.model_fields else mine, key)
        if key == "grade_units":
            if not grade_units:
                continue
            value = json.dumps(grade_units, ensure_ascii=False)
        rows.append([key, Guarded("'") if value == "" else value, SETTINGS[key].description])
    return Table([Heading(text, is_text=text != "value") for text in HEADER], rows)


def _fits_matrix(mine: Instance) -> bool:
    """Whether a matrix holds all there is to know about the roads, their order included."""
    pits = {pit.name: n for n, pit in enumerate(mine.pits)}
    crushers = {crusher.name: n for n, crusher in enumerate(mine.crushers)}
    order = [(pits[road.pit], crushers[road.crusher]) for road in mine.roads]
    extras = [(name, field.default) for name, field in TABLES["roads"].fields.items() if not field.required]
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
