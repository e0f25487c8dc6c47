"""A unit is converted or refused, wherever it stands."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from instances import files
from instances.errors import InputError, InputNotice
from instances.files import headings, units
from minehaul.planning.settings import Settings
from minehaul.planning.solving import solve as run
from tests.instances.saving import PAPER, noticed, paper_tables, problems, save_csv, save_xlsx

MILE, TON, GALLON = 1.609344, 0.90718474, 3.785411784  # by definition
MASS = {"t": 1, "kt": 1e3, "Mt": 1e6, "kg": 1e-3, "short tons": TON, "'000 tonnes": 1e3, "lb": TON / 2000}
TIME = {"min": 1, "s": 1 / 60, "hours": 60}
LENGTH = {"km": 1, "m": 1e-3, "miles": MILE, "ft": MILE / 5280}
SPEED = {"km/h": 1, "mph": MILE, "m/s": 3.6}
# For each table: the names, and each column's words, units and figures in our own units.
MINE = {
    "pits": (
        ["North", "South"],
        [
            ("Available", MASS, [4300, 6000]),
            ("Loading rate", {"t/h": 1, "t/min": 60, "stph": TON}, [1800, 1500]),
        ],
    ),
    "crushers": (["Mill", "Pad"], [("Demand", MASS, [5000, 3000]), ("Dump time", TIME, [2, 1.5])]),
    "fleet": (
        ["T100"],
        [
            ("Payload", MASS, [100]),
            ("Loaded speed", SPEED, [24]),
            ("Empty speed", SPEED, [36]),
            ("Fuel", {"L/km": 1, "L/100 km": 0.01, "gal/mi": GALLON / MILE}, [4]),
            ("Fixed cost", {"$": 1, "k$": 1e3}, [600]),
            ("Operating cost", {"$/h": 1, "$ per minute": 60}, [90]),
        ],
    ),
}
SETTINGS = [("Shift length", TIME, 480), ("Diesel price", {"$/L": 1, "$/gal": 1 / GALLON}, 1.4)]
KM = {"North": [2.4, 4.1], "South": [3.6, 1.8]}


def in_units(pick):
    """The mine's tables, with `pick` choosing each unit and where it stands."""
    tables = {"settings": []}
    for words, sizes, value in SETTINGS:
        unit = pick(list(sizes))
        tables["settings"].append(
            pick([[f"{words} ({unit})", value / sizes[unit]], [words, value / sizes[unit], unit]])
        )
    for table, (names, columns) in MINE.items():
        form = pick(["{} ({})", "{} [{}]", "{}, {}", "{} in {}", "row"])
        lines = [["Name", *[None] * (form == "row"), *names]]
        for words, sizes, values in columns:
            unit = pick(list(sizes))
            heading = [words, unit] if form == "row" else [form.format(words, unit)]
            lines.append([*heading, *(value / sizes[unit] for value in values)])
        tables[table] = list(zip(*lines, strict=True))
    unit = pick(list(LENGTH))
    tops = [
        [[unit, "Mill", "Pad"]],
        [[f"Haul distances in {unit}"], [None, "Mill", "Pad"]],
        [[f"Table 2. Distance, one way, {unit}"], ["Pit", "Mill", "Pad"]],
        [[None, "Mill", "Pad"], [None, unit, unit]],
        [[None, f"Mill ({unit})", f"Pad ({unit})"]],
    ]
    tables["distances"] = [
        *pick(tops),
        *([pit, *(km / LENGTH[unit] for km in row)] for pit, row in KM.items()),
    ]
    return tables


def read(tables, save=save_csv):
    with tempfile.TemporaryDirectory() as folder:
        return noticed(save(Path(folder), tables))[0]


def figures(mine):
    items = [mine, mine.prices, *mine.pits, *mine.crushers, *mine.fleet, *mine.roads]
    return [value for item in items for _, value in item if isinstance(value, float)]


def seeded(examples):
    quiet = list(HealthCheck)
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=quiet
    )


