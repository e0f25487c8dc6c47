"""What a run keeps, and what it sends."""

from math import inf, nan

import numpy as np

from models.clock import Clock
from models.form.building import build_form
from models.form.run import Offer, Run
from tests.support.mines import two_pits, with_type


def listening(mine, objective="cost"):
    sent = []
    return Run(build_form(mine, objective), send=sent.append), sent


def test_only_a_feasible_and_better_plan_is_kept_and_sent():
    run, sent = listening(two_pits())
    plans = [[3, 0], [0, 4], [0, 5], [0, 4], [4, 0]]
    assert [run.offer(np.array(trips)) for trips in plans] == [False, True, False, False, True]
    assert [offer.trips(run.form).tolist() for offer in sent] == [[0, 4], [4, 0]]


def test_the_best_plan_is_a_copy():
    run, trips = Run(build_form(two_pits())), np.array([4, 0])
    run.offer(trips)
    trips[:] = 0
    assert run.best.tolist() == [4, 0]


def test_a_tie_goes_to_the_cheaper_plan_and_so_a_met_bound_does_not_end_the_run():
    run, _ = listening(with_type(two_pits(), name="U", fixed_cost=4), "co2")
    plans = [[4, 0, 0, 0], [0, 4, 0, 0], [2, 2, 0, 0]]
    assert [run.offer(np.array(trips)) for trips in plans] == [True, True, False]
    run.prove(16)
    assert not run.is_solved()


def test_only_a_finite_and_better_bound_is_sent():
    run, sent = listening(two_pits())
    for bound in (-inf, 20, 10, inf, nan):
        run.prove(bound)
    run.offer(np.array([4, 0]))
    assert (sent[0], len(sent), run.is_solved()) == ((20, None), 2, False)
    run.prove(28)
    assert run.is_solved()


def test_a_shared_plan_is_taken_once_and_not_sent_back():
    run, sent = listening(two_pits())
    run.receive = iter([Offer(np.array([1]), np.array([4])), None]).__next__
    assert [run.take_shared(), run.take_shared()] == [True, False]
    assert (run.best.tolist(), sent) == ([0, 4], [])


def test_no_time_is_left_after_the_deadline():
    assert Run(build_form(two_pits()), Clock(1, spent=2)).time_left() == 0
