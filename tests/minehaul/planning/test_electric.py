"""Planning electric mines: whole stops, bounds that hold for every way to charge, and the diagnosis."""

import pyomo.environ as pyo
import pytest

import minehaul
from benchmarks import electric_agreement
from instances.electric.charges import charges_of
from instances.legs import LegTable
from minehaul.planning.formulations import formulate
from models.form.building import build_form
from tests.support.electric import BRUTE_FORCE_SEEDS, charging, one_ramp
from tests.support.solving import EXACT, solve_here

TRIP = 25 + 7.848 + 21.8  # its minutes at 1 each, the battery's kWh, and the line's
SWAP = {"swap_minutes": 6}
CIRCUITS = {"routing": "free", "circuit_loads": 2}


def two_chargers(open_minutes, **changes):
    """One truck, which needs 33.67 minutes at the bays."""
    chargers = [{"name": name, "power_kw": 600, "stop_minutes": 3} for name in ("Bay", "Other")]
    service = {"name": "Service", "start": "00:00", "minutes": 240 - open_minutes, "stops": ["Bay", "Other"]}
    return one_ramp(truck={"count": 1}, chargers=chargers, delays=[service], **changes)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 500 + 7 * (TRIP + 4.81) + 2 * 3),
        # Eight trips would fit one truck but for its two stops. Two trucks then make one stop each.
        ({"mill": {"demand_t": 800}}, 1000 + 8 * (TRIP + 4.81) + 2 * 3),
        ({"mill": {"demand_t": 1100}}, 1000 + 11 * (TRIP + 4.81) + 3 * 3),
        ({"charger": SWAP, "mill": {"demand_t": 800}}, 500 + 8 * TRIP + 2 * 9),
        ({"truck": {"starts_full": True}}, 500 + 7 * TRIP + 2 * 4.81 + 3),
        ({"truck": {"starts_full": True}, "chargers": []}, 1000 + 7 * TRIP),
    ],
)
def test_stops_are_whole(method, changes, cost):
    found = solve_here(one_ramp(**changes), method)
    assert found.account.feasible
    assert (found.account.cost.total, found.bound) == pytest.approx((cost, cost))


@pytest.mark.parametrize(
    ("method", "options"),
    [("annealing", {}), ("agwo", {"decoder": "rounding"}), ("agwo", {"decoder": "priorities"})],
)
def test_a_search_keeps_to_the_bays(method, options):
    # The bay has time for three swaps, so no more than 13 loads can be hauled: 8 and 5.
    service = {"name": "Service", "start": "00:00", "minutes": 220, "stops": ["Bay"]}
    mine = one_ramp(charger=SWAP, delays=[service], mill={"demand_t": 1300})
    found = solve_here(mine, method, evaluations=200, options=options)
    assert found.account.feasible
    assert found.account.cost.total == pytest.approx(1000 + 13 * TRIP + 3 * 9)


def test_trucks_take_turns_at_a_charger():
    mine = one_ramp(mill={"demand_t": 2800})
    legs = LegTable(mine)
    tours = solve_here(mine, "highs").plan.tours()
    stops = [tuple(charge.trip for charge in charges_of(legs, tour)) for tour in tours]
    assert len(stops) == 4
    assert len(set(stops)) >= 3


@pytest.mark.parametrize("changes", [{}, CIRCUITS])
def test_a_plan_is_its_own_start(changes):
    mine = one_ramp(mill={"demand_t": 1100}, **changes)
    found = solve_here(mine, "highs")
    formulation = formulate(mine, "cost")
    offer = formulation.start(found.plan).offer
    assert offer.rank(formulation.form)[0] == pytest.approx(found.account.cost.total)
    assert minehaul.check(mine, formulation.plan(offer)).cost == found.account.cost


def test_a_mine_that_needs_two_chargers_for_one_truck_is_not_called_infeasible():
    mine = two_chargers(20)
    assert minehaul.check(mine, charging((4, "Bay"), (3, "Other"))).feasible
    result = minehaul.solve(mine, "highs")
    assert result.status == "no_plan"
    assert result.bound == pytest.approx(500 + 7 * (TRIP + 4.81) + 2 * 3)
    assert "each truck keeps to one charger" in " ".join(result.warnings)


@pytest.mark.parametrize("changes", [{}, CIRCUITS])
def test_several_chargers_still_give_proofs(changes):
    assert minehaul.solve(two_chargers(40, **changes), "highs").status == "optimal"
    result = minehaul.solve(two_chargers(16, **changes), "highs")
    assert result.status == "infeasible"
    assert not any(remedy.smallest for remedy in result.diagnosis.remedies)


def test_the_diagnosis_names_the_haul_that_is_beyond_the_battery():
    reasons = minehaul.solve(one_ramp(truck={"battery_kwh": 19}), "highs").diagnosis.reasons
    assert "the battery of E holds 19 kWh, but a round trip from Face to Mill takes 19.3 kWh" in reasons


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"charger": {"bays": 0}}, "1 more bay at Bay (raise bays of Bay from 0 to 1)"),
        (  # 20 loads take 20 × 28.86 minutes at the bays
            {"charger": {"power_kw": 40}, "truck": {"count": 5}, "mill": {"demand_t": 2000}},
            "2 more bays at Bay (raise bays of Bay from 1 to 3)",
        ),
        ({"line": {"max_trucks": 0}}, "raise max_trucks of Line from 0 to 1"),
    ],
)
def test_the_diagnosis_says_what_is_missing(changes, remedy):
    remedies = minehaul.solve(one_ramp(**changes), "highs").diagnosis.remedies
    assert [remedy] in [[change.text for change in own.changes] for own in remedies if own.smallest]


def test_free_routing_takes_a_line_and_refuses_a_battery():
    with pytest.raises(minehaul.InputError, match="'E' has battery_kwh, and free routing cannot"):
        build_form(one_ramp(routing="free"))
    found = solve_here(one_ramp(routing="free", truck={"battery_kwh": None}), "highs")
    assert (found.account.cost.total, found.bound) == pytest.approx((500 + 7 * TRIP,) * 2)


def test_the_pyomo_model_adds_up_a_routes_lanes():
    mine = one_ramp(mill={"demand_t": 1100})
    model = minehaul.pyomo_model(mine)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.trips["Face", "Mill", "E"]) == pytest.approx(11)
    assert minehaul.check(mine, minehaul.plan_of(mine, model)).cost.total == pytest.approx(model.objective())


@pytest.mark.parametrize("seed", BRUTE_FORCE_SEEDS)
def test_no_claim_is_beaten_by_brute_force(seed):
    assert not electric_agreement.compare(seed)[1]


@pytest.mark.parametrize("routing", [{}, CIRCUITS])
@pytest.mark.parametrize(("allowance", "trucks"), [(0.52, 1), (0.56, 2)])
def test_stops_to_charge_do_not_widen_the_allowance_for_keeping_routes(routing, allowance, trucks):
    """The second truck costs 500, which is 54% of the best plan. The stops cost 4% of it."""
    start = minehaul.Plan(trucks=[*charging((4, "Bay")).trucks, *charging((4, "Bay"), truck="E-02").trucks])
    result = minehaul.solve(one_ramp(**routing), "highs", start=start, keep_routes=allowance)
    assert result.plan.truck_count == trucks
    assert result.value == pytest.approx(922.21 + 500 * (trucks - 1), abs=0.01)
