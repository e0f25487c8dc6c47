"""Generated mines are repeatable and feasible."""

import pytest

from instances.checker import check
from instances.errors import InputError
from instances.generator import generate, generate_named, generate_with_plan


@pytest.mark.parametrize("shift", [False, True])
@pytest.mark.parametrize(
    ("pits", "crushers", "trucks", "types"),
    [(1, 1, 1, 1), (2, 7, 3, 3), (10, 5, 40, 1), (31, 2, 200, 10), (3, 1, 500, 2)],
)
def test_the_drawn_plan_meets_every_limit(pits, crushers, trucks, types, shift):
    for seed in range(5):
        mine, plan = generate_with_plan(pits, crushers, trucks, types=types, shift=shift, seed=seed)
        assert check(mine, plan).violations == ()
        assert mine.requires_haulage
        assert (len(mine.pits), len(mine.crushers), len(mine.fleet)) == (pits, crushers, types)
        assert sum(kind.count for kind in mine.fleet) == trucks


def test_the_seed_decides_the_mine():
    first, again, other = (generate(types=2, shift=True, seed=seed) for seed in (3, 3, 4))
    assert first == again
    assert first.roads != other.roads


@pytest.mark.parametrize(
    ("sizes", "text"),
    [
        ({"pits": 0}, "pits: must be at least 1"),
        ({"periods": 101}, "periods: must be from 1 to 100"),
        ({"periods": 2, "crushers": 2}, "the mill, the stockpile and a dump"),
        ({"periods": 2, "slack": 1}, "less than 100%"),
        ({"slack": 0.2}, "give periods too"),
        ({"seed": -1}, "seed: must not be negative"),
        ({"types": 3, "trucks": 2}, "need at least 3 trucks"),
        ({"trucks": 10**9}, "past the limit of 100,000"),
        ({"pits": 10**6, "crushers": 10**6}, "past the limit of 1,000,000"),
    ],
)
def test_impossible_sizes(sizes, text):
    with pytest.raises(InputError, match=text):
        generate(**sizes)


@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((3, 3, 3), {"periods": 1}),
        ((16, 4, 14), {"periods": 6, "types": 2, "slack": 0}),
        ((30, 3, 9), {"periods": 2, "types": 3}),
        ((12, 4, 12), {"periods": 4, "routing": "free", "slack": 0}),
        ((9, 3, 12), {"periods": 3, "ramps": True}),
    ],
)
def test_the_drawn_week_meets_every_limit(sizes, options):
    mine, plan = generate_with_plan(*sizes, **options, seed=1)
    assert check(mine, plan).violations == ()
    assert (len(mine.pits), len(mine.crushers), mine.fleet_size) == sizes
    assert len(mine.periods) == options["periods"]
    assert generate_named(mine.name) == mine


def test_a_week_has_moves_within_a_period_and_its_slack_sets_the_target():
    mine, plan = generate_with_plan(16, 4, 14, periods=6, slack=0.2)
    assert len({(stay.period, stay.shovel) for stay in plan.shovels}) < len(plan.shovels)
    assert mine.limits[0].min == pytest.approx(0.8 * check(mine, plan).tonnes, abs=1)
