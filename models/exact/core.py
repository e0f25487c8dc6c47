"""`highs-core`: HiGHS on only the lanes of least reduced cost, which are doubled while time is left."""

from collections.abc import Iterator
from itertools import count
from math import inf

import numpy as np

from models.bounds.relaxation import Relaxed, cheapest_by_site, least_with_a_trip, relax
from models.exact.proving import prove_form
from models.exact.widening import Restriction, widen
from models.form.run import INFEASIBLE, Ending, Run
from models.program import plainly_infeasible

_PER_PIT = 3
_PER_CRUSHER = 12


def solve(run: Run) -> Ending:
    """Solve ever wider cores, each from the best plan so far."""
    if plainly_infeasible(run.form) or (solved := relax(run)) is None:
        return INFEASIBLE
    if run.start is not None:
        run.offer(run.start)
    return widen(run, _cores(run, solved[1]), prove_form)


def _cores(run: Run, relaxed: Relaxed) -> Iterator[Restriction]:
    """A trip outside a core adds its reduced cost to the relaxation's bound."""
    form = run.form
    usable = np.flatnonzero(form.most_trips >= 1)
    score = relaxed.reduced / form.lanes.payload_t
    with_a_trip = least_with_a_trip(form, relaxed)
    for doublings in count():
        core = cheapest_by_site(form, usable, score, _PER_PIT << doublings, _PER_CRUSHER << doublings)
        in_use = relaxed.trips > 0 if run.best is None else (relaxed.trips > 0) | (run.best > 0)
        core = np.union1d(core, np.intersect1d(usable, np.flatnonzero(in_use)))
        yield Restriction.to_lanes(run, core, with_a_trip[np.setdiff1d(usable, core)].min(initial=inf))
