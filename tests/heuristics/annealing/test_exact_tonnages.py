"""Mines that must be met to the tonne: the search on routes' tonnes, and the sites' patterns."""

import pytest

import minehaul
from heuristics.annealing import search
from heuristics.annealing.tonnages import search as tonnages
from instances.generator import generate_with_plan
from models.bounds.relaxation import relax
from models.exact.patterns import first_plan
from models.form.building import build_form
from models.form.plans import to_plan
from models.form.run import Run


def exact(*sizes, **options):
    """A mine whose every pit and crusher must have just what a random plan gives it, and that plan."""
    mine, plan = generate_with_plan(*sizes, **options)
    used = {use.name: use.used for use in minehaul.check(mine, plan).usage if use.kind in ("pit", "crusher")}
    pits = [p.replace(required_t=used[p.name], available_t=used[p.name]) for p in mine.pits]
    crushers = [c.replace(demand_t=used[c.name], capacity_t=used[c.name]) for c in mine.crushers]
    return mine.replace(pits=pits, crushers=crushers), plan


@pytest.mark.slow
def test_a_mine_of_exact_tonnages_gets_a_plan_near_its_bound_and_a_seed_repeats():
    mine, _ = exact(30, 10, 400, types=4, shift=True, seed=7)
    runs = [Run(build_form(mine), evaluations=1200) for _ in range(2)]
    for run in runs:
        search.solve(run)
    assert tonnages.suits(run.form)
    assert minehaul.check(mine, to_plan(mine, run.form.lanes, run.best)).feasible
    assert run.best_rank[0] < 1.08 * run.bound
    assert (runs[0].best == runs[1].best).all()


def test_a_mine_with_room_or_one_payload_is_left_to_the_search_on_trips():
    assert not tonnages.suits(build_form(minehaul.generate(30, 10, 400, types=4, shift=True)))
    assert not tonnages.suits(build_form(exact(30, 10, 400)[0]))


def test_with_one_trip_a_truck_the_sites_patterns_give_a_plan():
    mine, drawn = exact(30, 10, 200, types=3, seed=3)
    run = Run(build_form(mine))
    first_plan(run, relax(run)[1], 60)
    account = minehaul.check(mine, to_plan(mine, run.form.lanes, run.best))
    assert account.feasible
    assert account.cost.total < 0.8 * minehaul.check(mine, drawn).cost.total
