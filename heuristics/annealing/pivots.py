"""Annealing for the fixed-charge transportation problem: one payload, and roads that cost to use at all.

Some best plan uses a spanning tree of roads. A move is a pivot of the network simplex method: it adds a road,
and shifts loads round the cycle until another road is empty. A *root* takes each pit's spare loads, and makes
up each crusher's unmet ones at a fine.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from heuristics.annealing.budget import Budget
from heuristics.annealing.parameters import PIVOTS
from models.bounds.relaxation import Relaxed, cheapest_by_site
from models.compiling import helper, kernel, record
from models.draws import Stream, allowed_rise, below, draw, share, stream
from models.form.form import Form
from models.form.lanes import Floats, Ints
from models.form.run import Run

# The arcs are the roads, then one from each pit to the root, and then one from the root to each crusher.
# A node is a pit, a crusher or, last, the root. It holds the arc to its parent in the tree.
_ARC = record("cost fixed_cost", "tail head")
_NODE = record("cost fixed_cost", "parent arc loads mark")
_TALLY = record("value best", "unmet mark")
_BETWEEN_CLOCKS = 200_000  # moves
_NEVER = 14  # temperatures: no draw allows a greater rise, so none is made
_MOST_LOADS = 2**24
_CHAIN_MOVES = 25  # pivots take about as long as one move of the chains


class _Tree(NamedTuple):
    arcs: NDArray[Any]
    nodes: NDArray[Any]
    pits: int
    roads: int
    best_arc: Ints  # by node
    best_loads: Ints
    tally: NDArray[Any]
    random: Stream


@helper
def _apex(tree: _Tree, tail: int, head: int) -> int:
    """The lowest node that is above both."""
    nodes = tree.nodes
    tally = tree.tally[0]
    tally.mark = (tally.mark + 1) & 0x3FFFFFFF
    while tail >= 0:
        nodes[tail].mark = tally.mark
        tail = nodes[tail].parent
    while nodes[head].mark != tally.mark:
        head = nodes[head].parent
    return head


@helper
def _scan(tree: _Tree, node: int, apex: int, pits_lose: bool) -> tuple[int, int, float, float, float]:
    """Up one side of the cycle: its arc that empties first, with its loads, and the fixed costs of all that
    empty with it; the cost of shifting one load; and the fixed costs of the empty arcs that would be used."""
    leaving, loads, saved, a_load, opened = -1, 1 << 30, 0.0, 0.0, 0.0
    while node != apex:
        own = tree.nodes[node]
        if (node < tree.pits) == pits_lose:
            a_load -= own.cost
            if own.loads < loads:
                leaving, loads, saved = node, own.loads, own.fixed_cost
            elif own.loads == loads:
                saved += own.fixed_cost
        else:
            a_load += own.cost
            opened += own.fixed_cost * (own.loads == 0)
        node = own.parent
    return leaving, loads, saved, a_load, opened


@helper
def _shift(tree: _Tree, node: int, apex: int, pits_lose: bool, loads: int) -> None:
    while node != apex:
        own = tree.nodes[node]
        change = -loads if (node < tree.pits) == pits_lose else loads
        own.loads += change
        tree.tally[0].unmet += change * (own.arc >= tree.roads + tree.pits)
        node = own.parent


@helper
def _hang(tree: _Tree, node: int, parent: int, arc: int, loads: int, leaving: int) -> None:
    """Hang a node from a new parent. The arcs from it up to the one that leaves are turned round."""
    while True:
        own = tree.nodes[node]
        old_parent, old_arc, old_loads = own.parent, own.arc, own.loads
        own.parent, own.arc, own.loads = parent, arc, loads
        own.cost, own.fixed_cost = tree.arcs[arc].cost, tree.arcs[arc].fixed_cost
        if node == leaving:
            return
        node, parent, arc, loads = old_parent, node, old_arc, old_loads


@helper
def _pivot(tree: _Tree, number: int, temperature: float) -> None:
    arc = tree.arcs[number]
    if tree.nodes[arc.tail].arc == number or tree.nodes[arc.head].arc == number:
        return
    apex = _apex(tree, arc.tail, arc.head)
    tail_leaving, tail_loads, tail_saved, tail_cost, tail_opened = _scan(tree, arc.tail, apex, True)
    head_leaving, head_loads, head_saved, head_cost, head_opened = _scan(tree, arc.head, apex, False)
    loads = min(tail_loads, head_loads)
    if max(tail_leaving, head_leaving) < 0:
        return
    tally = tree.tally[0]
    if loads:
        rise = loads * (arc.cost + tail_cost + head_cost) + arc.fixed_cost + tail_opened + head_opened
        rise -= tail_saved * (tail_loads == loads) + head_saved * (head_loads == loads)
        if rise > 0 and (rise > _NEVER * temperature or rise > allowed_rise(tree.random, temperature)):
            return
        tally.value += rise
        tally.unmet += loads * (number >= tree.roads + tree.pits)
        _shift(tree, arc.tail, apex, True, loads)
        _shift(tree, arc.head, apex, False, loads)
    if tail_loads < head_loads or (tail_loads == head_loads and draw(tree.random) & 1):
        _hang(tree, arc.tail, arc.head, number, loads, tail_leaving)
    else:
        _hang(tree, arc.head, arc.tail, number, loads, head_leaving)
    if not tally.unmet and tally.value < tally.best - 1e-9:
        tally.best = tally.value
        for node in range(len(tree.best_arc)):
            tree.best_arc[node] = tree.nodes[node].arc
            tree.best_loads[node] = tree.nodes[node].loads


@helper
def _adapt_fines(tree: _Tree, rise: float, fall: float) -> None:
    """Raise the fine of each crusher that lacks loads, and ease the others. The value is summed afresh."""
    first = tree.roads + tree.pits
    for number in range(first, len(tree.arcs)):
        arc = tree.arcs[number]
        own = tree.nodes[arc.head]
        arc.cost *= rise if own.arc == number and own.loads else fall
        own.cost = arc.cost if own.arc == number else own.cost
    tree.tally[0].value = 0.0
    for own in tree.nodes:
        tree.tally[0].value += own.loads * own.cost + own.fixed_cost * (own.loads > 0)


@kernel
def _anneal(tree: _Tree, rounds: int, moves: int, temperature: float, rise: float, fall: float) -> None:
    for _ in range(rounds):
        _adapt_fines(tree, rise, fall)
        for _ in range(moves):
            bits = draw(tree.random)
            if share(bits, 22) < PIVOTS.slack_share:
                _pivot(tree, tree.roads + below(bits, len(tree.arcs) - tree.roads), temperature)
            else:
                _pivot(tree, below(bits, tree.roads), temperature)


def load_kernels() -> None:
    """Load the kernel from numba's cache, or compile it."""
    one = np.ones(1)
    ends = np.zeros((2, 1), dtype=np.int64)
    _anneal(_star(ends, one, one, one, one, np.random.default_rng(0)), 1, 1, 1.0, 1.0, 1.0)


