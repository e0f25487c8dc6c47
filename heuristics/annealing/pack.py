"""The pack as a `Problem`, so that the paper's own loop hunts and migrates it.

A wolf's position holds its heat, and a shift to the relaxation's price on each limit: its length does not
grow with the fleet. To evaluate a wolf is to anneal a part of its plan under those prices, and to
recombine the outcome with the best plan. A wolf that migrates gives up its plan.
"""

from math import inf

import numpy as np

from heuristics.annealing.annealing import Annealing, anneal, neighbourhood
from heuristics.annealing.budget import Budget
from heuristics.annealing.candidates import Candidates, SparsePlan
from heuristics.annealing.crossover import cross
from heuristics.annealing.shovels import Choice
from heuristics.paper.problem import Problem
from models.form.lanes import Floats, Ints
from models.form.run import Offer, Run

_PRICE_SHIFT = 0.03  # the most that a wolf shifts a price, as a share of `move_value` for each trip
_HEAT_RANGE = 3.0  # a wolf's heat is within this factor of the usual

# Lengths of anneals, in moves for each pit and crusher that is searched.
_FIRST, _LONGEST = 40, 30_000
_PART, _RESTART = 1000, 3000
_GROWTH = 6
_CONSTRUCTION_SHARE = 0.8  # on a mine too large for restarts, one long anneal beats many short ones
_RESTART_SHARE = 0.02  # a wolf that migrates starts afresh only if that takes no more of the budget than this

Solution = tuple[int, SparsePlan]  # a choice of shovels, and a plan under it


