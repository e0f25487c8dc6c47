"""A mine as a bounded vector function: each position stands for the plan that a decoder makes of it."""

from collections.abc import Callable
from math import inf
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from heuristics.paper.problem import Problem
from instances.checker import check
from instances.plan import Plan
from instances.result import Check
from models.form.duties import DutyForm
from models.form.lanes import Floats, Ints
from models.form.plans import to_plan
from models.form.run import Run


class AnyDecoder(Protocol):
    """Genes run from `lowest` to 1."""

    lowest: float
    length: int

    def fitness(self, positions: Floats) -> Floats:
        """The objective of each row's plan, or a penalty above all objectives."""

    def trips(self, genes: Floats) -> Ints:
        """The plan that these genes stand for."""


class DecodedProblem(Problem):
    """`evaluate` spends the budget. `plan`, `cost` and `co2_kg` do not."""

    def __init__(
        self,
        run: Run,
        decoder: AnyDecoder,
        evaluations: int,
        time_limit: float = inf,
        on_improvement: Callable[[Floats, int], object] | None = None,
    ) -> None:
        box = np.full(decoder.length, decoder.lowest), np.ones(decoder.length)
        super().__init__(
            self._fitness, *box, evaluations, time_limit=time_limit, on_improvement=on_improvement
        )
        self._run = run
        self._decoder = decoder

    def plan(self, position: ArrayLike) -> Plan | None:
        """The plan of one position. None if it breaks a limit."""
        return self._checked(position)[0]

    def cost(self, position: ArrayLike) -> float:
        """The cost of that plan, by the checker. It is infinite if there is none."""
        account = self._checked(position)[1]
        return account.cost.total if account else inf

    def co2_kg(self, position: ArrayLike) -> float:
        """The same for its CO2."""
        account = self._checked(position)[1]
        return account.co2_kg if account else inf

    def _fitness(self, positions: Floats) -> Floats:
        return self._decoder.fitness(self._inside(positions))

    def _inside(self, positions: Floats) -> Floats:
        """A decoder is compiled without bounds checks, so it gets only positions in the box."""
        if np.isnan(positions).any():
            raise ValueError("a position holds NaN")
        return self.clip(positions)

    def _checked(self, position: ArrayLike) -> tuple[Plan, Check] | tuple[None, None]:
        mine = self._run.instance
        assert mine is not None
        genes = np.asarray(position, dtype=np.float64)
        if genes.shape != self.lower.shape:
            raise ValueError(f"a position must have {len(self.lower)} numbers (got the shape {genes.shape})")
        form = self._run.form
        trips = self._decoder.trips(self._inside(genes))
        if isinstance(form, DutyForm):
            plan = to_plan(mine, form.on_legs.lanes, trips, form.tours(trips))
        else:
            plan = to_plan(mine, form.lanes, trips)
        account = check(mine, plan)
        return (plan, account) if account.feasible else (None, None)
