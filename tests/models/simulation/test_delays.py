"""In the simulator, work pauses for a delay and goes on afterwards."""

import numpy as np
import pytest

import minehaul
from models.simulation.layout import Layout
from models.simulation.shifts import one_shift, play


def mine(*delays, trucks=1):
    """A cycle is 4 minutes of loading, 6 of hauling, 2 of tipping and 6 back."""
    return minehaul.Instance(
        shift_minutes=120,
        shift_start="07:00",
        delays=[{"name": "Stop", **delay} for delay in delays],
        pits=[{"name": name, "load_minutes": 4} for name in ("North", "South")],
        crushers=[{"name": "Mill", "dump_minutes": 2, "demand_t": 500 * trucks}],
        fleet=[{"name": "T", "payload_t": 100, "count": trucks}],
        roads=[{"pit": pit, "crusher": "Mill", "loaded_minutes": 6} for pit in ("North", "South")],
    )


def plan(*pits):
    rows = [
        {"truck": f"T{n}", "type": "T", "pit": pit, "crusher": "Mill", "trips": 5}
        for n, pit in enumerate(pits)
    ]
    return minehaul.Plan(trucks=rows)


@pytest.mark.parametrize(
    ("delay", "tipped"),
    [
        ({"start": "07:05", "minutes": 10}, [22, 40]),
        ({"start": "07:05", "minutes": 10, "stops": ["T"]}, [22, 40]),
        ({"start": "07:02", "minutes": 10, "stops": ["North"]}, [22, 40]),
        ({"start": "07:05", "minutes": 10, "stops": ["North"]}, [12, 30]),
        ({"start": "07:05", "minutes": 10, "stops": ["Mill"]}, [17, 35]),
        ({"start": "07:00", "minutes": 30, "stops": ["South"]}, [12, 30]),
    ],
)
def test_only_what_is_stopped_pauses(delay, tipped):
    assert [load.tipped_at for load in one_shift(mine(delay), plan("North"), variation=0)[:2]] == tipped


def test_the_compiled_loop_gives_the_same_times():
    stopped = mine(
        {"start": "07:20", "minutes": 25, "stops": ["Mill"]}, {"start": "07:40", "minutes": 9}, trucks=3
    )
    layout = Layout(stopped)
    schedule = layout.schedule(plan("North", "North", "South"))
    both = [next(play(layout, schedule, 0.2, 5, np.random.default_rng(1), compiled)) for compiled in (0, 1)]
    np.testing.assert_allclose(both[0].tipped_at, both[1].tipped_at)


def test_the_hours_on_paper_leave_out_a_break_and_a_pause_is_not_work():
    played = minehaul.simulate(mine({"start": "07:30", "minutes": 30}), plan("North"), variation=0)
    assert [(hour.planned_t, hour.tipped_t) for hour in played.hours] == [(200, 200), (300, 300)]
    assert played.truck_utilisation == pytest.approx(5 * 18 / 120)


def test_the_dispatcher_steers_round_a_blast_that_it_knows_of():
    stopped = mine({"start": "07:00", "minutes": 35, "stops": ["North"]}, trucks=2)
    first = minehaul.Plan(trucks=[row.replace(truck="T0", trips=2) for row in plan("South", "North").trucks])
    dispatcher = minehaul.Dispatcher(stopped, first)
    assert dispatcher.order("T0", 0).pit == "South"
    assert dispatcher.order("T0", 12).pit == "South"
    unwarned = minehaul.Dispatcher(mine(trucks=2), first)
    assert [unwarned.order("T0", minute).pit for minute in (0, 12)] == ["South", "North"]


def test_a_break_does_not_mislead_the_dispatcher():
    stopped = mine({"start": "07:30", "minutes": 25}, trucks=2)
    live = minehaul.simulate(stopped, plan("North", "South"), variation=0, dispatch="live")
    assert live.tipped_t == 1000
    assert not any(30 < load.tipped_at < 55 for load in live.loads)


def test_by_truck_a_truck_meets_the_same_numbers_in_any_plan():
    def tipped(trucks, **options):
        apart = mine(trucks=2).replace(crushers=[{"name": "Mill"}])
        loads = minehaul.simulate(apart, minehaul.Plan(trucks=trucks), runs=30, **options).loads
        return [load.tipped_at for load in loads if load.truck == "T1"][:3]

    first, second = plan("North", "South").trucks
    assert tipped([first, second], by_truck=True) == tipped([second.replace(trips=3)], by_truck=True)
    assert tipped([first, second]) != tipped([second.replace(trips=3)])
