"""Solving with queues in mind: of the plans found that hold up, the one with the best expected objective."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from heuristics.queues.annealer import Annealer, Rank, load_kernels
from heuristics.queues.tables import Aim, Mine
from instances.checker import check
from instances.handover import first_of, first_shift, still_to_come
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Improvement, Result
from instances.terms import VARIATION, StopReason, counts_cost, relative_gap, sense
from minehaul.planning import solving
from minehaul.planning.formulations import holds
from minehaul.planning.queues import periods
from minehaul.planning.queues.parameters import QUEUES, parameters_for
from minehaul.planning.queues.slack import Shortfall
from minehaul.planning.queues.starts import Starts, on_paper
from minehaul.planning.queues.verdict import (
    confirm,
    confirming_seconds,
    is_proved,
    on_later_periods,
    sampled,
    verdict,
    with_later_periods,
)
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
    origin: Plan
    """The solver's plan from which it was annealed."""
    later: float = 0.0
    """The part of the rank's value that falls in later periods."""


def hold_up(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """A plan that holds up against queues. Solves without queues give the bound, and plans to anneal.

    Of a mine with periods, the first must hold up.
    """
    shift_of(first_shift(instance))
    if start and instance.periods:
        start = still_to_come(instance, start)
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
        rng = np.random.default_rng([settings.seed, 3])
        whole = with_later_periods(instance, plan, played, rng, search.compiled)
        result = verdict(instance, paper, plan, played, whole, search.paper_shortfall)
        if len(instance.periods) > 1:
            origin = search.origin_of(plan)
            note = on_later_periods(instance.periods[0].name, search.allowances.get(origin), origin == start)
            result = result.replace(notes=(note, *result.notes))
        result = result.replace(
            warnings=(*result.warnings, *search.errors), history=search.history, seconds=clock.seconds()
        )
    if pressed.is_set() or stopped_by == "interrupted":
        raise solving.Interrupted(result.replace(stopped_by="interrupted"))
    if result.status == "optimal":
        return result.replace(stopped_by="proof")
    return result.replace(stopped_by="finished" if stopped_by == "proof" else stopped_by)


def _loads_of(plan: Plan) -> int:
    return sum(row.trips for row in plan.trucks)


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
        self._instance = instance
        self._settings = settings
        self._variation = variation
        self._paper = paper
        self._progress = progress
        self._solve_clock = clock
        loads = _loads_of(paper.plan)
        self._aim = _aim_of(paper, loads)
        is_endless = math.isinf(clock.limit) and not settings.evaluations
        kept_back = confirming_seconds(loads, len(instance.periods))
        self._clock = Clock(DEFAULT_TIME_LIMIT if is_endless else clock.left() - kept_back)
        self._rng = np.random.default_rng([settings.seed, 1])
        self._annealers: dict[Annealer, Candidate] = {}
        """Each with the candidate from which it began."""
        self._candidates: list[Candidate] = []
        self.history: list[Improvement] = []
        self.errors: list[str] = []
        self.allowances: dict[Plan, periods.Allowance] = {}
        self.paper_shortfall: float | None = None
        self.compiled = False

    def best_plans(self) -> list[Plan]:
        """All that were found, the best first."""
        return [own.plan for own in self._ranked()]

    def origin_of(self, plan: Plan) -> Plan:
        """The solver's plan from which one was annealed."""
        return next((own.origin for own in self._candidates if own.plan == plan), plan)

    def _ranked(self) -> list[Candidate]:
        self._collect()
        return sorted(self._candidates, key=lambda own: own.rank)

    def improve(self, start: Plan | None) -> StopReason:
        """Find first plans, and anneal them."""
        paper, clock = self._paper, self._clock
        assert paper.plan is not None
        if clock.left() < QUEUES.least_search:
            return "time_limit"
        played, whole = self._play(paper.plan)
        self.paper_shortfall = played.shortfall_t
        if paper.status == "optimal" and is_proved(self._instance, paper, whole):
            return "proof"
        with watching(self._report):
            load_kernels()
        self.compiled = True
        starts = Starts(
            self._instance, self._settings, paper, start, lambda state: self._report(state.compiling)
        )
        self.errors = starts.errors
        self.allowances = starts.allowances
        if start and not (start.trucks and holds(self._instance, start)):
            start = None
        if not self._instance.periods:
            self._improve_shift(starts, start)
        elif not self._improve_first_period(starts, start):
            return "finished"
        if self._is_close_enough():
            return "gap"
        return "evaluations" if self._settings.evaluations and clock.left() else "time_limit"

    def _with_slack(self, starts: Starts) -> Iterator[Plan]:
        seconds = parameters_for(self._instance).slack_share * self._clock.left()
        return starts.with_slack(self._variation, self._shortfall, self._clock.within(seconds))

    def _improve_shift(self, starts: Starts, start: Plan | None) -> None:
        """Anneal each first plan briefly, and then the best for the rest of the time."""
        clock = self._clock
        if start:
            self._play(start)
        has_choices = self._instance.shovels or self._instance.max_shovels is not None
        list(islice(self._with_slack(starts), None if has_choices else 1))
        firsts = list({own.plan: own for own in self._candidates}.values())

        pairs = math.ceil(len(firsts) / _THREADS)
        seconds = QUEUES.brief_share * clock.left() / pairs
        for first in range(0, len(firsts), _THREADS):
            self._anneal(firsts[first : first + _THREADS], seconds, QUEUES.brief_share / pairs, False)
        fails = all(own.rank.shortfall_t for own in self._candidates) and self._paper.objective != "tonnes"
        firsts = self._ranked()[:1]
        if fails and clock.left() > 2 * starts.seconds and (fullest := starts.for_most_tonnes(clock)):
            self._play(fullest)
            firsts.append(self._candidates[-1])
        self._anneal(firsts, clock.left(), 1 - QUEUES.brief_share, True)

    def _improve_first_period(self, starts: Starts, start: Plan | None) -> bool:
        """Settle the later periods, and anneal the first. Returns whether that has any load.

        They are those of the plan whose first period does best before it is annealed. Chosen afterwards,
        the plan with the least slack would win, and leave them too little.
        """
        if start and self._play(start)[0].holds:
            del self._candidates[:-1]
        elif self._candidates[0].rank.shortfall_t or self._candidates[0].rank.late_trucks:
            list(self._with_slack(starts))
        self._candidates = self._ranked()[:1]
        if not first_of(self._instance, self._candidates[0].plan).trucks:
            return False
        self._anneal(self._candidates[:1], self._clock.left(), 1, True)
        return True

    def _mine_of(self, plan: Plan) -> Mine:
        instance = self._instance
        if not instance.periods:
            return Mine(instance, plan, self._aim)
        aim = self._aim._replace(windows=periods.windows_of(instance, plan))
        return Mine(periods.first_asking_all(instance), first_of(instance, plan), aim)

    def _anneal(self, firsts: list[Candidate], seconds: float, share: float, is_last: bool) -> None:
        """One annealer on each core, for so many seconds or such a share of the evaluations."""
        clock = self._clock.within(seconds)
        if not clock.left() or self._is_close_enough():
            return
        mines = [self._mine_of(own.plan) for own in firsts]
        rounds = share * (self._settings.evaluations or math.inf)
        for number, rng in enumerate(self._rng.spawn(_THREADS)):
            annealer = Annealer(mines[number % len(mines)], self._variation, rng)
            self._annealers[annealer] = firsts[number % len(mines)]
        is_small = _loads_of(first_of(self._instance, firsts[0].plan)) <= QUEUES.most_simulated
        simulated = QUEUES.simulated_share if is_last and is_small else 0.0
        clock = Clock(clock.left())  # the cooling begins once the annealers are built

        def share_done(annealer: Annealer) -> float:
            return annealer.rounds / rounds if rounds < math.inf else 1 - clock.left() / (clock.limit or 1)

        def advance(annealer: Annealer) -> bool:
            """Anneal until the next report of progress. Returns whether there is more to do."""
            pause = clock.within(_SLICE)
            while (done := share_done(annealer)) < 1:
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
        for annealer, first in self._annealers.items():
            for found, trucks in annealer.found[-most:]:
                rank = found._replace(value=found.value + first.later)
                if all(rank != own.rank for own in self._candidates):
                    plan = annealer.mine.plan_of(trucks)
                    if self._instance.periods:
                        plan = periods.with_first_period(self._instance, first.plan, plan)
                    self._keep(first._replace(rank=rank, plan=plan))

    def _play(self, plan: Plan) -> tuple[Simulation, Simulation]:
        """Enter a solver's plan as a candidate. Returns the figures of its first shift, and of them all."""
        shift = periods.first_period(self._instance, plan)
        played = sampled(*shift, self._variation, self._rng, QUEUES.judging_loads, self.compiled)
        whole = with_later_periods(self._instance, plan, played, self._rng, self.compiled)
        value = self._value(self._instance, plan, whole)
        later = value - self._value(*shift, played) if self._instance.periods else 0.0
        rank = Rank(0.0 if played.holds else played.shortfall_t, played.late_trucks, value)
        self._keep(Candidate(rank, plan, plan, later))
        return played, whole

    def _value(self, mine: Instance, plan: Plan, played: Simulation) -> float:
        """What the annealer minimises."""
        objective = self._paper.objective
        value = sense(objective) * played.expected(objective, check(mine, plan).value(objective))
        return value + (0 if counts_cost(objective) else self._aim.for_cost * played.expected_cost)

    def _shortfall(self, plan: Plan) -> Shortfall:
        played, _ = self._play(plan)
        return Shortfall(played.holds, share_short(played))

    def _keep(self, candidate: Candidate) -> None:
        account = check(self._instance, candidate.plan)
        if account.feasible:
            if not candidate.rank.shortfall_t and all(candidate.rank < own.rank for own in self._candidates):
                value = account.value(self._paper.objective)
                self.history.append(Improvement(seconds=self._solve_clock.seconds(), value=value))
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
        self._progress(
            Progress(self._solve_clock.seconds(), value, self._paper.bound, self._gap(), compiling)
        )
