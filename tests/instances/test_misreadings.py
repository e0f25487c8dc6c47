"""Every word and cell of a table is understood, said to be ignored, or refused."""

import random
import warnings

import pytest

import minehaul
from instances.caveats import rests_on
from minehaul import InputError, Plan
from tests.support.tables import TABLES, changed, read

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")


def assumptions(mine, pit="East", trucks=1):
    kind = mine.fleet[0].name
    rows = [
        {"truck": f"T{n}", "type": kind, "pit": pit, "crusher": "Mill", "trips": 2} for n in range(trucks)
    ]
    return " ".join(rests_on(mine, Plan(trucks=rows)))


@pytest.mark.parametrize(
    "cell", ["2 x 3500", "3-4", "3000+2000", "7000/2", "7000 t+", "7000?", "7000 (2 faces)", "7:30", "<7000"]
)
def test_a_cell_is_parsed_whole(tmp_path, cell):
    with pytest.raises(InputError, match=r"row 2, column B"):
        read(tmp_path, **changed("pits", "East,7000", f"East,{cell}"))


def test_a_count_with_a_remark_is_refused(tmp_path):
    assert read(tmp_path, **changed("fleet", ",6,", ",6 trucks,")).fleet[0].count == 6
    with pytest.raises(InputError, match="column B"):
        read(tmp_path, **changed("fleet", ",6,", ",6 trucks (2 down),"))


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("dump_minutes", "3:45", 3.75),
        ("Tip time (mm:ss)", "0:30", 0.5),
        ("Tip time (h:mm)", "0:03", 3),
        ("Tip time", "0:01:30", 1.5),
        ("Tip time", "1 min 30 s", 1.5),
    ],
)
def test_durations(tmp_path, heading, cell, minutes):
    mine = read(tmp_path, crushers=f"name,{heading}\nMill,{cell}\nPad,{cell}")
    assert mine.crushers[0].dump_minutes == minutes


@pytest.mark.parametrize(
    ("row", "minutes"),
    [
        ("Shift,07:00-19:00", 720),
        ("Shift,22:00 to 06:30", 510),
        ("Shift hours,7am-5pm", 600),
        ("Shift length,7h30", 450),
        ("shift_minutes,7:30", 450),
    ],
)
def test_shifts(tmp_path, row, minutes):
    assert read(tmp_path, settings=f"key,value\n{row}").shift_minutes == minutes


def test_a_matrix_of_clock_times(tmp_path):
    mine = read(tmp_path, roads=None, times="Time (mm:ss),Mill,Pad\nEast,6:30,12:00\nWest,9:15,4:30")
    assert [road.loaded_minutes for road in mine.roads] == [6.5, 12, 9.25, 4.5]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"crushers": "name,Tip time\nMill,3:45\nPad,2:00"}, "hours or minutes"),
        (changed("fleet", "payload_t", "Weight (t)"), "fleet,Weight (t),payload_t,t"),
        (changed("fleet", "payload_t", "Gross mass (t)"), "own weight"),
        (changed("pits", "available_t", "Min stock (t)"), "must be left"),
        (changed("pits", "load_rate_tph", "Price ($/t)"), "earned"),
        ({"pits": "Reserves in bcm,\nname,Supply\nEast,7000\nWest,7000"}, "volume"),
        ({"pits": "All figures '000,\nname,Supply\nEast,7\nWest,7"}, "of what"),
        ({"shovels": "Shovel,Capacity (t)\nEast,30\nWest,30"}, "bucket"),
        ({"settings": "key,value\nCarbon price,85"}, "a kg or a tonne"),
        ({"settings": "key,value\nCarbon tax ($),85"}, "Carbon tax"),
        ({"settings": "key,value\nMill demand (t),4000"}, "one destination"),
        ({"roads": None, "costs": "Revenue ($/t),Mill,Pad\nEast,1,2\nWest,3,4"}, "earned"),
        ({"pits": None, "crushers": None, "roads": "From,To,km\nA,B,1\nB,A,2"}, "both ways"),
    ],
)
def test_what_could_be_something_else_is_refused(tmp_path, tables, words):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, **tables)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (changed("pits", "East,7000", "East,-"), "The plan digs 180 t at East, whose tonnes were '-'"),
        (changed("fleet", "fixed_cost", "Tyre cost ($/h)"), "'tyre' is not known"),
        ({"pits": "name,Status\nEast,closed\nWest,open"}, "'Status' of the faces was not read"),
        ({"pits": TABLES["pits"] + "\nNote: East is closed after noon"}, "East is closed"),
        ({"Closures": "Road,Closed from\nRamp,noon"}, "'Closures' was not read"),
        ({"pits": "Monthly plan,\nname,Supply\nEast,7000\nWest,7000"}, "Monthly plan"),
        ({"settings": "key,value\nCO2 price,85"}, "of a kg"),
    ],
)
def test_a_result_rests_on_a_guess(tmp_path, tables, words):
    assert words in assumptions(read(tmp_path, **tables))


