"""A mine that is written and read again is the same mine."""

import tempfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from instances import files
from instances.files.tables.writing.layout import lay_out
from instances.items import Crusher, Pit, TruckType
from instances.mine import Instance
from instances.record import composed, likeness
from tests.instances.saving import PAPER, assert_is_paper, noticed, paper_tables, problems, read_clean

TARGETS = ["mine.json", "mine.xlsx", "mine"]
AWKWARD = [
    *["007", "7", "7.0", "NA", "nan", "TRUE", "1e3", "1,5", "41.889", "-", "#1", "name", "pit", "value"],
    *["=1+1", "@a", "'a", "'=a", "'", " a", "a ", "a\nb", "a\r\nb", "a;b", "a\tb", '"a', "<b>", "<r>a</r>"],
    *["_x0041_", "Total", "notes", "unit", "km", "(m)", "sep=;", "东坑", "Süd", "ú", "Ԫ", "🚚", "a\x1b[0m"],
]
names = (
    st.one_of(
        st.sampled_from(AWKWARD), st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=6)
    )
    .map(composed)
    .filter(str.strip)
)
amounts = st.sampled_from([0, 1.6, 41.889, 0.1 + 0.2, 1e-7, 1e12]) | st.floats(0, 1e12)
positives = amounts.filter(bool)
percents = st.floats(0, 100)


