"""The pack as a `Problem`, so that the paper's own loop hunts and migrates it.

A wolf's position holds its heat, and a shift to the relaxation's price on each limit: its length does not
grow with the fleet. To evaluate a wolf is to anneal a part of its plan under those prices, and to
recombine the outcome with the best plan. A wolf that migrates gives up its plan.
"""

from math import inf

import numpy as np

from heuristics.plus.annealing import Outing, anneal, neighbourhood
from heuristics.plus.budget import Budget
from heuristics.plus.crossing import cross
from heuristics.plus.ground import Ground, Haul
from heuristics.plus.shovels import Choice
from heuristics.problem import Problem
from instances.lanes import Floats, Ints
from instances.run import Offer, Run

_PRICE_SHIFT = 0.03  # the most that a wolf shifts a price, in grains for each trip
_HEAT_RANGE = 3.0  # a wolf's heat is within this factor of the usual

# Lengths of anneals, in moves for each pit and crusher that is searched.
_FIRST, _LONGEST = 40, 30_000
_OUTING, _NEWCOMER = 1000, 3000
_GROWTH = 6
_OPENING_SHARE = 0.8  # on a mine too large for newcomers, one long anneal beats many short ones
_NEWCOMER_SHARE = 0.02  # a newcomer starts afresh only if that takes no more of the budget than this

Den = tuple[int, Haul]  # a choice of shovels, and a plan under it


