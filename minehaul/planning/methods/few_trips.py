"""The searching half of `auto` under free routing.

Where shovels are placed and a truck makes few trips, one load more or less decides which placing is best, and
fractional trips cannot tell. So annealing gives most of its time to HiGHS, on a few shovels at a time
and on the placings that it proposes.
"""

import numpy as np

from heuristics.annealing.parameters import RELOCATION
from heuristics.annealing.relocation import relocated
from heuristics.tours import search
from heuristics.tours.search import load_kernels as load_kernels
from minehaul.planning.methods.free import MOST_LEGS, Cutter
from models.form.lanes import Flags, Ints
from models.form.run import Ending, Renamed, Run

_ANNEALING_SHARE = 0.2


def search_half(run: Run) -> Ending:
    """`annealing`, unless the mine is of that kind."""
    if not run.form.placings or run.evaluations or len(run.form.lanes) > MOST_LEGS:
        return search.solve(run)
    from models.exact import few_shovels
    from models.program import build_program

    program = build_program(run.form)
    if "full_trucks" not in program.row_names:
        return search.solve(run)
    reserve = run.reserve
    run.reserve = max(reserve, (1 - _ANNEALING_SHARE) * run.time_left())
    ending = search.solve(run)
    run.reserve = reserve
    if ending.stopped_by != "time_limit":
        return ending
    run.cut = Cutter(run)
    run.send(Renamed("highs"))
    rng = np.random.default_rng(run.seed)

    def propose(best: Ints) -> Flags:
        return relocated(run.form, best, run.best_rank[0] - run.bound, RELOCATION.moves, rng)

    few_shovels.improve(program, run, propose)
    return Ending("proof" if run.is_solved() else "time_limit")
