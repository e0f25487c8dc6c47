"""Text that ties the tables together: lists of names, materials and shovels."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from instances.consistency.names import SHARED_LABELS
from instances.fields import TABLES, Field, names_in
from instances.files import vocabulary
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import DASHES
from instances.files.tables.grid import CellError, ReadingReport
from instances.files.tables.shapes.rows import Row
from instances.record import likeness

_SEPARATORS = (r"[,;\n，；、|]", r"[,;\n，；、|/+&]| (?:and|or|und|oder|et|ou|y|e) ", r"[,;/+&|\s]")


def list_text(items: Sequence[str], names: Names) -> str:
    """Write names in one cell: with commas where that reads back exactly, or else as a JSON list."""
    text = ", ".join(items)
    exact = text.strip() and split_list(text, names) == list(items)
    return text if exact else json.dumps(list(items), ensure_ascii=False)


def read_names(data: dict[str, Any], report: ReadingReport) -> None:
    """Spell each name of another table's item as it is spelt there, and turn `T100, T200` into a list."""
    for table in TABLES.values():
        for field in table.fields.values():
            if data[table.name] and (field.refers or field.quantity == "list"):
                names = Names(names_in(data, field.refers))
                for row in data[table.name]:
                    if field.refers == ("trolleys",):
                        read_mark(row, field.name, names)
                    _read_cell(row, field, names, report)


def read_mark(row: dict[str, Any], field: str, names: Names) -> None:
    """In a column that names a charger or a trolley line, no means none, and yes the only one."""
    if isinstance(text := row.get(field), str) and not names.find(text):
        if text in DASHES or text.casefold() == "none" or vocabulary.says(text, "nope"):
            del row[field]
        elif len(names.all) == 1 and vocabulary.says(text, "yes"):
            row[field] = next(iter(names.all))


def _read_cell(row: Row, field: Field, names: Names, report: ReadingReport) -> None:
    text = row.get(field.name)
    if not isinstance(text, str) or (text in names.all and field.quantity != "list"):
        return
    place = row.place(field.name)
    if field.quantity != "list":
        row[field.name] = names.resolve(text, place, report)
        return
    del row[field.name]
    try:
        if (items := read_list(text, field, names)) is not None:
            row[field.name] = [names.resolve(item, place, report) for item in items]
    except CellError as error:
        report.error(place, str(error))


def read_list(text: str, field: Field, names: Names) -> list[str] | None:
    """The names that a cell gives a field, or None for its default. That is all, or for some fields none."""
    is_empty_by_default = field.default == ()
    if is_empty_by_default and not names.find(text) and text.casefold() in ("none", *DASHES):
        return None
    if (items := split_list(text, names)) is not None:
        return items
    if is_empty_by_default:
        raise CellError(f"name each {TABLES[field.refers[0]].noun} of this list, or leave it empty for none")
    return list(names.all) if field.required else None


def unify(data: dict[str, Any], report: ReadingReport) -> None:
    """Give each material and shovel its commonest spelling."""
    for field, tables in SHARED_LABELS.items():
        sites = [site for table in tables for site in data[table]]
        default = TABLES["pits"].fields[field].default
        texts = [(site, text) for site in sites if isinstance(text := site.get(field, default), str)]
        usual: dict[str, str] = {}
        for text, _ in Counter(text for _, text in texts).most_common():
            usual.setdefault(likeness(text), text)
        for site, text in texts:
            if (spelling := usual[likeness(text)]) != text:
                site[field] = spelling
                report.remark(site.place(field), f"{text!r} is taken to mean {spelling!r}")


def split_list(text: str, names: Names) -> list[str] | None:
    """The names in a cell; None for all of them."""
    if text.startswith("[") and text not in names.all:
        try:
            return [str(item) for item in json.loads(text)]
        except (ValueError, RecursionError):
            pass
    if names.find(text):
        return [text]
    if text in DASHES or vocabulary.says(text, "any"):
        return None
    text = re.sub(r"(?i)^only\s+|\s+only$", "", text)
    ways = [[part.strip() for part in re.split(mark, text) if part.strip()] for mark in _SEPARATORS]
    return next((parts for parts in ways if all(map(names.find, parts))), ways[0])
