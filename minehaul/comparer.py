"""From several mines, or one under several values, to a `Comparison`."""

from collections.abc import Callable, Mapping, Sequence

from instances.errors import InputError
from instances.mine import Instance
from instances.result import Result
from instances.terms import Objective
from minehaul.api import solve
from minehaul.planning.comparing import Case, named_mines, shared_objective
from minehaul.planning.solving import Interrupted
from minehaul.reports.comparison import Comparison
from minehaul.simulator import simulate


class ComparisonInterrupted(Interrupted):
    """Ctrl-C ended a comparison. `comparison` holds the cases that were finished by then."""

    def __init__(self, result: Result, comparison: Comparison) -> None:
        super().__init__(result)
        self.comparison = comparison


def compare(
    mines: Instance | Sequence[Instance],
    vary: Mapping[str, Sequence[object]] | None = None,
    *,
    method: str = "auto",
    objective: Objective | None = None,
    queues: bool = False,
    time_limit: float = 10,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Solve each mine under each combination of the values in `vary`, whose keys are those of `change`.

    `time_limit` is for each case. With `queues`, each plan must hold up, and all are played on the same
    random numbers. Ctrl-C raises `Interrupted`, whose `comparison` has the finished cases, if there are any.
    """
    mines = [mines] if isinstance(mines, Instance) else list(mines)
    if not all(isinstance(mine, Instance) for mine in mines):
        raise InputError("compare: takes mines, as minehaul.read() returns them")
    vary = vary or {}
    named = named_mines(mines, vary)
    objective = shared_objective([mine for _, mine in named], objective)
    counts = [key.startswith("fleet.") and key.endswith(".count") for key in vary]
    over_fleets = objective == "tonnes" and len(mines) == 1 and counts == [True]
    cases = []
    try:
        for number, (name, mine) in enumerate(named, 1):
            if progress:
                progress(f"Solving case {number} of {len(named)}")
            result = solve(mine, method, objective=objective, queues=queues, time_limit=time_limit, seed=seed)
            played = None
            if result.queues and result.plan:
                played = simulate(mine, result.plan, seed=seed, by_truck=True)
            cases.append(Case(name, mine, result, played))
    except KeyboardInterrupt as interruption:
        if not cases:
            raise
        last = interruption.result if isinstance(interruption, Interrupted) else cases[-1].result
        finished = Comparison(objective, tuple(cases), over_fleets, len(named) - len(cases))
        raise ComparisonInterrupted(last, finished) from None
    return Comparison(objective, tuple(cases), over_fleets)
