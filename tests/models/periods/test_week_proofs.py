"""Each program for a mine with stays holds all of its plans."""

from collections import Counter

import pytest

import minehaul
from benchmarks.week.agreement import compare
from models.periods import proving
from models.periods.horizon import Horizon


@pytest.mark.slow
def test_no_claim_is_contradicted_by_a_plan_or_by_brute_force():
    outcomes = [compare(seed) for seed in range(16)]
    assert [claim for _, false in outcomes for claim in false] == []
    verdicts = Counter(verdict for verdict, _ in outcomes)
    assert min(verdicts["by brute force: optimal"], verdicts["by brute force: infeasible"]) >= 2


def allows_a_plan(mine, stays, rows):
    fields = ("truck", "type", "pit", "trips")
    plan = minehaul.Plan(
        trucks=[{"crusher": "X", **dict(zip(fields, row, strict=True))} for row in rows],
        shovels=[{"shovel": shovel, "pit": pit} for shovel, pit in stays],
    )
    assert minehaul.check(mine, plan).violations == ()
    horizon = Horizon.of(mine, "cost")
    levels = (proving.each_period(horizon, detail) for detail in ("totals", "stays", "trucks"))
    return not any(proving.is_impossible(horizon, stages, 30) for stages in levels)


@pytest.mark.parametrize(("faces", "is_chain", "minutes"), [("ab", False, 100), ("abc", True, 600)])
def test_short_stays_need_many_trucks_and_little_time(faces, is_chain, minutes):
    mine = minehaul.Instance(
        shift_minutes=minutes,
        pits=[
            {"name": name, "available_t": 300, "after": list(faces[:place][-1:] * is_chain)}
            for place, name in enumerate(faces)
        ],
        crushers=[{"name": "X", "demand_t": 300 * len(faces)}],
        shovels=[{"name": "S", "load_rate_tph": 6000, "move_minutes": 10}],
        fleet=[{"name": "T", "count": 3, "payload_t": 100, "fixed_cost": 10}],
        roads=[{"pit": name, "crusher": "X", "loaded_minutes": 10, "empty_minutes": 9} for name in faces],
    )
    rows = [(f"T-{number}", "T", name, 1) for number in range(3) for name in faces]
    assert allows_a_plan(mine, [("S", name) for name in faces], rows)
