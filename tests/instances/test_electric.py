"""Batteries, regeneration, chargers and trolley lines: their arithmetic, their rules and their faults."""

import pytest

import minehaul
from instances.checker import check
from instances.checker.stays import stay_minutes
from instances.electric.charges import charges_of
from instances.electric.doubts import electric_doubts
from instances.errors import InputError
from instances.legs import LegTable
from tests.support.electric import charging, one_ramp

SEVEN = charging((3, "Bay"), (3, "Bay"), 1)
DIESEL = {"battery_kwh": None, "charge_kw": None, "regeneration": 0, "fuel_per_kwh": 0.25}
DIESEL |= {"fuel_price": 1, "co2_kg_per_fuel": 2.7}
DOWNHILL = [{"start": "Face", "end": "Mill", "km": 2, "gradient_pct": -10}]


def used(account, kind):
    return next(use for use in account.usage if use.kind == kind)


def test_the_hand_calculation():
    mine = one_ramp()
    legs = LegTable(mine)
    up, down = legs.loaded("Face", "Mill", "E"), legs.empty("Mill", "Face", "E")
    assert (up.driving, down.driving) == pytest.approx((5 + 6, 6 + 4))
    assert up.under == (("Line", pytest.approx(5), pytest.approx(109 / 0.9)),)
    assert (up.fuel, down.fuel) == pytest.approx((1.2 * 32.7, 1.2 * 16.35 - 0.6 * 32.7), abs=1e-9)
    assert legs.battery_kwh("Face", "Mill", "Face", "E") == pytest.approx(39.24 - 20)

    charges = charges_of(legs, SEVEN.tours()[0])
    assert [(own.trip, own.kwh, own.bay_minutes) for own in charges] == [
        (3, pytest.approx(76.96), pytest.approx(19.24)),
        (6, pytest.approx(57.72), pytest.approx(14.43)),
    ]
    account = check(mine, SEVEN)
    assert account.feasible
    assert (account.truck_minutes, account.charging_minutes) == pytest.approx((175, 39.67))
    assert (account.litres, account.kwh, account.fuel) == pytest.approx((0, 1122.458, 274.68), abs=1e-3)
    assert account.co2_kg == pytest.approx(518.84)
    assert account.cost.total == pytest.approx(500 + 214.67 + 54.936 + 152.6)
    assert (used(account, "charging").used, used(account, "trolley").used) == pytest.approx((33.67, 35))
    assert stay_minutes(legs, SEVEN.tours()) == {"Face": pytest.approx(214.67)}


def test_a_diesel_truck_on_a_line_has_litres_and_kwh():
    account = check(one_ramp(truck=DIESEL), charging(7))
    assert account.feasible
    assert (account.litres, account.kwh) == pytest.approx((7 * 0.25 * 49.05, 7 * 109 / 0.9))
    without = check(one_ramp(truck=DIESEL | {"trolley_kw": None}), charging(7))
    assert (without.litres, without.kwh, without.truck_minutes) == pytest.approx(
        (7 * 0.25 * 158.05, 0, 7 * 30)
    )


def test_a_truck_that_is_priced_like_electricity_burns_no_litres():
    mine = minehaul.read("battery-mine")
    kinds = {kind.name for kind in mine.fleet if kind.co2_kg_per_fuel is not None}
    road = mine.roads[0]
    for kind in mine.fleet:
        row = {"truck": "1", "type": kind.name, "pit": road.pit, "crusher": road.crusher, "trips": 1}
        account = check(mine, minehaul.Plan(trucks=[row]))
        legs = LegTable(mine)
        used = legs.loaded(road.pit, road.crusher, kind.name).fuel
        used += legs.empty(road.crusher, road.pit, kind.name).fuel
        assert used > 0
        assert (account.litres, account.kwh) == pytest.approx((0, used) if kind.name in kinds else (used, 0))
        assert account.fuel == account.litres


def test_braking_gives_back_no_more_than_the_trip_uses():
    # Down, 0.95 × 87.2 kWh come back. Up, 1.2 × 65.4 are used.
    account = check(one_ramp(segments=DOWNHILL, truck={"regeneration": 0.95}), charging(7))
    assert account.feasible
    assert (account.kwh, account.co2_kg, account.cost.fuel) == pytest.approx((0, 0, 0), abs=1e-9)