class Pack(Problem):
    """The wolves' plans, and the best plan so far."""

    def __init__(self, run: Run, choices: list[Choice], budget: Budget, rng: np.random.Generator) -> None:
        length = 1 + len(run.form.limits)
        super().__init__(self._fitness, -np.ones(length), np.ones(length), 2**62)
        self._run, self._choices, self._budget, self._rng = run, choices, budget, rng
        self._grounds: dict[int, Ground] = {}
        self._dens: dict[int, Den] = {}
        self._drawn: set[bytes] = set()
        self._lead: Den | None = None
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

    def open(self) -> None:
        """Anneal the whole mine, longer each time, so that a first plan comes at once and a good one soon."""
        if self._run.start is not None:
            self._repair(self._run.start)
        budget, moves, failures = self._budget, float(_FIRST * self._sites), 0
        spend = _OPENING_SHARE if self._sites * _NEWCOMER > _NEWCOMER_SHARE * budget.moves_left() else 0.0
        while not self.done:
            choice = failures % len(self._choices) if self._lead is None else self._lead[0]
            ground = self._ground(choice, widen=self._lead is None and failures > 1)
            start = ground.rounded if self._lead is None else ground.local(*self._lead[1][1:])
            self._settle(
                choice, anneal(ground, start, Outing(moves, ground.relaxed.prices), budget, self._rng)
            )
            self._listen()
            failures += self._lead is None
            room = budget.moves_left() * (spend - budget.progress) / max(1 - budget.progress, 1e-9)
            room = min(room, _LONGEST * self._sites)
            if self._lead is None:
                moves = min(2 * moves, _NEWCOMER * self._sites)
            elif room < 1.5 * moves:
                return
            else:
                moves = room if room < 4 * _GROWTH * moves else _GROWTH * moves

    def alone(self) -> None:
        """The control: one plan, the relaxation's prices, and no recombination."""
        while not self.done and self._lead is not None:
            choice, haul = self._lead
            self._settle(choice, self._outing(choice, haul, np.zeros(len(self.lower))))
            self._listen()

    def _fitness(self, positions: Floats) -> Floats:
        fitness = np.full(len(positions), inf)
        for wolf, position in enumerate(positions):
            self._listen()
            if self.done or self._lead is None:
                break
            if position.tobytes() in self._drawn or wolf not in self._dens:
                self._dens[wolf] = self._newcomer(position) or self._lead
            choice, haul = self._dens[wolf]
            if (trips := self._outing(choice, haul, position)) is not None:
                ground = self._grounds[choice]
                fitness[wolf] = ground.haul(trips).value
                trips = self._offspring(ground, ground.local(*haul[1:]), trips)
                self._dens[wolf] = self._share(choice, trips)
        self._drawn.clear()
        return fitness

    def _newcomer(self, position: Floats) -> Den | None:
        assert self._lead is not None
        budget, moves = self._budget, self._sites * _NEWCOMER
        if moves > _NEWCOMER_SHARE * budget.moves_left() / max(1 - budget.progress, 1e-9):
            return None
        hopeful = sum(choice.relaxed.bound < self._lead[1].value for choice in self._choices)
        choice = int(hopeful * self._rng.random() ** 2)
        ground = self._ground(choice)
        trips = anneal(
            ground, ground.rounded, Outing(moves, *self._manner(ground, position)), budget, self._rng
        )
        return None if trips is None else self._share(choice, trips)

    def _manner(self, ground: Ground, position: Floats) -> tuple[Floats, float]:
        """A wolf's prices and heat. A price keeps its sign, and a limit that has none gets none."""
        prices = ground.relaxed.prices
        shift = _PRICE_SHIFT * ground.grain / ground.row_unit[:-1] * position[1:]
        return np.sign(prices) * np.maximum(np.abs(prices) + shift, 0), float(_HEAT_RANGE ** position[0])

    def _outing(self, choice: int, haul: Haul, position: Floats) -> Ints | None:
        """Anneal the neighbourhood of anything from two crushers to all of them."""
        ground = self._ground(choice)
        trips, crushers = ground.local(*haul[1:]), int(self._run.form.lanes.crusher[ground.lanes].max()) + 1
        size = min(crushers, round(2 * min(crushers, 20) ** self._rng.random() ** 1.5))
        region = neighbourhood(ground, trips, size, self._rng)
        outing = Outing(_OUTING * self._sites * size / crushers, *self._manner(ground, position), region)
        return anneal(ground, trips, outing, self._budget, self._rng)

    @staticmethod
    def _offspring(ground: Ground, one: Ints, other: Ints) -> Ints:
        children = cross(ground, other, one), cross(ground, one, other)
        return min(children, key=lambda child: float(ground.values(child).sum()))

    def _share(self, choice: int, trips: Ints) -> Den:
        """A wolf and the leader each take the better parts of the other's plan."""
        assert self._lead is not None
        ground = self._grounds[choice]
        if self._lead[0] == choice:
            leading = ground.local(*self._lead[1][1:])
            self._settle(choice, cross(ground, leading, trips))
            trips = cross(ground, trips, leading)
        self._settle(choice, trips)
        return choice, ground.haul(trips)

    def _settle(self, choice: int, trips: Ints | None) -> None:
        """Make a plan the leader's if it is the best so far."""
        if trips is not None:
            haul = self._grounds[choice].haul(trips)
            if self._lead is None or haul.value < self._lead[1].value:
                self._lead = choice, haul
                self._run.offer(Offer(*haul[1:]).trips(self._run.form), self._budget.evaluations)

    def _ground(self, choice: int, keep: Ints | None = None, widen: bool = False) -> Ground:
        """The ground of a choice of shovels, enlarged if it lacks a lane to `keep`. It never loses a lane."""
        old, (allowed, relaxed) = self._grounds.get(choice), self._choices[choice]
        keep = np.zeros(0, dtype=np.int64) if keep is None else keep[allowed[keep]]
        if old is None:
            self._grounds[choice] = Ground(self._run.form, relaxed, allowed, keep)
        elif (widen and old.width < 16) or (len(keep) and not np.isin(keep, old.lanes).all()):
            width = old.width * (2 if widen else 1)
            self._grounds[choice] = Ground(
                self._run.form, relaxed, allowed, np.union1d(old.lanes, keep), width
            )
        return self._grounds[choice]

    def _home(self, trips: Ints) -> tuple[int, Ground, Ints]:
        """The choice of shovels that keeps the most of a plan, its ground, and what is kept."""
        used = np.flatnonzero(trips)
        choice = int(np.argmax([trips[used] @ allowed[used] for allowed, _ in self._choices]))
        ground = self._ground(choice, used)
        return choice, ground, ground.local(used, trips[used])

    def _repair(self, start: Ints) -> None:
        """Anneal an earlier plan gently, so that what still holds is kept."""
        choice, ground, trips = self._home(start)
        if self._run.form.allows(Offer(*ground.haul(trips)[1:]).trips(self._run.form)):
            self._settle(choice, trips)
        outing = Outing(_GROWTH * _FIRST * self._sites, ground.relaxed.prices, heat=0.0)
        self._settle(choice, anneal(ground, trips, outing, self._budget, self._rng))

    def _listen(self) -> None:
        """Follow a better plan from a method that runs alongside."""
        if self._run.take_shared() and (shared := self._run.best) is not None:
            choice, _, trips = self._home(shared)
            if trips.sum() == shared.sum():
                self._settle(choice, trips)