@pytest.mark.parametrize("field", ["fixed_cost", "cost_per_hour", "fuel_empty_per_km", "fuel_per_hour"])
def test_a_result_rests_on_a_trucks_blank_cost(tmp_path, field):
    def fleet(cell):
        rows = f"name,count,payload_t,speed_loaded_kmh,speed_empty_kmh,{field}\nA,6,90,20,30,{cell}"
        return read(tmp_path, fleet=rows + "\nB,4,180,20,30,5")

    assert f"The plan uses 1 of A, whose {field!r} was blank, read as 0." in assumptions(fleet(""))
    assert not assumptions(fleet("0"))
    assert not assumptions(minehaul.change(fleet(""), {f"fleet.A.{field}": 3}))


def test_a_blank_cost_in_a_list_of_trucks(tmp_path):
    fleet = "Truck,Model,Payload (t),Fixed cost\nH1,777,90,\nH2,789,180,900\nH3,789,180,900"
    assert "of 777, whose 'Fixed cost' was blank" in assumptions(read(tmp_path, fleet=fleet, settings=None))


def test_only_what_the_plan_depends_on_is_named(tmp_path):
    assert not assumptions(read(tmp_path))
    dashed = read(tmp_path, **changed("pits", "East,7000", "East,-"))
    assert not assumptions(dashed, pit="West")
    assert not assumptions(minehaul.change(dashed, {"pits.East.available_t": 500}))
    assert dashed == read(tmp_path, **changed("pits", "East,7000", "East,"))


@pytest.mark.parametrize(
    ("fleet", "names"),
    [
        ("Truck,Payload (t)\nH1,90\nH2,180\nH3,180", ["H1", "180 t"]),
        ("Truck,Model,Payload (t)\nH1,777,90\nH2,789,180\nH3,789,180", ["777", "789"]),
        ("Unit no,Type,Payload (t)\nH1,A,90\nH2,B,180\nH3,B,180", ["A", "B"]),
    ],
)
def test_a_row_for_each_truck(tmp_path, fleet, names):
    mine = read(tmp_path, fleet=fleet, settings=None, crushers="name,demand_t\nMill,450\nPad,")
    assert [(k.name, k.count, k.unit_numbers) for k in mine.fleet] == [
        (names[0], 1, ("H1",)),
        (names[1], 2, ("H2", "H3")),
    ]
    assert {row.truck for row in minehaul.solve(mine, "highs").plan.trucks} == {"H1", "H2", "H3"}
    minehaul.write(mine, tmp_path / "again.xlsx")
    assert minehaul.read(tmp_path / "again.xlsx") == mine


def test_trucks_that_all_differ_may_be_types(tmp_path):
    mine = read(tmp_path, fleet="Truck,Payload (t)\nH1,90\nH2,180", settings=None)
    assert "The plan uses 3 of H1, whose row gives no count" in assumptions(mine, trucks=3)


def test_ordinary_shapes(tmp_path):
    mine = read(
        tmp_path,
        roads="From,To,km\nEast,Mill,2\nMill,East,2.5\nWest,Pad,1\nPad,East,4",
        crushers="name,Capacity (trucks)\nMill,2\nPad,1",
        fleet="name,payload_t,Speed (km/h)\nSmall,90,20",
        settings="key,value\nTrucks,7",
    )
    roads = [(road.label, road.km, road.return_km, road.empty_only) for road in mine.roads]
    assert roads == [
        ("East to Mill", 2, 2.5, False),
        ("West to Pad", 1, None, False),
        ("East to Pad", None, 4, True),
    ]
    assert (mine.crushers[0].bays, mine.fleet[0].count) == (2, 7)
    titled = read(tmp_path, roads="Round trip distances,,\n" + TABLES["roads"])
    assert [road.km for road in titled.roads] == [1, 2, 1.5, 0.75]


