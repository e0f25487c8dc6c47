"""The exact methods under free routing. They solve the legs, whose every plan is then cut into tours.

If the best legs cannot be cut, that proves nothing. A tiny mine is then solved exactly, on all its tours.
Any other is solved again with minutes kept back, and on fixed routes, which yields plans and no bound.
"""

from collections import Counter
from dataclasses import replace
from math import inf, isclose

import numpy as np

from heuristics.tours import cutting
from heuristics.tours.cutting import load_kernels as load_kernels
from heuristics.tours.empties import crossing
from heuristics.tours.search import cut_afresh, fixed_routes_may_win, on_fixed_routes
from heuristics.tours.search import solve as search
from models.exact.widening import Restriction, Solver, widen
from models.form.enumeration import all_tours
from models.form.form import free
from models.form.lanes import Ints
from models.form.legs import Legs, Tours
from models.form.run import Ending, Renamed, Run

_FIRST_SHARE = 0.2  # of the time, for fixed routes, on which a solver finds a good plan far sooner
_MARGINS = (0.003, 0.01, 0.03, 0.08, 0.2)  # of the shift
_QUICK_EFFORT = 0.3
_SAME = 1e-10
_PERTURBATION = 1e-6  # of a leg's cost
_JOINING = 30  # legs that would join separate circuits are favoured by so many perturbations
_MOST_TIES = 12  # other best legs that are tried
_TIE_SHARE = 0.6  # of the time, for those
_FEW_LEGS = 40  # so small a mine is sooner solved on all its tours
_MOST_LEGS = 1500  # past this HiGHS adds under 0.01% to the bound in 10 s, so `auto` searches on both cores


class Cutter:
    """Cuts the legs that a solver offers. It works harder on those that tie with the best so far.

    For up to `patience` seconds it begins again, while the tours cost more than their legs.
    """

    def __init__(self, run: Run, patience: float = 0.0) -> None:
        self._run = run
        self._patience = patience
        self._rng = np.random.default_rng(run.seed)
        self._tries = Counter[bytes]()
        self.best: Ints | None = None
        """The best legs so far, cut or not."""

    def __call__(self, flow: Ints) -> Tours | None:
        """Tours for these legs."""
        form, effort = self._run.form, _QUICK_EFFORT
        if self.best is not None and np.allclose(form.rank(flow), form.rank(self.best), rtol=_SAME, atol=0):
            self._tries[flow.tobytes()] += 1
            effort = self._tries[flow.tobytes()]
        elif self.best is None or form.rank(flow) < form.rank(self.best):
            self.best = flow
        clock = self._run.clock.within(self._patience)
        value = form.value(flow)
        tries = []
        while True:
            if tours := cutting.cut(form, flow, self._rng, self._run.time_left, effort):
                tries.append((form.value(tours.counts(free(form).lanes)), tours))
            least, best = min(tries, key=lambda own: own[0], default=(inf, None))
            if least <= value + _SAME * abs(value) or not clock.left():
                return best

    def has_kept_up(self) -> bool:
        """Whether the best plan is as good as the best legs, in the objective and in cost."""
        legs = self._run.best_rank[:2] if self.best is None else self._run.form.rank(self.best)
        pairs = [
            pair for pair in zip(self._run.best_rank, legs, strict=False) if not isclose(*pair, rel_tol=_SAME)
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


def exact_half(run: Run) -> Ending:
    """The exact half of `auto`. With nothing left to prove or try, it searches as the other half does."""
    from models.exact.proving import prove_form

    run.cut = Cutter(run)
    small = len(run.form.lanes) <= _MOST_LEGS or run.evaluations
    ending = _on_legs(prove_form, run) if small else Ending("finished")
    if ending.stopped_by == "finished" and run.cut.best is not None:
        ending = _after_legs(prove_form, run)
    if ending.stopped_by == "finished" and not run.evaluations:
        run.seed += 1
        run.send(Renamed("annealing"))
        return search(run, second=True)
    return ending


def _alone(solve: Solver, run: Run) -> Ending:
    run.cut = Cutter(run)
    _on_fixed_routes(solve, run, _FIRST_SHARE)
    ending = _on_legs(solve, run)
    return _after_legs(solve, run) if ending.stopped_by == "finished" else ending


def _on_legs(solve: Solver, run: Run) -> Ending:
    assert isinstance(run.cut, Cutter)
    ending = solve(run)
    if ending.infeasible or ending.stopped_by == "time_limit" or run.cut.best is None:
        return ending
    # Other legs may tie with these and be easier to cut. Slightly changed costs find them.
    form = run.form
    rng = np.random.default_rng(run.seed)
    until = (1 - _TIE_SHARE) * min(run.time_left(), 1e9)
    latest = run.cut.best
    assert isinstance(form.lanes, Legs)
    for _ in range(_MOST_TIES if len(run.cut.best) > _FEW_LEGS else 1):
        run.take_shared()
        if run.cut.has_kept_up() or run.time_left() <= until:
            break
        change = rng.random(len(form.lanes)) - _JOINING * crossing(form.lanes, latest)
        perturbed = form.lanes.using("cost", form.lanes.trip_cost * (1 + _PERTURBATION * change))
        solve(nested := run.nested(replace(free(form).uncut(), lanes=perturbed), run.time_left() - until))
        if nested.best is not None:
            run.offer(latest := nested.best)
    settled = run.is_solved() or ending.stopped_by == "proof"
    return Ending("proof" if settled and run.cut.has_kept_up() else "finished")


def _on_fixed_routes(solve: Solver, run: Run, share: float) -> None:
    if fixed_routes_may_win(run):
        solve(nested := on_fixed_routes(run, share * run.time_left()))
        cut_afresh(run, nested)


def _after_legs(solve: Solver, run: Run) -> Ending:
    form = free(run.form)
    if listed := all_tours(form):
        ending = widen(run, [Restriction.to_duties(run, listed, inf)], solve, share=0.5)
        if ending.stopped_by == "proof":
            return ending
    trucks = form.serving("fit")[form.entry_row] & (form.entry_value < 0)
    for margin in _MARGINS:
        shorter = replace(form.uncut(), entry_value=form.entry_value * (1 - margin * trucks))
        if not run.time_left() or solve(nested := run.nested(shorter, run.time_left() / 4)).infeasible:
            break
        if nested.best is not None:
            run.offer(nested.best)
            if run.best_rank[0] <= nested.best_rank[0]:
                break
    run.take_shared()
    _on_fixed_routes(solve, run, 0.5)
    return Ending("finished" if run.time_left() else "time_limit")