def _star(
    ends: Ints, cost: Floats, fixed_cost: Floats, supply: Floats, demand: Floats, rng: np.random.Generator
) -> _Tree:
    """The tree in which nothing is hauled. `ends` are each road's pit and crusher."""
    pits = len(supply)
    root = pits + len(demand)
    arcs = np.zeros(len(cost) + root, _ARC)
    arcs["tail"] = np.r_[ends[0], np.arange(pits), np.full(len(demand), root)]
    arcs["head"] = np.r_[pits + ends[1], np.full(pits, root), np.arange(pits, root)]
    fine = cost.mean() + PIVOTS.first_fine * fixed_cost.mean()
    arcs["cost"] = np.r_[cost, np.zeros(pits), np.full(len(demand), fine)]
    arcs["fixed_cost"][: len(cost)] = fixed_cost
    nodes = np.zeros(root + 1, _NODE)
    nodes["parent"] = np.append(np.full(root, root), -1)
    nodes["arc"] = np.append(len(cost) + np.arange(root), -1)
    nodes["loads"] = np.r_[supply, demand, 0]
    tally = np.zeros(1, _TALLY)
    tally["best"] = np.inf
    tally["unmet"] = demand.sum()
    best_arc, best_loads = np.zeros((2, root), dtype=np.int64)
    return _Tree(arcs, nodes, pits, len(cost), best_arc, best_loads, tally, stream(rng))


def _goes_on(run: Run, budget: Budget) -> bool:
    return not budget.done and (run.best is not None or budget.progress < PIVOTS.patience)