@pytest.mark.parametrize(
    ("headings", "trips"), [("Number of trucks,Trips each", [7, 7, 7]), ("Trucks,Total trips", [2, 2, 3])]
)
def test_a_plan_may_count_its_trucks(tmp_path, headings, trips):
    (tmp_path / "plan.csv").write_text(f"pit,crusher,{headings}\nEast,Mill,3,7\n")
    plan = minehaul.read_plan(tmp_path / "plan.csv", read(tmp_path))
    assert ([row.trips for row in plan.trucks], plan.truck_count) == (trips, 3)
    (tmp_path / "plan.csv").write_text("pit,crusher,No. of trucks,trips\nEast,Mill,3,7\n")
    with pytest.raises(InputError, match="each truck's trips, or those of all"):
        minehaul.read_plan(tmp_path / "plan.csv", read(tmp_path))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("mine.pdf", b"%PDF-1.7", "a PDF document"),
        ("mine.lp", b"Minimize\n obj: x", "a solver's model"),
        ("mine.dat", b"param n := 3;", "another program's format"),
        ("mine.json", b'{"load_sites": []}', "OpenMines"),
    ],
)
def test_a_file_of_another_program(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        minehaul.read(tmp_path / name)


def test_a_columns_file_overrules_the_vocabulary(tmp_path):
    mine = read(
        tmp_path,
        "pits,Blk,name,\npits,Vol,available_t,2.5 t\npits,Supply,ignore,\npits,Volumes (bcm),ignore,\n"
        "fleet,Weight (kg),payload_t,\nsettings,Span,shift_minutes,h",
        pits=None,
        xyz="Volumes (bcm),,\nBlk,Vol,Supply\nEast,1000,1\nWest,2000,1",
        settings="key,value\nSpan,10",
        **changed(
            "fleet",
            "payload_t,fixed_cost,speed_loaded_kmh,speed_empty_kmh\nSmall,6,90,500,20,30",
            "Weight (kg),Speed (km/h)\nSmall,6,90000,20",
        ),
    )
    assert [pit.available_t for pit in mine.pits] == [2500, 5000]
    assert (mine.fleet[0].payload_t, mine.shift_minutes, mine.reading.guesses) == (90, 600, ())


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("pits,Nothing,available_t,", "has no heading 'Nothing'"),
        ("pits,available_t,availble_t,", "did you mean 'available_t'"),
        ("pits,available_t,available_t,km", "a unit of length"),
        ("pots,Nothing,name,", "no table is named 'pots'"),
    ],
)
def test_a_wrong_columns_file(tmp_path, line, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, line)


WORDS = [
    "gross",
    "net",
    "min",
    "max",
    "approx",
    "each",
    "old",
    "total",
    "price",
    "return",
    "per",
    "day",
    "x2",
    "bcm",
    "not",
    "est.",
    "?",
    "*",
    "+",
    "-",
    "/",
    "~",
    "%",
    "(wet)",
    "2",
]


@pytest.mark.parametrize("seed", range(6))
def test_damage_gives_the_same_mine_a_refusal_or_a_caveat(tmp_path, seed):
    rng = random.Random(seed)
    whole = read(tmp_path)
    for _ in range(60):
        table = rng.choice(list(TABLES))
        rows = [line.split(",") for line in TABLES[table].splitlines()]
        row = rng.choice(rows)
        column = rng.randrange(len(row))
        if row is not rows[0] and (table, column) == ("fleet", 0):
            continue  # any text is a name
        word = rng.choice(WORDS)
        row[column] = rng.choice(
            [f"{row[column]} {word}", f"{word} {row[column]}", f"{row[column]} {word} 3"]
        )
        if row[column].startswith(("2 ", "+ ")):
            continue  # another number: 2 480
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                mine = read(tmp_path, **{table: "\n".join(map(",".join, rows))})
        except InputError:
            continue
        assert mine == whole or mine.reading.guesses, (table, row)


def guesses(mine):
    return " ".join(guess.text for guess in mine.reading.guesses)


@pytest.mark.parametrize(
    "title",
    [
        "Return trip distances",
        "Up and back km",
        "Total cycle distance",
        "RT km",
        "Distances to and from the tip",
        "North circuit haul distances",
        "Round trip = twice these distances",
    ],
)
def test_a_title_that_may_count_the_way_back_is_refused(tmp_path, title):
    with pytest.raises(InputError, match="one way or there and back"):
        read(tmp_path, roads=f"{title},,\n{TABLES['roads']}")


@pytest.mark.parametrize("title", ["Haul roads (all two-way)", "Double these for the round trip"])
def test_a_title_about_something_else_halves_nothing(tmp_path, title):
    mine = read(tmp_path, roads=f"{title},,\n{TABLES['roads']}")
    assert mine.roads[0].km == 2
    assert title in guesses(mine)


def test_a_matrix_is_halved_only_if_its_title_says_so(tmp_path):
    matrix = "km,Mill,Pad\nEast,2,4\nWest,3,1.5"
    assert read(tmp_path, roads=None, distances=f"Two-way distances,,\n{matrix}").roads[0].km == 1
    with pytest.raises(InputError, match="one way or there and back"):
        read(tmp_path, roads=None, distances=f"All roads are two-way,,\n{matrix}")


