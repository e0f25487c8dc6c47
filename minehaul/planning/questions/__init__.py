"""What a second solve can tell: the cost of the trucks' orders, and why a face is not dug.

Each is the difference between the best plans of two mines, one of which has more rules.
"""

import math
from collections.abc import Callable

from instances.errors import InputError, suggestion
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from minehaul.planning.methods import lookup
from minehaul.planning.questions import orders
from minehaul.planning.questions.why import with_why
from minehaul.planning.settings import Settings
from minehaul.planning.solving import Interrupted, solve
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock

_ORDERS_SHARE = 0.15  # of the time limit
_WHY_SHARE = 0.35
_LEAST_RESERVE = 1.5  # seconds; less would go on ending the first solve
_AMPLE_SECONDS = 5.0  # the orders' cost may take so long, or else twice as long as the plan did


def solve_and_answer(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """A plain solve, and then the second solves, all within the time limit."""
    face = settings.why
    if face is not None and face not in (faces := [pit.name for pit in instance.pits]):
        raise InputError(f"why: the mine has no face {face!r}{suggestion(face, faces)}")
    has_orders = orders.can_be_lifted(instance) and lookup(settings.method).seeks_the_best
    share = (_ORDERS_SHARE if has_orders else 0) + (_WHY_SHARE if face else 0)
    reserve = share * clock.limit if math.isfinite(clock.limit) else 0.0
    if face is None and reserve < _LEAST_RESERVE:
        reserve = 0.0
    result = solve(instance, settings, start=start, progress=progress, clock=clock, reserve=reserve)
    if not share:
        return result
    ample = max(_AMPLE_SECONDS, 2 * clock.seconds())
    try:
        if face is not None and result.plan is not None:
            seconds = clock.left() * _WHY_SHARE / share
            result = with_why(instance, settings, result, face, clock.within(seconds))
        if has_orders and result.status == "infeasible":
            result = orders.with_remedy(instance, settings, result, clock.within(ample))
        elif has_orders and result.plan is not None:
            result = orders.with_cost(instance, settings, result, clock.within(ample))
    except Interrupted:
        raise Interrupted(result.replace(stopped_by="interrupted", seconds=clock.seconds())) from None
    return result.replace(seconds=clock.seconds())
