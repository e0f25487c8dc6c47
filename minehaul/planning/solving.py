"""A solve, from a mine and settings to a checked `Result`.

Planning for queues, keeping routes, comparisons and frontiers are each made of such solves.
"""

import math
from collections.abc import Callable, Sequence

from instances.errors import InputError
from instances.items import Delay
from instances.mine import Instance
from instances.periods import in_period
from instances.plan import Plan
from instances.result import Result
from minehaul.planning.batteries import bound_every_way, seconds_for_bound
from minehaul.planning.explanation import explained
from minehaul.planning.formulations import formulate
from minehaul.planning.portfolio import run_portfolio, settle
from minehaul.planning.settings import Settings
from minehaul.planning.verdict import verdict
from minehaul.planning.workers import interrupts
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock
from models.form.building import build_form

_BOUND_SECONDS = 0.5
_BY_CREW = (
    "Under free routing, the search lets a truck end the shift only where one with the same orders began. "
    "The mine does not ask for that, so the gap may stay open. With --circuit-loads 2 it can close."
)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `result` holds the best plan found by then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def require_mine(instance: object) -> None:
    """Refuse anything but a mine."""
    if not isinstance(instance, Instance):
        hint = "; minehaul.save() writes a result" if isinstance(instance, Result) else ""
        got = type(instance).__name__
        raise InputError(f"instance: must be an Instance, as minehaul.read() returns (got {got}){hint}")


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
    if instance.has_stays:
        from minehaul.planning import stays

        if (shift := stays.as_one_shift(instance)) is None:
            return unless_interrupted(
                stays.solve_with_stays(instance, settings, start, explain, progress, clock, reserve)
            )
        start = start and in_period(start, instance.periods[0].name)
        try:
            result = solve(
                shift,
                settings,
                start=start,
                explain=explain,
                progress=progress,
                clock=clock,
                reserve=reserve,
                waiting=waiting,
            )
        except Interrupted as interrupted:
            result = interrupted.result
        return unless_interrupted(stays.in_its_period(instance, result))
    formulation = formulate(instance, settings.objective, waiting=waiting)
    settings = settle(settings, formulation)

    unused = reserve + seconds_for_bound(formulation.form, settings, clock)
    supervisor = Supervisor(formulation.form, clock, instance.movement, settings.gap, progress, unused)
    warnings = run_portfolio(supervisor, formulation, settings, start, priced=explain)
    warnings += bound_every_way(supervisor, formulation, settings, waiting, reserve)

    with interrupts.held() as pressed:
        if instance.movement == "free" and formulation.form.has_orders.any():
            _bound_by_type(supervisor, instance, waiting)
            warnings.append(_BY_CREW)
        result = verdict(formulation, settings, supervisor, warnings, start)
    if pressed.is_set():
        result = result.replace(stopped_by="interrupted")

    if explain:
        result = explained(result, formulation, clock.left() - reserve)
    return unless_interrupted(result)


def _bound_by_type(supervisor: Supervisor, instance: Instance, waiting: Sequence[Delay]) -> None:
    """What was proved of the crews' own tours need not hold for the mine, so its relaxation takes over."""
    from models.bounds.relaxation import Relaxation

    if supervisor.bound is None and not supervisor.is_infeasible:
        return
    form = build_form(instance, supervisor.form.objective, waiting=waiting, by_type=True)
    bound = Relaxation(form).solve(seconds=_BOUND_SECONDS).bound
    if bound < math.inf:
        supervisor.endings = [end for end in supervisor.endings if not end.infeasible]
        supervisor.bound = bound if bound > -math.inf else None
        supervisor.bound_from = "relaxation" if bound > -math.inf else None
        if supervisor.stopped_by == "gap" or (supervisor.stopped_by == "proof" and not supervisor.found):
            supervisor.stopped_by = "finished"


def unless_interrupted(result: Result) -> Result:
    """Ctrl-C is raised once the plan that it left has been checked."""
    if result.stopped_by == "interrupted":
        raise Interrupted(result)
    return result
