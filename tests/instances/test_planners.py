"""Mines as different planners write them. `planners/` holds each one, with its meaning in our own fields."""

import csv
import json
import math
import re
import shlex
from pathlib import Path

import pytest

from instances.items import Prices
from instances.mine import Instance
from minehaul.planning.settings import Settings
from minehaul.planning.solving import solve as run
from tests.instances.saving import noticed, problems, save_csv, save_xlsx

CASES = {
    title: body
    for path in sorted(Path(__file__).with_name("planners").glob("*.txt"))
    for title, _, body in (case.partition("\n") for case in path.read_text("utf-8").split("\n=== ")[1:])
}


def marked(case, mark):
    return re.findall(rf"(?m)^{re.escape(mark)} (.*)", CASES[case])


def saved(folder, case, as_workbook):
    """The case's tables as CSV files, or as a workbook whose numbers are numbers."""
    tables = {}
    for table in re.sub(r"(?m)^[=!?$] .*\n?", "", "\n" + CASES[case]).split("\n--- ")[1:]:
        name, *lines = table.strip("\n").split("\n")
        delimiter = ";" if ";" in lines[-1] else ","
        tables[name] = list(csv.reader(lines, delimiter=delimiter))
    if not as_workbook:
        return save_csv(folder, tables, delimiter=delimiter)

    def cell(text):
        plain = text.replace(",", ".") if delimiter == ";" else text
        return float(plain) if re.fullmatch(r"\d+(\.\d+)?", plain) else text or None

    return save_xlsx(folder, {name: [list(map(cell, row)) for row in rows] for name, rows in tables.items()})


def value(field, text):
    if field in ("truck_types", "crushers"):
        return text.split("+")
    if field.endswith(("name", "pit", "crusher", "type", "material", "shovel", "routing", "currency")):
        return text
    if field.startswith("grade_units") or field == "empty_only":
        return json.loads(text) if field == "empty_only" else text
    return math.prod(1 / float(x[1:]) if x[0] == "/" else float(x) for x in re.findall(r"/?[\d.]+", text))


def meant(case):
    """The mine of the case's `=` lines. Without ends, the roads join each pit to each crusher in turn."""
    data = {"prices": {}}
    for table, *columns in map(shlex.split, marked(case, "=")):
        columns = {field: cells.split("|") for field, _, cells in (c.partition("=") for c in columns)}
        if table == "roads" and "pit" not in columns:
            ends = [(p["name"], c["name"]) for p in data["pits"] for c in data["crushers"]]
            columns |= dict(zip(("pit", "crusher"), zip(*ends, strict=True), strict=True))
        rows = [data] if table == "mine" else [{} for _ in range(max(map(len, columns.values())))]
        for field, cells in columns.items():
            for row, text in zip(rows, cells * len(rows), strict=False):
                outer, _, inner = (f"prices.{field}" if field in Prices.model_fields else field).rpartition(
                    "."
                )
                if text:
                    (row.setdefault(outer, {}) if outer else row)[inner] = value(field, text)
        if table != "mine":
            data[table] = data.get(table, []) + rows
    return Instance.from_dict(data)


def rounded(mine):
    data = json.loads(json.dumps(mine.to_dict()), parse_float=lambda text: float(f"{float(text):.9g}"))
    return data | {"name": ""} | {table: sorted(data[table], key=repr) for table in ("crushers", "roads")}


@pytest.mark.parametrize("as_workbook", [False, True], ids=["csv", "xlsx"])
@pytest.mark.parametrize("case", CASES)
def test_a_planners_mine(tmp_path, case, as_workbook):
    path = saved(tmp_path, case, as_workbook)
    if refusals := marked(case, "!"):
        text, expected = "\n".join(problems(path)), refusals
    else:
        (mine, text), expected = noticed(path), marked(case, "?")
        assert rounded(mine) == rounded(meant(case))
    assert [words for words in expected if words not in text] == [], text


@pytest.mark.parametrize("case", [case for case in CASES if marked(case, "$")])
def test_a_known_optimum(tmp_path, case):
    result = run(noticed(saved(tmp_path, case, False))[0], Settings("highs"))
    assert (result.status, result.value) == ("optimal", pytest.approx(float(marked(case, "$")[0])))
