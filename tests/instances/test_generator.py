"""Generated mines are repeatable and feasible."""

import pytest

from instances.checker import check
from instances.errors import InputError
from instances.generator import generate, generate_with_plan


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
        ({"seed": -1}, "seed: must not be negative"),
        ({"types": 3, "trucks": 2}, "need at least 3 trucks"),
        ({"trucks": 10**9}, "past the limit of 100,000"),
        ({"pits": 10**6, "crushers": 10**6}, "past the limit of 1,000,000"),
    ],
)
def test_impossible_sizes(sizes, text):
    with pytest.raises(InputError, match=text):
        generate(**sizes)
