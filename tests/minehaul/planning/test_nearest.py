"""`--nearest`, and the other wrappers of a solve, say only what is true of the plan that they return."""

import pytest

import minehaul
from minehaul.planning.workers.supervisor import Supervisor
from tests.support.mines import two_pits

TRUCK = {"name": "T", "payload_t": 100, "count": 5, "fixed_cost": 50, "cost_per_hour": 60}


def loads_to(result, crusher):
    return sum(row.trips for row in result.plan.trucks if row.crusher == crusher)


def test_a_ratio_is_eased_only_as_far_as_it_is_missed():
    mine = minehaul.Instance(
        pits=[{"name": "Ore"}, {"name": "Rock", "material": "waste", "available_t": 300}],
        crushers=[{"name": "Mill", "demand_t": 400}, {"name": "Dump", "material": "waste"}],
        groups=[{"name": "Strip", "crushers": ["Dump"], "ratio_min": 1}],
        fleet=[{"name": "T", "payload_t": 100, "count": 20, "fixed_cost": 1}],
        roads=[{"pit": "Ore", "crusher": "Mill", "km": 1}, {"pit": "Rock", "crusher": "Dump", "km": 1}],
    )
    result = minehaul.solve(mine, nearest=True, time_limit=30)
    assert loads_to(result, "Dump") == 3
    assert result.misses == tuple(own.text for own in minehaul.check(mine, result.plan).violations) != ()


@pytest.mark.parametrize("name", ["*", "a.grade_min", "mill "])
def test_a_name_is_never_taken_for_a_pattern(name):
    mine = two_pits()
    crushers = [mine.crushers[0].replace(name=name, demand_t=9000), {"name": "yard"}]
    mine = mine.replace(crushers=crushers, roads=[road.replace(crusher=name) for road in mine.roads])
    result = minehaul.solve(mine, "highs", nearest=True, time_limit=30)
    assert (loads_to(result, name), len(result.misses)) == (mine.fleet[0].count, 1)


def test_ctrl_c_in_the_search_for_the_nearest_plan_ends_the_solve(monkeypatch):
    runs = []
    run = Supervisor.run

    def interrupted_the_second_time(self, *arguments, **fields):
        run(self, *arguments, **fields)
        runs.append(self)
        if len(runs) == 2:
            self.stopped_by = "interrupted"

    monkeypatch.setattr(Supervisor, "run", interrupted_the_second_time)
    with pytest.raises(minehaul.Interrupted) as caught:
        minehaul.solve(two_pits(mill={"demand_t": 9000}), nearest=True, time_limit=30)
    result = caught.value.result
    assert (len(runs), result.status, len(result.misses)) == (2, "feasible", 1)
    assert result.plan.trucks


def two_faces(*shovels, **fields):
    return minehaul.Instance(
        shift_minutes=240,
        pits=[{"name": "North"}, {"name": "South"}],
        crushers=[{"name": "Mill", "demand_t": 1600}],
        fleet=[TRUCK],
        roads=[
            {"pit": "North", "crusher": "Mill", "loaded_minutes": 14},
            {"pit": "South", "crusher": "Mill", "loaded_minutes": 15},
        ],
        shovels=shovels,
        **fields,
    )


def start(*placings):
    trucks = [
        {"truck": f"T-0{number}", "type": "T", "pit": pit, "crusher": "Mill", "trips": 8}
        for number, (_, pit) in enumerate(placings, 1)
    ]
    return minehaul.Plan(trucks=trucks, shovels=[{"shovel": s, "pit": p} for s, p in dict(placings).items()])


def test_trucks_keep_their_routes_under_another_shovel_and_its_move_is_told():
    mine = two_faces({"name": "A", "pits": ["North"]}, {"name": "B", "pits": ["South"], "fixed_cost": 5})
    earlier = start(("A", "South"), ("A", "South"))
    result = minehaul.solve(mine, "highs", start=earlier, keep_routes=0.5, time_limit=20)
    assert (result.replanned.kept, result.replanned.proved_most) == (2, True)
    assert "Shovel B was idle, and now works at South." in result.warnings


@pytest.mark.parametrize("keep_routes", [None, 0.01])
def test_alike_shovels_stay_where_the_start_had_them(keep_routes):
    mine = two_faces({"name": "A", "capacity_t": 900}, {"name": "B", "capacity_t": 900})
    earlier = start(("B", "North"), ("A", "South"))
    more = mine.replace(crushers=[{"name": "Mill", "demand_t": 1700}])
    result = minehaul.solve(more, "highs", start=earlier, keep_routes=keep_routes, time_limit=20)
    assert set(result.plan.shovels) == set(earlier.shovels)


def test_queues_in_a_mine_that_hauls_only_from_a_stockpile():
    mine = minehaul.Instance(
        shift_minutes=120,
        pits=[{"name": "Pad", "load_minutes": 5}],
        crushers=[{"name": "Mill", "demand_t": 2400}, {"name": "Pad"}],
        stockpiles=[{"name": "Pad", "opening_t": 9000}],
        fleet=[TRUCK],
        roads=[{"pit": "Pad", "crusher": "Mill", "loaded_minutes": 7}],
    )
    result = minehaul.solve(mine, "highs", queues=True, time_limit=5, evaluations=200)
    assert (loads_to(result, "Mill"), result.queues.holds) == (24, False)
    assert result.warnings[0].startswith("No plan that holds up was found")
