"""The mines that the sweep draws."""

import pytest

import minehaul
from benchmarks.sweep.mines.drawing import FEATURES, draw, name_of
from benchmarks.sweep.tasks import TASKS, in_turn

NAMES = [name_of(3, number, most=60) for number in range(80)]


@pytest.fixture(scope="module")
def mines():
    return [draw(name) for name in NAMES]


def test_every_feature_is_drawn_and_the_witness_keeps_every_rule(mines):
    assert {label for mine in mines for label in mine.labels} >= set(FEATURES)
    assert {limit.of for mine in mines for limit in mine.instance.limits} == {"tonnes", "loads", "trucks"}
    assert {mine.instance.movement for mine in mines} == {"fixed", "circuits", "free"}
    assert any(mine.instance.has_batteries for mine in mines)
    assert any(mine.instance.trolleys for mine in mines)
    for mine in mines:
        assert mine.instance.requires_haulage
        assert minehaul.check(mine.instance, mine.witness).violations == ()


def test_fleets_span_the_whole_range():
    trucks = sorted(int(name_of(1, number).rpartition("t")[2]) for number in range(20))
    assert 10 <= trucks[0] < 20
    assert 1000 < trucks[-1] <= 2000


@pytest.mark.parametrize(
    ("feature", "field"),
    [
        ("limits", "limits"),
        ("co2-cap", "co2_cap_kg"),
        ("max-shovels", "max_shovels"),
        ("circuits", "circuit_loads"),
    ],
)
def test_leaving_a_rule_out_changes_nothing_else(mines, feature, field):
    having = [
        mine for mine in mines if feature in mine.labels and (feature == "limits" or not mine.instance.limits)
    ]
    if feature == "circuits":  # free routing takes no batteries
        having = [mine for mine in having if "chargers" not in mine.labels]
    assert having
    for mine in having:
        expected = mine.instance.to_dict()
        del expected[field]
        without = draw(mine.instance.name, frozenset([feature]))
        assert (without.instance.to_dict(), without.witness) == (expected, mine.witness)


def test_leaving_part_of_the_layout_out_keeps_the_other_features(mines):
    mine = next(mine for mine in mines if "delays" in mine.labels)
    without = draw(mine.instance.name, frozenset(["delays"]))
    assert without.instance.delays == ()
    assert without.labels == tuple(label for label in mine.labels if label != "delays")


def test_more_freedom_changes_the_mine_and_still_admits_the_witness(mines):
    for task in (task for task in TASKS.values() if task.kind == "freedom"):
        asked = [(task.asked(mine), mine) for mine in mines[:30] if task.suits(mine.instance)]
        assert any(freer != mine.instance for freer, mine in asked)
        assert all(minehaul.check(freer, mine.witness).feasible for freer, mine in asked)


def test_every_task_has_its_turn(mines):
    assert {name for mine in mines[:20] for name in in_turn(mine)} == TASKS.keys() - {"random"}
