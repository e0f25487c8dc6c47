"""The searching half of `auto` on fixed routes, and its way with small mines whose shovels are hard to place.

Where grade targets decide, good placings lie far apart, and differ by a few loads. So annealing only makes
a first plan. The rest of the time goes on proposing placings, whose whole trips HiGHS finds.
"""

from collections.abc import Callable

import numpy as np

from heuristics.annealing import search
from heuristics.annealing.parameters import RELOCATION
from heuristics.annealing.relocation import Relocator
from heuristics.annealing.search import load_kernels as load_kernels
from heuristics.annealing.shovels import grades_decide
from models.clock import Clock
from models.form.lanes import Flags, Ints
from models.form.run import Ending, Renamed, Run

_MOST_LANES = 1500
_ANNEALING_SHARE = 0.2
_LONGEST_ANNEALING = 2.0  # seconds
# Shares of the time: for proposals, and without a gain before annealing goes on.
_BY_GRADES = (0.85, 1.0)
_OTHERWISE = (0.25, 0.3)


def search_half(run: Run) -> Ending:
    """`annealing`, unless the mine is of that kind."""
    if run.form.is_on_routes and may_suit(run) and run.once(grades_decide):
        return place_by_whole_loads(search.solve, run)
    return search.solve(run)


def may_suit(run: Run) -> bool:
    """Whether shovels are placed in a mine that is small enough, by a run that need not repeat."""
    return bool(run.form.placings) and not run.evaluations and len(run.form.lanes) <= _MOST_LANES


def place_by_whole_loads(anneal: Callable[[Run], Ending], run: Run) -> Ending:
    """Anneal briefly, and improve on that plan. If there is none, or the gains stop, anneal again."""
    clock = run.clock
    seconds = min(_ANNEALING_SHARE * run.time_left(), _LONGEST_ANNEALING)
    run.clock = Clock(min(clock.seconds() + seconds + run.reserve, clock.limit), clock.seconds())
    ending = anneal(run)
    run.clock = clock
    if ending.stopped_by == "proof":
        return ending
    run.take_shared()
    run.send(Renamed("highs"))
    _improve(run)
    if run.is_solved():
        return Ending("proof")
    if not run.time_left():
        return Ending("time_limit")
    run.send(Renamed("annealing"))
    run.seed += 2  # the other half takes the next
    run.start = run.start if run.best is None else run.best
    return anneal(run)


def _improve(run: Run) -> None:
    from models.exact import few_shovels
    from models.program import build_program

    relocator = Relocator(run.form, np.random.default_rng(run.seed), whole_loads=True)

    def propose(best: Ints) -> Flags:
        return relocator.propose(best, run.best_rank[0] - run.bound, RELOCATION.moves_in_a_series)

    proposing, patience = _BY_GRADES if run.once(grades_decide) else _OTHERWISE
    few_shovels.improve(build_program(run.form), run, propose, proposing, patience * run.time_left())
