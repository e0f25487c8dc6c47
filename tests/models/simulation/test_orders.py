"""Trucks with orders of their own, trucks that have begun a load, and the cost of waiting."""

import numpy as np
import pytest

import minehaul
from models.simulation.layout import Layout
from models.simulation.shifts import drive
from tests.support.mines import two_pits

SERVICE = {"name": "Service", "start": "00:10", "minutes": 30, "stops": ["B"]}


def mine(truck=(), **changes):
    """A cycle from `near` takes 5 + 10 + 10 minutes."""
    sites = {"near": {"load_minutes": 5}, "far": {"load_minutes": 5}, "mill": {"demand_t": 60}}
    truck = {"count": 2, "unit_numbers": ["A", "B"], **dict(truck)}
    return two_pits(shift_minutes=200, truck=truck, **sites, **changes)


def plan(*pits):
    rows = zip("AB", pits, strict=True)
    return minehaul.Plan(
        trucks=[{"truck": name, "type": "T", "pit": pit, "crusher": "mill", "trips": 3} for name, pit in rows]
    )


def first_tipped(played):
    return {load.truck: load.tipped_at for load in reversed(played.loads)}


@pytest.mark.parametrize("dispatch", ["plan", "live"])
def test_a_delay_stops_only_the_truck_that_it_names(dispatch):
    played = minehaul.simulate(mine(delays=[SERVICE]), plan("near", "near"), variation=0, dispatch=dispatch)
    assert first_tipped(played) == pytest.approx({"A": 15, "B": 50})


@pytest.mark.parametrize(
    ("unit", "pits"), [({}, {"far", "near"}), ({"works_at": ["far"]}, {"far"}), ({"down": True}, set())]
)
def test_the_dispatcher_keeps_a_truck_to_its_orders(unit, pits):
    ordered = mine(units=[{"name": "A", **unit}], delays=[SERVICE | {"minutes": 190}])
    rows = [row.replace(trips=1) if row.truck == "A" else row for row in plan("far", "near").trucks]
    played = minehaul.simulate(ordered, minehaul.Plan(trucks=rows), variation=0, dispatch="live")
    assert {load.pit for load in played.loads if load.truck == "A"} == pits


@pytest.mark.parametrize(("ready", "tipped"), [(-2, [18, 13]), (-8, [15, 7])])
def test_a_truck_that_has_begun_its_load_goes_on_from_there(ready, tipped):
    layout = Layout(mine())
    schedule = layout.schedule(plan("near", "near"))._replace(ready=np.array([0.0, ready]))
    shifts = drive(layout, schedule, np.ones((1, 6, 4)), compiled=False)
    assert shifts.tipped_at[0, [0, 3]] == pytest.approx(tipped)


def test_the_expected_cost_adds_the_hours_of_waiting():
    played = minehaul.simulate(mine({"cost_per_hour": 120}), plan("near", "near"), variation=0)
    assert (played.waiting_minutes, played.expected_cost) == pytest.approx((5, played.planned_cost + 10))
