"""Generated electric mines, and the example."""

import pytest

import minehaul
from instances.electric.doubts import electric_doubts
from instances.generator import generate_with_plan


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("routing", ["fixed", "free"])
def test_the_drawn_plan_charges_and_keeps_every_rule(seed, routing):
    mine, plan = generate_with_plan(8, 4, 30, types=3, electric=True, routing=routing, seed=seed)
    account = minehaul.check(mine, plan)
    assert account.feasible
    assert min(account.charging_minutes, account.litres, account.kwh) > 0
    assert mine.movement == ("fixed" if routing == "fixed" else "circuits")
    assert not list(electric_doubts(mine))


def test_it_is_read_by_its_name():
    assert minehaul.read("electric-5x3-12-s8") == minehaul.generate(5, 3, 12, types=3, electric=True, seed=8)


def test_periods_are_refused():
    with pytest.raises(minehaul.InputError, match="electric or has periods"):
        minehaul.generate(electric=True, periods=2)


def test_the_example_raises_no_doubt():
    assert not list(electric_doubts(minehaul.read("electric-pit")))
