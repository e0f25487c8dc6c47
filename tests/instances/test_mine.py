"""The data types: read-only, validated once, and of a stated size."""

import pickle

import pytest
from pydantic import ValidationError

from instances import files
from instances.errors import InputError
from instances.items import Pit
from instances.plan import Lane
from instances.result import Result
from instances.terms import MAX_LANES, MAX_TRUCKS
from tests.instances.saving import PAPER, best_plan

MINE = files.read("battery-mine")
RESULT = Result(
    instance="paper", method="highs", status="feasible", stopped_by="gap", seconds=1, plan=best_plan()
)


@pytest.mark.parametrize(
    ("record", "field"),
    [(MINE, "target_t"), (MINE.pits[0], "name"), (RESULT, "bound"), (RESULT.plan.trucks[0], "trips")],
)
def test_fields_cannot_be_set(record, field):
    with pytest.raises(ValidationError, match="frozen"):
        setattr(record, field, 1)


@pytest.mark.parametrize("holder", [MINE.pits[0].grades, MINE.pits[3].grades, MINE.roads, RESULT.plan.trucks])
def test_contents_cannot_be_changed(holder):
    with pytest.raises(TypeError):
        holder[0] = 1


def test_a_record_does_not_share_its_callers_data():
    grades = {"fe": 30}
    pit = Pit(name="North", grades=grades)
    grades["fe"] = 0
    assert pit.grades == {"fe": 30}


@pytest.mark.parametrize("record", [MINE, RESULT, RESULT.plan])
def test_records_pickle_and_hash(record):
    assert {record} == {pickle.loads(pickle.dumps(record))}


def test_replace_makes_a_copy():
    assert (PAPER.replace(target_t=40).target_t, PAPER.target_t) == (40, 1040)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"target_t": -1}, "target_t: must not be negative"),
        ({"target": 1}, "did you mean 'target_t'"),
        ({"fleet": []}, "fleet: must have at least one entry"),
        ({"fleet": PAPER.fleet}, "speed_loaded_kmh: is required when shift_minutes is set"),
        ({"pits": [Pit(name="North"), *MINE.pits[1:]]}, "has no grade for 'fe', but can feed 'Primary'"),
        ({"pits": [*MINE.pits, Pit(name="West", material="Ore")]}, "'Ore' is spelt 'ore' elsewhere"),
        (
            {
                "pits": [{"name": "P"}],
                "crushers": [{"name": "C"}],
                "roads": [{"pit": "P", "crusher": "C", "km": 0}],
            },
            "a cycle takes zero minutes",
        ),
    ],
)
def test_replace_validates(changes, text):
    with pytest.raises(InputError, match=text):
        MINE.replace(**changes)


def test_the_most_trucks():
    assert PAPER.replace(fleet=[PAPER.fleet[0].replace(count=MAX_TRUCKS)]).fleet[0].count == 100_000
    with pytest.raises(InputError, match="100,001 trucks is past the limit of 100,000"):
        PAPER.replace(fleet=[PAPER.fleet[0].replace(count=MAX_TRUCKS + 1)])


def test_the_most_lanes():
    kind = dict(PAPER.fleet[0].replace(count=1))
    fleet = [kind | {"name": str(n)} for n in range(MAX_LANES // len(PAPER.roads) + 1)]
    with pytest.raises(InputError, match=r"1,000,050 lanes .* past the limit of 1,000,000"):
        PAPER.replace(fleet=fleet)


def test_a_plan_by_lane_and_as_a_frame():
    plan = best_plan()
    assert plan.lanes()[:2] == [Lane("M2", "D4", "T40", 2, 2), Lane("M3", "D5", "T40", 4, 4)]
    assert plan.to_frame().iloc[25].to_dict() == plan.trucks[25].model_dump(exclude_none=True)
