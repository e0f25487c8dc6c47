"""A solve, from a mine and settings to a checked `Result`. Every plan that anyone sees comes through here.

Planning for queues, re-planning and frontiers are each made of such solves.
"""

from collections.abc import Callable, Sequence

from instances.items import Delay
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from minehaul.planning.explanation import explained
from minehaul.planning.formulations import formulate
from minehaul.planning.portfolio import run_portfolio, settle
from minehaul.planning.settings import Settings
from minehaul.planning.verdict import verdict
from minehaul.planning.workers import interrupts
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `result` holds the best plan found by then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def solve(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None = None,
    explain: bool = True,
    progress: Callable[[Progress], None] | None = None,
    clock: Clock | None = None,
    reserve: float = 0.0,
    waiting: Sequence[Delay] = (),
) -> Result:
    """Run a method within its time limit, or else until `clock` runs out.

    With `explain`, the result also has the relaxation's bound, the bottlenecks, and the cause of an
    infeasibility. Without it, the result is the method's own work, as a comparison needs.
    The last `reserve` seconds are used only if there is no plan by then. For the delays in `waiting`,
    a truck on a route or a circuit also loses the minutes that its sites do.
    """
    clock = clock or Clock(settings.seconds)
    formulation = formulate(instance, settings.objective, waiting=waiting)
    settings = settle(settings, formulation)

    supervisor = Supervisor(formulation.form, clock, instance.movement, settings.gap, progress, reserve)
    warnings = run_portfolio(supervisor, formulation, settings, start, priced=explain)

    with interrupts.held() as pressed:
        result = verdict(formulation, settings, supervisor, warnings, start)
    if pressed.is_set():
        result = result.replace(stopped_by="interrupted")

    if explain:
        result = explained(result, formulation, clock)
    return unless_interrupted(result)


def unless_interrupted(result: Result) -> Result:
    """Ctrl-C is raised once the plan that it left has been checked."""
    if result.stopped_by == "interrupted":
        raise Interrupted(result)
    return result
