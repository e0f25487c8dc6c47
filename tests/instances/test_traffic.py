"""The parts of a plan's CO2 with lines and regeneration, and the estimate for a new line."""

import pytest

import minehaul
from instances.network.traffic import traffic
from tests.support.electric import charging, one_ramp

PLAN = charging((3, "Bay"), (4, "Bay"))
DOWNHILL = [{"start": "Face", "end": "Mill", "km": 2, "gradient_pct": -8}]
OWN_KWH = [{"pit": "Face", "crusher": "Mill", "loaded_kwh": 50}]
DIESEL = {"battery_kwh": None, "charge_kw": None, "regeneration": 0, "fuel_per_kwh": 0.25, "fuel_price": 1.5}


def traffic_of(mine, plan=PLAN):
    account = minehaul.check(mine, plan)
    return traffic(mine, plan, account), account


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"truck": {"fuel_per_hour": 20}},
        {"truck": {"empty_t": 20}, "segments": DOWNHILL},
        {"roads": OWN_KWH},
    ],
    ids=["ramp", "auxiliaries", "braking gives a surplus", "a road has its own kWh"],
)
def test_the_four_parts_add_up(changes):
    found, account = traffic_of(one_ramp(**changes))
    parts = found.lifting_kg + found.rolling_kg + found.idling_kg + found.other_kg
    assert parts == pytest.approx(account.co2_kg, abs=1e-3)
    assert found.regenerated_kg > 0
    assert bool(found.other_kg) == ("roads" in changes)


def test_a_segment_has_the_kwh_of_its_line_less_what_braking_gives_back():
    found, account = traffic_of(one_ramp())
    ramp, level = found.segments
    assert found.regenerated_kg == pytest.approx(7 * 0.6 * 32.7 * 0.5)
    assert (ramp.litres, ramp.kwh) == pytest.approx((0, 7 * (109 / 0.9 - 0.6 * 32.7)))
    assert (ramp.kwh + level.kwh, ramp.co2_kg + level.co2_kg) == pytest.approx((account.kwh, account.co2_kg))
    assert ramp.line_kwh == level.line_kwh == 0  # one has a line, and the other is level


@pytest.mark.parametrize(
    "truck",
    [DIESEL, {}, {"charge_kw": 600}],
    ids=["diesel", "battery", "the line gives more than a trip takes"],
)
def test_the_estimate_for_a_line_is_what_the_checker_finds_for_the_same_trips(truck):
    wired = one_ramp(truck={**truck, "fixed_cost": 0}, charger={"stop_minutes": 0})
    plan = charging(7) if truck is DIESEL else PLAN
    found, before = traffic_of(minehaul.change(wired, {"segments.*.trolley": None}), plan)
    after = minehaul.check(wired, plan)
    ramp = found.segments[0]
    assert (ramp.line_cost, ramp.line_litres, ramp.line_co2_kg) == pytest.approx(
        (before.cost.total - after.cost.total, before.litres - after.litres, before.co2_kg - after.co2_kg)
    )
    saved = before.truck_minutes + before.charging_minutes - after.truck_minutes - after.charging_minutes
    assert ramp.line_minutes == pytest.approx(saved)
    assert saved >= 7 * 5
