"""The exact half of `auto` on fixed routes."""

from models.exact import fixing
from models.form.run import Ending, Renamed, Run


def exact_half(run: Run) -> Ending:
    """Bound and prove. With nothing left that HiGHS could do in the time, search as the other half does."""
    ending = fixing.solve(run)
    if ending.stopped_by != "finished" or run.evaluations or run.time_left() < 1:
        return ending
    from heuristics.annealing import search

    run.seed += 1
    run.start = run.best
    run.send(Renamed("annealing"))
    return search.solve(run, for_bound=True)
