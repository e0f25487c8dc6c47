"""The grey wolf optimiser (Mirjalili, Mirjalili and Lewis, 2014), with the adaptive migration of
Men and Jiang (2020). Equation numbers are those of the second paper. The whole pack moves as one array."""

from typing import Literal

import numpy as np

from heuristics.paper.problem import Problem
from models.form.lanes import Floats

Equation22 = Literal["described", "printed"]
WOLVES = 100
GENERATIONS = 100
MIGRATION = 0.25


def hunt(pack: Floats, leaders: Floats, a: float, draws: Floats) -> Floats:
    """Equations 13-21. `draws` holds uniform numbers for A and for C, for each leader, wolf and dimension.

    As printed, equations 15-17 measure from the prey. We measure from the wolf, as standard GWO does.
    """
    leader = leaders[:, None, :]
    distance = np.abs(2 * leader * draws[1] - pack)  # equations 14-17
    distance *= 2 * a * draws[0] - a  # equation 13
    moved: Floats = (leaders.sum(axis=0) - distance.sum(axis=0)) / len(leaders)  # equations 18-21
    return moved


def migration_chance(fitness: Floats, standard: float, equation_22: Equation22 = "described") -> Floats:
    """Equation 22: each wolf's chance to migrate.

    As described, the best wolf stays and the worst has the standard chance. As printed, the numerator
    is a sum. Where all wolves are equal the fraction is undefined, and all have the standard chance.
    """
    finite = fitness[np.isfinite(fitness)]
    if not len(finite) or (least := finite.min()) == (most := finite.max()):
        return np.full(len(fitness), standard)
    capped = np.minimum(fitness, most)
    chance: Floats = (
        standard * (least + capped if equation_22 == "printed" else capped - least) / (most - least)
    )
    return chance


def migrate(pack: Floats, chance: Floats, problem: Problem, rng: np.random.Generator) -> None:
    """Redraw each wolf whose number comes up, by equation 10. The paper does not say where it goes."""
    leaving = rng.random(len(pack)) < chance
    pack[leaving] = problem.sample(int(leaving.sum()), rng)


def agwo(
    problem: Problem,
    rng: np.random.Generator,
    wolves: int = WOLVES,
    *,
    migration: float = MIGRATION,
    equation_22: Equation22 = "described",
) -> None:
    """Spend the problem's budget on the paper's algorithm. The answer is `problem.best`."""
    pack = problem.sample(wolves, rng)
    leaders = pack[:0]
    leader_fitness = np.zeros(0)
    while not problem.done:
        fitness = problem.evaluate(pack)
        known = np.concatenate([leader_fitness, fitness])
        top = known.argsort(kind="stable")[:3]  # alpha, beta and delta: the best three ever seen
        leaders = np.concatenate([leaders, pack])[top]
        leader_fitness = known[top]
        a = 2 * (1 - problem.progress)
        pack = problem.clip(hunt(pack, leaders, a, rng.random((2, len(leaders), *pack.shape))))
        if migration:
            migrate(pack, migration_chance(fitness, migration, equation_22), problem, rng)


def gwo(problem: Problem, rng: np.random.Generator, wolves: int = WOLVES) -> None:
    """The same hunt without migration."""
    agwo(problem, rng, wolves, migration=0)
