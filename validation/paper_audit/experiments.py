"""The audit's two experiments: the forms of equation 22, and the limits that we had to assume."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.paper import wolves
from heuristics.paper.hunts import Hunts
from heuristics.paper.problem import Problem
from instances.checker import check
from instances.errors import SolverError
from instances.mine import Instance
from minehaul.planning import solving
from minehaul.planning.settings import Settings
from models.form.building import build_form
from models.form.lanes import Floats
from models.form.plans import to_plan
from models.form.run import Run


class Migration(NamedTuple):
    """AGWO with one form of equation 22, with an entry for each seed."""

    costs: list[float]
    pack_chance: list[float]
    """A wolf's mean chance to migrate in a generation: the expected share of the pack that leaves."""
    best_chance: list[float]
    """The same for the best wolf of each generation."""


def migration(instance: Instance, equation_22: wolves.Equation22, seeds: int) -> Migration:
    """Run AGWO with the paper's settings, and watch the chances that equation 22 gives."""
    form = build_form(instance)
    found = Migration([], [], [])
    chances: list[tuple[float, float]] = []

    class Watched(Problem):
        def evaluate(self, positions: ArrayLike) -> Floats:
            fitness = super().evaluate(positions)
            chance = np.minimum(wolves.migration_chance(fitness, wolves.MIGRATION, equation_22), 1)
            chances.append((chance.mean(), chance[fitness.argmin()]))
            return fitness

    for seed in range(seeds):
        chances.clear()
        run = Run(form, seed=seed)
        for problem in Hunts(run, Watched).problems():
            wolves.agwo(problem, np.random.default_rng(seed), equation_22=equation_22)
        account = None if run.best is None else check(instance, to_plan(instance, form.lanes, run.best))
        found.costs.append(account.cost.total if account and account.feasible else math.inf)
        pack, best = np.mean(chances, axis=0)
        found.pack_chance.append(float(pack))
        found.best_chance.append(float(best))
    return found


def with_limits(instance: Instance, pit_t: float | None, crusher_t: float | None) -> Instance:
    """The same mine with one limit for every pit and one for every crusher. None is no limit."""
    return instance.replace(
        pits=[pit.replace(available_t=pit_t) for pit in instance.pits],
        crushers=[crusher.replace(capacity_t=crusher_t) for crusher in instance.crushers],
    )


def optimum(instance: Instance) -> float:
    """The proved least cost, and infinity for a mine that is proved infeasible."""
    result = solving.solve(instance, Settings("highs"), explain=False)
    if result.status not in ("optimal", "infeasible"):
        raise SolverError(" ".join([f"{instance.name}: highs gave no proof.", *result.warnings]))
    return math.inf if result.value is None else result.value
