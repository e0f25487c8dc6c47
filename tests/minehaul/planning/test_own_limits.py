"""The user's own limits reach every method and command through the form's rows alone."""

import pytest

import minehaul
from minehaul.planning.methods import METHODS
from tests.support.solving import plan_of, solve_here

FEW_TRUCKS = {"name": "Narrow road", "of": "trucks", "pits": ["North"], "max": 1}
CAP = {"name": "Ramp", "pits": ["North", "East"], "max": 1000}
LOADS = {"name": "Advance", "of": "loads", "shovels": ["EX2"], "min": 10}


def mine(*limits, **fields):
    """A truck costs 50, and a load 20 from North, 24 from East and 30 from South, as many as its minutes."""
    given = {
        "shift_minutes": 240,
        "shift_start": "22:00",
        "pits": [{"name": "North"}, {"name": "East"}, {"name": "South", "shovel": "EX2"}],
        "crushers": [{"name": "Mill", "demand_t": 2400}],
        "fleet": [{"name": "T", "payload_t": 100, "count": 4, "fixed_cost": 50, "cost_per_hour": 60}],
        "roads": [
            {"pit": pit, "crusher": "Mill", "loaded_minutes": minutes}
            for pit, minutes in (("North", 10), ("East", 12), ("South", 15))
        ],
        "limits": limits,
    }
    return minehaul.Instance(**given | fields)


OPTIMA = [
    (FEW_TRUCKS, 3 * 50 + 12 * 20 + 12 * 24),
    (CAP, 3 * 50 + 10 * 20 + 14 * 30),
    (LOADS, 3 * 50 + 12 * 20 + 12 * 30),
]


@pytest.mark.parametrize(("limit", "cost"), OPTIMA)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_it(method, limit, cost):
    found = solve_here(mine(limit), method, evaluations=300 if method != "annealing" else 20)
    assert found.account.feasible
    assert found.bound <= cost + 1e-6 <= found.account.cost.total + 2e-6
    if METHODS[method].family not in ("search", "greedy"):
        assert found.account.cost.total == pytest.approx(cost)


@pytest.mark.parametrize(("limit", "cost"), OPTIMA)
@pytest.mark.parametrize("decoder", ["rounding", "prices"])
def test_the_other_decoders_keep_it(decoder, limit, cost):
    found = solve_here(mine(limit), "agwo", evaluations=300, options={"decoder": decoder})
    assert found.account.feasible
    assert cost - 1e-6 <= found.account.cost.total <= 1.2 * cost


@pytest.mark.parametrize("method", ["highs", "cpsat", "annealing"])
def test_a_truck_on_a_circuit_counts_once_however_many_of_its_loads_count(method):
    both = FEW_TRUCKS | {"pits": ["North", "East"]}
    pits = [{"name": "North", "available_t": 500}, {"name": "East"}, {"name": "South"}]
    circuits = mine(both, pits=pits, routing="free", circuit_loads=2)
    found = solve_here(circuits, method, evaluations=30, time_limit=30)
    # One truck drives five laps of North and East, and two more haul 14 loads from South.
    assert (found.account.feasible, found.account.cost.total) == (True, pytest.approx(150 + 5 * 44 + 14 * 30))


def test_free_routing_refuses_a_limit_on_trucks_by_name_and_keeps_the_others():
    with pytest.raises(minehaul.InputError, match="the limit 'Narrow road' counts trucks"):
        minehaul.solve(mine(FEW_TRUCKS), routing="free")
    assert solve_here(mine(CAP, LOADS, routing="free"), "highs", time_limit=30).account.feasible


def test_a_limit_on_one_of_two_alike_shovels_tells_them_apart():
    shovels = [{"name": "A"}, {"name": "B"}]
    placed = mine({"name": "Worn", "shovels": ["A"], "max": 0}, shovels=shovels)
    found = solve_here(placed, "highs")
    assert (found.account.cost.total, found.plan.shovels) == (
        580,
        (minehaul.Placing(shovel="B", pit="North"),),
    )


@pytest.mark.parametrize(
    ("limit", "conflict", "remedy"),
    [
        (FEW_TRUCKS | {"pits": None}, "the limit Narrow road allows only 1 trucks", ("max", 2)),
        (CAP | {"pits": None}, "the limit Ramp allows only 1,000 t", ("max", 2400)),
        (LOADS | {"min": 40}, "the limit Advance asks for 40 loads", ("min", 32)),
    ],
)
def test_the_diagnosis_names_it_and_the_nearest_plan_keeps_or_misses_it(limit, conflict, remedy):
    diagnosis = minehaul.solve(mine(limit), "highs", time_limit=30).diagnosis
    assert conflict in diagnosis.conflict
    changes = [change for own in diagnosis.remedies for change in own.changes]
    assert remedy in [(change.field, change.new) for change in changes if change.name == limit["name"]]
    nearest = minehaul.solve(mine(limit), "highs", nearest=True, time_limit=30)
    broken = minehaul.check(mine(limit), nearest.plan).violations
    assert nearest.misses == tuple(own.text for own in broken)
    assert [own.kind for own in broken] == ["limit_loads" if "min" in limit else "crusher"]


