import numpy as np
import pytest

import minehaul
from heuristics.annealing import chains, search
from heuristics.annealing.candidates import Candidates
from models.bounds.relaxation import Relaxation
from models.form.building import build_form
from models.form.plans import to_plan
from models.form.run import Run


def searched(mine, objective="cost", evaluations=60, **settings):
    run = Run(build_form(mine, objective), evaluations=evaluations, **settings)
    ending = search.solve(run)
    account = minehaul.check(mine, to_plan(mine, run.form.lanes, run.best))
    assert account.feasible
    assert 0 < run.bound <= account.value(objective) * (1 + 1e-9)
    return run, ending, account


def candidates_of(mine):
    form = build_form(mine)
    return Candidates(
        form, Relaxation(form).solve(capped=False), form.most_trips >= 1, np.zeros(0, dtype=int)
    )


@pytest.mark.parametrize(("name", "optimum"), [("paper", 1305.920419), ("paper-actual", 2505.471063)])
def test_every_seed_proves_the_paper_cases(name, optimum):
    for seed in range(30):
        _, ending, account = searched(minehaul.read(name), seed=seed)
        assert (ending.stopped_by, account.cost.total) == ("proof", pytest.approx(optimum, abs=1e-6))


def test_the_iron_mine_is_within_its_published_optimum():
    account = searched(minehaul.read("iron-mine"), "tonne-km", evaluations=300)[2]
    assert 85628.62 - 1e-6 <= account.tonne_km <= 85628.62 * 1.003


@pytest.mark.slow
def test_each_kind_of_limit_against_the_proved_optimum(awkward_mine, kind):
    mine = awkward_mine(kind, 6, 3, 20, shift=False)
    exact = minehaul.solve(mine, "highs")
    assert exact.status == "optimal"
    assert exact.value - 1e-6 <= searched(mine)[2].cost.total <= exact.value * 1.003


def test_each_kind_of_limit_on_a_shift_with_too_many_lanes_to_search_them_all(awkward_mine, kind):
    run, _, account = searched(awkward_mine(kind, 60, 16, 500, shift=True), evaluations=100)
    assert account.cost.total < run.bound * 1.06


def test_a_budget_of_evaluations_repeats_exactly():
    mine = minehaul.generate(60, 20, 500, types=3, shift=True, seed=2)
    (first, ending, _), (again, _, _), (other, _, _) = (searched(mine, seed=seed) for seed in (5, 5, 6))
    assert (ending.stopped_by, ending.evaluations) == ("evaluations", 60)
    assert first.best.tolist() == again.best.tolist() != other.best.tolist()


def test_the_former_name_and_its_options_still_work():
    mine = minehaul.generate(12, 5, 60, types=3, seed=1)
    former = minehaul.solve(mine, "agwo-plus", evaluations=20, wolves=9, migration=0.5, pack=False)
    assert former.plan == minehaul.solve(mine, "annealing", evaluations=20).plan
    assert [text.split()[0] for text in former.warnings] == ["migration", "pack", "wolves"]


@pytest.mark.parametrize("objective", ["co2", "tonne-km"])
def test_ties_go_to_the_cheaper_plan(objective):
    mine = minehaul.read("paper")
    dear = mine.fleet[0].replace(name="dear", fixed_cost=21)
    account = searched(mine.replace(fleet=[dear, *mine.fleet]), objective)[2]
    assert account.cost.total == pytest.approx(1305.920419)


def test_a_mine_whose_relaxation_is_infeasible_is_proved_so():
    assert search.solve(
        Run(build_form(minehaul.read("paper").replace(target_t=1601)), evaluations=5)
    ).infeasible


@pytest.mark.parametrize("shift", [False, True])
def test_the_kernels_books_balance_after_many_moves(shift):
    candidates = candidates_of(minehaul.generate(12, 5, 60, types=3, shift=shift, seed=1))
    search, form = candidates.search, candidates.form
    candidates.begin(candidates.rounded, candidates.fleet_rows, np.random.default_rng(0))
    chains.anneal(search, 2000, np.tile([0.05 * candidates.move_value, 1.5, 1.0], (10, 1)))

    trips, best = np.zeros((2, len(form.lanes)), dtype=int)
    trips[candidates.lanes], best[candidates.lanes] = search.lanes["trips"], search.best
    assert (
        search.lanes["trips"].tolist() == search.lanes["kept_trips"].tolist() != candidates.rounded.tolist()
    )
    assert search.lanes["trucks"].tolist() == form.lanes.trucks(trips)[candidates.lanes].tolist()
    assert search.rows["sum"][:-1] == pytest.approx(form.activity(trips), abs=1e-6)
    assert form.allows(best)
    assert search.tally["best"][0] == pytest.approx(form.value(best))
    for number, row in enumerate(search.rows[:-1]):
        listed = search.listed[row["first"] : row["first"] + row["used"]]
        in_use = (search.row_of == number).any(axis=1) & (search.lanes["trips"] > 0)
        assert sorted(listed) == np.flatnonzero(in_use).tolist()


@pytest.mark.parametrize("second_km", [2, 1e9])
def test_the_dearest_lane_is_used_when_whole_loads_need_it(second_km):
    # The relaxation takes half a load from the far pit, which rounds to none. A plan needs a whole one.
    truck = {"payload_t": 10, "fixed_cost": 0, "fuel_empty_per_km": 0, "fuel_loaded_per_km": 1}
    mine = minehaul.Instance(
        prices={"fuel_price": 1, "co2_price": 0, "co2_kg_per_fuel": 0},
        pits=[{"name": "near", "available_t": 10}, {"name": "far"}],
        crushers=[{"name": "X", "demand_t": 15}],
        fleet=[{"name": "T", "count": 2, **truck}, {"name": "U", "count": 0, **truck, "payload_t": 5}],
        roads=[{"pit": "near", "crusher": "X", "km": 1}, {"pit": "far", "crusher": "X", "km": second_km}],
    )
    assert searched(mine)[2].cost.total == 1 + second_km
