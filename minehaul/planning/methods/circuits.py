"""The exact methods with `circuit_loads`: a solver on the circuits of least reduced cost, and then on more.

A plan either keeps to those, and costs at least the solver's bound, or drives a lap of another, and costs at
least the relaxation's bound and that lap's reduced cost. The lesser of the two bounds the whole mine.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from heuristics.tours import laps
from heuristics.tours.laps import load_kernels as load_kernels
from models.bounds.pricing import Priced, cheapest, round_trips
from models.form.enumeration import tie
from models.form.form import free
from models.form.laps import Walks, circuits_in, laps_a_truck
from models.form.run import INFEASIBLE, Ending, Offer, Renamed, Run

Solver = Callable[[Run], Ending]
_FIRST_CIRCUITS = 1200
_MOST_LEGS = 800  # past this HiGHS adds nothing to the bound, so `auto` searches on both cores


def highs(run: Run) -> Ending:
    """`highs`."""
    from models.exact.lane_model import solve

    return _widening(solve, run)


def cpsat(run: Run) -> Ending:
    """`cpsat`."""
    from models.exact.cpsat import solve

    return _widening(solve, run)


def exact_half(run: Run) -> Ending:
    """The exact half of `auto`."""
    from models.exact.proving import prove_form

    if len(run.form.lanes) <= _MOST_LEGS or run.evaluations:
        return _widening(prove_form, run)
    run.seed += 1
    run.send(Renamed("annealing"))
    return laps.solve(run)


def _widening(solve: Solver, run: Run) -> Ending:
    if (priced := laps.price_all(run)) is None:
        return INFEASIBLE
    count = _FIRST_CIRCUITS // len(priced.prices.truck) + 1
    while True:
        run.take_shared()
        listed = cheapest(free(run.form), priced.prices, count)
        is_priced = priced.bound > run.form.least_value or listed.others == inf  # or else it was cut short
        outside = max(priced.bound, -1e300) + max(listed.others, 0) if is_priced else priced.bound
        ending = _on(listed.circuits, priced, outside, solve, run)
        if ending.infeasible and outside == inf:
            return INFEASIBLE
        if ending.stopped_by == "proof" and outside > run.best_rank[0] + 1e-6 * (1 + abs(run.best_rank[0])):
            return ending
        if not run.time_left() or outside == inf:
            return Ending("finished" if run.time_left() else "time_limit")
        count *= 3


def _on(circuits: Walks, priced: Priced, outside: float, solve: Solver, run: Run) -> Ending:
    """Solve on these circuits, and on those of one load, of the relaxation and of the best plan."""
    form = free(run.form)
    lists = [circuits, priced.needed, round_trips(form, form.most_trips >= 1)]
    lists += [circuits_in(run.best_tours, circuits.shape[1])[0]] if run.best_tours else []
    circuits = np.unique(np.concatenate(lists), axis=0)
    tied = tie(form, circuits, laps_a_truck(form.lanes, circuits))

    def send(message: object) -> None:
        if isinstance(message, Offer):
            run.offer_tours(tied.tours(message.trips(tied.form)))
        run.prove(min(inside.bound, outside))
        if run.take_shared() and run.best_tours:
            inside.shared = Offer.of(tied.trips(run.best_tours))

    inside = run.nested(tied.form, run.time_left())
    inside.send = send
    inside.start = tied.trips(run.best_tours) if run.best_tours else None
    ending = solve(inside)
    run.prove(outside if ending.infeasible else min(inside.bound, outside))
    return ending
