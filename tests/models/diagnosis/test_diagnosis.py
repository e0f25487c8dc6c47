"""Why a mine is infeasible, and whether the remedies work."""

from math import inf

import pytest

from instances.files import read
from models.diagnosis.elastic import least_repair
from models.diagnosis.infeasibility import explain
from models.form.building import build_form
from models.form.easing import side_of, stated_sides
from models.form.run import Run
from tests.support.mines import random_mine, two_pits
from tests.support.solving import Sent, apply_remedy, solve_here


def diagnose(mine):
    sent = Sent()
    explain(Run(build_form(mine), instance=mine, send=sent))
    return sent["Diagnosis"]


def changes(remedy):
    return [(change.field, change.name, change.new) for change in remedy.changes]


def is_mended(mine, remedy):
    repair = apply_remedy(mine, map(dict, remedy.changes))
    return not repair.requires_haulage or solve_here(repair, "highs").plan is not None


def test_too_few_trucks():
    found = diagnose(two_pits(truck={"count": 3}))
    assert set(found.conflict) == {"mill needs 40 t", "the fleet has only 3 trucks of type T"}
    assert [changes(remedy) for remedy in found.remedies] == [[("demand_t", "mill", 30)], [("count", "T", 4)]]
    assert found.remedies[1].changes[0].text.startswith("1 more truck of type T")
    assert all(remedy.smallest for remedy in found.remedies)
    assert not found.whole_loads


def test_one_change_comes_before_several_smaller_ones():
    mine = two_pits(near={"available_t": 20}, far={"available_t": 20}, mill={"demand_t": 60})
    tight = mine.replace(roads=[road.replace(capacity_t=30) for road in mine.roads])
    assert [len(remedy.changes) for remedy in diagnose(tight).remedies] == [1, 2]


@pytest.mark.slow
def test_the_iron_mine_is_proved_to_need_16_trucks():
    mine = read("iron-mine")
    form = build_form(mine.replace(fleet=[mine.fleet[0].replace(count=5)]))
    repair = least_repair(
        form, [key for key in stated_sides(form) if side_of(form, key).field.name == "count"], inf
    )
    assert (repair.changes[0]["new"], repair.cut_short) == (16, False)


def test_only_whole_loads_are_at_fault():
    found = diagnose(two_pits(mill={"demand_t": 41, "capacity_t": 49}))
    assert found.whole_loads
    assert "no sum of whole truckloads lies between" in found.reasons[0]
    assert [changes(r) for r in found.remedies] == [[("capacity_t", "mill", 50)], [("demand_t", "mill", 40)]]


def test_whole_loads_miss_a_narrow_blend():
    mill = {"capacity_t": 40, "grade_min": {"fe": 26}, "grade_max": {"fe": 29}}  # four loads give 25 or 30
    found = diagnose(two_pits(mill=mill))
    assert (found.whole_loads, found.reasons, len(found.conflict)) == (True, (), 4)


@pytest.mark.parametrize(
    ("mine", "reason"),
    [
        (two_pits(roads=[]), "no road serves it"),
        (two_pits(mill={"material": "waste"}), "of the same material"),
        (two_pits(shift_minutes=19), "no truck can finish a cycle"),
        (two_pits(mill={"capacity_t": 30}), "mill needs 40 t, but mill takes at most 30 t"),
        (two_pits(mill={"grade_min": {"fe": 41}}), "the richest face that reaches it has 40"),
        (two_pits(mill={"grade_max": {"fe": 19}}), "the leanest face that reaches it has 20"),
        (two_pits(mill={"grade_min": {"fe": 31}, "grade_max": {"fe": 30}}), "but also of at most 30"),
    ],
)
def test_plain_causes(mine, reason):
    found = diagnose(mine)
    assert reason in found.reasons[0]
    assert is_mended(mine, found.remedies[0])


def test_a_lack_of_minutes_is_mended_through_fields_that_the_mine_has():
    tipping = two_pits(shift_minutes=100, mill={"dump_minutes": 30})  # four loads take 120 minutes
    assert changes(diagnose(tipping).remedies[0]) == [("bays", "mill", 2)]
    loading = two_pits(shift_minutes=100, near={"load_rate_tph": 20}, far={"available_t": 0})
    remedies = [changes(remedy) for remedy in diagnose(loading).remedies]
    assert [("load_rate_tph", "near", 24)] in remedies


def test_every_remedy_mends_a_random_mine():
    drawn = (random_mine(seed, described=seed % 2) for seed in range(90))
    mines = [mine for mine in drawn if mine.requires_haulage]
    infeasible = [mine for mine in mines if solve_here(mine, "highs").ending.infeasible]
    assert len(infeasible) >= 10
    for mine in infeasible:
        found = diagnose(mine)
        assert found.conflict
        assert found.remedies
        assert all(is_mended(mine, remedy) for remedy in found.remedies), found
