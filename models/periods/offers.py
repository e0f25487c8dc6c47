"""A plan with stays on its way between processes. It is of named trucks, and the checker has passed it."""

from __future__ import annotations

from typing import NamedTuple

from instances.checker import check
from instances.periods import joined, stays_of
from instances.plan import Plan
from instances.terms import sense
from models.form.form import Form
from models.form.run import Rank
from models.periods.horizon import Horizon


class PlanOffer(NamedTuple):
    """It stands where a single shift has an `Offer`."""

    plan: Plan
    value: float
    """The objective, as it is minimised."""
    cost: float
    seconds: float = 0.0
    evaluations: int | None = None

    def rank(self, form: Form | None = None) -> Rank:
        """A sort key: the objective without its rounding noise, and then the cost."""
        return float(f"{self.value:.12g}"), self.cost, 0


class NearMiss(NamedTuple):
    """What the best schedule so far lacks, while there is no plan."""

    reasons: list[str]


class Kept(NamedTuple):
    """The plan that changes an earlier one least, if one was found."""

    offer: PlanOffer | None


def offer_of(horizon: Horizon, plan: Plan) -> PlanOffer | None:
    """None if the plan breaks a rule."""
    account = check(horizon.mine, plan)
    value = sense(horizon.objective) * account.value(horizon.objective)
    return PlanOffer(plan, value, account.cost.total) if account.feasible else None


def put_together(horizon: Horizon, plans: list[Plan]) -> Plan:
    """The plan of every period as one. A shovel does not walk ahead to a face that it does not dig next."""
    tidied: dict[str, Plan] = {}
    begins: dict[str, str] = {}
    for period, plan in zip(horizon.periods[::-1], plans[::-1], strict=True):
        dug = {row.pit for row in plan.trucks}
        shovels = tuple(own for own in plan.shovels if own.pit in dug or begins.get(own.shovel) == own.pit)
        tidied[period.name or ""] = plan = plan.model_copy(update={"shovels": shovels})
        begins |= {shovel: pits[0] for shovel, pits in stays_of(plan).items()}
    return joined(dict(reversed(tidied.items()))) if horizon.mine.periods else tidied[""]
