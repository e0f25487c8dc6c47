"""The methods for a mine with stays: the two halves of `auto`, `highs`, and the search for a cause."""

from typing import NamedTuple

from models.form.run import INFEASIBLE, Ending, Renamed, Run
from models.periods import proving
from models.periods.horizon import Horizon


class Parameters(NamedTuple):
    """How the exact half of `auto` spends its time. Shares are of what is left."""

    small_columns: int = 4000
    """On an exact program of up to so many, HiGHS may prove the optimum."""
    exact_share: float = 0.5
    bound_share: float = 0.2
    longest_bound: float = 60.0
    proof_share: float = 0.3
    """For a proof that there is no plan, while none has been found."""


STAYS = Parameters()


def load_kernels() -> None:
    """Those of the search."""
    from heuristics.periods import search

    search.load_kernels()


def search_half(run: Run) -> Ending:
    """Keep to an earlier plan if there is one, and then search freely."""
    from heuristics.periods.search import Search

    search = Search(run, run.options["horizon"], explains=True)
    if (earlier := run.options.get("earlier")) is not None:
        search.keep(earlier)
    search.improve()
    return Ending("time_limit")


def exact_half(run: Run) -> Ending:
    """Bound and prove. With nothing left that HiGHS could do in the time, search as the other half does."""
    from heuristics.periods.search import Search

    horizon: Horizon = run.options["horizon"]
    run.seed += 1
    search = Search(run, horizon)
    relaxed = horizon.for_bounds()
    if not _relax(run, relaxed):
        return INFEASIBLE
    if proving.exact_size(horizon) <= STAYS.small_columns:
        ending = proving.solve_exactly(run, horizon, run.clock.within(STAYS.exact_share * search.time_left()))
        if ending.stopped_by == "proof":
            return ending
    clock = run.clock.within(min(STAYS.bound_share * search.time_left(), STAYS.longest_bound))
    levels = [proving.in_total(relaxed, whole=True), proving.each_period(relaxed, "stays")]
    for stages in levels if len(horizon.periods) > 1 else levels[1:]:
        if clock.left() and not proving.raise_bound(run, relaxed, stages, clock, "whole stays"):
            return INFEASIBLE
    clock = run.clock.within(STAYS.proof_share * search.time_left())
    for stages in (*proving.up_to_each_period(relaxed), proving.each_period(relaxed, "stays")):
        is_in_doubt = search.time_left() and search.best is None and clock.left()
        if is_in_doubt and proving.is_impossible(relaxed, stages, clock.left() / 3):
            return INFEASIBLE
    run.send(Renamed("annealing"))
    search.improve()
    return Ending("time_limit")


def highs(run: Run) -> Ending:
    """`highs`."""
    horizon: Horizon = run.options["horizon"]
    if not _relax(run, horizon):
        return INFEASIBLE
    return proving.solve_exactly(run, horizon, run.clock.within(run.clock.left() - run.reserve))


def explain(run: Run) -> Ending:
    """Send the diagnosis."""
    from models.periods.diagnosis import diagnose

    run.send(diagnose(run.options["horizon"].for_bounds(), run.clock.within(0.9 * run.clock.left())))
    return Ending("finished")


def _relax(run: Run, horizon: Horizon) -> bool:
    return proving.raise_bound(run, horizon, proving.in_total(horizon, whole=False), run.clock, "relaxation")
