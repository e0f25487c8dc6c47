"""A field, and a table, is declared in `items.py` alone."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import instances
import minehaul
from instances.fields import SETTINGS, TABLES, units_of
from instances.files import headings, units, vocabulary

NEW_FIELD = '''
    heater_kwh: Annotated[Positive, Quantity("kWh"), NO_LIMIT] | None = None
    """What its heater may use in a shift."""
'''
NEW_TABLE = '''
class Workshop(Item):
    """A place where trucks are serviced."""

    name: Name
    """The workshop's name."""
    crushers: tuple[CrusherName, ...] | None = None
    """The destinations from which it is reached."""
    power_kw: Kw
    """Its power."""
    is_open: Flag = True
    """Whether trucks may use it."""
'''
USE = """
import warnings
from pathlib import Path

import pandas as pd
import pytest

import minehaul
from instances import schema

warnings.simplefilter("ignore")
paper = minehaul.read("paper")
mine = paper.replace(
    fleet=[paper.fleet[0].replace(heater_kwh=900)],
    workshops=[{"name": "Top", "crushers": ["D1", "D2"], "power_kw": 3000, "is_open": False}],
)
for target in ("mine.json", "mine.xlsx", "tables"):
    minehaul.write(mine, target)
    assert minehaul.read(target) == mine, target

Path("tables/workshops.csv").write_text('Name,Crushers,Power (MW),Is open\\nTop,"d1, d2",3,no\\n')
Path("tables/fleet.csv").write_text("name,payload_t,Heater (MWh)\\nT40,40,0.9\\nT50,50,unlimited\\n")
typed = minehaul.read("tables")
assert typed.workshops == mine.workshops
assert [kind.heater_kwh for kind in typed.fleet] == [900, None]
figures = {(e.name, e.field): e.origin for e in minehaul.describe("tables").figures}
assert figures["T40", "heater_kwh"].address == "C2"
assert figures["T50", "heater_kwh"] == "no limit"
assert figures["Top", "power_kw"].address == "C2"

changed = minehaul.change(mine, {"heater_kwh": "1.2 MWh", "workshops.Top.crushers": "D3"})
assert (changed.fleet[0].heater_kwh, changed.workshops[0].crushers) == (1200, ("D3",))
with pytest.raises(minehaul.InputError, match="unknown destination 'D33'; did you mean 'D3'"):
    minehaul.change(mine, {"workshops.Top.crushers": "D33"})
with pytest.raises(minehaul.InputError, match="the name 'Top' is repeated"):
    mine.replace(workshops=mine.workshops * 2)

frames = {path.stem: pd.read_csv(path) for path in Path("tables").glob("*.csv")}
assert minehaul.from_frames(**frames).workshops == mine.workshops
assert "| `heater_kwh` | kWh | no limit | What its heater may use in a shift. |" in schema.fields_page()
assert "| `crushers` | names from `crushers` | all | The destinations from" in schema.fields_page()
"""


@pytest.mark.slow
def test_a_new_field_and_a_new_table_take_one_file(tmp_path):
    unneeded = shutil.ignore_patterns("__pycache__", "library")
    root = Path(instances.__file__).parent.parent
    for package in ("instances", "models", "heuristics", "minehaul", "validation"):
        shutil.copytree(root / package, tmp_path / package, ignore=unneeded)
    text = (root / "instances" / "items.py").read_text("utf-8")
    text = text.replace("\n    def truck_names(", f"{NEW_FIELD}\n    def truck_names(")
    text = text.replace("\nclass Items(", f"{NEW_TABLE}\n\nclass Items(")
    text = text.replace("\n    limits: ", "\n    workshops: tuple[Workshop, ...] = ()\n    limits: ")
    (tmp_path / "instances" / "items.py").write_text(text, "utf-8")
    done = subprocess.run(
        [sys.executable, "-c", USE],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("table", ["settings", *TABLES])
def test_every_field_is_described_and_has_a_unit_that_can_be_read(table):
    for field in (SETTINGS if table == "settings" else TABLES[table].fields).values():
        assert field.description, field.name
        assert all(map(units.parse, units_of(field.quantity))), field.name
        assert field.quantity != "number" or headings.stem(field.name) == field.name, "it needs a Quantity"
        assert set(field.refers) <= TABLES.keys()


@pytest.mark.parametrize("table", ["settings", *TABLES])
def test_the_vocabulary_does_not_declare_a_field_again(table):
    keys = vocabulary.sections("headings").get(table, {})
    assert not [key for key in keys if "(" in key and key.split()[0] in headings.declared(table)]


@pytest.mark.parametrize(
    ("given", "zone"),
    [("Australia/Perth", "Australia/Perth"), ("america/lima", "America/Lima"), ("UTC", "UTC")],
)
def test_a_time_zone(tmp_path, given, zone):
    mine = minehaul.change(minehaul.read("paper"), {"time_zone": given})
    minehaul.write(mine, tmp_path / "mine.xlsx")
    assert minehaul.read(tmp_path / "mine.xlsx").time_zone == zone


@pytest.mark.parametrize(("given", "words"), [("Santiago", "'America/Santiago'"), ("+08:00", "IANA name")])
def test_a_wrong_time_zone(given, words):
    with pytest.raises(minehaul.InputError, match=words):
        minehaul.read("paper").replace(time_zone=given)
