"""A proof for a small mine whose parts, such as ore and waste, share nothing but the fleet.

HiGHS's tree for the whole is about the product of its trees for the parts. So each part is solved alone,
with trucks at the relaxation's prices, and the branching here is on how many of each type a part has.
"""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from models import highs
from models.bounds.relaxation import Relaxed
from models.form.form import Form
from models.form.lanes import Floats, Ints
from models.form.run import Run
from models.graphs import joined
from models.highs import objective_scale
from models.program import build_program

_LEAST_LANES = 12  # HiGHS settles a smaller part at once, even within the whole
_NOISE = 1e-10
# A part is small, and the heuristic runs beside us: HiGHS's own heuristics, restarts and cuts only take time.
_UNHELPFUL = (
    *(f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")),
    "mip_allow_restart",
    "mip_allow_cut_separation_at_nodes",
)


class _Solved(NamedTuple):
    """A part's best plan with trucks between `fewest` and `most`. Without `trips`, `value` is a bound."""

    fewest: Floats
    most: Floats
    value: float
    trucks: Floats
    trips: Ints | None


def split(form: Form) -> list[Ints]:
    """The lanes of each part; nothing unless that helps."""
    if form.objective != "cost" or not form.is_plain or form.max_shovels is not None:
        return []
    usable = form.most_trips >= 1
    own = ~form.is_fleet[form.entry_row] & usable[form.entry_lane]
    label = np.full(len(usable), -1)
    label[form.entry_lane[own]] = joined(form.entry_lane[own], form.entry_row[own])
    labels, sizes = np.unique(label[usable], return_counts=True)
    large = labels[sizes >= _LEAST_LANES]
    label = np.where(np.isin(label, large), label, large[0] if len(large) else 0)
    return [np.flatnonzero(usable & (label == one)) for one in large] if len(large) > 1 else []


class _Part:
    """One part's program, and what is known of it."""

    def __init__(self, form: Form, lanes: Ints, prices: Floats) -> None:
        inside = np.isin(np.arange(len(form.constraints)), form.entry_row[form.entries(lanes)])
        self._program = build_program(form.with_sides(np.where(inside, form.sides.lower, -inf)), lanes)
        objective = self._program.objective()
        objective[self._program.trucks] += prices[form.lanes.kind[lanes]]
        self._rows = np.flatnonzero(form.is_fleet).astype(np.int32)
        self._scale = objective_scale(objective)
        self._highs = self._program.load(objective * self._scale)
        for name in _UNHELPFUL:
            highs.set_option(self._highs, name, False)
        highs.set_option(self._highs, "mip_pool_soft_limit", 1)
        self._solved: list[_Solved] = []

    def known(self, fewest: Floats, most: Floats) -> float:
        """The best bound that earlier solves give."""
        return max((s.value for s in self._wider(fewest, most)), default=0.0)

    def _wider(self, fewest: Floats, most: Floats) -> list[_Solved]:
        return [s for s in self._solved if (s.fewest <= fewest).all() and (most <= s.most).all()]

    def solve(self, fewest: Floats, most: Floats, cutoff: float, seconds: float) -> _Solved | None:
        """The best plan below `cutoff`, or a bound that reaches it. None if HiGHS gives neither."""
        for old in self._wider(fewest, most):
            if old.trips is not None and (fewest <= old.trucks).all() and (old.trucks <= most).all():
                return old
        solver = self._highs
        solver.clearSolver()
        for row, lower, upper in zip(self._rows.tolist(), fewest, most, strict=True):
            solver.changeRowBounds(row, lower, upper)
        highs.set_option(solver, "objective_bound", cutoff * self._scale)
        status = highs.run_for(solver, seconds)
        if status not in (highs.Status.kOptimal, *highs.NO_SOLUTION):
            return None
        value = solver.getInfo().objective_function_value / self._scale
        solution = solver.getSolution()
        if status == highs.Status.kOptimal and value < cutoff:
            trucks = np.rint(np.array(solution.row_value)[self._rows])
            trips = self._program.trips(solution.col_value)
            self._solved.append(_Solved(fewest, most, value, trucks, trips))
        else:
            self._solved.append(_Solved(fewest, most, cutoff, fewest, None))
        return self._solved[-1]


def prove(run: Run, lanes: list[Ints], relaxed: Relaxed, time_left: Callable[[], float]) -> None:
    """Branch and bound, best first, until the best plan is proved or the time is up."""
    form = run.form
    fleet = run.form.is_fleet
    prices = (-relaxed.prices[fleet]).clip(0)
    counts = np.floor(form.upper[fleet])
    order = count()
    parts = [_Part(form, own, prices) for own in lanes]
    nodes = [(run.bound, next(order), np.zeros((len(parts), len(counts))), np.tile(counts, (len(parts), 1)))]
    while nodes and not run.is_solved():
        run.prove(min(nodes[0][0], run.best_rank[0]) * (1 - _NOISE))
        _, _, fewest, most = heapq.heappop(nodes)
        most = np.minimum(most, counts - fewest.sum(axis=0) + fewest)
        if (most < fewest).any():
            continue
        available = np.minimum(counts, most.sum(axis=0))
        found = []
        values = np.array([part.known(*box) for part, *box in zip(parts, fewest, most, strict=True)])
        for number, part in enumerate(parts):
            run.take_shared()
            room = run.best_rank[0] * (1 - _NOISE) - (values.sum() - prices @ available)
            if room <= _NOISE * values.sum() / 10:
                break
            if (
                solved := part.solve(fewest[number], most[number], values[number] + room, time_left())
            ) is None:
                return
            if solved.trips is None:
                break
            values[number] = solved.value
            found.append(solved)
        else:
            run.offer(np.sum([solved.trips for solved in found if solved.trips is not None], axis=0))
            if (bound := values.sum() - prices @ available) >= run.best_rank[0] * (1 - _NOISE):
                continue
            trucks = np.array([solved.trucks for solved in found])
            if not (children := _branch(fewest, most, trucks, trucks.sum(axis=0) - available, prices)):
                return  # rounding broke a limit
            for child in children:
                heapq.heappush(nodes, (bound, next(order), *child))
    if run.best is not None:
        run.prove(run.form.value(run.best))


def _branch(
    fewest: Floats, most: Floats, trucks: Floats, excess: Floats, prices: Floats
) -> list[tuple[Floats, Floats]]:
    """Split on a type that is overused or, if none is, on one whose price was paid for trucks left unused."""
    over = excess.max() > 0
    kind = int((excess if over else -excess * prices).argmax())
    if not over and not excess[kind] * prices[kind]:
        return []
    part = int((trucks - fewest if over else most - trucks)[:, kind].argmax())
    above = fewest.copy()
    below = most.copy()
    below[part, kind] = trucks[part, kind] - over
    above[part, kind] = below[part, kind] + 1
    return [(fewest, below), (above, most)]
