"""The paper's mine as tables of plain values, and the ways in which people save them."""

import csv
import io
import warnings
from pathlib import Path

import openpyxl
import pytest

from instances import files
from instances.checker import check
from instances.errors import InputError, InputNotice
from instances.plan import Plan

PAPER = files.read("paper").replace(source=None, assumed=None)
PITS = [pit.name for pit in PAPER.pits]
CRUSHERS = [crusher.name for crusher in PAPER.crushers]

# The optimum sends 26 trucks over 302.77 km of road in all. They cost 26 × 20 = 520, and burn
# 302.77 × (0.08 + 0.22) = 90.831 L at 7.99 + 2.65 × 0.25 = 8.6525 a litre.
OPTIMUM = 1305.920419
# Pit, crusher (both from 0) and trucks.
BEST_ROUTES = [(1, 3, 2), (2, 4, 4), (3, 2, 4), (4, 2, 4), (6, 3, 4), (7, 0, 4), (9, 1, 4)]


def paper_tables(pits=PITS, crushers=CRUSHERS):
    """Fresh rows for each table, with the sites under any names."""
    km = {(road.pit, road.crusher): road.km for road in PAPER.roads}
    return {
        "settings": [
            ["key", "value"],
            ["name", "paper"],
            ["currency", "CNY"],
            ["target_t", 1040],
            ["fuel_price", 7.99],
            ["co2_price", 0.25],
            ["co2_kg_per_fuel", 2.65],
        ],
        "pits": [["name", "available_t"], *([name, 160] for name in pits)],
        "crushers": [["name", "capacity_t"], *([name, 320] for name in crushers)],
        "fleet": [
            ["name", "count", "payload_t", "fixed_cost", "fuel_empty_per_km", "fuel_loaded_per_km"],
            ["T40", 40, 40, 20, 0.08, 0.22],
        ],
        "distances": [
            ["pit", *crushers],
            *([name, *(km[pit, c] for c in CRUSHERS)] for name, pit in zip(pits, PITS, strict=True)),
        ],
    }


def best_plan(pits=PITS, crushers=CRUSHERS):
    routes = [(pits[pit], crushers[crusher]) for pit, crusher, trucks in BEST_ROUTES for _ in range(trucks)]
    rows = [
        {"truck": f"T40-{n:02}", "type": "T40", "pit": pit, "crusher": crusher, "trips": 1}
        for n, (pit, crusher) in enumerate(routes, start=1)
    ]
    return Plan.from_dict({"trucks": rows})


def assert_is_paper(mine, pits=PITS, crushers=CRUSHERS):
    """The mine is the paper's in every figure, and its best plan costs what it should."""
    verdict = check(mine, best_plan(pits, crushers))
    assert verdict.feasible
    assert verdict.cost.total == pytest.approx(OPTIMUM, abs=1e-6)
    named = dict(zip([*PITS, *CRUSHERS], [*pits, *crushers], strict=True))
    assert mine == PAPER.replace(
        pits=[pit.replace(name=named[pit.name]) for pit in PAPER.pits],
        crushers=[crusher.replace(name=named[crusher.name]) for crusher in PAPER.crushers],
        roads=[road.replace(pit=named[road.pit], crusher=named[road.crusher]) for road in PAPER.roads],
    )


def with_numbers(tables, spell):
    """The tables with `spell` applied to every number."""
    return {
        name: [[spell(cell) if isinstance(cell, int | float) else cell for cell in row] for row in rows]
        for name, rows in tables.items()
    }


def decimal_comma(number):
    return str(number).replace(".", ",")


def save_table(path: Path, rows, encoding="utf-8", **dialect) -> Path:
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def save_csv(parent: Path, tables, encoding="utf-8", **dialect) -> Path:
    folder = parent / "mine"
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        save_table(folder / f"{name}.csv", rows, encoding, **dialect)
    return folder


def save_xlsx(parent: Path, tables, edit=lambda book: None) -> Path:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(parent / "mine.xlsx")
    return parent / "mine.xlsx"


both_forms = pytest.mark.parametrize("save", [save_csv, save_xlsx])


def noticed(*args, reader=files.read, **options):
    """What was read, and the notices given, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = reader(*args, **options)
    return value, "\n".join(str(w.message) for w in caught if w.category is InputNotice)


def read_clean(*args, **options):
    """Read a file that should need no notice."""
    value, notices = noticed(*args, **options)
    assert not notices, notices
    return value


def problems(*args, **options):
    """The sentences with which a file is refused."""
    with pytest.raises(InputError) as caught:
        noticed(*args, **options)
    return list(caught.value.problems)
