"""Solving a part of a mine exactly, and then ever larger parts.

A plan either keeps to the part, and costs at least the solver's bound, or it does not, and costs at least
the part's bound on the rest. The lesser of the two bounds the whole mine.
"""

from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

from models.form.duties import DutyForm
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import INFEASIBLE, Ending, Offer, Run

Solver = Callable[[Run], Ending]


class Restriction(NamedTuple):
    """Some of a run's plans, as a form of their own."""

    form: Form
    outside: float
    """A bound on every plan that it leaves out."""
    offer: Callable[[Ints], object]
    """Gives the run one of its plans."""
    best: Callable[[], Ints | None]
    """The run's best plan, in its terms."""

    @classmethod
    def to_lanes(cls, run: Run, lanes: Ints, outside: float) -> "Restriction":
        """The plans that use no other lane."""
        return cls(run.form.only(lanes), outside, run.offer, lambda: run.best)

    @classmethod
    def to_duties(cls, run: Run, form: DutyForm, outside: float) -> "Restriction":
        """Under free routing, the plans in which each truck has one of these duties."""
        return cls(
            form,
            outside,
            lambda trips: run.offer_tours(form.tours(trips)),
            lambda: form.trips(run.best_tours) if run.best_tours else None,
        )


def widen(run: Run, restrictions: Iterable[Restriction], solve: Solver, share: float = 1.0) -> Ending:
    """Solve each in turn, in this share of the time that is left, until one settles the whole mine."""
    for restriction in restrictions:
        ending = _solve(run, restriction, solve, share * run.time_left())
        if ending.infeasible and restriction.outside == inf:
            return INFEASIBLE
        best = run.best_rank[0]
        is_best_inside = restriction.outside > best + 1e-6 * (1 + abs(best))
        if run.is_solved() or (ending.stopped_by == "proof" and is_best_inside):
            return Ending("proof")
        if not run.time_left() or restriction.outside == inf:
            break
    return Ending("finished" if run.time_left() else "time_limit")


def _solve(run: Run, restriction: Restriction, solve: Solver, seconds: float) -> Ending:
    def send(message: object) -> None:
        if isinstance(message, Offer):
            restriction.offer(message.trips(restriction.form))
        run.prove(min(inside.bound, restriction.outside))

    def receive() -> Offer | None:
        trips = restriction.best() if run.take_shared() else None
        return None if trips is None else Offer.of(trips)

    inside = run.nested(restriction.form, seconds)
    inside.send = send
    inside.receive = receive
    inside.start = restriction.best()
    ending = solve(inside)
    run.prove(restriction.outside if ending.infeasible else min(inside.bound, restriction.outside))
    return ending
