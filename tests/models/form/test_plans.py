"""From trips to named trucks, and back."""

import numpy as np

from models.form.plans import to_plan, to_trips
from models.form.roads import Roads
from tests.support.mines import two_pits, with_type
from tests.support.solving import plan_of


def test_the_fewest_trucks_share_the_trips_evenly():
    mine = two_pits(shift_minutes=120)  # six trips a truck from near, and two from far
    plan = to_plan(mine, Roads(mine).round_trips(), np.array([13, 4]))
    assert [(row.truck, row.pit, row.trips) for row in plan.trucks] == [
        ("T-01", "near", 5),
        ("T-02", "near", 4),
        ("T-03", "near", 4),
        ("T-04", "far", 2),
        ("T-05", "far", 2),
    ]


def test_each_type_is_numbered_apart_and_a_plan_gives_its_trips_back():
    mine = with_type(two_pits(), name="U", count=100)
    lanes = Roads(mine).round_trips()
    plan = to_plan(mine, lanes, np.array([1, 1, 0, 1]))
    assert [row.truck for row in plan.trucks] == ["T-01", "U-001", "U-002"]
    trips, lost = to_trips(mine, lanes, plan)
    assert (trips.tolist(), lost) == ([1, 1, 0, 1], 0)


def test_trips_on_lanes_that_are_gone_are_counted():
    plan = plan_of(("T", "near", "mill", 1), ("T", "far", "mill", 2), ("sold", "near", "mill", 4))
    for roads, expected in ((two_pits().roads[:1], ([1], 6)), ([], ([], 7))):
        mine = two_pits(roads=roads)
        trips, lost = to_trips(mine, Roads(mine).round_trips(), plan)
        assert (trips.tolist(), lost) == expected
