"""Plans that obey the orders of single trucks, what those cost, and why a face is not dug."""

import pyomo.environ as pyo
import pytest

import minehaul
from minehaul.reports.plan.diagnosis import explanation
from models.form.crews import crews_of
from tests.support.mines import two_pits
from tests.support.solving import solve_here

FLEET = {"count": 4, "unit_numbers": list("ABCD")}
SERVICE = {"name": "Service", "start": "00:00", "minutes": 30, "stops": ["C"]}
UNITS = [{"name": "A", "down": True}, {"name": "B", "works_at": ["far"]}]
FREE = two_pits(shift_minutes=80, truck=FLEET, mill={"demand_t": 70})
MINE = FREE.replace(units=UNITS, delays=[SERVICE])
# A truck costs 5, and a load 2 from `near` or 6 from `far`. D makes four trips from `near`, and C only two.
BEST = 3 * 5 + 6 * 2 + 6
WITHOUT_ORDERS = 2 * 5 + 7 * 2


def work(plan):
    return {row.truck: (row.pit, row.trips) for row in plan.trucks}


def said(mine, result):
    return [(block.title, *block.rows) for block in explanation(mine, result)]


@pytest.mark.parametrize("method", ["highs", "cpsat", "annealing", "agwo"])
def test_each_method_names_the_right_units(method):
    plan = solve_here(MINE, method, evaluations=200).plan
    assert work(plan) == {"D": ("near", 4), "C": ("near", 2), "B": ("far", 1)}


def test_trucks_whose_delays_take_equally_long_are_one_crew():
    later = SERVICE | {"start": "00:40", "stops": ["D"]}
    crews = crews_of(MINE.replace(delays=[SERVICE, later]))
    assert [(crew.trucks, crew.size) for crew in crews] == [((), 0), (("B",), 1), (("C", "D"), 2)]


def test_a_truck_follows_its_shovel_and_not_one_that_is_alike():
    tied = [{"name": name, "works_at": ["EX2"]} for name in "ABCD"]
    plan = solve_here(FREE.replace(shovels=[{"name": "EX1"}, {"name": "EX2"}], units=tied), "highs").plan
    assert [(own.shovel, own.pit) for own in plan.shovels] == [("EX2", "near")]


def test_the_pyomo_model_is_still_by_truck_type():
    model = minehaul.pyomo_model(MINE)
    model.mine = pyo.Constraint(expr=model.trucks["near", "mill", "T"] <= 2)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert minehaul.check(MINE, minehaul.plan_of(MINE, model)).cost.total == pytest.approx(BEST)
    assert pyo.value(model.trips["near", "mill", "T"]) == pytest.approx(6)


@pytest.mark.parametrize("loads", [None, 2])
def test_the_cost_of_the_orders_is_proved(loads):
    result = minehaul.solve(MINE, "highs", circuit_loads=loads)
    assert result.status == "optimal"
    assert result.orders_cost.proved
    assert result.orders_cost.estimate == pytest.approx(BEST - WITHOUT_ORDERS)
    assert "make the cost 9 higher. This is proved." in said(MINE, result)[0][1]


def test_free_routing_claims_nothing_that_a_relief_by_another_crew_could_beat():
    """A and B can haul both loads only if each ends the shift where the other began."""
    routes = [("P", "X", 1, 9), ("Q", "Y", 1, 9), ("Q", "X", 9, 1), ("P", "Y", 9, 1)]
    mine = minehaul.Instance(
        shift_minutes=5,
        routing="free",
        pits=[{"name": "P"}, {"name": "Q"}],
        crushers=[{"name": "X", "demand_t": 1}, {"name": "Y", "demand_t": 1}],
        fleet=[{"name": "T", "payload_t": 1, "count": 2, "unit_numbers": ["A", "B"]}],
        roads=[
            {"pit": p, "crusher": c, "loaded_minutes": out, "empty_minutes": back}
            for p, c, out, back in routes
        ],
        units=[{"name": "A", "works_at": ["P"]}],
    )
    rows = [("A", "T", "P", "X", 1, "Q"), ("B", "T", "Q", "Y", 1, "P")]
    plan = minehaul.Plan(
        trucks=[dict(zip(minehaul.Assignment.model_fields, row, strict=False)) for row in rows]
    )
    assert minehaul.check(mine, plan).feasible
    assert minehaul.solve(mine, "highs").status != "infeasible"


def test_kept_routes_never_give_a_truck_anothers_orders():
    earlier = solve_here(FREE, "highs").plan
    assert set(work(earlier)) == {"A", "B"}
    result = minehaul.solve(MINE, "highs", start=earlier, keep_routes=0.5, time_limit=10)
    assert minehaul.check(MINE, result.plan).feasible
    assert {move.truck: move.after is None for move in result.replanned.moves}["A"]


def test_an_infeasible_mine_names_the_orders():
    mine = MINE.replace(crushers=[MINE.crushers[0].replace(demand_t=100)])
    blocks = said(mine, minehaul.solve(mine, "highs"))
    assert blocks[0][0].startswith("This would mend it")
    lines = [line for block in blocks for line in block]
    assert {"truck A is down", "truck B loads only at far", "without the trucks' orders, a plan exists"} <= {
        *lines
    }
    assert "lift the orders of B, which loads only at far" in lines
    assert "1 more truck of type T (raise count of T from 4 to 5)" in lines


def test_why_a_face_is_not_dug():
    why = minehaul.solve(two_pits(), "highs", why="far").why
    assert (why.extra.estimate, why.extra.proved) == (pytest.approx(11 - 7), True)
    assert why.reasons[:2] == ("it would send 10 t to mill", "there would be 10 t less from near")
    assert minehaul.solve(two_pits(), "highs", why="near").why.tonnes == 40


@pytest.mark.parametrize(
    ("mine", "reason"),
    [
        (two_pits(mill={"grade_max": {"fe": 20}}), "mill needs fe of at most 20"),
        (two_pits(far={"material": "waste"}), "of the same material"),
        (two_pits(far={"available_t": 0}), "holds only 0 t"),
    ],
)
def test_what_rules_a_face_out(mine, reason):
    why = minehaul.solve(mine, "highs", why="far").why
    assert why.can_be_dug is False
    assert reason in why.reasons[0]
    assert "0.001" not in str(why.reasons)


def test_why_refuses_an_unknown_face():
    with pytest.raises(minehaul.InputError, match="no face 'farr'; did you mean 'far'"):
        minehaul.solve(two_pits(), why="farr")
