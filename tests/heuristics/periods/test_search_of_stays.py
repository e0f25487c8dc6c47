"""The search for a plan with stays, and its parts."""

import numpy as np
import pytest

import minehaul
from heuristics.periods.annealing import StayAnnealer
from heuristics.periods.diving import dived
from heuristics.periods.schedule import Scheduler
from heuristics.periods.search import Search
from heuristics.periods.tables import tables_of
from heuristics.periods.trucks import TruckPlanner
from models.clock import Clock
from models.form.run import Run
from models.periods.horizon import Horizon
from tests.support.weeks import three_periods


class _FoundError(Exception):
    pass


def first_plan(mine):
    def stop(offer):
        raise _FoundError(offer.plan)

    horizon = Horizon.of(mine, "cost")
    with pytest.raises(_FoundError) as found:
        Search(Run(horizon.periods[0].form, Clock(60), send=stop), horizon).improve()
    return found.value.args[0]


@pytest.mark.parametrize("changes", [{}, {"routing": "free"}, {"routing": "free", "circuit_loads": 2}])
def test_it_plans_a_generated_week(changes):
    mine = minehaul.read("shift-8x4-10-t2-p3-s1").replace(**changes)
    assert minehaul.check(mine, first_plan(mine)).violations == ()


def test_it_plans_periods_with_no_shovel_to_place():
    mine = three_periods(shovels=[], crushers=[{"name": "Mill", "demand_t": 150}, {"name": "Pile"}])
    assert minehaul.check(mine, first_plan(mine)).violations == ()


def test_a_dive_leaves_a_shovel_for_a_small_face_that_must_be_dug():
    """The relaxation shares one shovel among the faces, and the cheap one has most of the tonnes."""
    mine = three_periods(
        pits=[{"name": "Cheap"}, {"name": "Dear", "required_t": 10}],
        crushers=[{"name": "Mill", "demand_t": 100}],
        roads=[
            {"pit": pit, "crusher": "Mill", "loaded_minutes": 4, "cost_per_trip": cost}
            for pit, cost in (("Cheap", 1), ("Dear", 2))
        ],
        shovels=[{"name": "EX", "load_minutes": 2, "at": "Cheap", "move_cost": 1}],
        stockpiles=[],
        periods=[],
    )
    horizon = Horizon.of(mine, "cost")
    scheduler = Scheduler(horizon, seed=0)
    scheduler.take_size(10, 0.2)
    schedule = dived(scheduler, horizon, horizon.state(), Clock(60), 0)
    assert not schedule.is_lacking
    assert np.array_equal(schedule.turns(), [[[0, 1]]])


@pytest.mark.parametrize(("move_minutes", "dug"), [(None, [50, 0]), (20, [50, 200])])
def test_the_annealer_digs_no_more_than_a_small_face_holds_and_then_moves_on(move_minutes, dug):
    """The shovel could load 600 t in the period, so it finishes A in ten minutes."""
    mine = three_periods(
        pits=[{"name": "A", "available_t": 50}, {"name": "B", "available_t": 200}],
        crushers=[{"name": "Mill"}],
        roads=[{"pit": pit, "crusher": "Mill", "loaded_minutes": 4, "cost_per_trip": 1} for pit in "AB"],
        shovels=[{"name": "EX", "load_minutes": 2, "at": "A", "move_minutes": move_minutes}],
        stockpiles=[],
    )
    horizon = Horizon.of(mine, "cost")
    annealer = StayAnnealer(tables_of(horizon, horizon.state(), 0.0, 0.0), np.random.default_rng(0))
    annealer.step(1.0, 1)
    assert annealer.best.dug[1] == pytest.approx(dug)


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_a_long_horizon_is_planned_in_windows_that_provide_for_its_end(routing, monkeypatch):
    """The pile must give 120 t in all, and a face that waits for one of 1,500 t must be dug."""
    taken = []
    in_window = TruckPlanner._in_window
    monkeypatch.setattr(
        TruckPlanner, "_in_window", lambda *given: taken.append(in_window(*given)) or taken[-1]
    )
    late = {"crushers.Mill.demand_t": 200, "crushers.Pile.capacity_t": 0}
    mine = three_periods(
        routing=routing,
        pits=[
            {"name": "A", "available_t": 1500, "grades": {"fe": 20}},
            {"name": "B", "available_t": 300, "required_t": 280, "grades": {"fe": 40}, "after": ["A"]},
            {"name": "C", "available_t": 300, "grades": {"fe": 60}},
            {"name": "Pile", "grades": {"fe": 30}, "shovel": "Loader", "load_minutes": 2},
        ],
        crushers=[{"name": "Mill", "demand_t": 80, "capacity_t": 200}, {"name": "Pile", "capacity_t": 20}],
        limits=[{"name": "Reclaimed", "of": "tonnes", "pits": ["Pile"], "min": 120, "max": 150}],
        periods=[{"name": f"P{number}", "set": late if number > 17 else {}} for number in range(20)],
    )
    assert minehaul.check(mine, first_plan(mine)).violations == ()
    assert any(taken)
