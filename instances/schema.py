"""The JSON Schemas of mines and plans, and the page of fields.

`python -m instances.schema docs` saves them.
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from instances.errors import either
from instances.fields import SETTINGS, TABLES, Field, location, units_of
from instances.files.output import write_text
from instances.mine import Instance
from instances.record import FORMAT
from instances.result import Result

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_FORMAT = {"const": FORMAT, "description": "Version of the file format."}
_INTRODUCTION = """# The fields of a mine

Each heading below is a table of a [mine's file](formats.md). A limit that is left out is no limit.
Fuel is in litres, or in kWh for a battery truck.

`python -m manual.references` writes this page from the types in `instances/items.py`."""
_SETTINGS = "In JSON these stand at the top level. In a table of settings, `prices.` may be left out."
_WITHOUT_UNIT = {
    "text": "text",
    "list": "names",
    "flag": "yes or no",
    "clock": "a time of day",
    "grade": "a figure for each element",
    "number": "a number",
    "share": "a factor",
}


def instance_schema() -> dict[str, Any]:
    """The schema of `Instance.to_dict()`."""
    return _as_file(Instance.model_json_schema(), "minehaul instance", "A mine and what is asked of it.")


def plan_schema() -> dict[str, Any]:
    """The schema of `Result.to_dict()`, in which the plan's trucks stand at the top level."""
    schema = Result.model_json_schema()
    del schema["properties"]["plan"]
    for name, own in schema["$defs"].pop("Plan")["properties"].items():
        schema["properties"][name] = {key: value for key, value in own.items() if key != "default"}
    schema["required"].append("trucks")
    return _as_file(schema, "minehaul plan", "A plan, its checked figures, and what is proved about it.")


def fields_page() -> str:
    """Every field of a mine, in Markdown."""
    parts = [_INTRODUCTION, "## settings", _SETTINGS, _field_table(SETTINGS.values(), are_settings=True)]
    for table in TABLES.values():
        about = [table.kind.__doc__, Instance.model_fields[table.name].description]
        if table.required:
            about.append("Every mine has at least one.")
        parts += [f"## {table.name}", " ".join(filter(None, about)), _field_table(table.fields.values())]
    return "\n\n".join(parts) + "\n"


def _field_table(fields: Iterable[Field], are_settings: bool = False) -> str:
    lines = ["| Field | Holds | Default | Meaning |", "|---|---|---|---|"]
    for field in fields:
        name = ".".join(map(str, location(field.name))) if are_settings else field.name
        default = "**required**" if field.required else field.unset
        if field.default not in (None, {}):
            default = f"`{json.dumps(field.default)}`"
        lines.append(f"| `{name}` | {_holds(field)} | {default} | {field.description} |")
    return "\n".join(lines)


def _holds(field: Field) -> str:
    if field.choices:
        return either(f"`{word}`" for word in field.choices)
    if field.refers:
        tables = either(f"`{table}`" for table in field.refers)
        return f"names from {tables}" if field.quantity == "list" else f"a name from {tables}"
    return _WITHOUT_UNIT.get(field.quantity) or units_of(field.quantity)[0].replace("$", "money")


def save(folder: Path) -> None:
    """Write both schemas and the page of fields into a folder."""
    write_text(folder / "fields.md", fields_page())
    for name, schema in (("instance", instance_schema()), ("plan", plan_schema())):
        write_text(folder / f"{name}.schema.json", json.dumps(schema, indent=1) + "\n")


def _as_file(schema: dict[str, Any], title: str, description: str) -> dict[str, Any]:
    return {
        "$schema": _DIALECT,
        **schema,
        "title": title,
        "description": description,
        "properties": {**schema["properties"], "format": _FORMAT, "$schema": {"type": "string"}},
        "required": ["format", *schema["required"]],
    }


if __name__ == "__main__":
    save(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
