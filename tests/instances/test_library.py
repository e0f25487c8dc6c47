"""The frozen mines, and mines that are read by a generated name."""

import pytest

import minehaul
from instances.terms import sense


@pytest.mark.parametrize("entry", minehaul.library().values(), ids=lambda entry: entry.name)
def test_the_checker_verifies_each_best_known_plan(entry):
    account = minehaul.check(minehaul.read(entry.name), entry.plan)
    assert account.feasible
    assert account.value(entry.objective) == pytest.approx(entry.best, rel=1e-9)
    assert sense(entry.objective) * (entry.best - entry.bound) >= 0


def test_it_has_mines_that_were_tuned_on_and_mines_that_were_not():
    assert {entry.tuned_on for entry in minehaul.library().values()} == {True, False}


@pytest.mark.parametrize(
    "options", [{}, {"types": 3}, {"types": 4}, {"shift": True}, {"types": 3, "routing": "free"}]
)
def test_a_generated_mine_is_read_by_its_name(options):
    mine = minehaul.generate(5, 3, 12, seed=8, **options)
    assert minehaul.read(mine.name) == mine


@pytest.mark.parametrize(
    ("name", "words"),
    [("uniform-5x3-12-t2-s1", "one truck type"), ("mixed-9999x999-12-s1", "past the limit")],
)
def test_a_name_that_no_mine_has_is_refused(name, words):
    with pytest.raises(minehaul.InputError, match=words):
        minehaul.read(name)
