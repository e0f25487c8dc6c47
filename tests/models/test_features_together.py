"""Where two features meet: circuits, batteries, roads' fixed costs, placed shovels and orders."""

from dataclasses import replace

import numpy as np
import pytest

from heuristics.annealing.relocation import Relocator
from heuristics.paper.rounding.decoder import rounding_decoder
from heuristics.tours import laps
from instances.checker import check
from instances.mine import Instance
from models.bounds.pricing import relax_circuits, round_trips
from models.bounds.relaxation import Relaxation
from models.clock import Clock
from models.diagnosis.estimates import estimates
from models.exact.proving import prove_form
from models.form import easing
from models.form.building import build_form
from models.form.duties import on_walks
from models.form.plans import to_plan
from models.form.run import Run
from tests.support.electric import one_ramp
from tests.support.mines import two_pits

CIRCUITS = {"routing": "free", "circuit_loads": 2}


def on_round_trips(form):
    return on_walks(form, round_trips(form, form.most_trips >= 1))


def legs_of_laps(form, count):
    return np.append([count, count], np.zeros(len(form.lanes) - 2, dtype=np.int64))


@pytest.mark.parametrize("starts_full", [False, True])
def test_legs_of_battery_trucks_are_cut_into_circuits_with_their_stops(starts_full):
    chargers = [{"name": name, "power_kw": 600, "stop_minutes": 3} for name in ("Bay", "Other")]
    pits = [{"name": name, "node": "Face", "load_minutes": 3} for name in ("A", "B")]
    mine = one_ramp(truck={"starts_full": starts_full}, chargers=chargers, pits=pits, **CIRCUITS)
    form = build_form(mine)
    flow = np.zeros(len(form.lanes), dtype=np.int64)
    flow[:4] = 7, 2, 7, 2
    tours = laps.cut(form, flow)
    assert tours.counts(form.lanes)[:4].tolist() == [7, 2, 7, 2]
    assert check(mine, to_plan(mine, form.lanes, flow, tours)).feasible


@pytest.mark.parametrize("changes", [{"truck": {"battery_kwh": 19}}, {"charger": {"bays": 0}}])
def test_legs_whose_trucks_cannot_be_kept_charged_give_no_circuits(changes):
    form = build_form(one_ramp(**changes, **CIRCUITS))
    assert laps.cut(form, legs_of_laps(form, 7)) is None


def test_a_chargers_minutes_are_not_rounded_to_what_the_listed_circuits_use():
    # A lap takes 4.81 minutes at the bay. Circuits that are not listed could use the last 4.31 of its 240.
    listed = on_round_trips(build_form(one_ramp(**CIRCUITS)))
    assert listed.upper[-1] == pytest.approx(240)


def test_a_co2_cap_is_not_rounded_to_whole_legs_where_circuits_emit_more_than_their_legs():
    # As if each leg emitted a multiple of 10 kg. Energy that a trip cannot keep adds any amount to that.
    form = build_form(one_ramp(co2_cap_kg=1005, **CIRCUITS))
    row = np.flatnonzero(form.summing("co2_kg", "mine"))
    step = form.sides.step.copy()
    step[row] = 10_000
    form = replace(form, sides=form.sides._replace(step=step))
    listed = on_round_trips(form)
    assert form.upper[row] == 1000
    assert listed.upper[listed.summing("co2_kg", "mine")] == pytest.approx(1005)


def test_listed_circuits_and_all_others_bear_the_same_share_of_a_roads_fixed_cost():
    # Two round trips fit a shift. By the shortest way back, the legs alone would allow five loads.
    mine = Instance(
        shift_minutes=60,
        circuit_loads=1,
        routing="free",
        pits=[{"name": "A"}, {"name": "B", "available_t": 0}],
        crushers=[{"name": "Mill", "demand_t": 20}],
        fleet=[{"name": "T", "payload_t": 10, "count": 1, "fixed_cost": 5}],
        roads=[
            {"pit": "A", "crusher": "Mill", "loaded_minutes": 10, "empty_minutes": 20, "fixed_cost": 100},
            {"pit": "B", "crusher": "Mill", "loaded_minutes": 50, "empty_minutes": 2},
        ],
    )
    form = build_form(mine)
    found = relax_circuits(form, form.most_trips >= 1, Relaxation(form).solve(capped=False), Clock())
    assert found.prices.of_laps(form.lanes, found.needed) == pytest.approx([0], abs=1e-9)
    assert found.bound <= 105


def test_the_nearest_plan_may_pass_a_demand_on_a_road_with_a_fixed_cost():
    # The faces hold just what is asked for, but the yard has no road, so the mill may take a whole load more.
    mine = two_pits(near={"available_t": 45}, far={"available_t": 0}, mill={"demand_t": 25})
    roads = [mine.roads[0].replace(fixed_cost=1)]
    mine = mine.replace(crushers=[*mine.crushers, {"name": "yard", "demand_t": 20}], roads=roads)
    run = Run(easing.nearest(build_form(mine)))
    prove_form(run)
    assert run.best.tolist() == [3]


def test_the_decoder_rounding_keeps_to_the_minutes_of_a_bay_that_swaps():
    service = {"name": "Service", "start": "00:00", "minutes": 220, "stops": ["Bay"]}
    form = build_form(one_ramp(charger={"swap_minutes": 6}, delays=[service]), "tonnes")
    decoder = rounding_decoder(Run(form))
    for genes in np.random.default_rng(0).uniform(-1, 1, (10, decoder.length)):
        assert form.allows(decoder.trips(genes))


def test_a_shovel_takes_the_loads_of_battery_trucks_along_to_a_better_face():
    pits = [{"name": name, "node": "Face", "grades": {"fe": fe}} for name, fe in (("A", 10), ("B", 50))]
    mill = {"grade_target": {"fe": 50}, "grade_cost": {"fe": 1}}
    form = build_form(one_ramp(pits=pits, mill=mill, shovels=[{"name": "S", "load_rate_tph": 2000}]))
    trips = np.zeros(len(form.lanes), dtype=np.int64)
    trips[0] = 7
    relocator = Relocator(form, np.random.default_rng(0))
    assert relocator._search(np.array([0]), trips, 1.0).trips.sum() == 7
    assert relocator.propose(trips, 10.0, 1000).tolist() == [False, True]


def test_the_trucks_that_a_mine_calls_for_include_those_that_are_down():
    truck = {"count": 4, "unit_numbers": ["a", "b", "c", "d"]}
    mine = two_pits(truck=truck, units=[{"name": "a", "down": True}, {"name": "b", "down": True}])
    first = next(estimates(build_form(mine), 5))
    assert first.reason.endswith("call for at least 6")
