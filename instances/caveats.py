"""What a plan leans on that its reader may not expect: a result's `rests_on`."""

from instances.mine import Instance
from instances.plan import Plan


def rests_on(instance: Instance, plan: Plan) -> tuple[str, ...]:
    """A sentence for each thing that this plan leans on."""
    dug = {row.pit for row in plan.trucks if row.trips}
    return tuple(
        f"It digs at {crusher.name}, which is both a pit and a crusher. They count as two separate sites."
        for crusher in instance.crushers
        if crusher.name in dug
    )
