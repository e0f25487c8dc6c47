"""Shrinking the conflict of a large mine."""

from instances.generator import generate
from models.diagnosis.conflict import SplitLoads, in_brief, shrink
from models.diagnosis.elastic import is_possible
from models.form.building import build_form
from models.form.easing import side_of, stated_sides

MINE = generate(60, 20, 500, types=2, shift=True, seed=2)


def shrunk(mine):
    form = build_form(mine)
    *_, (conflict, irreducible) = shrink(form, stated_sides(form), SplitLoads(form, lambda: 30))
    assert irreducible
    assert is_possible(form, conflict, whole=False, seconds=30) is False
    return form, conflict


def test_hundreds_of_limits_shrink_to_the_few_at_fault():
    roads = [road for road in MINE.roads if road.crusher != "C2" or road.pit in ("P2", "P4")]
    pits = [pit.replace(available_t=1000) if pit.name in ("P2", "P4") else pit for pit in MINE.pits]
    form, conflict = shrunk(MINE.replace(roads=roads, pits=pits))
    assert len(stated_sides(form)) > 200
    assert sorted(side_of(form, key).name for key in conflict) == ["C2", "P2", "P4"]
    assert in_brief(form, conflict) == []


def test_a_conflict_that_needs_many_limits_is_summed_by_field():
    form, conflict = shrunk(MINE.replace(pits=[pit.replace(available_t=100) for pit in MINE.pits]))
    assert all(
        is_possible(form, [k for k in conflict if k != key], whole=False, seconds=30) for key in conflict[::6]
    )
    demand, supply = in_brief(form, conflict)
    assert " needs " in demand
    assert supply.endswith(" and 27 more: 3,000 t in all")
