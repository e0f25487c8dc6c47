"""The Python interface."""

import pytest

import minehaul
from instances.fields import TABLES
from tests.support.mines import two_pits


@pytest.mark.parametrize("method", ["auto", "highs", "highs-per-truck", "cpsat"])
def test_read_solve_check(method):
    mine = minehaul.read("paper")
    result = minehaul.solve(mine, method=method, time_limit=120, seed=0)
    assert (result.status, result.stopped_by, result.gap, result.warnings) == ("optimal", "proof", 0, ())
    assert result.bound == result.cost.total == pytest.approx(1305.920419, abs=1e-6)
    assert minehaul.check(mine, result.plan).cost == result.cost
    assert len(result.plan.to_frame()) == 26


def test_the_item_of_every_table_is_exported_and_every_name_loads():
    exported = {getattr(minehaul, name) for name in minehaul.__all__}
    assert {table.kind for table in TABLES.values()} <= exported


def test_options_reach_the_method_and_a_seed_repeats():
    mine = minehaul.read("paper-actual")
    first, again = (minehaul.solve(mine, "agwo", seed=3, wolves=10, generations=4) for _ in range(2))
    assert (first.evaluations, first.stopped_by) == (40, "evaluations")
    assert first.plan == again.plan


def test_an_infeasible_mine_is_a_result_and_not_an_error():
    result = minehaul.solve(two_pits(truck={"count": 3}), "highs")
    assert (result.status, result.plan, result.cost) == ("infeasible", None, None)
    assert result.diagnosis.remedies[1].changes[0].new == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instance": "paper"}, "as minehaul.read"),
        ({"instance": two_pits(), "start": "plan.json"}, "start: must be a Plan"),
        ({"instance": two_pits(), "timelimit": 3}, "timelimit: not an option of auto"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(minehaul.InputError, match=message):
        minehaul.solve(**arguments)


def test_write_takes_a_mine_and_points_to_save_for_a_result(tmp_path):
    with pytest.raises(minehaul.InputError, match=r"minehaul.save\(\) writes a result"):
        minehaul.write(minehaul.solve(two_pits(), "greedy"), tmp_path / "plan.json")