@pytest.mark.parametrize(
    "heads", ["name,Processing price ($/t)", "name,Price (c/t)", "What we pay,\nname,Price ($/t)"]
)
def test_a_price_that_may_be_paid_is_refused(tmp_path, heads):
    with pytest.raises(InputError, match="paid"):
        read(tmp_path, crushers=f"{heads}\nMill,9\nPad,7")


def test_a_bare_price_is_said_to_be_taken_as_earned(tmp_path):
    assert "earned" in guesses(read(tmp_path, crushers="name,Price ($/t)\nMill,9\nPad,7"))
    assert not guesses(read(tmp_path, crushers="name,Sale price ($/t)\nMill,9\nPad,7"))


@pytest.mark.parametrize("name", ["6 x CAT 777", "CAT 777 (x6)", "DT01-DT06", "DT01 to DT06"])
def test_a_name_that_is_several_trucks_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="several trucks"):
        read(tmp_path, fleet=f"Truck,Payload (t),Speed (km/h)\n{name},90,30")


def test_fleet_numbers_are_no_counts(tmp_path):
    rows = "Model,Payload (t),Speed (km/h)\n101,777,90,30\n103,789,180,30"
    assert [kind.count for kind in read(tmp_path, fleet=f"Fleet No,{rows}").fleet] == [1, 1]
    assert "taken to count trucks" in guesses(read(tmp_path, fleet=f"Number,{rows}"))


@pytest.mark.parametrize(("heading", "cell"), [("Can work at", "East; West"), ("Face", "East or West")])
def test_a_shovel_with_a_choice_of_faces_is_placed(tmp_path, heading, cell):
    mine = read(tmp_path, pits="name\nEast\nWest", shovels=f"Loader,Dig rate (t/h),{heading}\nEX,1800,{cell}")
    assert mine.shovels[0].pits == ("East", "West")


def test_a_face_that_no_shovel_has_is_named_if_it_is_dug(tmp_path):
    mine = read(tmp_path, pits="name\nEast\nWest", shovels="Loader,Dig rate (t/h),Face\nEX,1800,West")
    assert "at East, whose shovel is in no table" in assumptions(mine)


@pytest.mark.parametrize("heading", ["Current stock (t)", "On hand (t)", "Tonnes at start of shift"])
def test_what_a_pile_holds_is_its_opening(tmp_path, heading):
    crushers = "name\nMill\nPad\nWest"
    assert (
        read(tmp_path, crushers=crushers, stockpiles=f"Stockpile,{heading}\nWest,300").stockpiles[0].opening_t
        == 300
    )


def test_delays_keep_to_the_clock(tmp_path):
    with pytest.raises(InputError, match="795 minutes; use the 24-hour clock"):
        read(tmp_path, delays="Delay,Start,End\nCrib,11:45,1:00")
    assert "begin at 00:00" in guesses(read(tmp_path, delays="Delay,Start,End\nCrib,04:00,04:30"))
    mine = read(tmp_path, settings="key,value\nShift,0600-1800")
    assert (mine.shift_start, mine.shift_minutes) == ("06:00", 720)


SEGMENTS = "From,To,km\nEast,Ramp top,1\nWest,Ramp top,1\nRamp Top,Mill,1\nRamp top,Pad,1"


@pytest.mark.parametrize("spelling", ["Ramp Top", "Ramp top.", "Ｒamp top"])
def test_a_junction_in_two_spellings_is_one(tmp_path, spelling):
    mine = read(tmp_path, roads=None, segments=SEGMENTS.replace("Ramp Top", spelling))
    assert {own.start for own in mine.segments[2:]} == {"Ramp top"}


def test_a_missing_height_is_said_to_flatten_its_ramps(tmp_path):
    nodes = "Node,Easting (mE),Northing (mN),RL (mRL)\nEast,0,0,300\nMill,2000,0,400"
    assert "No height is given for Ramp top" in assumptions(
        read(tmp_path, roads=None, segments=SEGMENTS, nodes=nodes)
    )


def test_gradients_that_may_be_fractions_are_refused(tmp_path):
    rows = "\nEast,Mill,1,0.08\nWest,Mill,1,0.1\nMill,Pad,1,0"
    with pytest.raises(InputError, match="could be fractions"):
        read(tmp_path, roads=None, segments=f"From,To,km,Gradient{rows}")
    assert (
        read(tmp_path, roads=None, segments=f"From,To,km,Gradient (%){rows}").segments[0].gradient_pct == 0.08
    )


def test_a_weight_limit_is_no_limit_on_a_shifts_tonnes(tmp_path):
    with pytest.raises(InputError, match="Weight limit"):
        read(tmp_path, roads="From,To,km,Weight limit (t)\nEast,Mill,2,150\nWest,Pad,3,")
