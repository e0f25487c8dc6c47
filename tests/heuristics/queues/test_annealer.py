"""The annealer for queues: its plans keep every rule, and its figures are the simulator's."""

import numpy as np
import pytest

import minehaul
from heuristics.queues.annealer import Annealer
from heuristics.queues.tables import Aim, Mine
from instances.generator import generate_with_plan
from tests.support.electric import charging, one_ramp
from tests.support.mines import two_pits
from tests.support.solving import plan_of


def annealed(mine, plan, objective="cost", variation=0.15, rounds=100):
    """Each plan that a run finds, with its rank. The best is last."""
    account = minehaul.check(mine, plan)
    scale = abs(account.value(objective)) / sum(row.trips for row in plan.trucks)
    tables = Mine(mine, plan, Aim(objective, float(objective in ("cost", "profit")), scale))
    annealer = Annealer(tables, variation, np.random.default_rng(0))
    for number in range(rounds):
        annealer.round(number / rounds, 0.1)
    return [(rank, tables.plan_of(trucks)) for rank, trucks in annealer.found]


def busy(**changes):
    """A cycle takes 7 + 10 minutes from either pit."""
    sites = {"near": {"load_minutes": 7}, "far": {"load_minutes": 7}, "mill": {"demand_t": 640}}
    roads = [{"pit": pit, "crusher": "mill", "km": 0.5} for pit in ("near", "far")]
    return two_pits(**{"shift_minutes": 345, "roads": roads, **sites, **changes})


@pytest.mark.parametrize("objective", ["cost", "tonnes", "co2", "profit"])
@pytest.mark.parametrize("routing", [{}, {"routing": "free"}, {"routing": "free", "circuit_loads": 2}])
def test_every_plan_passes_the_checker_and_is_worth_what_the_simulator_says(routing, objective):
    mine, plan = generate_with_plan(4, 3, 8, types=2, shift=True, seed=2)
    crushers = [
        own.replace(price_per_t=20, target_t=own.demand_t, under_cost_per_t=2, over_cost_per_t=1)
        for own in mine.crushers
    ]
    fleet = [own.replace(cost_per_hour=90, availability=0.98) for own in mine.fleet]
    delays = [{"name": "Blast", "start": "01:00", "minutes": 5, "stops": [plan.trucks[0].pit]}]
    mine = mine.replace(crushers=crushers, fleet=fleet, delays=delays, **routing)
    found = annealed(mine, plan, objective, variation=0, rounds=30)
    assert found[-1][1] != plan
    for rank, own in found[-3:]:
        account = minehaul.check(mine, own)
        assert account.violations == ()
        played = minehaul.simulate(mine, own, variation=0)
        assert abs(rank.value) == pytest.approx(abs(played.expected(objective, account.value(objective))))
        assert rank.late_trucks == played.late_trucks
        assert rank.shortfall_t == pytest.approx(0 if played.holds else played.shortfall_t)


def test_trucks_that_all_crowd_one_shovel_and_then_another_are_spread():
    mine = busy(routing="free", truck={"count": 4})
    rows = [
        {"truck": truck, "type": "T", "pit": pit, "crusher": "mill", "trips": 8}
        for truck in "abcd"
        for pit in ("near", "far")
    ]
    found = annealed(mine, minehaul.Plan(trucks=rows))
    assert found[0][0].shortfall_t > 64
    assert minehaul.simulate(mine, found[-1][1]).holds
    assert sum(len(tour.steps()) for tour in found[-1][1].tours()) <= 8


def test_waiting_is_avoided_where_it_costs_more_than_a_longer_road():
    roads = [{"pit": "near", "crusher": "mill", "km": 0.5}, {"pit": "far", "crusher": "mill", "km": 0.52}]
    mine = busy(roads=roads, mill={"demand_t": 480}, truck={"count": 3, "cost_per_hour": 600})
    crowded = plan_of(*[("T", "near", "mill", 16)] * 3)
    plan = annealed(mine, crowded)[-1][1]
    assert minehaul.check(mine, plan).cost.total > minehaul.check(mine, crowded).cost.total
    assert minehaul.simulate(mine, plan).expected_cost < 0.9 * minehaul.simulate(mine, crowded).expected_cost


def test_trucks_keep_their_orders():
    units = [{"name": "A", "down": True}, {"name": "B", "works_at": ["far"]}]
    delays = [{"name": "Service", "start": "02:25", "minutes": 200, "stops": ["C"]}]
    fleet = {"count": 5, "unit_numbers": list("ABCDE")}
    mine = busy(units=units, delays=delays, truck=fleet, mill={"demand_t": 600})
    rows = zip("BDE", ("far", "near", "near"), strict=True)
    trucks = [{"truck": name, "type": "T", "pit": pit, "crusher": "mill", "trips": 20} for name, pit in rows]
    plan = annealed(mine, minehaul.Plan(trucks=trucks))[-1][1]
    assert {row.truck for row in plan.trucks} == set("BCDE")
    assert minehaul.check(mine, plan).violations == ()
    assert minehaul.simulate(mine, plan).holds


@pytest.mark.parametrize("most", [1, 2])
def test_a_truck_is_added_only_where_a_limit_has_room(most):
    limits = [{"name": "Narrow road", "of": "trucks", "max": most}]
    mine = busy(mill={"demand_t": 200}, limits=limits, shift_minutes=340)
    plan = annealed(mine, plan_of(("T", "near", "mill", 20)), variation=0.5)[-1][1]
    assert plan.truck_count == most


def test_a_shovel_that_moves_still_finishes_its_first_face_in_time():
    shovels = [{"name": "EX", "load_minutes": 3, "move_minutes": 30, "move_cost": 5}]
    mine = busy(near={"available_t": 200}, far={}, mill={"demand_t": 400}, shovels=shovels, shift_minutes=292)
    rows = [
        {"truck": truck, "type": "T", "pit": pit, "crusher": "mill", "trips": 10}
        for truck in "ab"
        for pit in ("near", "far")
    ]
    first = minehaul.Plan(trucks=rows, shovels=[{"shovel": "EX", "pit": pit} for pit in ("near", "far")])
    found = annealed(mine, first, variation=0.4)
    assert found[0][0].shortfall_t > 0 == found[-1][0].shortfall_t
    assert all(minehaul.check(mine, plan).feasible and plan.shovels == first.shovels for _, plan in found)
    assert found[-1][0].value == pytest.approx(minehaul.simulate(mine, found[-1][1]).expected_cost)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"truck": {"starts_full": True, "availability": 0.95}},
        {"charger": {"power_kw": None, "swap_minutes": 9}, "routing": "free", "circuit_loads": 2},
        {"delays": [{"name": "Fault", "start": "01:00", "minutes": 20, "stops": ["Bay"]}]},
    ],
)
def test_battery_trucks_are_kept_charged_and_their_stops_are_played(changes):
    mine = one_ramp(mill={"demand_t": 1400}, **changes)
    trucks = [charging((4, "Bay"), (3, "Bay"), truck=name).trucks for name in ("E-01", "E-02")]
    found = annealed(mine, minehaul.Plan(trucks=[*trucks[0], *trucks[1]]), variation=0, rounds=30)
    for rank, plan in found:
        assert minehaul.check(mine, plan).violations == ()
        assert rank.value == pytest.approx(minehaul.simulate(mine, plan, variation=0).expected_cost)
    assert found[-1][0] < found[0][0]
    assert found[-1][0][:2] == (0, 0)
