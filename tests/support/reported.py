"""Small mines and plans whose reports can be worked out by hand."""

import openpyxl

import minehaul
from instances.result import Check


def sheet_rows(path, name):
    """A sheet's rows by their headings."""
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows if any(row)]


def result_of(mine, rows, shovels=(), **fields):
    """The result that a solve would give for a plan of `truck pit crusher trips [end_pit]` rows."""
    names = ("truck", "pit", "crusher", "trips", "end_pit")
    given = [dict(zip(names, row.split(), strict=False)) for row in rows]
    trucks = [{**row, "trips": int(row["trips"]), "type": "T"} for row in given]
    return result_for(mine, minehaul.Plan(trucks=trucks, shovels=shovels), **fields)


def result_for(mine, plan, **fields):
    """The result that a solve would give for a plan."""
    account = minehaul.check(mine, plan)
    assert account.violations == ()
    figures = {
        n: getattr(account, n) for n in Check.model_fields.keys() & minehaul.Result.model_fields.keys()
    }
    run = {
        "instance": mine.name,
        "method": "auto",
        "status": "feasible",
        "stopped_by": "finished",
        "seconds": 1,
    }
    value = account.value(fields.get("objective", "cost"))
    return minehaul.Result(**figures | run | fields, plan=plan, value=value, routing=mine.routing)


def crossing(**changes):
    """Each crusher is near the other's pit. A km takes two minutes, and a load 15 from shovel to tip."""
    roads = [("North", "Mill", 5), ("East", "Dump", 5), ("East", "Mill", 1), ("North", "Dump", 2)]
    truck = {"name": "T", "payload_t": 100, "fixed_cost": 600, "cost_per_hour": 60}
    truck |= {"fuel_loaded_per_km": 2, "fuel_empty_per_km": 1, "speed_loaded_kmh": 30, "speed_empty_kmh": 30}
    mine = {
        "name": "crossing",
        "routing": "free",
        "shift_minutes": 480,
        "prices": {"fuel_price": 2, "co2_price": 0.1, "co2_kg_per_fuel": 2.5},
        "pits": [
            {"name": "North", "load_minutes": 4},
            {"name": "East", "load_minutes": 4, "material": "waste"},
        ],
        "crushers": [
            {"name": "Mill", "dump_minutes": 1},
            {"name": "Dump", "dump_minutes": 1, "material": "waste"},
        ],
        "fleet": [truck],
        "roads": [{"pit": pit, "crusher": crusher, "km": km} for pit, crusher, km in roads],
    }
    return minehaul.Instance.from_dict(mine | changes)


# One circuit, one route, and two trucks that swap pits. The rows of c and d are interleaved.
TOURS = [
    *["a North Mill 1", "a East Dump 1"] * 6,
    "b North Mill 4",
    "c North Mill 3",
    "d East Dump 2 North",
    "c East Dump 3 East",
]


def bare():
    """Minutes and grades, with no cost, fuel, km or count of trucks."""
    return minehaul.Instance.from_dict(
        {
            "name": "bare",
            "grade_units": {"au": "g/t"},
            "pits": [
                {"name": "A", "grades": {"au": 0.0412, "cv": 5200}},
                {"name": "B", "grades": {"au": 0.09, "cv": 6100}},
                {"name": "W", "material": "waste"},
            ],
            "crushers": [{"name": "Mill", "grade_max": {"cv": 5900}}, {"name": "Dump", "material": "waste"}],
            "groups": [
                {"name": "plant", "crushers": ["Mill"], "grade_min": {"au": 0.0625}},
                {"name": "stripping", "crushers": ["Dump"], "ratio_min": 0.3},
            ],
            "fleet": [{"name": "T", "payload_t": 100}],
            "roads": [
                {"pit": "A", "crusher": "Mill", "loaded_minutes": 5, "required_t": 100},
                {"pit": "B", "crusher": "Mill", "loaded_minutes": 9},
                {"pit": "W", "crusher": "Dump", "loaded_minutes": 2},
            ],
        }
    )


BARE_ROWS = ["1 A Mill 1", "2 B Mill 1", "3 B Mill 1", "4 W Dump 1"]
