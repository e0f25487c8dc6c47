"""The best plan so far, and the anneals that try to better it: of the whole mine, and then of its parts."""

from typing import NamedTuple

import numpy as np

from heuristics.annealing.budget import Budget
from heuristics.annealing.candidates import Candidates
from heuristics.annealing.parameters import ANNEALING
from heuristics.annealing.schedule import anneal, neighbourhood
from heuristics.annealing.shovels import Choice, of_plan
from models.form.lanes import Ints
from models.form.run import Offer, Run


class _Incumbent(NamedTuple):
    value: float
    choice: int
    """Of shovels."""
    plan: Offer


class Annealer:
    """Offers each better plan to the run."""

    def __init__(self, run: Run, choices: list[Choice], budget: Budget, rng: np.random.Generator) -> None:
        self._run = run
        self._choices = choices
        self._budget = budget
        self._rng = rng
        self._candidates: dict[int, Candidates] = {}
        self._best: _Incumbent | None = None
        self._with_a_plan: set[int] = set()
        self._sites = len(np.unique(run.form.lanes.pit)) + len(np.unique(run.form.lanes.crusher))

    def construct(self) -> None:
        """Anneal the whole mine, longer each time, so that a first plan comes at once and a good one soon."""
        budget = self._budget
        budget.begin_search()
        if self._run.start is not None:
            self._repair(self._run.start)
        moves = float(ANNEALING.first_moves * self._sites)
        share = 0.0 if self._restarts_are_cheap() else ANNEALING.construction_share
        retry_share = budget.progress + ANNEALING.retry_share * (1 - budget.progress)
        failures = 0
        while not budget.done:
            if self._best is None:
                choice = failures % len(self._choices)
                start = self._candidates_of(choice, widen=failures > 1).rounded
            else:
                choice = self._best.choice
                start = self._candidates[choice].local(self._best.plan)
            self._keep(choice, anneal(self._candidates[choice], start, moves, budget, self._rng))
            self._take_shared()
            if self._best is None:
                failures += 1
                moves = min(2 * moves, ANNEALING.restart_moves * self._sites)
                continue
            self._retry_better_choices(retry_share)
            room = min(budget.moves_until(share), ANNEALING.longest_moves * self._sites)
            if room < 1.5 * moves:
                return
            moves = room if room < 4 * ANNEALING.growth * moves else ANNEALING.growth * moves

    def improve(self) -> None:
        """Spend the rest of the budget on parts of the best plan and, on a small mine, on fresh starts."""
        while self._best is not None and not self._budget.done:
            heat = float(ANNEALING.heat_range ** self._rng.uniform(-1, 1))
            if self._restarts_are_cheap() and self._rng.random() < ANNEALING.restart_chance:
                self._restart(self._best.value, heat)
            else:
                self._anneal_part(self._best, heat)
            self._take_shared()

    def _retry_better_choices(self, share: float) -> None:
        """Give longer anneals to the choices of shovels that promise much more, but have given no plan."""
        moves = float(ANNEALING.growth * ANNEALING.first_moves * self._sites)
        tries = 0
        while (better := self._better_choices()) and not self._budget.done:
            if moves > min(self._budget.moves_until(share), ANNEALING.restart_moves * self._sites):
                return
            choice = better[tries % len(better)]
            candidates = self._candidates_of(choice, widen=True)
            self._keep(choice, anneal(candidates, candidates.rounded, moves, self._budget, self._rng))
            tries += 1
            if not tries % len(better):
                moves *= 2

    def _better_choices(self) -> list[int]:
        """Those with no plan whose bounds lead the incumbent's by more than whole trips have cost it."""
        assert self._best is not None
        bound = min(self._choices[self._best.choice].relaxed.bound, self._best.value)
        to_beat = bound - (self._best.value - bound)
        return [
            number
            for number, choice in enumerate(self._choices)
            if number not in self._with_a_plan and choice.relaxed.bound < to_beat
        ]

    def _restarts_are_cheap(self) -> bool:
        return ANNEALING.restart_moves * self._sites <= ANNEALING.restart_share * self._budget.all_moves()

    def _restart(self, to_beat: float, heat: float) -> None:
        promising = sum(choice.relaxed.bound < to_beat for choice in self._choices)
        choice = int(promising * self._rng.random() ** 2)
        candidates = self._candidates_of(choice)
        moves = ANNEALING.restart_moves * self._sites
        self._keep(choice, anneal(candidates, candidates.rounded, moves, self._budget, self._rng, heat))

    def _anneal_part(self, best: _Incumbent, heat: float) -> None:
        """Anneal the neighbourhood of anything from two crushers to all of them."""
        candidates = self._candidates[best.choice]
        trips = candidates.local(best.plan)
        crushers = int(self._run.form.lanes.crusher[candidates.lanes].max()) + 1
        size = min(crushers, round(2 * min(crushers, 20) ** self._rng.random() ** 1.5))
        region = neighbourhood(candidates, trips, size, self._rng)
        moves = ANNEALING.part_moves * self._sites * size / crushers
        self._keep(best.choice, anneal(candidates, trips, moves, self._budget, self._rng, heat, region))

    def _keep(self, choice: int, trips: Ints | None) -> None:
        """Make a plan the incumbent if it is no worse, so that the search can drift among equals."""
        if trips is None:
            return
        self._with_a_plan.add(choice)
        candidates = self._candidates[choice]
        value = candidates.value(trips)
        if self._best is None or value <= self._best.value:
            self._best = _Incumbent(value, choice, candidates.offer(trips))
            self._run.offer(self._best.plan.trips(self._run.form), self._budget.evaluations)

    def _candidates_of(self, choice: int, keep: Ints | None = None, widen: bool = False) -> Candidates:
        """The candidates under a choice of shovels, with any lane to `keep` added. None is ever dropped."""
        allowed, relaxed, form = self._choices[choice]
        keep = np.zeros(0, dtype=np.int64) if keep is None else keep[allowed[keep]]
        if (old := self._candidates.get(choice)) is None:
            self._candidates[choice] = Candidates(form, relaxed, allowed, keep)
        elif (widen and old.width < ANNEALING.widest) or not np.isin(keep, old.lanes).all():
            keep = np.union1d(old.lanes, keep)
            width = old.width * (2 if widen else 1)
            self._candidates[choice] = Candidates(form, relaxed, allowed, keep, width)
        return self._candidates[choice]

    def _project(self, trips: Ints) -> tuple[int, Ints]:
        """The choice of shovels that keeps the most of a plan, and what is kept."""
        plan = Offer.of(trips)
        choice = int(np.argmax([plan.counts @ allowed[plan.lanes] for allowed, *_ in self._choices]))
        return choice, self._candidates_of(choice, plan.lanes).local(plan)

    def _repair(self, start: Ints) -> None:
        """Anneal an earlier plan gently, so that what still holds is kept."""
        choice, trips = self._project(start)
        candidates = self._candidates[choice]
        if self._run.form.allows(candidates.offer(trips).trips(self._run.form)):
            self._keep(choice, trips)
        moves = ANNEALING.growth * ANNEALING.first_moves * self._sites
        self._keep(choice, anneal(candidates, trips, moves, self._budget, self._rng, heat=0.0))

    def _take_shared(self) -> None:
        """Follow a better plan from a method that runs alongside."""
        if self._run.take_shared() and (shared := self._run.best) is not None:
            self._choices += of_plan(self._run.form, shared, self._choices)
            choice, trips = self._project(shared)
            if trips.sum() == shared.sum():
                self._keep(choice, trips)