def test_a_swap_takes_its_minutes_however_empty_the_battery_is():
    account = check(one_ramp(charger={"swap_minutes": 6}), SEVEN)
    assert (used(account, "charging").used, account.charging_minutes) == (12, 18)


def test_a_truck_that_starts_full_puts_back_only_what_it_used_before():
    account = check(one_ramp(truck={"starts_full": True}), charging((2, "Bay"), 5))
    assert account.feasible
    assert used(account, "charging").used == pytest.approx(2 * 4.81)


SERVICE = {"name": "Service", "start": "00:00", "minutes": 210, "stops": ["Bay"]}
OTHER_TIP = [{"name": "Mill"}, {"name": "Dump", "node": "Rim"}]


@pytest.mark.parametrize(
    ("changes", "plan", "excess", "words"),
    [
        ({}, charging(7), 134.68, "never charges, but it must end the shift as it began"),
        ({}, charging((4, "Bay"), 3), 34.68, "counting the 57.72 kWh after its last charge"),
        ({}, charging((1, "Bay"), (6, "Bay")), 15.44, "before its charge after trip 7"),
        ({"truck": {"starts_full": True}}, charging((1, "Bay"), 6), 15.44, "after its last charge"),
        ({}, charging((4, "Bay"), (4, "Bay")), 4.48, "its stops to charge take 44.48"),
        ({"delays": [SERVICE]}, SEVEN, 3.67, "charging at Bay takes 33.67 min"),
        ({"line": {"max_trucks": 0}}, SEVEN, 35, "trucks are under Line for 35 min"),
        ({"truck": DIESEL}, SEVEN, 2, "its type E has no battery_kwh"),
        ({"crushers": OTHER_TIP, "charger": {"crushers": ["Dump"]}}, SEVEN, 1, "is not reached from Mill"),
    ],
)
def test_a_broken_rule(changes, plan, excess, words):
    (violation,) = check(one_ramp(**changes), plan).violations
    assert words in violation.text
    assert violation.amount == pytest.approx(excess)


def test_an_unknown_charger():
    with pytest.raises(InputError, match="no charger 'Bey'; did you mean 'Bay'"):
        check(one_ramp(), charging((7, "Bey")))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"charger": {"power_kw": None}}, "a charger needs power_kw, or else swap_minutes"),
        ({"charger": {"crushers": []}}, "no truck could reach this charger"),
        ({"charger": {"crushers": ["Mil"]}}, "unknown destination 'Mil'"),
        ({"line": {"name": "Lines"}}, "unknown trolley line 'Line'"),
        ({"truck": {"regeneration": 70}}, "regeneration"),
        ({"shift_minutes": None}, "a battery needs a shift"),
        ({"charger": {"name": "Mill"}, "delays": [SERVICE | {"stops": ["Mill"]}]}, "rename the charger"),
    ],
)
def test_a_fault(changes, words):
    with pytest.raises(InputError, match=words):
        one_ramp(**changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"truck": {"battery_kwh": 1.2}}, "If the figure is in MWh, give 1,200."),
        ({"truck": {"battery_kwh": 1_200_000}}, "If the figure is in Wh, give 1,200."),
        ({"charger": {"power_kw": 3}}, "If the figure is in MW, give 3,000."),
        ({"segments": [DOWNHILL[0] | {"gradient_pct": 0, "trolley": "Line"}]}, "no truck climbs there"),
        ({"segments": DOWNHILL}, "Line is above no segment"),
        ({"mill": {"material": "waste"}}, "No truck reaches the charger Bay"),
        ({"chargers": []}, "the mine has no chargers"),
        ({"truck": {"fuel_per_kwh": 0.27}}, "still the figure for diesel"),
        ({"truck": {"trolley_kw": None}}, "no truck type has trolley_kw"),
        ({"truck": DIESEL}, "no truck type has battery_kwh"),
    ],
)
def test_a_doubt(changes, words):
    (doubt,) = electric_doubts(one_ramp(**changes))
    assert words in doubt


def test_plausible_figures_raise_no_doubt():
    assert not list(electric_doubts(one_ramp()))
