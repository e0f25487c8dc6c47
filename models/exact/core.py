"""`highs-core`: HiGHS on only the lanes of least reduced cost, which are doubled while time is left.

A plan either keeps to that core, and costs at least HiGHS's bound, or makes a trip outside it, and costs at
least the relaxation's bound and that trip's reduced cost. The lesser of the two bounds the whole mine.
"""

from math import inf

import numpy as np

from models.bounds.relaxation import cheapest_by_site, least_with_a_trip, relax
from models.exact.program import build_program, plainly_infeasible
from models.exact.proving import prove_program
from models.form.run import INFEASIBLE, Ending, Run

_PER_PIT = 3
_PER_CRUSHER = 12


def solve(run: Run) -> Ending:
    """Solve ever wider cores, each from the best plan so far."""
    form = run.form
    if plainly_infeasible(form) or (solved := relax(run)) is None:
        return INFEASIBLE
    relaxed = solved[1]
    if run.start is not None:
        run.offer(run.start)
    usable = np.flatnonzero(form.most_trips >= 1)
    score = relaxed.reduced / form.lanes.payload_t
    with_a_trip = least_with_a_trip(form, relaxed)
    width = 1
    while True:
        core = cheapest_by_site(form, usable, score, width * _PER_PIT, width * _PER_CRUSHER)
        in_use = relaxed.trips > 0 if run.best is None else (relaxed.trips > 0) | (run.best > 0)
        core = np.union1d(core, np.intersect1d(usable, np.flatnonzero(in_use)))
        outside = with_a_trip[np.setdiff1d(usable, core)].min(initial=inf)
        if outside > run.best_rank[0] + 1e-6 * (1 + abs(run.best_rank[0])) or outside == inf:
            return prove_program(build_program(form, core), run)
        inside = run.nested(form, run.time_left(), run.offer)
        inside.start = run.best
        ending = prove_program(build_program(form, core), inside)
        run.prove(outside if ending.infeasible else min(outside, inside.bound))
        if run.is_solved() or not run.time_left():
            return Ending("proof" if run.is_solved() else "time_limit")
        width *= 2
