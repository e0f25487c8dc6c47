"""The paper's other rivals, and the random control.

The paper takes the settings of GA and AFOA from works that we could not get, so both are
reconstructions in standard forms, with textbook settings that were not tuned on any mine.
"""

import numpy as np

from heuristics.paper.problem import Problem
from heuristics.paper.wolves import WOLVES

_CROSSOVER = 0.8
_MUTATION_WIDTH = 0.1  # of the box
_LAST_RADIUS = 1e-3  # of the box


def ga(problem: Problem, rng: np.random.Generator, population: int = WOLVES) -> None:
    """A real-coded genetic algorithm: binary tournaments, uniform crossover, Gaussian mutation, one elite."""
    people = problem.sample(population, rng)
    fitness = problem.evaluate(people)
    width = _MUTATION_WIDTH * (problem.upper - problem.lower)
    while not problem.done:
        one, other = rng.integers(population, size=(2, 2, population))
        mothers, fathers = people[np.where(fitness[one] <= fitness[other], one, other)]
        crossed = (rng.random((population, 1)) < _CROSSOVER) & (rng.random(people.shape) < 0.5)
        mutated = rng.random(people.shape) < 1 / people.shape[1]
        people = problem.clip(
            np.where(crossed, fathers, mothers) + mutated * width * rng.normal(size=people.shape)
        )
        fitness = problem.evaluate(people)
        worst = fitness.argmax()
        people[worst], fitness[worst] = problem.best, problem.best_value


def afoa(problem: Problem, rng: np.random.Generator, population: int = WOLVES) -> None:
    """Fruit flies with an adaptive step: they scatter round the best smell so far, in a shrinking radius."""
    problem.evaluate(problem.sample(population, rng))
    while not problem.done:
        radius = (problem.upper - problem.lower) * _LAST_RADIUS**problem.progress
        problem.evaluate(problem.clip(problem.best + radius * rng.uniform(-1, 1, (population, len(radius)))))


def random_search(problem: Problem, rng: np.random.Generator, population: int = WOLVES) -> None:
    """No search at all: it shows how much of a result is the decoder's."""
    while not problem.done:
        problem.evaluate(problem.sample(population, rng))