@pytest.fixture(scope="module")
def metric():
    return read(in_units(lambda choices: choices[0]))


@seeded(60)
@given(st.randoms(), st.sampled_from([save_csv, save_xlsx]))
def test_other_units_give_the_same_mine(metric, random, save):
    assert figures(read(in_units(random.choice), save)) == pytest.approx(figures(metric), rel=1e-12)


@pytest.fixture(scope="module")
def best(metric):
    return run(metric, Settings("highs"))


@seeded(3)
@given(st.randoms(use_true_random=True))
def test_other_units_give_the_same_plan(best, random):
    result = run(read(in_units(random.choice)), Settings("highs"))
    assert (result.status, result.value) == ("optimal", pytest.approx(best.value))
    assert result.plan.lanes() == best.plan.lanes()


@pytest.mark.parametrize(
    ("text", "target", "us", "size"),
    [
        ("kt", "t", False, 1000),
        ("Mt", "t", False, 1e6),
        ("mt", "t", False, 1),
        ("MT", "t", True, 1),
        ("tons", "t", False, 1),
        ("tons", "t", True, TON),
        ("万吨", "t", False, 1e4),
        ("imp gal per hour", "L/h", False, 4.54609),
        ("100 m", "km", False, 0.1),
        ("nautical miles", "km", False, 1.852),
        ("cents/L", "$/L", False, 0.01),
    ],
)
def test_factors(text, target, us, size):
    assert units.factor(units.parse(text), target, us) == pytest.approx(size)


@pytest.mark.parametrize(
    "title",
    [
        "8 hour shift",
        "Pit M",
        "Mt Isa distances",
        "Monday's",
        "Haul (100 tonne trucks)",
        "Target 1000 tonnes",
        "Day 3",
    ],
)
def test_a_title_without_a_unit(title):
    assert units.found_in(title) == []


@pytest.mark.parametrize(
    ("table", "heading"),
    [
        ("pits", "Bucket capacity (t)"),
        ("pits", "Load time T100 (min)"),
        ("pits", "Queue time (min)"),
        ("pits", "Max trucks"),
        ("pits", "Availability (%)"),
        ("pits", "Recovery (%)"),
        ("pits", "Tonnes"),
        ("pits", "Status"),
        ("crushers", "Royalty (%)"),
        ("crushers", "Capacity (m3)"),
        ("crushers", "Demand (km)"),
        ("fleet", "Idle fuel (L/h)"),
        ("fleet", "Operating weight (t)"),
        ("fleet", "Top speed (km/h)"),
        ("fleet", "Utilisation (%)"),
        ("fleet", "Cost ($)"),
        ("fleet", "Fuel burn"),
    ],
)
def test_a_heading_of_another_meaning_is_refused_at_its_cell(tmp_path, table, heading):
    tables = paper_tables()
    tables[table] = [[*tables[table][0][: 3 if table == "fleet" else 1], heading], *(
        [*row[: 3 if table == "fleet" else 1], 7] for row in tables[table][1:]
    )]  # fmt: skip
    [problem] = problems(save_csv(tmp_path, tables))
    assert f"{table}.csv, row 1, column" in problem
    assert repr(heading) in problem
    assert "did you mean" not in problem


@pytest.mark.parametrize(("heading", "cell"), [("Goes to", "D2"), ("Odd", "T40"), ("UoM", "kt")])
def test_a_column_of_words_that_restricts_is_refused(tmp_path, heading, cell):
    tables = paper_tables()
    tables["pits"][0].append(heading)
    tables["pits"][2].append(cell)
    [problem] = problems(save_csv(tmp_path, tables))
    assert "which the plan ignores" in problem


@pytest.mark.parametrize(
    ("heading", "cell"), [("Shut", "yes"), ("Status", "in use"), ("Night limit", "some")]
)
def test_a_column_of_words_that_may_restrict_is_said_plainly_to_be_ignored(tmp_path, heading, cell):
    tables = paper_tables()
    tables["pits"][0].append(heading)
    tables["pits"][2].append(cell)
    with pytest.warns(InputNotice, match=f"THE PLAN IGNORES the column '{heading}'"):
        assert files.read(save_csv(tmp_path, tables)).pits == PAPER.pits


