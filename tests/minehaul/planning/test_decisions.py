"""Shovels to place, goals, prices and stockpiles, on mines small enough to solve by hand."""

import pytest

import minehaul
from minehaul import InputError, Instance, Placing

METHODS = ["auto", "highs", "cpsat", "annealing"]
ROUTINGS = ["fixed", "free"]
TRUCKS = [{"name": "T", "payload_t": 100, "count": 6, "speed_loaded_kmh": 30, "speed_empty_kmh": 30}]


def mine_of(pits, crushers, costs, **rest):
    roads = [{"pit": p, "crusher": c, "km": 2, "cost_per_trip": cost} for (p, c), cost in costs.items()]
    fields = {"pits": pits, "crushers": crushers, "roads": roads, "fleet": TRUCKS, "shift_minutes": 120}
    return Instance(**{"format": 1, **fields, **rest})


def placed():
    """12 loads are wanted. Big loads 10 a shift and only at Far; Small loads 6: 500 + 6·10 + 6·30."""
    return mine_of(
        [{"name": "Near"}, {"name": "Middle"}, {"name": "Far"}],
        [{"name": "Mill", "demand_t": 1200}],
        {("Near", "Mill"): 10, ("Middle", "Mill"): 20, ("Far", "Mill"): 30},
        shovels=[
            {"name": "Big", "pits": ["Far"], "load_minutes": 12, "fixed_cost": 300},
            {"name": "Small", "load_minutes": 20, "fixed_cost": 200},
            {"name": "Spare", "load_minutes": 20, "fixed_cost": 900},
        ],
    )


def aimed():
    """Ten loads miss the target by 50 t, at 1 a tonne. Five from each pit meet the grade: 50 + 50 + 100."""
    goal = {"target_t": 1050, "under_cost_per_t": 1, "over_cost_per_t": 2}
    return mine_of(
        [{"name": "Rich", "grades": {"fe": 64}}, {"name": "Lean", "grades": {"fe": 56}}],
        [{"name": "Mill", **goal, "grade_target": {"fe": 60}, "grade_cost": {"fe": 1}}],
        {("Rich", "Mill"): 20, ("Lean", "Mill"): 10},
    )


def priced():
    """A load earns 25, so only Near's five are worth hauling: 5·(25 − 10)."""
    return mine_of(
        [{"name": "Near", "available_t": 500}, {"name": "Far"}],
        [{"name": "Port", "price_per_t": 0.25, "capacity_t": 2000}],
        {("Near", "Port"): 10, ("Far", "Port"): 30},
    )


def piled():
    """The pile gives its 300 t at 5 a load, and two more loads pass through it: 5·5 + 2·10."""
    return mine_of(
        [{"name": "Face"}, {"name": "Pad"}],
        [{"name": "Mill", "demand_t": 500}, {"name": "Pad"}],
        {("Face", "Mill"): 40, ("Face", "Pad"): 10, ("Pad", "Mill"): 5},
        stockpiles=[{"name": "Pad", "opening_t": 400, "min_t": 100}],
    )


KNOWN = [(placed, 740), (aimed, 200), (priced, 75), (piled, 45)]


@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("build", "best"), KNOWN)
def test_each_method_finds_the_optimum(build, best, method, routing):
    budget = {"evaluations": 50} if method == "annealing" else {"time_limit": 20}
    result = minehaul.solve(build(), method, routing=routing, **budget)
    assert result.value == pytest.approx(best)
    assert result.status == "optimal" or method == "annealing"
    assert minehaul.check(build().with_routing(routing), result.plan).feasible


@pytest.mark.parametrize(("build", "best"), [(aimed, 200), (priced, 75)])
def test_the_papers_search_takes_goals_and_prices(build, best):
    assert minehaul.solve(build(), "agwo", evaluations=2000).value == pytest.approx(best)
    with pytest.raises(InputError, match="use rounding"):
        minehaul.solve(build(), "agwo", decoder="priorities")


@pytest.mark.parametrize(("build", "name"), [(placed, "shovels"), (piled, "stockpiles")])
def test_the_papers_search_takes_the_rest_only_under_rounding(build, name):
    assert minehaul.solve(build(), "agwo").value == pytest.approx(minehaul.solve(build(), "highs").value)
    with pytest.raises(InputError, match=name):
        minehaul.solve(build(), "agwo", decoder="prices")


def test_the_plan_says_where_each_shovel_stands():
    plan = minehaul.solve(placed()).plan
    assert {(own.shovel, own.pit) for own in plan.shovels} == {("Big", "Far"), ("Small", "Near")}


@pytest.mark.parametrize(
    "stands",
    [
        [("Big", "Far")],
        [("Big", "Near"), ("Small", "Far")],
        [("Big", "Far"), ("Small", "Near"), ("Small", "Middle")],
        [("Big", "Far"), ("Small", "Near"), ("Spare", "Near")],
    ],
)
def test_the_checker_refuses_a_wrong_placing(stands):
    plan = minehaul.solve(placed(), "highs").plan
    wrong = plan.replace(shovels=[Placing(shovel=shovel, pit=pit) for shovel, pit in stands])
    assert not minehaul.check(placed(), wrong).feasible


