"""The exact methods under free routing. They solve the legs, whose every plan is then cut into tours.

If the best legs cannot be cut, that proves nothing. A tiny mine is then solved exactly, on all its tours.
Any other is solved again with minutes kept back, and on fixed routes, which yields plans and no bound.
"""

from collections.abc import Callable
from dataclasses import replace
from math import isclose

import numpy as np

from heuristics.tours import cutting
from heuristics.tours.cutting import load_kernels as load_kernels
from heuristics.tours.search import fixed_routes_may_win, on_fixed_routes
from heuristics.tours.search import solve as search
from models.form.enumeration import all_tours
from models.form.lanes import Ints
from models.form.legs import Legs, Tours
from models.form.run import INFEASIBLE, Ending, Run

Solver = Callable[[Run], Ending]
_FIRST_SHARE = 0.2  # of the time, for fixed routes, on which a solver finds a good plan far sooner
_MARGINS = (0.003, 0.01, 0.03, 0.08, 0.2)  # of the shift
_EFFORTS = (1, 1, 2, 4, 8)


class Cutter:
    """Cuts the legs that a solver offers. Those offered again, as its final answer is, get more attempts."""

    def __init__(self, run: Run) -> None:
        self._run, self._rng = run, np.random.default_rng(run.seed)
        self.best: Ints | None = None
        """The best legs so far, cut or not."""

    def __call__(self, flow: Ints) -> Tours | None:
        """The best tours found for these legs."""
        run, legs, found = (
            self._run,
            self._run.form.lanes,
            list[tuple[bool, tuple[float, float], int, int, Tours]](),
        )
        assert isinstance(legs, Legs)
        again = self.best is not None and (flow == self.best).all()
        if self.best is None or run.form.rank(flow) < run.form.rank(self.best):
            self.best = flow
        reserve = min(0.7 * run.time_left(), 1e9) if again else -0.1
        for effort in _EFFORTS if again else (0.3,):
            if tours := cutting.cut(run.form, flow, self._rng, lambda: run.time_left() - reserve, effort):
                driven = tours.counts(legs)
                found.append(
                    (not run.form.allows(driven), run.form.rank(driven), tours.steps, len(found), tours)
                )
                if min(found)[:2] <= (False, run.form.rank(flow)):
                    break
        return min(found)[-1] if found else None

    def has_kept_up(self) -> bool:
        """Whether the best plan is as good as the best legs, in the objective and in cost."""
        legs = self._run.best_rank[:2] if self.best is None else self._run.form.rank(self.best)
        pairs = [
            pair for pair in zip(self._run.best_rank, legs, strict=False) if not isclose(*pair, rel_tol=1e-10)
        ]
        return not pairs or pairs[0][0] < pairs[0][1]


def highs(run: Run) -> Ending:
    """`highs`."""
    from models.exact.lane_model import solve

    return _alone(solve, run)


def cpsat(run: Run) -> Ending:
    """`cpsat`."""
    from models.exact.cpsat import solve

    return _alone(solve, run)


def fixing(run: Run) -> Ending:
    """The exact half of `auto`. With nothing left to prove or try, it searches as the other half does."""
    from models.exact.fixing import solve

    run.cut = Cutter(run)
    ending = _on_legs(solve, run)
    if ending.stopped_by == "finished" and run.cut.best is not None:
        ending = _after_legs(solve, run)
    if ending.stopped_by == "finished" and not run.evaluations:
        run.seed += 1
        return search(run)
    return ending


def _alone(solve: Solver, run: Run) -> Ending:
    run.cut = Cutter(run)
    _on_fixed_routes(solve, run, _FIRST_SHARE)
    ending = _on_legs(solve, run)
    return _after_legs(solve, run) if ending.stopped_by == "finished" else ending


def _on_legs(solve: Solver, run: Run) -> Ending:
    assert isinstance(run.cut, Cutter)
    ending = solve(run)
    return Ending("finished") if ending == Ending("proof") and not run.cut.has_kept_up() else ending


def _on_fixed_routes(solve: Solver, run: Run, share: float) -> None:
    legs = run.form.lanes
    assert isinstance(legs, Legs)
    if fixed_routes_may_win(run):
        solve(nested := on_fixed_routes(run, share * run.time_left()))
        if nested.best is not None:
            flow = Tours.of_round_trips(legs, nested.form.lanes, nested.best).counts(legs)
            if tours := cutting.cut(run.form, flow, np.random.default_rng(run.seed), run.time_left):
                run.offer_tours(tours)


def _after_legs(solve: Solver, run: Run) -> Ending:
    form = run.form
    if listed := all_tours(form):
        exact = run.nested(
            listed.form, run.time_left() / 2, lambda trips: run.offer_tours(listed.tours(trips))
        )
        if (ending := solve(exact)).infeasible:
            return INFEASIBLE
        run.prove(exact.bound)
        if ending.stopped_by == "proof":
            return ending
    trucks = form.rows_of("minutes")[form.entry_row] & (form.entry_value < 0)
    for margin in _MARGINS:
        shorter = replace(form, entry_value=form.entry_value * (1 - margin * trucks), fixed=None)
        if not run.time_left() or solve(nested := run.nested(shorter, run.time_left() / 4)).infeasible:
            break
        if nested.best is not None:
            run.offer(nested.best)
            if run.best_rank[0] <= nested.best_rank[0]:
                break
    run.take_shared()
    _on_fixed_routes(solve, run, 0.5)
    return Ending("finished" if run.time_left() else "time_limit")


def explain(run: Run) -> Ending:
    """The diagnosis, once this module has loaded the search that cuts its remedies into tours."""
    from validation.runs import explaining

    return explaining.explain(run)
