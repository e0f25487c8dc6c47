"""Each "proved" that a wrapper of the solve prints, against every plan that a tiny mine has."""

import random
from collections import Counter
from itertools import combinations_with_replacement, product

import pytest

import minehaul
from tests.support.mines import random_mine, two_pits
from tests.support.solving import apply_remedy, drivable, feasible_accounts, plan_of


def every_plan(mine):
    """With any trucks at all, even more than the trips need."""
    work = [(*lane, trips) for lane, most in drivable(mine) for trips in range(1, most + 1)]
    fleets = [
        [
            rows
            for trucks in range(kind.count + 1)
            for rows in combinations_with_replacement([row for row in work if row[0] == kind.name], trucks)
        ]
        for kind in mine.fleet
    ]
    return (plan_of(*(row for rows in fleet for row in rows)) for fleet in product(*fleets))


def routes(plan):
    return Counter((row.type, row.pit, row.crusher) for row in plan.trucks)


def small_mines(wanted, most_work=9):
    mines = (random_mine(seed) for seed in range(10_000))
    few = (m for m in mines if m.has_costs and 2 <= sum(most for _, most in drivable(m)) <= most_work)
    return (mine for mine in few if mine.requires_haulage and wanted(feasible_accounts(mine)))


@pytest.mark.slow
def test_no_plan_keeps_more_trucks_than_is_proved():
    rng, short_of_all = random.Random(0), 0
    for mine, _ in zip(small_mines(lambda accounts: len(accounts) > 2), range(25), strict=False):
        plans = [(plan, minehaul.check(mine, plan)) for plan in every_plan(mine)]
        start, allowance = rng.choice(plans)[0], rng.choice([0, 0.01, 0.2, 0.6])
        most = (1 + allowance) * min(account.cost.total for _, account in plans if account.feasible) + 1e-9
        allowed = (plan for plan, account in plans if account.feasible and account.cost.total <= most)
        result = minehaul.solve(mine, "highs", start=start, keep_routes=allowance)
        assert result.replanned.proved_most
        assert result.replanned.kept == max((routes(plan) & routes(start)).total() for plan in allowed)
        assert result.cost.total <= most
        short_of_all += result.replanned.kept < start.truck_count
    assert short_of_all >= 5


def test_trucks_that_cost_nothing_are_kept_though_fewer_could_do_the_work():
    mine = two_pits(shift_minutes=100, truck={"fixed_cost": 0})
    start = plan_of(*(("T", "near", "mill", trips) for trips in (2, 1, 1)))
    close = minehaul.solve(mine, start=start, keep_routes=0.01).replanned
    assert (close.kept, close.trips_moved, close.proved_most) == (3, 0, True)


def test_no_plan_beats_a_proved_point_of_a_frontier():
    def trades_off(accounts):
        best = (min(accounts, key=key, default=None) for key in (lambda a: a.cost.total, lambda a: a.co2_kg))
        return len({account and round(account.co2_kg, 6) for account in best}) == 2

    for mine, _ in zip(small_mines(trades_off, 30), range(4), strict=False):
        accounts = feasible_accounts(mine)
        for point in minehaul.frontier(mine, "highs", points=4).points:
            assert point.proved
            as_clean = (a.cost.total for a in accounts if a.co2_kg <= point.co2_kg + 1e-6)
            assert point.cost == pytest.approx(min(as_clean))


@pytest.mark.slow
def test_a_remedy_that_is_called_the_smallest_admits_no_plan_short_of_it():
    tried = 0
    for mine, _ in zip(small_mines(lambda accounts: not accounts), range(12), strict=False):
        for remedy in minehaul.solve(mine, "highs").diagnosis.remedies:
            if remedy.smallest and len(remedy.changes) == 1:
                change = remedy.changes[0].model_dump()
                step = 1 if change["field"] in ("count", "max_shovels") else 0.002
                nearly = change["new"] + (step if change["new"] < change["old"] else -step)
                assert feasible_accounts(apply_remedy(mine, [change]))
                assert not feasible_accounts(apply_remedy(mine, [{**change, "new": nearly}]))
                tried += 1
    assert tried >= 5


def test_the_most_tonnes_with_queues_are_judged_by_those_that_are_tipped():
    mine = two_pits(shift_minutes=125, near={"load_minutes": 5}, mill={"demand_t": None})
    result = minehaul.solve(mine, objective="tonnes", queues=True, time_limit=6, evaluations=200)
    assert result.value == result.queues.tipped_t < result.tonnes
    assert (result.status, result.gap) == ("feasible", pytest.approx(result.bound / result.value - 1))
