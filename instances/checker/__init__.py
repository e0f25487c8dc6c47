"""The independent judge of a plan.

It works from the `Instance` and the `Plan` alone, in plain Python, and shares no arithmetic with the
solvers' numeric form: a slip in one is caught by the other.
"""

from instances.checker.periods import check_periods
from instances.checker.rest import check_rest as check_rest
from instances.checker.shift import check_shift
from instances.mine import Instance
from instances.periods import refuse_unknown_periods
from instances.plan import Plan
from instances.result import Check


def check(instance: Instance, plan: Plan) -> Check:
    """Recompute a plan's cost and CO2, and list every rule that it breaks.

    A plan that names a pit, crusher, truck type or period which the mine lacks raises `InputError`.
    """
    refuse_unknown_periods(instance, plan)
    return check_periods(instance, plan) if instance.periods else check_shift(instance, plan)
