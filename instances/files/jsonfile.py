"""Instance and plan files in JSON."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from instances.errors import InputError, suggestion
from instances.files import foreign
from instances.files.encoding import decode, encodings, read_bytes
from instances.files.output import write_text
from instances.mine import Instance
from instances.plan import Plan
from instances.record import Location, Locator, check_format, describe, member
from instances.result import Result

MAX_JSON_BYTES = 200 * 2**20


def read_instance(
    path: Path, encoding: str | None = None, changes: Mapping[str, object] | None = None
) -> Instance:
    """Read an instance file, with any `changes` that it needs. Without a `name`, it takes the file's."""
    data = _load(path, encoding)
    if "trucks" in data and "pits" not in data:
        raise InputError(f"{path}: this is a plan file, not a mine")
    if changes:
        from instances.files.changes import supply

        supply(data, changes)
    return Instance.from_dict({"name": path.stem, **data}, _locator(path, data))


def read_plan(
    path: Path, instance: Instance | None = None, encoding: str | None = None, former_names: bool = False
) -> Plan:
    """Read the trucks of a plan file, and none of its claims."""
    from instances.files.tables.grid import ReadingReport
    from instances.files.tables.plan_reader import build_plan

    data = _load(path, encoding)
    if "pits" in data and "trucks" not in data:
        raise InputError(f"{path}: this is a mine, not a plan file")
    known = {*Result.model_fields, "format", "trucks", "shovels"} - {"plan"}
    faults = [f"{path}: {key}: unknown field{suggestion(key, known)}" for key in data if key not in known]
    if "trucks" not in data:
        faults.append(f"{path}: trucks: this required field is missing")
    if faults:
        raise InputError(*faults)
    locate = _locator(path, data)
    report = ReadingReport(
        str(path), origins={(key,): partial(_within, locate, key) for key in Plan.model_fields}
    )
    return build_plan(data["trucks"], instance, report, former_names, data.get("shovels") or ())


def _within(locate: Locator, key: str, rest: Location) -> str:
    return locate((key, *rest))


def read_settings(path: Path, encoding: str | None = None) -> dict[str, str]:
    """What a plan was made under. A file with no `settings` may still give its routing and variation."""
    data = _load(path, encoding)
    found = {"routing": data.get("routing"), "variation": member(data.get("queues"), "variation")}
    if not isinstance(settings := data.get("settings", {}), dict):
        raise InputError(f"{path}: settings: must be an object with named fields")
    return {key: str(value) for key, value in (found | settings).items() if value is not None}


def saved_result(path: Path, encoding: str | None) -> Result | None:
    """A plan file whole, unless it was written by hand."""
    data = _load(path, encoding)
    return _result(path, data) if {"status", "stopped_by", "method"} <= data.keys() else None


def read_result(path: Path) -> Result:
    """Read a whole plan file, as a solve wrote it."""
    return _result(path, _load(path))


def _result(path: Path, data: dict[str, Any]) -> Result:
    fields = {key: value for key, value in data.items() if key not in ("format", *Plan.model_fields)}
    if data.get("status") in ("optimal", "feasible"):
        fields["plan"] = Plan.from_dict(
            {"trucks": data.get("trucks"), "shovels": data.get("shovels", ())}, _locator(path, data)
        )
    return Result.from_dict(fields, _locator(path, data))


def write(path: Path, data: dict[str, Any]) -> None:
    """Write the `to_dict()` of an instance or a result."""
    text = dumps(data)
    if encodings(text.encode(errors="replace"))[0] != "utf-8":  # a rare name makes it look like GBK
        text = re.sub(r"[^\x00-\x7f]+", lambda match: json.dumps(match[0])[1:-1], text)
    write_text(path, text)


def dumps(data: dict[str, Any]) -> str:
    """Lay JSON out with one line for each pit, road or truck, so that files compare well."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    lines = []
    for key, value in data.items():
        if isinstance(value, list) and value:
            lines.append(f" {encode(key)}: [\n  " + ",\n  ".join(map(encode, value)) + "\n ]")
        else:
            lines.append(f" {encode(key)}: {encode(value)}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _locator(path: Path, data: object) -> Locator:
    return lambda location: f"{path}: {describe(data, location)}".removesuffix(": ")


def _load(path: Path, encoding: str | None = None) -> dict[str, Any]:
    def fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        item = dict(pairs)
        if len(item) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            owner = f" in {item['name']!r}" if "name" in item else ""
            raise InputError(f"{path}: the field {key!r} is given twice{owner}")
        return item

    content = read_bytes(path, MAX_JSON_BYTES)
    foreign.refuse_content(path, content)
    text = decode(content, str(path), encoding)
    try:
        data = json.loads(text, object_pairs_hook=fields)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"{path}: line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: broken JSON: {_cause(error)}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: broken JSON: {error}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: the file must hold one JSON object")
    foreign.refuse_fields(path, data)
    check_format(data.get("format"), f"{path}: format")
    data.pop("$schema", None)  # editors find the schema by it
    return data


def _cause(error: json.JSONDecodeError) -> str:
    """Name the slips that are common in a file edited by hand."""
    before = error.doc[: error.pos].rstrip()
    after = error.doc[error.pos : error.pos + 2]
    if not before and not after:
        return "the file is empty"
    if after.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    if "trailing comma" in error.msg or (before.endswith(",") and after.startswith(("]", "}"))):
        return "a comma follows the last item"
    return error.msg
