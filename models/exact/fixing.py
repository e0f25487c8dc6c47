"""The exact half of `auto`: HiGHS after reduced-cost fixing, with the plans of the heuristic beside it.

First the decomposition raises the bound. Then a good plan rules out every lane whose reduced cost is more
than the gap. If the lanes that are left fit in time and memory, HiGHS gets them all, and its bound is a
bound on the mine. If they do not, it finishes, and leaves its core to a second search.
"""

import time
from typing import NamedTuple

import numpy as np

from models.bounds.relaxation import Relaxed, least_with_a_trip, relax
from models.exact import parts, patterns
from models.exact.proving import prove_program
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import INFEASIBLE, Ending, Run
from models.program import build_program, plainly_infeasible


class Parameters(NamedTuple):
    """When HiGHS is worth running, and for how long."""

    most_columns: int = 15_000
    """HiGHS took 500 MB for 60,000, and had not left its root node in 10 s."""
    most_mixed_columns: int = 600
    """With mixed payloads, more need `long_enough` seconds to pass the decomposition's bound."""
    long_enough: float = 120.0
    wait_share: float = 0.4
    """If the heuristic has no plan after this share of the time, HiGHS takes the whole mine at any size."""
    longest_wait: float = 30.0
    head_start_share: float = 0.3
    """HiGHS often proves a small mine before the decomposition has loaded, so it goes first."""
    longest_head_start: float = 3.0
    longest_bound: float = 60.0


FIXING = Parameters()


def solve(run: Run) -> Ending:
    """Prove what can be proved in the time, and improve the plan where nothing can."""
    form = run.form
    if plainly_infeasible(form) or (solved := relax(run)) is None:
        return INFEASIBLE
    relaxed = solved[1]
    run.offer(np.rint(relaxed.trips).astype(np.int64))
    if run.start is not None:
        run.offer(run.start)
    if run.is_solved():
        return Ending("proof")
    if form.placings and form.is_large:
        return Ending("finished")  # the search for placings proves more than the whole program would
    waiting = run.clock.within(min(FIXING.wait_share * run.time_left(), FIXING.longest_wait))
    head_start = run.clock.within(
        min(FIXING.head_start_share * run.time_left(), FIXING.longest_head_start) if form.is_small else 0.0
    )
    tightened = False

    def tighten_when_due() -> None:
        nonlocal tightened
        if form.is_plain and not (tightened or head_start.left() or run.is_solved()):
            from models.bounds.decomposition import tighten

            tightened = True
            tighten(run, relaxed, min(run.time_left(), FIXING.longest_bound))

    mixed = len(np.unique(form.lanes.payload_t)) > 1
    one_trip = (form.lanes.trips_per_truck == 1).all()
    if form.is_plain and not form.is_small and mixed and one_trip and form.has_exact_tonnages:
        patterns.first_plan(run, relaxed, waiting.left())
    if form.is_small and (own := parts.split(form)):
        parts.prove(run, own, relaxed, head_start.left)
    tighten_when_due()

    too_soon = mixed and form.counts_cost and form.is_plain and run.time_left() < FIXING.long_enough
    while not run.is_solved():
        run.take_shared()
        lanes = _possible_lanes(form, relaxed, run.best_rank[0])
        columns = len(lanes) + np.count_nonzero(form.lanes.trips_per_truck[lanes] > 1)
        columns += min(len(lanes), int(np.count_nonzero(form.fixed_costs)))
        if run.best is None:
            if columns > FIXING.most_columns and waiting.left():
                time.sleep(0.02)  # a plan from the heuristic would rule out lanes
                continue
        elif not run.time_left():
            return Ending("time_limit")
        elif columns > (FIXING.most_mixed_columns if too_soon else FIXING.most_columns):
            return Ending("finished")
        return prove_program(build_program(form, lanes), run, tighten_when_due)
    return Ending("proof")


def _possible_lanes(form: Form, relaxed: Relaxed, value: float) -> Ints:
    """The lanes that a plan as good as `value` could use."""
    least = least_with_a_trip(form, relaxed)
    return np.flatnonzero((form.most_trips >= 1) & (least <= value + 1e-6 * abs(value) + 1e-6))