class Transportation(NamedTuple):
    """A form whose only limits are the pits' supplies and the crushers' demands, in loads."""

    lanes: Ints
    """The roads that are searched."""
    fixed_cost: Floats
    supply: Floats
    demand: Floats

    @classmethod
    def of(cls, form: Form, relaxed: Relaxed) -> Self | None:
        """None unless the form is of this kind."""
        lanes = form.lanes
        charged = form.priced_fixed_costs > 0
        if not charged.any() or not form.is_on_routes or lanes.kind.any() or len(form.goals.rows):
            return None
        at_pit = form.summing("tonnes", "pit")
        at_crusher = form.summing("tonnes", "crusher")
        are_trips_alike = (lanes.trips_per_truck == 1).all() or not lanes.truck_cost.any()
        others = form.may_matter & ~(at_pit | at_crusher | charged | form.is_fleet)
        if form.choices or others.any() or not are_trips_alike or (form.trip_value < 0).any():
            return None

        def loads(rows: NDArray[np.bool_], sides: Floats, site: Ints, default: float) -> Floats:
            own = rows[form.entry_row]
            found = np.full(site.max() + 1, default)
            found[site[form.entry_lane[own]]] = sides[form.entry_row[own]] / lanes.payload_t[0]
            whole: Floats = np.rint(found.clip(0, _MOST_LOADS))
            return whole

        demand = loads(at_crusher, form.lower, lanes.crusher, 0.0)
        supply = loads(at_pit, form.upper, lanes.pit, _MOST_LOADS)
        must_empty = loads(at_pit, form.lower, lanes.pit, 0.0).any() and supply.sum() > demand.sum()
        too_few_trucks = form.upper[form.is_fleet][0] < demand.sum()
        if must_empty or too_few_trucks or not 0 < demand.sum() < _MOST_LOADS:
            return None
        fixed_cost = np.bincount(form.entry_lane, form.priced_fixed_costs[form.entry_row], len(lanes))
        full = np.minimum(supply[lanes.pit], demand[lanes.crusher])
        usable = np.flatnonzero((full > 0) & (form.most_trips >= 1))
        score = relaxed.reduced * full + PIVOTS.fixed_weight * fixed_cost
        cheap = cheapest_by_site(form, usable, score, PIVOTS.roads_a_site, PIVOTS.roads_a_site)
        chosen = np.union1d(cheap, np.flatnonzero(relaxed.trips > 0))
        return cls(chosen, fixed_cost[chosen].astype(np.float64), supply, demand)

    def search(self, run: Run, budget: Budget, rng: np.random.Generator) -> None:
        """Spend the budget on anneals from nothing, and offer each better plan.

        If these roads seem to have no plan, most of the budget is left to the chains, which may use others.
        """
        lanes = run.form.lanes.part(self.lanes)
        cost = (run.form.trip_value + run.form.truck_value)[self.lanes]
        wanted = PIVOTS.moves_an_anneal * len(self.lanes) * len(self.demand) / _CHAIN_MOVES
        budget.begin_search()
        while _goes_on(run, budget):
            tree = _star(
                np.array([lanes.pit, lanes.crusher]), cost, self.fixed_cost, self.supply, self.demand, rng
            )
            began = budget.progress
            length = wanted / budget.all_moves() if budget.moves else 0.0
            until = began + max(length, PIVOTS.first_share)
            self._anneal(run, tree, budget, began, until if until + length / 2 < 1 else 1.0)

    def _anneal(self, run: Run, tree: _Tree, budget: Budget, began: float, until: float) -> None:
        moves = PIVOTS.moves_a_round * tree.roads
        rounds = max(1, _BETWEEN_CLOCKS // moves)
        unmet = min(0.5, PIVOTS.unmet_share / len(self.demand))
        fall = PIVOTS.fine_rise ** (-unmet / (1 - unmet))
        offered = np.inf
        while _goes_on(run, budget) and (stage := (budget.progress - began) / (until - began)) < 1:
            heat = self.fixed_cost.mean() * PIVOTS.hot * (PIVOTS.cold / PIVOTS.hot) ** stage
            _anneal(tree, rounds, moves, heat, PIVOTS.fine_rise, fall)
            budget.moves += rounds * moves // _CHAIN_MOVES
            if (best := tree.tally["best"][0]) < min(offered, run.best_rank[0]):
                offered = best
                trips = np.zeros(len(run.form.lanes), dtype=np.int64)
                on_roads = tree.best_arc < tree.roads
                trips[self.lanes[tree.best_arc[on_roads]]] = tree.best_loads[on_roads]
                run.offer(trips, budget.evaluations)
            run.take_shared()
