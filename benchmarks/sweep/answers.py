"""What is kept of each run. The relations and the report need nothing else."""

from typing import Literal

from pydantic import BaseModel

Outcome = Literal["plan", "no plan", "infeasible", "refused", "crashed"]
WITNESS = "witness"
_MAXIMISED = ("tonnes", "profit")


class Checked(BaseModel):
    """One plan that was returned: what was said of it, and what the checker found."""

    objective: str
    printed: dict[str, float | None]
    checked: dict[str, float]
    """The checker's figures, among them one for each objective."""
    serves: bool
    """Whether it keeps every rule of the mine as that was drawn."""
    broken: list[str] = []
    """The rules that it breaks in the mine that was asked about, beyond those that the result admits to."""
    bound: float | None = None
    co2_cap_kg: float | None = None
    """A frontier's cap, under which alone the bound holds."""


class Answer(BaseModel):
    """One method or command on one mine."""

    mine: str
    task: str
    objective: str
    outcome: Outcome
    labels: tuple[str, ...] = ()
    """The mine's shapes and features."""
    seconds: float = 0
    """By the wall clock."""
    note: str = ""
    """The refusal, the error or the warnings."""
    plans: list[Checked] = []
    """One, or a frontier's, of which the first is the cheapest."""
    bound: float | None = None
    """A bound that came without a plan."""
    misses: tuple[str, ...] = ()
    """The limits that the result says it could not keep."""
    to_do_t: float | None = None
    """For the rest of a shift, the tonnes that are planned."""
    lost_t: float | None = None
    """For the rest of a shift, the tonnes that are asked for and not planned."""
    holds_up: bool | None = None
    """For a plan that was to hold up against queues, whether it does."""
    best_value: float | None = None
    """Where routes were to be kept, the objective from which the allowance counts."""

    @property
    def value(self) -> float | None:
        """The checker's figure for the objective."""
        return self.plans[0].checked[self.objective] if self.plans else None


def excess(objective: str, value: float, reference: float) -> float:
    """By how much a value is worse than a reference, as a share of the reference."""
    worse = reference - value if objective in _MAXIMISED else value - reference
    return worse / max(abs(reference), 1e-9)


def best_known(
    answers: list[Answer], objective: str, co2_cap_kg: float | None = None
) -> tuple[float, str] | None:
    """The best value of any plan in one mine's answers that serves the mine, and the task that found it."""
    found = [
        (plan.checked[objective], answer.task)
        for answer in answers
        for plan in answer.plans
        if plan.serves and (co2_cap_kg is None or plan.checked["co2"] <= co2_cap_kg)
    ]
    best = max if objective in _MAXIMISED else min
    return best(found, key=lambda pair: pair[0], default=None)


def by_mine(answers: list[Answer]) -> dict[str, list[Answer]]:
    """Each mine's answers."""
    mines: dict[str, list[Answer]] = {}
    for answer in answers:
        mines.setdefault(answer.mine, []).append(answer)
    return mines
