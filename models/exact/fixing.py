"""The exact half of `auto`: HiGHS after reduced-cost fixing, with the plans of the heuristic beside it.

First the decomposition raises the bound. Then a good plan rules out every lane whose reduced cost is more
than the gap. If the lanes that are left fit in time and memory, HiGHS gets them all, and its bound is a
bound on the mine. If they do not, it finishes, and leaves its core to a second search.
"""

import time
from math import inf

import numpy as np

from models.bounds.relaxation import Relaxed, relax
from models.exact import highs, parts, patterns
from models.exact.program import build_program, plainly_infeasible
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import INFEASIBLE, Ending, Run

_MOST_COLUMNS = 15_000  # HiGHS took 500 MB for 60,000, and had not left its root node in 10 s
_WAIT_SHARE = 0.4  # of the time; if the heuristic has no plan by then, HiGHS takes the whole mine at any size
_LONGEST_WAIT = 30.0
_MOST_MIXED, _LONG_ENOUGH = (
    600,
    120.0,
)  # with mixed payloads, more columns need these seconds to pass our bound
_FEW_LANES = 100  # HiGHS often proves such a mine before the decomposition has loaded, so it goes first
_HEAD_START = (0.3, 3.0)  # for this share of the time, and at most these seconds
_LONGEST_BOUND = 60.0


def solve(run: Run) -> Ending:
    """Prove what can be proved in the time, and improve the plan where nothing can."""
    form = run.form
    if plainly_infeasible(form) or (solved := relax(run)) is None:
        return INFEASIBLE
    relaxed = solved[1]
    give_up = run.seconds() + min(_WAIT_SHARE * run.time_left(), _LONGEST_WAIT)
    run.offer(np.rint(relaxed.trips).astype(np.int64))
    if run.start is not None:
        run.offer(run.start)
    due = run.seconds() + min(_HEAD_START[0] * run.time_left(), _HEAD_START[1]) * (
        len(form.lanes) <= _FEW_LANES
    )

    def tighten_when_due() -> None:
        nonlocal due
        if run.seconds() >= due and not run.is_solved():
            from models.bounds.decomposition import tighten

            due = inf
            tighten(run, relaxed, min(run.time_left(), _LONGEST_BOUND))

    mixed, single = len(np.unique(form.lanes.payload_t)) > 1, (form.lanes.trips_per_truck == 1).all()
    if len(form.lanes) > _FEW_LANES and mixed and single and form.has_exact_tonnages:
        patterns.first_plan(run, relaxed, give_up - run.seconds())
    if len(form.lanes) <= _FEW_LANES and (own := parts.split(form)):
        parts.prove(run, own, relaxed, lambda: max(0.0, due - run.seconds()))
    tighten_when_due()

    too_soon = mixed and form.objective == "cost" and run.time_left() < _LONG_ENOUGH
    most_columns = _MOST_MIXED if too_soon else _MOST_COLUMNS
    while not run.is_solved():
        run.take_shared()
        lanes = _possible_lanes(form, relaxed, run.best_rank[0])
        columns = len(lanes) + np.count_nonzero(form.lanes.trips_per_truck[lanes] > 1)
        if not run.time_left() and run.best is not None:
            return Ending("time_limit")
        if columns <= (_MOST_COLUMNS if run.best is None else most_columns) or (
            run.best is None and run.seconds() > give_up
        ):
            program = build_program(form, lanes)
            meaning = highs.Columns(program.trips, program.solution, program.objective(by_cost=True))
            return highs.prove(highs.load(program, program.objective()), meaning, run, tighten_when_due)
        if run.best is not None or not run.time_left():
            return Ending("finished" if run.time_left() else "time_limit")
        time.sleep(0.02)
    return Ending("proof")


def _possible_lanes(form: Form, relaxed: Relaxed, value: float) -> Ints:
    """The lanes that a plan as good as `value` could use. A trip adds its reduced cost to the bound."""
    # Prices from a solve that was cut short may give a bound so low that it is reported as the trivial one.
    least = (
        relaxed.bound + relaxed.reduced
        if relaxed.bound > form.least_value
        else form.spread_value + form.least_value
    )
    return np.flatnonzero((form.most_trips >= 1) & (least <= value + 1e-6 * abs(value) + 1e-6))
