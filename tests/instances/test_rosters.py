"""Orders in tables: a roster's columns for status and shovel, a table of units, and `--set`."""

import pytest

import minehaul
from tests.support.tables import TABLES, read

NAMED = TABLES["fleet"].replace("\nS", ",unit_numbers\nS").replace(",6,", ",3,") + ',"DT1, DT2, DT3"'


def roster(heading, *cells):
    rows = (f"DT{number},CAT 777,90,20,30,{cell}" for number, cell in enumerate(cells, 1))
    return "\n".join([f"Unit No,Model,Payload (t),speed_loaded_kmh,speed_empty_kmh,{heading}", *rows])


def orders(mine):
    return {
        unit.name: "down" if unit.down else unit.works_at for unit in mine.units if unit.down or unit.works_at
    }


@pytest.mark.parametrize(
    "column",
    [
        ("Status", "Available", "DOWN", "Standby"),
        ("Truck status", "OK", "In workshop", "ok"),
        ("Status", "", "U/S", ""),
        ("Estado", "Operativo", "Mantención", "Disponible"),
        ("状态", "正常", "维修", "正常"),
        ("Available", "Y", "N", "Y"),
        ("Availability", "Available", "Breakdown", "Available"),
        ("In service", "yes", "no", "yes"),
        ("Down?", "", "x", ""),
        ("Out of service", "no", "yes", "no"),
    ],
)
def test_a_rosters_status_is_read(tmp_path, column):
    mine = read(tmp_path, fleet=roster(*column))
    assert [(kind.name, kind.count) for kind in mine.fleet] == [("CAT 777", 3)]
    assert orders(mine) == {"DT2": "down"}


@pytest.mark.parametrize(
    "heading", ["Shovel", "Assigned digger", "Assigned to", "Works at", "Face", "Loading unit"]
)
def test_a_rosters_shovel_is_read(tmp_path, heading):
    mine = read(tmp_path, fleet=roster(heading, "east", "any", "East / West", "-"))
    assert len(mine.fleet) == 1
    assert orders(mine) == {"DT1": ("East",), "DT3": ("East", "West")}


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        (roster("Status", "OK", "Service", "OK"), "the status 'Service' is not known"),
        (roster("Status", "OK", "Down until 10:00", "OK"), "add a delay"),
        (roster("Status", "OK", "Down?", "OK"), "is not known"),
        (roster("Status", "yes", "no", "yes"), "the status 'yes' is not known"),
        (roster("Status", "OK", "", "Down"), "this has none"),
        (roster("Status,Down", "OK,no", "OK,yes"), "goes against another column"),
        (roster("Shovel", "East", "EX9"), "unknown shovel or face 'EX9'"),
        ("Type,payload_t,Status\nSmall,90,OK\nBig,150,Down", "rows are read as truck types"),
    ],
)
def test_an_order_is_never_guessed(tmp_path, fleet, words):
    with pytest.raises(minehaul.InputError, match=words):
        read(tmp_path, fleet=fleet)


@pytest.mark.parametrize("sheet", ["units", "Truck status", "Roster"])
def test_a_table_of_units_in_a_planners_words(tmp_path, sheet):
    units = "Truck,Model,Status,Digger\ndt1,Small,Workshop,\nDT2,Small,Operating,West"
    assert orders(read(tmp_path, fleet=NAMED, **{sheet: units})) == {"DT1": "down", "DT2": ("West",)}


def test_a_roster_and_a_table_of_units_are_joined(tmp_path):
    mine = read(tmp_path, fleet=roster("Status", "Down", "OK"), units="name,works_at\nDT1,East\nDT2,West")
    assert [(unit.down, unit.works_at) for unit in mine.units] == [(True, ("East",)), (False, ("West",))]


def test_a_sheet_named_units_may_hold_something_else(tmp_path):
    assert read(tmp_path, units="Quantity,Unit\nDistance,km\nMass,t") == read(tmp_path)
    assert read(tmp_path, fleet=None, units=roster("Status", "OK", "Down")).units[0].name == "DT2"


def test_any_unit_number_can_be_given_orders_by_set(tmp_path):
    mine = minehaul.change(
        read(tmp_path, fleet=NAMED), {"units.dt1.down": "yes", "units.DT2.works_at": "west"}
    )
    assert orders(mine) == {"DT1": "down", "DT2": ("West",)}
    assert orders(minehaul.change(mine, {"units.*.down": "no"})) == {"DT2": ("West",)}
    with pytest.raises(minehaul.InputError, match="no truck 'DT9'"):
        minehaul.change(mine, {"units.DT9.down": "yes"})


def test_a_model_that_is_spelt_in_two_ways_is_one_type(tmp_path):
    fleet = roster("Status", "OK", "OK").replace("DT2,CAT", "DT2,Cat")
    assert [(kind.name, kind.count) for kind in read(tmp_path, fleet=fleet).fleet] == [("CAT 777", 2)]
