"""JSON Schemas of the instance file and the plan file. `python -m instances.schema docs` saves them."""

import json
import sys
from pathlib import Path
from typing import Any

from instances.files.output import write_text
from instances.mine import Instance
from instances.record import FORMAT
from instances.result import Result

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_FORMAT = {"const": FORMAT, "description": "Version of the file format."}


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


def save(folder: Path) -> None:
    """Write both schemas into a folder."""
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