@pytest.mark.parametrize(
    ("corner", "words"),
    [
        ("minutes", "has no km"),
        ("Hours", "has no km"),
        ("Time", "has no km"),
        ("$/t", "has no km"),
        ("Rate per tonne", "has no km"),
        ("How long it takes", "has no km"),
        ("Cost", "'cost per tonne' or 'cost per trip'"),
        ("Distance (furlongs)", "'furlongs' is no unit"),
        ("Distance (min)", "min is a unit of time"),
        ("Tonnes", "t is a unit of mass"),
        ("Fuel (L)", "L is a unit of volume"),
        ("km per trip", "km/trip"),
        ("Return distance (km)", "only the way back"),
    ],
)
def test_a_matrix_of_something_else_is_not_km(tmp_path, corner, words):
    tables = paper_tables()
    tables["distances"][0][0] = corner
    assert words in problems(save_csv(tmp_path, tables))[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t["pits"].insert(0, ["All tonnages in kt"]), "'available_t' says otherwise"),
        (lambda t: t["distances"].insert(0, ["Miles"]) or t["distances"].append(["Note: in m"]), "keep one"),
        (
            lambda t: t["fleet"][0].__setitem__(2, "Payload (lb)"),
            "no unit is given, and the file also has lb",
        ),
        (
            lambda t: (
                t["settings"].extend([["Fuel price (€/L)", 1], ["Cost per trip ($)", 1]])
                or t["settings"].pop(4)
            ),
            "one currency",
        ),
        (
            lambda t: (
                t["pits"][0].__setitem__(1, "Supply (t/h)") or t["crushers"][0].__setitem__(1, "Max (t)")
            ),
            "one shift",
        ),
        (
            lambda t: t["pits"][3].__setitem__(1, "160 km"),
            "row 4, column B (available_t): km is a unit of length",
        ),
    ],
)
def test_units_that_disagree(tmp_path, change, words):
    tables = paper_tables()
    change(tables)
    assert words in "\n".join(problems(save_csv(tmp_path, tables)))


def test_every_field_of_a_mine_has_words():
    for table in ("pits", "crushers", "fleet", "roads", "groups"):
        kind = type(PAPER).model_fields[table].annotation.__args__[0]
        assert {name for name in kind.model_fields if "grade" not in name} <= set(headings.quantities(table))


def test_pint_is_loaded_only_to_change_a_figure(tmp_path):
    script = "import sys; from instances.files import read; read(sys.argv[1]); print('pint' in sys.modules)"
    folder, root = save_csv(tmp_path, in_units(lambda choices: choices[0])), Path(files.__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", script, folder], cwd=root).split() == [b"False"]


@pytest.mark.parametrize(
    ("table", "field", "hint"),
    [
        ("pits", "availabel_t", "did you mean 'available_t'?"),
        ("pits", "available", "did you mean 'available_t'?"),
        ("fleet", "payloadT", "did you mean 'payload_t'?"),
        ("pits", "available_kt", "the fields here are"),
        ("pits", "availability", "it belongs in fleet"),
        ("pits", "loaded_minutes", "it belongs in roads"),
        ("crushers", "capacity_tph", "the fields here are"),
        ("fleet", "cost_per_km", "the fields here are"),
        ("fleet", "speed_loaded_mph", "the fields here are"),
        ("roads", "return_m", "the fields here are"),
        ("roads", "shift_minutes", "it belongs at the top level"),
    ],
)
def test_a_hint_in_json_never_changes_the_meaning_or_the_unit(table, field, hint):
    data = PAPER.to_dict()
    data[table][0][field] = 1
    with pytest.raises(InputError, match="unknown field") as caught:
        PAPER.from_dict(data)
    assert hint in str(caught.value)
