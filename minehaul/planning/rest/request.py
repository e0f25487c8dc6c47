"""What a re-plan is asked for."""

from typing import NamedTuple

from instances.plan import Plan
from instances.result.rest import Rest
from instances.situation import Situation
from instances.terms import Objective


class Request(NamedTuple):
    """A shift in progress, its plan, and the settings."""

    situation: Situation
    undisturbed: Situation
    """How the shift would stand, had it gone as the plan expected. It may be the same object."""
    plan: Plan
    earlier: Rest | None
    """If the plan is itself for the rest of the shift, how that stood."""
    news: tuple[str, ...]
    """The names that are down, of which the plan did not know."""
    is_settled: bool
    """Whether the plan was made for this mine, with no less freedom than there is now."""
    is_by_chance: bool
    """Whether the done loads differ from the plan's by no more than varying times would explain."""
    objective: Objective
    allowance: float
    queues: bool
    variation: float
    seed: int

    @property
    def before(self) -> Plan:
        """The loads that were done when the plan began."""
        return self.earlier.before_the_plan if self.earlier else Plan()
