"""One search for new orders.

It is `--keep-routes` on a form of what is left: first the best plan, or the nearest if that has none, and
then the plan within an allowance of it that keeps most trucks on their orders.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from instances.plan import Plan
from instances.terms import Objective, StopReason, counts_cost
from minehaul.planning.methods import KEEPER, METHODS
from minehaul.planning.replanning import keep_most
from minehaul.planning.rest.formulation import Redeployment
from minehaul.planning.workers import pool
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock
from models.form import easing
from models.form.earlier import Shares, share_out
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import Offer


class Parameters(NamedTuple):
    """How an attempt's time is shared. Shares are of what is left."""

    best_share: float = 0.45
    nearest_share: float = 0.5
    close_enough: float = 0.01
    """The gap at which the search for the best plan stops."""
    near_enough: float = 1e-3
    more_lost: float = 0.05
    """The most by which a loss of tonnes may grow, to move fewer trucks."""
    least_seconds: float = 0.25


ATTEMPT = Parameters()


class Attempt(NamedTuple):
    """New orders."""

    plan: Plan
    extra: float
    """By how much they are worse than the best plan found."""


class Solver:
    """Runs the methods, and remembers how they ended."""

    def __init__(
        self,
        objective: Objective,
        allowance: float,
        seed: int,
        progress: Callable[[Progress], None],
        clock: Clock,
    ) -> None:
        for method in (METHODS["auto"], KEEPER):
            pool.prestart(method)
        self._objective = objective
        self._allowance = allowance
        self._seed = seed
        self._progress = progress
        self._clock = clock
        self.errors: list[str] = []
        self.stopped_by: StopReason = "finished"

    def attempt(self, options: Redeployment, clock: Clock, keeping: bool = True) -> Attempt:
        """Without `keeping`, it may move any truck."""
        form, best = self._best_or_nearest(options, clock)
        keep = options.keep(form.value(best) + self._allowance * abs(form.value(best)))
        shares = share_out(form, best, form.lanes.trucks(best), keep.trips)
        if keeping and keep.trips and self.stopped_by != "interrupted":
            keeper = self._supervisor(form, clock, 1.0)
            if isinstance(found := keep_most(keeper, best, keep, self._seed), Shares):
                shares = found
            self._note(keeper)
        trips = np.zeros_like(best)
        trips[list(shares.trips)] = list(map(sum, shares.trips.values()))
        return Attempt(options.plan(shares), max(form.value(trips) - form.value(best), 0))

    def _best_or_nearest(self, options: Redeployment, clock: Clock) -> tuple[Form, Ints]:
        """A form that has a plan, and its best. Every search has carrying on to beat."""
        whole = options.form(self._objective)
        carrying_on = easing.trimmed(whole, options.carrying_on())
        if not options.must_miss:
            best = self._best(whole, clock, ATTEMPT.best_share, ATTEMPT.close_enough, carrying_on)
            if best is not None:
                return whole, best
        soft = options.form(self._objective, nearest=True)
        nearest = self._best(soft, clock, ATTEMPT.nearest_share, ATTEMPT.near_enough, carrying_on)
        assert nearest is not None
        form = easing.admitting(whole, nearest, min(self._allowance, ATTEMPT.more_lost))
        best = None
        if not counts_cost(self._objective):
            best = self._best(form, clock, ATTEMPT.best_share, ATTEMPT.close_enough, nearest)
        return form, nearest if best is None else best

    def _best(self, form: Form, clock: Clock, share: float, gap: float, start: Ints) -> Ints | None:
        search = self._supervisor(form, clock, share, gap)
        for trips in filter(form.allows, (np.zeros_like(start), start)):
            search.offer(Offer.of(trips), "start")
        if (form.most_trips >= 1).any() and self.stopped_by != "interrupted":
            search.run(METHODS["auto"].team, seed=self._seed, start=start)
            self._note(search)
        return search.found[-1].offer.trips(form) if search.found else None

    def _supervisor(self, form: Form, clock: Clock, share: float, gap: float | None = None) -> Supervisor:
        def report(state: Progress) -> None:
            self._progress(Progress(self._clock.seconds(), None, None, None, state.compiling))

        seconds = max(share * clock.left(), ATTEMPT.least_seconds)
        return Supervisor(form, Clock(seconds), gap=gap, progress=report)

    def _note(self, supervisor: Supervisor) -> None:
        self.errors += supervisor.errors
        if self.stopped_by != "interrupted" and supervisor.stopped_by in ("interrupted", "time_limit"):
            self.stopped_by = supervisor.stopped_by
