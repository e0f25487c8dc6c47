"""Solving with queues in mind: of the plans found that hold up, the one with the best expected objective."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from heuristics.queues.annealer import Annealer, Rank, load_kernels
from heuristics.queues.tables import Aim, Mine
from instances.checker import check
from instances.errors import InputError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Improvement, Result
from instances.terms import VARIATION, StopReason, counts_cost, relative_gap, sense
from minehaul.planning import solving
from minehaul.planning.formulations import holds
from minehaul.planning.queues.parameters import QUEUES
from minehaul.planning.queues.slack import Shortfall
from minehaul.planning.queues.starts import Starts, on_paper
from minehaul.planning.queues.verdict import confirm, confirming_seconds, is_proved, sampled, verdict
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.workers import interrupts
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock, watching
from models.simulation.layout import shift_of
from models.simulation.outcome import Simulation, share_short

_THREADS = 2
_SLICE = 0.2  # seconds between two reports of progress


class Candidate(NamedTuple):
    """A plan that the checker has passed in the real mine."""

    rank: Rank
    plan: Plan


def hold_up(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """A plan that holds up against queues. Solves without queues give the bound, and plans to anneal."""
    shift_of(instance)
    if instance.periods:
        raise InputError(f"queues: plans one shift, and {instance.name} has {len(instance.periods)} periods")
    variation = VARIATION if settings.variation is None else float(settings.variation)
    paper = on_paper(instance, settings, start, progress, clock)
    if not (paper.plan and paper.plan.trucks):
        return paper
    search = _Search(instance, settings, variation, paper, progress, clock)
    stopped_by: StopReason = "interrupted"
    if paper.stopped_by != "interrupted":
        with suppress(KeyboardInterrupt):
            stopped_by = search.improve(start)
    with interrupts.held() as pressed:
        plans = search.best_plans() or [paper.plan]
        plan, played = confirm(instance, plans, variation, settings.seed, search.compiled)
        result = verdict(instance, paper, plan, played, search.paper_shortfall)
        result = result.replace(
            warnings=(*result.warnings, *search.errors), history=search.history, seconds=clock.seconds()
        )
    if pressed.is_set() or stopped_by == "interrupted":
        raise solving.Interrupted(result.replace(stopped_by="interrupted"))
    if result.status == "optimal":
        return result.replace(stopped_by="proof")
    return result.replace(stopped_by="finished" if stopped_by == "proof" else stopped_by)


def _aim_of(paper: Result, loads: int) -> Aim:
    assert paper.cost is not None
    assert paper.plan is not None
    assert paper.value is not None
    if counts_cost(paper.objective):
        return Aim(paper.objective, 1.0, (paper.cost.total or abs(paper.value) or 1) / loads)
    value = abs(paper.value) or 1
    return Aim(
        paper.objective, QUEUES.for_ties * value / (paper.cost.total or paper.plan.truck_count), value / loads
    )


class _Search:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        variation: float,
        paper: Result,
        progress: Callable[[Progress], None],
        clock: Clock,
    ) -> None:
        assert paper.plan is not None
        self._instance, self._settings, self._variation, self._paper = instance, settings, variation, paper
        self._progress, self._whole = progress, clock
        self._loads = sum(row.trips for row in paper.plan.trucks)
        self._aim = _aim_of(paper, self._loads)
        is_endless = math.isinf(clock.limit) and not settings.evaluations
        self._clock = Clock(
            DEFAULT_TIME_LIMIT if is_endless else clock.left() - confirming_seconds(self._loads)
        )
        self._rng = np.random.default_rng([settings.seed, 1])
        self._annealers: list[Annealer] = []
        self._candidates: list[Candidate] = []
        self.history: list[Improvement] = []
        self.errors: list[str] = []
        self.paper_shortfall: float | None = None
        self.compiled = False

    def best_plans(self) -> list[Plan]:
        """All that were found, the best first."""
        self._collect()
        return [own.plan for own in sorted(self._candidates, key=lambda own: own.rank)]

    def improve(self, start: Plan | None) -> StopReason:
        """Anneal each first plan briefly, and then the best for the rest of the time."""
        paper, clock = self._paper, self._clock
        assert paper.plan is not None
        if clock.left() < QUEUES.least_search:
            return "time_limit"
        played = self._play(paper.plan)
        self.paper_shortfall = played.shortfall_t
        if paper.status == "optimal" and is_proved(self._instance, paper, played):
            return "proof"
        with watching(self._report):
            load_kernels()
        self.compiled = True
        plans = [paper.plan]
        if start and start.trucks and holds(self._instance, start):
            self._play(start)
            plans.append(start)
        starts = Starts(self._instance, self._settings, paper, lambda state: self._report(state.compiling))
        self.errors = starts.errors
        with_slack = starts.with_slack(
            self._variation, self._shortfall, clock.within(QUEUES.slack_share * clock.left())
        )
        has_choices = self._instance.shovels or self._instance.max_shovels is not None
        plans = list(dict.fromkeys([*plans, *islice(with_slack, None if has_choices else 1)]))

        pairs = math.ceil(len(plans) / _THREADS)
        seconds = QUEUES.brief_share * clock.left() / pairs
        for first in range(0, len(plans), _THREADS):
            self._anneal(plans[first : first + _THREADS], seconds, QUEUES.brief_share / pairs, 0.0)
        fails = all(own.rank.shortfall_t for own in self._candidates) and paper.objective != "tonnes"
        plans = self.best_plans()[:1]
        if fails and clock.left() > 2 * starts.seconds and (fullest := starts.for_most_tonnes(clock)):
            self._play(fullest)
            plans.append(fullest)
        simulated = QUEUES.simulated_share if self._loads <= QUEUES.most_simulated else 0.0
        self._anneal(plans, clock.left(), 1 - QUEUES.brief_share, simulated)
        if self._is_close_enough():
            return "gap"
        return "evaluations" if self._settings.evaluations and clock.left() else "time_limit"

    def _anneal(self, plans: list[Plan], seconds: float, share: float, simulated: float) -> None:
        """One annealer on each core, for so many seconds or such a share of the evaluations."""
        clock = self._clock.within(seconds)
        if not clock.left() or self._is_close_enough():
            return
        mines = [Mine(self._instance, plan, self._aim) for plan in plans]
        rounds = share * (self._settings.evaluations or math.inf)
        for number, rng in enumerate(self._rng.spawn(_THREADS)):
            self._annealers.append(Annealer(mines[number % len(mines)], self._variation, rng))
        clock = clock.within(math.inf)

        def advance(annealer: Annealer) -> bool:
            pause = clock.within(_SLICE)
            while (
                done := annealer.rounds / rounds
                if rounds < math.inf
                else 1 - clock.left() / (clock.limit or 1)
            ) < 1:
                if not pause.left():
                    return bool(clock.left())
                annealer.round(done, simulated)
            return False

        with ThreadPoolExecutor(_THREADS) as threads:
            while any(list(threads.map(advance, self._annealers))) and not self._is_close_enough():
                if self._settings.gap or not self.history:
                    self._collect(1)
                self._report()
        self._collect()
        self._annealers.clear()

    def _collect(self, most: int = QUEUES.kept) -> None:
        """Take over the annealers' best plans."""
        for annealer in self._annealers:
            for rank, trucks in annealer.found[-most:]:
                if all(rank != own.rank for own in self._candidates):
                    self._keep(Candidate(rank, annealer.mine.plan_of(trucks)))

    def _play(self, plan: Plan) -> Simulation:
        """Enter a solver's plan as a candidate, just as it is."""
        played = sampled(
            self._instance, plan, self._variation, self._rng, QUEUES.judging_loads, self.compiled
        )
        objective = self._paper.objective
        value = sense(objective) * played.expected(objective, check(self._instance, plan).value(objective))
        value += 0 if counts_cost(objective) else self._aim.for_cost * played.expected_cost
        self._keep(
            Candidate(Rank(0.0 if played.holds else played.shortfall_t, played.late_trucks, value), plan)
        )
        return played

    def _shortfall(self, plan: Plan) -> Shortfall:
        played = self._play(plan)
        return Shortfall(played.holds, share_short(played))

    def _keep(self, candidate: Candidate) -> None:
        account = check(self._instance, candidate.plan)
        if account.feasible:
            if not candidate.rank.shortfall_t and all(candidate.rank < own.rank for own in self._candidates):
                value = account.value(self._paper.objective)
                self.history.append(Improvement(seconds=self._whole.seconds(), value=value))
            self._candidates.append(candidate)

    def _gap(self) -> float | None:
        """That of the best plan's expected objective."""
        if not self.history or self._paper.bound is None:
            return None
        best = min(own.rank for own in self._candidates)
        return relative_gap(best.value, sense(self._paper.objective) * self._paper.bound)

    def _is_close_enough(self) -> bool:
        return bool(self._settings.gap and (gap := self._gap()) is not None and gap <= self._settings.gap)

    def _report(self, compiling: bool = False) -> None:
        value = self.history[-1].value if self.history else None
        self._progress(Progress(self._whole.seconds(), value, self._paper.bound, self._gap(), compiling))
