"""`solve` on mines with periods, faces that wait for others, and shovels that move."""

import pytest

import minehaul
from minehaul.planning import stays
from tests.support.mines import two_pits
from tests.support.weeks import three_periods


def fed(tonnes, **blend):
    return [{"name": "Mill", "demand_t": tonnes, **blend}, {"name": "Pile"}]


MINE = minehaul.change(three_periods(crushers=fed(150)), {"shovels.EY.pits": "C"})


@pytest.fixture(scope="module")
def best():
    return minehaul.solve(MINE, "highs")


def test_auto_and_highs_prove_the_optimum(best):
    """45 trips. A, C and the pile have only 400 t, so EX moves to B, for 7."""
    for result in (best, minehaul.solve(MINE, time_limit=60)):
        assert (result.status, result.cost.total) == ("optimal", 52)
        assert minehaul.check(MINE, result.plan).feasible


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_a_start_that_still_holds_is_kept(best, method):
    renamed = best.plan.replace(trucks=[row.replace(truck=f"my {row.truck}") for row in best.plan.trucks])
    assert minehaul.solve(MINE, method, start=renamed, time_limit=60).plan == renamed


def test_a_quick_proof_waits_for_the_plan_that_is_nearest_to_a_broken_start(best):
    rows = [row.replace(truck=f"my {row.truck}") for row in best.plan.trucks]
    start = best.plan.replace(trucks=[rows[0].replace(trips=rows[0].trips + 50), *rows[1:]])
    result = minehaul.solve(MINE, start=start, time_limit=60)
    assert any("start plan" in note for note in result.notes)


def test_one_period_has_the_optimum_of_no_period():
    mine = two_pits(shift_minutes=120)
    results = [minehaul.solve(own, "highs") for own in (mine, mine.replace(periods=[{"name": "Day"}]))]
    assert [result.status for result in results] == ["optimal"] * 2
    assert results[1].cost.total == pytest.approx(results[0].cost.total)
    assert {row.period for row in results[1].plan.trucks} == {"Day"}


def test_an_infeasible_week_names_the_period_and_the_chain_of_faces():
    larger = {"pits.A.available_t": 900, "pits.B.available_t": 900, "pits.C.available_t": 100}
    mine = minehaul.change(three_periods(crushers=fed(200, grade_min={"fe": 38})), larger)
    result = minehaul.solve(mine, time_limit=60)
    assert result.status == "infeasible"
    assert result.diagnosis.reasons[0].startswith("in Two, Mill needs 200 t")
    assert "face B would help, but it waits for A, where 900 t must be dug first" in result.diagnosis.reasons


def test_a_week_that_runs_out_blames_the_demand_and_names_the_empty_faces():
    reasons = minehaul.solve(three_periods(crushers=fed(250)), time_limit=60).diagnosis.reasons
    assert reasons[0].startswith("in Three, Mill needs 250 t, but the nearest schedule is about 150 t short")
    assert "nothing is left at A, B or C" in reasons[-1]


@pytest.mark.parametrize(("method", "routing"), [("cpsat", "fixed"), ("agwo", "fixed"), ("highs", "free")])
def test_other_methods_refuse_by_name(method, routing):
    with pytest.raises(minehaul.InputError, match=f"{method}: .*periods.*auto"):
        minehaul.solve(MINE.replace(routing=routing), method)


@pytest.mark.parametrize(
    ("fe", "missed"),
    [(70, "is about 12 t short"), (60, "is about 2 t short"), (51, "reaches that only with parts of loads")],
)
def test_what_is_lacking_is_counted_from_the_stated_demand(fe, missed):
    """12 t take two loads. C has one, with an fe of 60, and a whole load from any other face is too poor."""
    last = {"name": "Two", "set": {"crushers.Mill.demand_t": "12"}}
    mine = three_periods(periods=[{"name": "One"}, last], crushers=fed(0, grade_min={"fe": fe}))
    result = minehaul.solve(minehaul.change(mine, {"pits.C.available_t": 10}), time_limit=60)
    assert result.diagnosis.reasons[0] == f"in Two, Mill needs 12 t, but the nearest schedule {missed}"


@pytest.mark.parametrize(("mill", "pile", "first"), [(11, 19, "Pile"), (19, 11, "Mill")])
def test_the_largest_shortfall_is_named_first(mill, pile, first):
    """Each demand takes two loads, and no face is rich enough for either."""
    last = {"name": "Two", "set": {"crushers.Mill.demand_t": str(mill), "crushers.Pile.demand_t": str(pile)}}
    crushers = [{"name": name, "grade_min": {"fe": 70}} for name in ("Mill", "Pile")]
    mine = three_periods(periods=[{"name": "One"}, last], crushers=crushers)
    reason = minehaul.solve(mine, time_limit=60).diagnosis.reasons[0]
    assert reason == f"in Two, {first} needs 19 t, but the nearest schedule is about 19 t short"


@pytest.mark.slow
def test_a_week_with_neither_a_plan_nor_a_proof_says_what_its_nearest_schedule_lacks(monkeypatch):
    """Only the search runs, since the other half would prove at once that so small a week has no plan."""
    monkeypatch.setitem(stays._METHODS, "auto", stays._METHODS["auto"][1:])
    larger = {"pits.A.available_t": 900, "pits.B.available_t": 900, "pits.C.available_t": 100}
    mine = minehaul.change(three_periods(crushers=fed(200, grade_min={"fe": 38})), larger)
    result = minehaul.solve(mine, time_limit=3)
    assert (result.status, result.diagnosis) == ("no_plan", None)
    [note] = result.notes
    assert note.startswith("The limits may be at fault, but that is not proved: in ")
    assert "Mill needs 200 t, but the nearest schedule is about" in note
    assert "face B is not reached, because it waits for A" in note