def test_a_missed_goal_is_part_of_the_cost():
    cost = minehaul.solve(aimed()).cost
    assert (cost.penalty, cost.total) == pytest.approx((50, 200))


def test_a_price_makes_profit_the_objective_with_an_upper_bound():
    result = minehaul.solve(priced(), "annealing", evaluations=10)
    assert result.objective == "profit"
    assert result.bound >= 75 - 1e-6


def test_a_loss_is_a_negative_profit():
    result = minehaul.solve(minehaul.change(priced(), {"crushers.Port.demand_t": 2000}))
    assert (result.status, result.value) == ("optimal", pytest.approx(0))
    result = minehaul.solve(minehaul.change(priced(), {"pits.Far.required_t": 1600}))
    assert (result.status, result.value) == ("optimal", pytest.approx(4 * 15 - 16 * 5))


def test_reclaimed_tonnes_do_not_count_for_the_mines_target():
    assert minehaul.solve(piled().replace(target_t=500)).value == pytest.approx(5 * 5 + 5 * 10)


@pytest.mark.parametrize(
    ("build", "changes", "cause"),
    [
        (placed, {"pits.Far.shovel": "Old"}, "Big"),
        (aimed, {"crushers.Mill.capacity_t": 900}, "target"),
        (piled, {"stockpiles.Pad.opening_t": 50}, "min_t"),
    ],
)
def test_a_contradiction_is_named(build, changes, cause):
    with pytest.raises(InputError, match=cause):
        minehaul.change(build(), changes)


@pytest.mark.parametrize("target", ["mine.json", "mine.xlsx", "tables"])
@pytest.mark.parametrize("build", [placed, aimed, priced, piled])
def test_a_mine_comes_back_unchanged(build, target, tmp_path):
    mine = build().replace(name="small")
    minehaul.write(mine, tmp_path / target)
    assert minehaul.read(tmp_path / target).to_dict() == mine.to_dict()


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_a_saved_plan_keeps_its_shovels(suffix, tmp_path):
    path = tmp_path / f"plan.{suffix}"
    minehaul.save(placed(), minehaul.solve(placed(), "highs"), path)
    account = minehaul.check(placed(), minehaul.read_plan(path, placed()))
    assert account.feasible
    assert account.cost.total == pytest.approx(740)


@pytest.mark.parametrize(
    ("build", "words"), [(placed, "Small"), (aimed, "1,050"), (priced, "evenue"), (piled, "losing")]
)
def test_the_page_shows_the_decision(build, words, tmp_path):
    minehaul.save(build(), minehaul.solve(build()), tmp_path / "plan.html")
    assert words in (tmp_path / "plan.html").read_text()


@pytest.mark.parametrize("dispatch", ["plan", "live"])
@pytest.mark.parametrize("build", [placed, aimed, priced, piled])
def test_the_plan_is_played_and_reported(build, dispatch, tmp_path):
    played = minehaul.simulate(build(), minehaul.solve(build(), "highs").plan, runs=3, dispatch=dispatch)
    assert played.loads
    minehaul.save(build(), played, tmp_path / "shift.html")
    minehaul.save(build(), played, tmp_path / "shift.xlsx")


def test_an_empty_pile_gives_nothing_until_it_is_fed():
    mine = minehaul.change(piled(), {"stockpiles.Pad.min_t": 0, "stockpiles.Pad.opening_t": 0})
    loads = minehaul.simulate(mine, minehaul.solve(mine, "highs").plan, variation=0).loads
    fed = sorted(load.tipped_at for load in loads if load.crusher == "Pad")
    taken = sorted(load.loading_from for load in loads if load.pit == "Pad")
    assert len(taken) == 5
    assert all(start >= tipped for start, tipped in zip(taken, fed, strict=True))


@pytest.mark.parametrize("build", [placed, aimed, priced, piled])
def test_a_plan_for_queues_keeps_the_rules(build):
    mine = build().replace(shift_minutes=150)
    result = minehaul.solve(mine, queues=True, time_limit=4, evaluations=200)
    assert minehaul.check(mine, result.plan).feasible


def test_replanning_keeps_the_shovels_that_it_needs():
    before = minehaul.solve(placed(), "highs").plan
    more = minehaul.change(placed(), {"crushers.Mill.demand_t": 1300})
    result = minehaul.solve(more, start=before, keep_routes=0.05, time_limit=5)
    assert result.value == pytest.approx(770)


def test_the_nearest_plan_says_what_it_misses():
    mine = minehaul.change(placed(), {"crushers.Mill.demand_t": 3000})
    assert minehaul.solve(mine, time_limit=5).status == "infeasible"
    result = minehaul.solve(mine, nearest=True, time_limit=8)
    assert len(result.misses) == 1
    assert "Mill" in result.misses[0]
    assert sum(row.trips for row in result.plan.trucks) == 22
