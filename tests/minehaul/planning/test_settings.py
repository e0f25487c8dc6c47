"""Settings are checked once, and name what is wrong."""

from math import inf, nan

import numpy as np
import pytest

from instances.errors import InputError
from minehaul.planning.settings import Settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "hihgs"}, "did you mean 'highs'"),
        ({"method": None}, "unknown method"),
        ({"objective": "carbon"}, "objective: must be one of cost, co2, tonne-km"),
        *(({"time_limit": bad}, "time_limit: must be a number") for bad in (0, -1, nan, "5", True)),
        *(({"seed": bad}, "seed: must be a whole number") for bad in (-1, 1.5, 2**31, None)),
        ({"gap": 5}, "gap: must be a number from 0 to 1"),
        ({"evaluations": 0}, "evaluations: must be a whole number"),
        ({"method": "agwo", "options": {"wolfs": 9}}, "did you mean 'wolves'"),
        ({"method": "highs", "options": {"wolves": 9}}, "wolves: not an option of highs"),
        ({"method": "agwo", "options": {"wolves": 2}}, "wolves: must be a whole number from 3"),
        ({"method": "agwo", "evaluations": 9, "options": {"generations": 9}}, "give only one"),
    ],
)
def test_a_wrong_setting_is_named(given, message):
    with pytest.raises(InputError, match=message):
        Settings(**given)


def test_every_fault_is_reported_at_once():
    with pytest.raises(InputError) as caught:
        Settings(seed=-1, gap=2)
    assert [problem.split(":")[0] for problem in caught.value.problems] == ["seed", "gap"]


@pytest.mark.parametrize(
    ("settings", "seconds"),
    [
        (Settings(), 60),
        (Settings(evaluations=5), 60),
        (Settings("agwo"), inf),
        (Settings("agwo", time_limit=np.float32(2), seed=np.int64(1)), 2),
        (Settings("annealing"), 60),
        (Settings("annealing", evaluations=5), inf),
    ],
)
def test_a_counted_search_has_no_time_limit_by_default(settings, seconds):
    assert settings.seconds == seconds