class Pack(Problem):
    """The wolves' plans, and the best plan so far."""

    def __init__(self, run: Run, choices: list[Choice], budget: Budget, rng: np.random.Generator) -> None:
        length = 1 + len(run.form.limits)
        super().__init__(self._fitness, -np.ones(length), np.ones(length), 2**62)
        self._run, self._choices, self._budget, self._rng = run, choices, budget, rng
        self._candidates: dict[int, Candidates] = {}
        self._solutions: dict[int, Solution] = {}
        self._drawn: set[bytes] = set()
        self._incumbent: Solution | None = None
        self._sites = len(np.unique(run.form.lanes.pit)) + len(np.unique(run.form.lanes.crusher))

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self._budget.progress

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the best plan is proved optimal."""
        return self._budget.done

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Equation 10. The positions are noted, as a wolf that arrives at one has no plan yet."""
        positions = super().sample(count, rng)
        self._drawn.update(position.tobytes() for position in positions)
        return positions

    def construct(self) -> None:
        """Anneal the whole mine, longer each time, so that a first plan comes at once and a good one soon."""
        if self._run.start is not None:
            self._repair(self._run.start)
        budget, moves, failures = self._budget, float(_FIRST * self._sites), 0
        spend = _CONSTRUCTION_SHARE if self._sites * _RESTART > _RESTART_SHARE * budget.moves_left() else 0.0
        while not self.done:
            choice = failures % len(self._choices) if self._incumbent is None else self._incumbent[0]
            candidates = self._candidates_of(choice, widen=self._incumbent is None and failures > 1)
            start = (
                candidates.rounded if self._incumbent is None else candidates.local(*self._incumbent[1][1:])
            )
            self._update_best(
                choice,
                anneal(candidates, start, Annealing(moves, candidates.relaxed.prices), budget, self._rng),
            )
            self._take_shared()
            failures += self._incumbent is None
            room = budget.moves_left() * (spend - budget.progress) / max(1 - budget.progress, 1e-9)
            room = min(room, _LONGEST * self._sites)
            if self._incumbent is None:
                moves = min(2 * moves, _RESTART * self._sites)
            elif room < 1.5 * moves:
                return
            else:
                moves = room if room < 4 * _GROWTH * moves else _GROWTH * moves

    def search_alone(self) -> None:
        """The control: one plan, the relaxation's prices, and no recombination."""
        while not self.done and self._incumbent is not None:
            choice, plan = self._incumbent
            self._update_best(choice, self._anneal_part(choice, plan, np.zeros(len(self.lower))))
            self._take_shared()

    def _fitness(self, positions: Floats) -> Floats:
        fitness = np.full(len(positions), inf)
        for wolf, position in enumerate(positions):
            self._take_shared()
            if self.done or self._incumbent is None:
                break
            if position.tobytes() in self._drawn or wolf not in self._solutions:
                self._solutions[wolf] = self._restart(position) or self._incumbent
            choice, plan = self._solutions[wolf]
            if (trips := self._anneal_part(choice, plan, position)) is not None:
                candidates = self._candidates[choice]
                fitness[wolf] = candidates.sparse(trips).value
                trips = self._offspring(candidates, candidates.local(*plan[1:]), trips)
                self._solutions[wolf] = self._share(choice, trips)
        self._drawn.clear()
        return fitness

    def _restart(self, position: Floats) -> Solution | None:
        assert self._incumbent is not None
        budget, moves = self._budget, self._sites * _RESTART
        if moves > _RESTART_SHARE * budget.moves_left() / max(1 - budget.progress, 1e-9):
            return None
        promising = sum(choice.relaxed.bound < self._incumbent[1].value for choice in self._choices)
        choice = int(promising * self._rng.random() ** 2)
        candidates = self._candidates_of(choice)
        trips = anneal(
            candidates,
            candidates.rounded,
            Annealing(moves, *self._decode(candidates, position)),
            budget,
            self._rng,
        )
        return None if trips is None else self._share(choice, trips)

    def _decode(self, candidates: Candidates, position: Floats) -> tuple[Floats, float]:
        """A wolf's prices and heat. A price keeps its sign, and a limit that has none gets none."""
        prices = candidates.relaxed.prices
        shift = _PRICE_SHIFT * candidates.move_value / candidates.row_unit[:-1] * position[1:]
        return np.sign(prices) * np.maximum(np.abs(prices) + shift, 0), float(_HEAT_RANGE ** position[0])

    def _anneal_part(self, choice: int, plan: SparsePlan, position: Floats) -> Ints | None:
        """Anneal the neighbourhood of anything from two crushers to all of them."""
        candidates = self._candidates_of(choice)
        trips, crushers = (
            candidates.local(*plan[1:]),
            int(self._run.form.lanes.crusher[candidates.lanes].max()) + 1,
        )
        size = min(crushers, round(2 * min(crushers, 20) ** self._rng.random() ** 1.5))
        region = neighbourhood(candidates, trips, size, self._rng)
        annealing = Annealing(
            _PART * self._sites * size / crushers, *self._decode(candidates, position), region
        )
        return anneal(candidates, trips, annealing, self._budget, self._rng)

    @staticmethod
    def _offspring(candidates: Candidates, one: Ints, other: Ints) -> Ints:
        children = cross(candidates, other, one), cross(candidates, one, other)
        return min(children, key=lambda child: float(candidates.values(child).sum()))

    def _share(self, choice: int, trips: Ints) -> Solution:
        """A wolf and the leader each take the better parts of the other's plan."""
        assert self._incumbent is not None
        candidates = self._candidates[choice]
        if self._incumbent[0] == choice:
            leading = candidates.local(*self._incumbent[1][1:])
            self._update_best(choice, cross(candidates, leading, trips))
            trips = cross(candidates, trips, leading)
        self._update_best(choice, trips)
        return choice, candidates.sparse(trips)

    def _update_best(self, choice: int, trips: Ints | None) -> None:
        """Make a plan the leader's if it is the best so far."""
        if trips is not None:
            plan = self._candidates[choice].sparse(trips)
            if self._incumbent is None or plan.value < self._incumbent[1].value:
                self._incumbent = choice, plan
                self._run.offer(Offer(*plan[1:]).trips(self._run.form), self._budget.evaluations)

    def _candidates_of(self, choice: int, keep: Ints | None = None, widen: bool = False) -> Candidates:
        """The candidates under a choice of shovels, with any lane to `keep` added. None is ever dropped."""
        old, (allowed, relaxed) = self._candidates.get(choice), self._choices[choice]
        keep = np.zeros(0, dtype=np.int64) if keep is None else keep[allowed[keep]]
        if old is None:
            self._candidates[choice] = Candidates(self._run.form, relaxed, allowed, keep)
        elif (widen and old.width < 16) or (len(keep) and not np.isin(keep, old.lanes).all()):
            width = old.width * (2 if widen else 1)
            self._candidates[choice] = Candidates(
                self._run.form, relaxed, allowed, np.union1d(old.lanes, keep), width
            )
        return self._candidates[choice]

    def _project(self, trips: Ints) -> tuple[int, Candidates, Ints]:
        """The choice of shovels that keeps the most of a plan, its candidates, and what is kept."""
        used = np.flatnonzero(trips)
        choice = int(np.argmax([trips[used] @ allowed[used] for allowed, _ in self._choices]))
        candidates = self._candidates_of(choice, used)
        return choice, candidates, candidates.local(used, trips[used])

    def _repair(self, start: Ints) -> None:
        """Anneal an earlier plan gently, so that what still holds is kept."""
        choice, candidates, trips = self._project(start)
        if self._run.form.allows(Offer(*candidates.sparse(trips)[1:]).trips(self._run.form)):
            self._update_best(choice, trips)
        annealing = Annealing(_GROWTH * _FIRST * self._sites, candidates.relaxed.prices, heat=0.0)
        self._update_best(choice, anneal(candidates, trips, annealing, self._budget, self._rng))

    def _take_shared(self) -> None:
        """Follow a better plan from a method that runs alongside."""
        if self._run.take_shared() and (shared := self._run.best) is not None:
            choice, _, trips = self._project(shared)
            if trips.sum() == shared.sum():
                self._update_best(choice, trips)