@pytest.mark.parametrize("limit", [FEW_TRUCKS, CAP])
def test_the_live_dispatcher_keeps_it(limit):
    greedy = mine(limit, crushers=[{"name": "Mill"}])
    plan = minehaul.solve(greedy, "highs", objective="tonnes").plan
    loads = minehaul.simulate(greedy, plan, dispatch="live", runs=1).loads
    counted = [load for load in loads if load.pit in limit["pits"]]
    used = len({load.truck for load in counted}) if limit is FEW_TRUCKS else 100 * len(counted)
    assert 0 < used <= limit["max"]


def test_the_simulator_counts_missing_loads_as_a_shortfall():
    short = minehaul.solve(mine(LOADS | {"min": 7}), "highs").plan
    played = minehaul.simulate(mine(LOADS), short, variation=0)
    assert (played.holds, played.shortfall_t) == (False, pytest.approx(300))


def test_re_planning_counts_the_done_loads_and_each_truck_once():
    limited = mine(FEW_TRUCKS | {"pits": ["North", "East"], "max": 2}, LOADS | {"min": 4})
    plan = minehaul.solve(limited, "highs").plan
    result = minehaul.replan(limited, plan, "00:00", down=["North"])
    used = {use.name: use.used for use in result.usage}
    assert (result.misses, used["Narrow road"]) == ((), 2)
    assert used["Advance"] >= 4
    assert "East" in {row.pit for row in result.plan.trucks}


def with_one_shovel(limit, demand_t):
    """It may stand at North or East. South has its own, and little ore."""
    pits = [{"name": "North"}, {"name": "East"}, {"name": "South", "shovel": "EX2", "available_t": 100}]
    return mine(limit, pits=pits, shovels=[{"name": "A"}], crushers=[{"name": "Mill", "demand_t": demand_t}])


def test_a_shovel_moves_for_trucks_that_a_full_limit_has_counted_already():
    full = with_one_shovel(FEW_TRUCKS | {"pits": None, "max": 2}, 2000)
    plan = minehaul.solve(full, "highs").plan
    result = minehaul.replan(full, plan, "00:00", down=["North"], move_minutes=5, time_limit=30)
    assert result.plan.shovels == (minehaul.Placing(shovel="A", pit="East"),)
    assert result.rest.lost_t == 0


def test_the_simulator_counts_done_loads_for_a_shovel_that_has_since_moved():
    moving = with_one_shovel({"name": "Advance", "shovels": ["A"], "min": 800}, 800)
    plan = minehaul.solve(moving, "highs").plan
    result = minehaul.replan(moving, plan, "23:00", down=["North"], move_minutes=5, time_limit=30)
    assert (result.rest.done_t, result.misses) == (300, ())
    assert minehaul.simulate(moving, result.plan, rest=result.rest, variation=0).shortfall_t == 0


def test_a_load_that_two_limits_lack_is_lost_once():
    twice = mine({"name": "All", "min": 2400}, {"name": "Feed", "crushers": ["Mill"], "min": 2400})
    half = plan_of(("T", "North", "Mill", 12))
    assert minehaul.simulate(twice, half, variation=0).shortfall_t == pytest.approx(1200)
    assert minehaul.replan(twice, half, "23:00", down=["Mill"]).rest.lost_t == 2100


def test_a_limit_with_the_name_of_a_group_is_not_explained_as_that_group():
    pits = [{"name": "North", "material": "waste"}, {"name": "East"}, {"name": "South"}]
    groups = [{"name": "Ore", "crushers": ["Mill"]}]
    unserved = mine({"name": "Ore", "pits": ["North"], "min": 100}, pits=pits, groups=groups)
    reasons = minehaul.solve(unserved, "highs").diagnosis.reasons
    assert "the limit Ore asks for 100 t, but no truck can take any load that it counts" in reasons


def test_keeping_circuits_parks_every_truck_when_nothing_is_asked_for():
    options = {"start": plan_of(("T", "North", "Mill", 12)), "keep_routes": 0.1, "circuit_loads": 2}
    result = minehaul.solve(mine(crushers=[{"name": "Mill"}]), "highs", **options)
    assert (result.plan.trucks, result.replanned.kept) == ((), 0)


@pytest.mark.parametrize("circuit_loads", [None, 2])
def test_keeping_routes_keeps_no_more_trucks_than_it_allows(circuit_loads):
    start = minehaul.solve(mine(), "highs").plan
    options = {"start": start, "keep_routes": 1.0, "circuit_loads": circuit_loads, "time_limit": 20}
    result = minehaul.solve(mine(FEW_TRUCKS), "highs", **options)
    assert (start.truck_count, result.replanned.kept) == (2, 1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "needs a min, a max or both"),
        ({"of": "trucks", "min": 1}, "a limit on trucks has no min"),
        ({"min": 5, "max": 4}, "is more than its max"),
        ({"of": "loads", "max": 2.5}, "must be a whole number of loads"),
        ({"max": 1, "pits": []}, "is empty, so no load would count"),
        ({"max": 1, "pits": ["Nort"]}, "unknown face 'Nort'"),
        ({"max": 1, "shovels": ["South"]}, "unknown shovel 'South'"),
    ],
)
def test_a_limit_that_means_nothing_is_refused(fields, message):
    with pytest.raises(minehaul.InputError, match=message):
        mine({"name": "Own", **fields})
