"""The dispatcher follows each battery. On the ramp, a trip takes 19.24 of its 100 kWh."""

from collections import defaultdict

import pytest

import minehaul
from heuristics.dispatch.batteries import ChargeOrder
from instances.legs import LegTable
from tests.support.electric import charging, one_ramp

LOAD = minehaul.Order("Face", "Mill")
PLAN = charging((3, "Bay"), (4, "Bay"))
TWO = [{"name": "Bay", "power_kw": 600}, {"name": "Slow", "power_kw": 100}]


def two_tips(**changes):
    """The dump is far, and reaches no charger. A trip there takes 45.4 kWh."""
    mine = one_ramp(charger={"crushers": ["Mill"]}, truck={"battery_kwh": 150}).to_dict()
    mine["crushers"].append({"name": "Dump", "demand_t": 700, "dump_minutes": 1})
    mine["segments"].append({"start": "Rim", "end": "Dump", "km": 5})
    return minehaul.Instance.from_dict(mine | {"shift_minutes": 480, "routing": "free"} | changes)


def circuits():
    rows = [("Dump", None), ("Mill", "Bay")] * 5
    common = {"type": "E", "pit": "Face", "trips": 1}
    trucks = [
        common | {"truck": name, "crusher": tip, "charge": stop} for name in "abc" for tip, stop in rows
    ]
    return minehaul.Plan(trucks=trucks)


def test_a_truck_is_sent_to_charge_until_it_has_charged():
    mine = one_ramp()
    dispatcher = minehaul.Dispatcher(mine, PLAN)
    assert dispatcher.order("E-01", 0) == LOAD
    assert dispatcher.order("E-01", 15, battery_kwh=19) == ChargeOrder("Bay", 81)
    dispatcher.arrived("E-01", 18)
    dispatcher = minehaul.Dispatcher.restore(mine, PLAN, dispatcher.state())
    assert dispatcher.order("E-01", 30) == ChargeOrder("Bay", 81)
    dispatcher.charged("E-01", 39)
    assert dispatcher.order("E-01", 39) == LOAD
    dispatcher.charged("E-01", 40)  # sent twice
    assert dispatcher.order("E-01", 64) == LOAD
    assert dispatcher.order("E-01", 89) == LOAD
    assert dispatcher.order("E-01", 114) == ChargeOrder("Bay", pytest.approx(3 * 19.24))


def test_a_truck_goes_to_another_charger_or_stands_when_its_own_is_down():
    dispatcher = minehaul.Dispatcher(one_ramp(chargers=TWO), PLAN)
    dispatcher.order("E-01", 0)
    assert dispatcher.order("E-01", 15, battery_kwh=10) == ChargeOrder("Bay", 90)
    assert dispatcher.down("Bay", 16) == ["E-01"]
    assert dispatcher.order("E-01", 16) == ChargeOrder("Slow", 90)
    assert dispatcher.down("Slow", 17) == ["E-01"]
    assert dispatcher.order("E-01", 17) is None
    dispatcher.withdraw("E-01", 18)
    dispatcher.enter("E-01", "E", {"Face": 0})
    assert dispatcher.order("E-01", 19) is None  # it is still empty
    assert dispatcher.order("E-01", 20, battery_kwh=20) == LOAD


def test_a_loaded_truck_is_not_sent_on_to_a_tip_beyond_its_charge():
    for kwh, crusher in ((30, "Mill"), (100, "Dump")):
        dispatcher = minehaul.Dispatcher(two_tips(), circuits())
        dispatcher.down("Dump", 0)
        assert dispatcher.order("a", 0, battery_kwh=kwh) == LOAD
        assert dispatcher.loaded("a", 3) == LOAD
        dispatcher.up("Dump", 4)
        assert dispatcher.down("Mill", 5) == ["a"]
        assert dispatcher.loaded("a", 5).crusher == crusher


@pytest.mark.parametrize(("kwh", "error"), [(101, "E holds 100 kWh"), (-1, "at least 0")])
def test_a_charge_that_cannot_be_is_refused(kwh, error):
    with pytest.raises(minehaul.InputError, match=error):
        minehaul.Dispatcher(one_ramp(), PLAN).order("E-01", 0, battery_kwh=kwh)


@pytest.mark.parametrize("stopped", [0, 120, 420], ids=["working", "down for a while", "down to the end"])
def test_no_simulated_truck_runs_out(stopped):
    mine = two_tips(delays=[{"name": "Fault", "start": "01:00", "minutes": stopped, "stops": ["Bay"]}])
    legs = LegTable(mine)
    for seed in range(5):
        played = minehaul.simulate(mine, circuits(), dispatch="live", variation=0.3, runs=1, seed=seed)
        used = defaultdict[str, float](float)
        last = {}
        for load in played.loads:
            back = legs.empty(last.get(load.truck, load.crusher), "Face", "E").fuel
            used[load.truck] += back + legs.loaded("Face", load.crusher, "E").fuel - 20  # from the line
            last[load.truck] = load.crusher
            assert used[load.truck] <= 150 + 1e-6
            if load.charger:
                assert load.crusher == "Mill"
                assert not 60 < load.charged_at < 60 + stopped
                used[load.truck] = 0
        assert played.tipped_t >= {0: 2500, 120: 2000, 420: 600}[stopped]
