"""Shovels that move within a shift."""

import pytest

import minehaul
from tests.support.mines import two_pits


def mine(**shovel):
    """Loading takes 5 minutes, and a drive 10 from `near` and 30 from `far`."""
    shovels = [{"name": "EX", "load_minutes": 5, "move_minutes": 40, "move_cost": 7, **shovel}]
    return two_pits(shift_minutes=400, near={"available_t": 20}, mill={"demand_t": 40}, shovels=shovels)


def plan(*rows):
    trucks = [
        {"truck": name, "type": "T", "pit": pit, "crusher": "mill", "trips": n} for name, pit, n in rows
    ]
    return minehaul.Plan(trucks=trucks, shovels=[{"shovel": "EX", "pit": pit} for pit in ("near", "far")])


FOLLOWING = plan(("A", "near", 2), ("A", "far", 2))


@pytest.mark.parametrize(("shovel", "late"), [({}, 0), ({"at": "near"}, 0), ({"at": "far"}, 40)])
def test_a_truck_follows_its_shovel(shovel, late):
    played = minehaul.simulate(mine(**shovel), FOLLOWING, variation=0)
    assert [load.loading_from - late for load in played.loads] == pytest.approx([0, 25, 70, 135])
    assert [stay.ends_at - late for stay in played.stays] == pytest.approx([30, 140])
    assert played.waiting_minutes == pytest.approx(20 + late)
    assert played.planned_cost == pytest.approx(minehaul.check(mine(**shovel), FOLLOWING).cost.total)


def test_a_truck_stands_off_until_the_shovel_sets_out_for_its_face():
    played = minehaul.simulate(mine(), plan(("B", "far", 2), ("A", "near", 2)), variation=0)
    assert (played.loads[0].loading_from, played.waiting_minutes) == pytest.approx((70, 40))


def test_a_stay_that_is_not_finished_ends_with_the_shift():
    played = minehaul.simulate(mine(move_minutes=390), FOLLOWING, variation=0)
    assert [(stay.ends_at, stay.finished) for stay in played.stays] == [(30, 1), (400, 0)]
    assert (played.tipped_t, played.late_trucks) == (20, 1)


def test_live_dispatch_refuses_a_move():
    with pytest.raises(minehaul.InputError, match="EX works at 2"):
        minehaul.simulate(mine(), FOLLOWING, dispatch="live")
