"""Our dispatcher in the real OpenMines simulator, on a small mine of our own."""

import os
import random

import numpy as np
import pytest

if not os.environ.get("MINEHAUL_REQUIRE_OPENMINES"):
    pytest.importorskip("openmines", reason="OpenMines is not installed: see .ci/run")

from openmines.src.cli.run import run_dispatch_sim
from openmines.src.dispatch_algorithms.naive_dispatcher import NaiveDispatcher
from openmines.src.mine import Mine

from minehaul import openmines


def site(name, **machines):
    return {
        "name": name,
        "position": [0, 0],
        "parkinglot": {"name": "P", "position_offset": [0, 0]},
        **machines,
    }


def shovel(name, tons):
    return {"name": name, "tons": tons, "cycle_time": 1, "position_offset": [0, 0]}


BAYS = [{"count": 2, "cycle_time": 1, "position_offset": [0, 0]}]
CONFIG = {
    "mine": {"name": "M"},
    "charging_site": {
        "name": "Depot",
        "position": [0, 0],
        "trucks": [{"type": "A", "count": 6, "capacity": 40, "speed": 25}],
    },
    "load_sites": [
        site("L1", shovels=[shovel("a", 4)]),
        site("L2", shovels=[shovel("b", 20), shovel("c", 10)]),
    ],
    "dump_sites": [site("D1", dumpers=BAYS), site("D2", dumpers=BAYS)],
    "road": {
        "l2d_road_matrix": [[2, 5], [6, 2]],
        "d2l_road_matrix": [[3, 5], [6, 2.5]],
        "charging_to_load_road_matrix": [1, 1],
        "road_event_params": {},
    },
    "sim_time": 120,
}


@pytest.fixture
def shift(tmp_path, monkeypatch):
    """Plays one shift, and returns the simulator's mine."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Mine, "dump_frames", lambda mine, **_: mine)  # in place of writing an animation

    def play(dispatcher):
        random.seed(1)
        np.random.seed(1)
        return run_dispatch_sim(dispatcher, CONFIG)

    return play


def test_the_simulators_mine_is_read_road_for_road(shift):
    mine = openmines.instance_of(shift(NaiveDispatcher()))
    assert [pit.load_rate_tph for pit in mine.pits] == [240, 1800]
    assert [(road.km, road.return_km) for road in mine.roads] == [(2, 3), (5, 5), (6, 6), (2, 2.5)]
    assert (mine.shift_minutes, mine.fleet[0].count, mine.crushers[0].bays) == (120, 6, 2)


def test_it_tips_more_than_sending_every_truck_to_the_first_site(shift):
    assert shift(openmines.Dispatcher()).produce_tons > 1.5 * shift(NaiveDispatcher()).produce_tons > 0
