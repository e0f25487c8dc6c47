"""`replan` with batteries, on the ramp where a cycle takes 25 minutes and a charge lasts five trips."""

import pytest

import minehaul
from instances.checker import check_rest
from instances.situation import Situation
from tests.support.electric import charging, one_ramp

TRIP_KWH = 19.24
PLAN = charging((5, "Bay"), (2, "Bay"))
ALONE = {"count": 1}
TWO_CHARGERS = [{"name": "Bay", "power_kw": 600, "stop_minutes": 3}, {"name": "Yard", "power_kw": 200}]


def rows(result):
    return [(row.trips, row.charge) for row in result.plan.trucks]


def test_with_nothing_wrong_a_truck_goes_on_from_its_charge():
    result = minehaul.replan(one_ramp(), PLAN, "01:10")
    assert (rows(result), result.rest.calls, result.misses) == ([(2, "Bay"), (2, "Bay")], (), ())
    assert result.rest.used_kwh["E-01"] == pytest.approx(3 * TRIP_KWH, abs=0.05)
    assert result.cost.total == pytest.approx(minehaul.check(one_ramp(), PLAN).cost.total)


def test_the_checker_holds_a_battery_from_the_charge_that_it_has():
    result = minehaul.replan(one_ramp(), PLAN, "01:10")
    situation = Situation(one_ramp(), result.rest.replace(as_planned={}))
    assert check_rest(situation, result.plan).feasible
    [broken] = check_rest(situation, charging((4, "Bay"))).violations
    assert (broken.unit, broken.amount) == ("kWh", pytest.approx(7 * TRIP_KWH - 100, abs=0.1))
    [lower] = check_rest(situation, charging((2, "Bay"), 2)).violations
    assert "less than it began with" in lower.text


def test_a_truck_is_sent_to_another_charger():
    mine = one_ramp(truck=ALONE, chargers=TWO_CHARGERS)
    result = minehaul.replan(mine, PLAN, "01:10", down=["Bay"])
    assert (rows(result), result.misses) == ([(2, "Yard"), (2, "Yard")], ())
    assert result.rest.calls[1].endswith("for 4 more loads. Charge at Yard after loads 2 and 4.")
    assert result.rest.carry_on_t == pytest.approx(500)


def test_with_no_charger_a_truck_hauls_only_what_its_battery_holds():
    result = minehaul.replan(one_ramp(truck=ALONE), PLAN, "01:10", down=["Bay"])
    assert (rows(result), result.rest.lost_t) == ([(2, None)], 200)


def test_without_its_line_a_truck_charges_before_a_trip_that_it_could_not_finish():
    mine = one_ramp(truck=ALONE | {"battery_kwh": 200})
    result = minehaul.replan(mine, charging((7, "Bay")), "01:35", down=["Line"], done=charging(4))
    assert result.rest.calls[0].endswith(
        "the trolley line Line is down for the rest of the shift. Drive without it."
    )
    assert "Charge at Bay first." in result.rest.calls[1]
    assert set(rows(result)) == {(1, "Bay")}
    assert next(use.used for use in result.usage if use.kind == "trolley") == 0
