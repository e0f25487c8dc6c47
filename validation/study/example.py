"""Two methods to copy from, one of each kind.

python -m validation.gap_report paper --methods agwo,validation.study.example:hill_climb
"""

import numpy as np

from heuristics.paper.problem import Problem
from instances.mine import Instance
from instances.plan import Assignment, Plan


def hill_climb(problem: Problem, rng: np.random.Generator) -> None:
    """Redraw a tenth of the best position's genes, twenty times a step, until the budget is spent."""
    problem.evaluate(problem.sample(20, rng))
    while not problem.done:
        fresh = problem.sample(20, rng)
        problem.evaluate(np.where(rng.random(fresh.shape) < 0.1, fresh, problem.best))


def shortest_roads(instance: Instance, rng: np.random.Generator, seconds: float) -> Plan:
    """Fill the shortest roads first, up to `target_t`.

    It knows only the paper's model. On a mine with other rules the checker may well reject its plan.
    """
    truck = instance.fleet[0]
    left = {pit.name: np.inf if pit.available_t is None else pit.available_t for pit in instance.pits}
    room = {c.name: np.inf if c.capacity_t is None else c.capacity_t for c in instance.crushers}
    rows: list[Assignment] = []
    for road in sorted(instance.roads, key=lambda road: road.km or 0):
        while (
            len(rows)
            < min(np.inf if truck.count is None else truck.count, (instance.target_t or 0) / truck.payload_t)
            and min(left[road.pit], room[road.crusher]) >= truck.payload_t
        ):
            left[road.pit] -= truck.payload_t
            room[road.crusher] -= truck.payload_t
            name = f"{truck.name}-{len(rows) + 1}"
            rows.append(Assignment(truck=name, type=truck.name, pit=road.pit, crusher=road.crusher, trips=1))
    return Plan(trucks=tuple(rows))
