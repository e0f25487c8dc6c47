"""Battery trucks that stop to charge, and queue for a bay."""

import pytest

import minehaul
from tests.support.electric import charging, one_ramp

BOTH = minehaul.Plan(trucks=[*charging((2, "Bay"), 2).trucks, *charging((2, "Bay"), 2, truck="E-02").trucks])


def played(mine):
    return minehaul.simulate(mine, BOTH, variation=0)


@pytest.mark.parametrize(("bays", "waiting"), [(1, 7), (2, 0)])
def test_trucks_queue_for_a_bay(bays, waiting):
    """The second truck is one loading, or 3 minutes, behind the first."""
    shift = played(one_ramp(charger={"bays": bays, "power_kw": None, "swap_minutes": 10}))
    first, second = (load for load in shift.loads if load.charger)
    assert (first.at_charger, first.charged_at) == pytest.approx((first.tipped_at + 3, first.tipped_at + 13))
    assert second.charging_from - second.at_charger == pytest.approx(waiting)
    assert (shift.queues[-1].label, shift.queues[-1].waiting_minutes) == (
        "charger Bay",
        pytest.approx(waiting),
    )


def test_a_charge_puts_back_the_trips_after_it_too_and_costs_what_the_checker_says():
    shift = played(mine := one_ramp())
    stop = shift.loads[1]
    assert stop.charged_kwh == pytest.approx(4 * 19.24, abs=0.02)
    assert stop.charged_at - stop.charging_from == pytest.approx(stop.charged_kwh / 240 * 60)
    assert shift.planned_cost == pytest.approx(minehaul.check(mine, BOTH).cost.total)
    assert shift.expected_cost == pytest.approx(shift.planned_cost + shift.waiting_minutes)


def test_a_delay_stops_a_charger():
    delays = [{"name": "Fault", "start": "00:00", "minutes": 100, "stops": ["Bay"]}]
    stop = played(one_ramp(delays=delays)).loads[1]
    assert stop.charged_at == pytest.approx(100 + stop.charged_kwh / 240 * 60)