def record(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


@st.composite
def mines(draw):
    def some(**options):
        return draw(st.lists(names, min_size=1, max_size=3, unique=True, **options))

    labels = st.sampled_from(draw(st.lists(names, min_size=1, max_size=2, unique_by=likeness)))
    elements = draw(st.lists(st.sampled_from(["fe", "Fe", "SiO2", "min"]) | names, max_size=2))
    grades = record(dict.fromkeys(elements, percents))
    pits, crushers, fleet = some(), some(), some()
    types = st.lists(st.sampled_from(fleet), max_size=3)
    site = {"material": labels, "truck_types": types, "cost_per_t": amounts}
    pit = record({"grades": grades}, available_t=amounts, shovel=labels, load_minutes=amounts, **site)
    crusher = record(
        {"dump_minutes": positives}, demand_t=amounts, grade_max=grades, bays=st.integers(0, 9), **site
    )
    members = st.lists(st.sampled_from(crushers), min_size=1, unique=True)
    group = record({"crushers": members}, capacity_t=amounts, grade_min=grades, ratio_max=amounts)
    truck = record(
        dict.fromkeys(["payload_t", "speed_loaded_kmh", "speed_empty_kmh"], positives),
        count=st.integers(1, 99),
        availability=st.floats(0, 1, exclude_min=True),
        **dict.fromkeys(["fixed_cost", "fuel_empty_per_km", "fuel_price", "cost_per_hour"], amounts),
    )
    more = dict.fromkeys(["return_km", "loaded_minutes", "cost_per_trip", "required_t"], amounts)
    more |= {"truck_type": st.sampled_from(fleet), "empty_only": st.booleans()}
    road = record({"km": amounts}, **(more if draw(st.booleans()) else {}))
    limit = record(
        {"max": st.integers(0, 10**6)},
        of=st.sampled_from(["tonnes", "loads", "trucks"]),
        pits=st.lists(st.sampled_from(pits), min_size=1, max_size=2),
        crushers=members,
    )
    top = record(
        {"name": names, "shift_minutes": positives},
        prices=record({}, fuel_price=amounts, co2_price=amounts, co2_kg_per_fuel=amounts),
        currency=names,
        source=names | st.just(""),
        target_t=amounts,
        routing=st.just("free"),
        grade_units=st.dictionaries(st.sampled_from([*elements, "x"]), st.sampled_from(["g/t", "%"]) | names),
    )
    return Instance(
        **draw(top),
        pits=[{"name": name, **draw(pit)} for name in pits],
        crushers=[{"name": name, **draw(crusher)} for name in crushers],
        fleet=[{"name": name, **draw(truck)} for name in fleet],
        roads=[
            {"pit": p, "crusher": c, **draw(road)} for p in pits for c in crushers if draw(st.integers(0, 4))
        ],
        groups=[{"name": name, **draw(group)} for name in some() if name not in crushers],
        limits=[{"name": name, **draw(limit)} for name in some()],
    )


@pytest.mark.slow
@settings(
    max_examples=40, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(mines())
def test_any_mine(mine):
    with tempfile.TemporaryDirectory() as folder:
        for target in TARGETS:
            files.write(mine, Path(folder, target))
            assert noticed(Path(folder, target))[0] == mine, target


@pytest.mark.parametrize("target", TARGETS)
def test_every_awkward_name(tmp_path, target):
    mine = PAPER.replace(
        pits=[Pit(name=name, grades={name: 30}) for name in AWKWARD],
        crushers=[Crusher(name=name) for name in AWKWARD],
        fleet=[PAPER.fleet[0].replace(name=name) for name in AWKWARD],
        roads=[{"pit": name, "crusher": name, "km": 7} for name in AWKWARD],
        limits=[{"name": name, "max": 900, "pits": [name], "shovels": [name]} for name in AWKWARD],
    )
    files.write(mine, tmp_path / target)
    assert read_clean(tmp_path / target) == mine


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("example", files.examples())
def test_the_examples(tmp_path, example, target):
    mine = files.read(example)
    files.write(mine, tmp_path / target)
    assert read_clean(tmp_path / target) == mine


@pytest.mark.parametrize("example", files.examples())
def test_frames(example):
    mine = files.read(example)
    groups = [{"name": "all", "crushers": [c.name for c in mine.crushers], "capacity_t": 1e5}]
    mine = mine.replace(groups=groups, pits=[p.replace(truck_types=[mine.fleet[0].name]) for p in mine.pits])
    frames = {
        name: pd.DataFrame(table.rows, columns=[column.text for column in table.columns])
        for name, table in lay_out(mine).items()
    }
    assert files.from_frames(**frames) == mine


def paper_frames():
    tables = paper_tables()
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    return frames | {"settings": dict(tables["settings"][1:])}


def test_frames_with_names_in_the_index_and_narrow_floats():
    frames = paper_frames()
    frames["pits"] = frames["pits"].set_index("name")
    frames["distances"] = frames["distances"].set_index("pit").rename_axis(None).T.astype("float32")
    assert_is_paper(files.from_frames(**frames))


def test_frames_with_lists_a_unit_on_the_columns_and_no_settings():
    miles = pd.DataFrame({"X": [1.0], "Y": [2.0]}, index=["A"]).rename_axis(columns="miles")
    mine, _ = noticed(
        reader=files.from_frames,
        pits=pd.DataFrame({"name": ["A"], "truck_types": [["T, old"]]}),
        crushers=pd.DataFrame({"name": ["X", "Y"]}),
        groups=pd.DataFrame({"name": ["Both"], "crushers": [("X", "Y")], "demand_t": [40]}),
        fleet=pd.DataFrame({"name": ["T, old", "T"], "payload_t": [20, 40]}),
        distances=miles,
    )
    assert (mine.pits[0].truck_types, mine.groups[0].crushers) == (("T, old",), ("X", "Y"))
    assert [road.km for road in mine.roads] == [1.609344, 3.218688]


def test_a_fault_in_a_frame_names_its_row_and_column():
    frames = paper_frames()
    frames["pits"].loc[2, "available_t"] = -1
    assert problems(reader=files.from_frames, **frames) == [
        "the pits frame, row 2, column 'available_t': must not be negative (got -1)"
    ]


def test_a_workbook_offers_and_explains_every_column(tmp_path):
    files.write(PAPER, tmp_path / "mine.xlsx")
    book = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    explained = {(row[0], row[1]) for row in book["guide"].values if row[3]}
    for sheet, kind in (("pits", Pit), ("crushers", Crusher), ("fleet", TruckType)):
        headings = next(book[sheet].values)
        assert len(headings) == len(kind.model_fields)
        assert {(sheet, heading) for heading in headings} <= explained
    keys = {key for key, _, meaning in book["settings"].values if meaning}
    assert {"target_t", "shift_minutes", "max_shovels", "co2_cap_kg"} <= keys


def test_limits_typed_into_a_written_workbook_are_read(tmp_path):
    files.write(PAPER, tmp_path / "mine.xlsx")
    book = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    next(column for column in book["pits"].columns if column[0].value == "required_t")[1].value = 80
    next(row for row in book["settings"] if row[0].value == "co2_cap_kg")[1].value = 300
    book.save(tmp_path / "mine.xlsx")
    pits = [PAPER.pits[0].replace(required_t=80), *PAPER.pits[1:]]
    assert read_clean(tmp_path / "mine.xlsx") == PAPER.replace(pits=pits, co2_cap_kg=300)


def test_a_name_is_never_written_as_a_formula(tmp_path):
    mine = PAPER.replace(name="=1+1", fleet=[PAPER.fleet[0].replace(name="=1+1")])
    files.write(mine, tmp_path / "mine.xlsx")
    files.write(mine, tmp_path / "mine")
    cell = openpyxl.load_workbook(tmp_path / "mine.xlsx")["fleet"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "\n'=1+1," in (tmp_path / "mine" / "fleet.csv").read_text("utf-8")
