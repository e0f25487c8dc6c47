"""Solving with queues in mind: the best plan found that holds up, as an ordinary checked `Result`."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from instances.checker import check
from instances.mine import Instance
from instances.plan import Placing, Plan
from instances.result import Improvement, Result
from instances.terms import VARIATION, Objective, StopReason, relative_gap, sense
from minehaul.planning import solving
from minehaul.planning.methods import lookup
from minehaul.planning.queues.arranging import Arranger, Trial
from minehaul.planning.queues.parameters import QUEUES
from minehaul.planning.queues.slack import Shortfall, Slack, climb, with_slack
from minehaul.planning.queues.verdict import confirm, confirming_seconds, verdict
from minehaul.planning.settings import Settings
from minehaul.planning.workers import interrupts, pool
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock, watching
from models.simulation import events
from models.simulation.layout import Layout, shift_of


class Candidate(NamedTuple):
    """A plan that the checker has passed in the real mine."""

    rank: tuple[bool, float, float]
    trial: Trial


def hold_up(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """A plan that holds up against queues.

    That is found by solving on paper for the bound, and then with more or less slack.
    """
    variation = VARIATION if settings.variation is None else float(settings.variation)
    search = _Search(instance, settings, variation, progress, clock)
    paper = search.on_paper(start)
    if not (paper.plan and paper.plan.trucks):
        return paper
    stopped_by: StopReason = "interrupted"
    if paper.stopped_by != "interrupted":
        with suppress(KeyboardInterrupt):
            stopped_by = search.improve(paper, start)
    with interrupts.held() as pressed:
        plans = [candidate.trial.plan for candidate in sorted(search.candidates, key=lambda c: c.rank)]
        plan, played = confirm(instance, plans or [paper.plan], variation, settings.seed, search.compiled)
        result = verdict(instance, paper, plan, played, search.paper_shortfall)
        result = result.replace(
            warnings=(*result.warnings, *search.errors), history=search.history, seconds=clock.seconds()
        )
    if pressed.is_set() or stopped_by == "interrupted":
        raise solving.Interrupted(result.replace(stopped_by="interrupted"))
    return result.replace(stopped_by="proof" if result.status == "optimal" else stopped_by)


class _Arrangers:
    """An arranger for each placing of the shovels, which the plans that it finds keep."""

    def __init__(self, instance: Instance, objective: Objective, variation: float, seed: int) -> None:
        self._instance = instance
        self._terms = objective, variation, seed
        self._made: dict[tuple[Placing, ...], Arranger] = {}

    def _of(self, plan: Plan) -> Arranger:
        if plan.shovels not in self._made:
            self._made[plan.shovels] = Arranger(Layout(self._instance, plan), *self._terms)
        return self._made[plan.shovels]

    def judge(self, plan: Plan) -> Trial:
        return self._of(plan).judge(plan)

    def arrange(self, plan: Plan, trucks: int, clock: Clock, found: Callable[[Trial], None]) -> None:
        def placed(trial: Trial) -> None:
            found(trial._replace(plan=trial.plan.with_shovels_of(plan)))

        self._of(plan).arrange(plan, trucks, clock, placed)


class _Search:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        variation: float,
        progress: Callable[[Progress], None],
        clock: Clock,
    ) -> None:
        self._instance, self._settings, self._variation = instance, settings, variation
        shift_of(instance)
        self._progress = progress
        self._clock, self._kept_back = clock, 0.0
        self._paper: Result | None = None
        self.candidates: list[Candidate] = []
        self.history: list[Improvement] = []
        self.errors: list[str] = []
        self.paper_shortfall: float | None = None
        self.compiled = False

    def _left(self) -> float:
        return self._clock.left() - self._kept_back

    def _solve(self, instance: Instance, settings: Settings, seconds: float, start: Plan | None) -> Result:
        def report(state: Progress) -> None:
            if self._paper is None:
                self._progress(state._replace(seconds=self._clock.seconds(), value=None, gap=None))
            else:
                self._report(state.compiling)

        clock = self._clock.within(max(seconds, 0.001))
        first = self._paper is None
        return solving.solve(
            instance,
            settings,
            start=start,
            explain=first,
            progress=report,
            clock=clock,
            waiting=() if first else instance.delays,
        )

    def _report(self, compiling: bool = False) -> None:
        assert self._paper is not None
        value = self.history[-1].value if self.history else None
        self._progress(Progress(self._clock.seconds(), value, self._paper.bound, self._gap(), compiling))

    def _gap(self) -> float | None:
        if not self.history or self._paper is None or self._paper.bound is None:
            return None
        sign = sense(self._paper.objective)
        return relative_gap(sign * self.history[-1].value, sign * self._paper.bound)

    def on_paper(self, start: Plan | None) -> Result:
        """The ordinary solve. If its share of the time yields no plan, it gets most of the rest."""
        share = min(max(QUEUES.paper_share * self._settings.seconds, QUEUES.least_solve), self._left())
        try:
            paper = self._solve(self._instance, self._settings, share, start)
            if paper.status == "no_plan" and paper.stopped_by == "time_limit" and self._left() > 1:
                enough = replace(self._settings, gap=self._settings.gap or 0.02)
                paper = self._solve(self._instance, enough, self._left(), start)
        except solving.Interrupted as interruption:
            if not (interruption.result.plan and interruption.result.plan.trucks):
                raise
            paper = interruption.result
        return paper.replace(seconds=self._clock.seconds())

    def improve(self, paper: Result, start: Plan | None) -> StopReason:
        """Gather candidates until the time or the rounds run out."""
        assert paper.plan is not None
        self._paper = paper
        settings = self._settings
        loads = len(Layout(self._instance, paper.plan).schedule(paper.plan).trips)
        self._kept_back = confirming_seconds(loads)
        if self._left() < 1 + self._kept_back:
            return "time_limit"
        seconds = max(
            QUEUES.least_solve, QUEUES.round_share * (1 + (loads > QUEUES.large)) * settings.seconds
        )
        if settings.method == "auto" and not (paper.status == "optimal" and paper.seconds < seconds):
            settings = replace(settings, method="annealing")  # proofs about a stricter mine are of no use
        self._prestart(settings)
        self._load_kernel()
        arranger = _Arrangers(self._instance, paper.objective, self._variation, settings.seed)
        self._keep(trial := arranger.judge(paper.plan))
        self.paper_shortfall = trial.shortfall_t
        if start is not None and start.trucks and paper.objective != "tonnes":
            with suppress(ValueError):  # it may name sites that are gone
                if check(self._instance, start).feasible:
                    self._keep(arranger.judge(start))
        tonnes = paper.objective == "tonnes"
        if trial.holds and (not tonnes or math.isclose(trial.tipped_t, paper.tonnes or 0)):
            return "finished"
        brief = QUEUES.arranging * seconds * (0.3 if self._instance.movement == "free" else 1)
        arranger.arrange(paper.plan, paper.plan.truck_count, self._within(brief), self._keep)

        stopped_by = self._climb(arranger, settings, paper.objective, seconds)
        nearest = min(self.candidates, key=lambda candidate: candidate.rank).trial
        if (tonnes or not nearest.holds) and stopped_by != "gap" and self._left() > 0:
            arranger.arrange(nearest.plan, nearest.plan.truck_count, self._within(math.inf), self._keep)
        return stopped_by

    def _climb(
        self, arranger: _Arrangers, settings: Settings, objective: Objective, seconds: float
    ) -> StopReason:
        """Solve with more or less slack, for about so many seconds each time."""
        solves: list[Result] = []

        def attempt(slack: Slack) -> Shortfall | None:
            nonlocal seconds
            share = seconds if self._left() >= 2 * seconds else 0.75 * self._left() - 0.3
            early = settings.method == "annealing" and share > 2 * QUEUES.least_solve  # it costs a new worker
            seed = (settings.seed + len(solves)) % 2**31
            seeded = replace(settings, seed=seed, gap=QUEUES.close_enough if early else None)
            solves.append(solved := self._solve(with_slack(self._instance, slack), seeded, share, None))
            self._prestart(settings)
            if not (solved.plan and solved.plan.trucks):
                seconds *= 1.3 if solved.status == "no_plan" else 1
                return None
            trial = self._arrange(arranger, solved.plan, QUEUES.arranging * seconds)[0]
            return Shortfall(trial.holds, trial.shortfall)

        attempts = climb(attempt, objective, self._variation, settings.seed)
        for _ in range(QUEUES.rounds):
            if settings.gap and (gap := self._gap()) is not None and gap <= settings.gap:
                return "gap"
            if self._left() < min(seconds, QUEUES.least_solve) * 0.8:
                return "time_limit"
            played = next(attempts)
            if solves[-1].stopped_by == "error":
                self.errors += solves[-1].warnings
                return "error"
            if played and sum(own.value == solves[-1].value for own in solves) == QUEUES.repeats:
                break
        return "finished"

    def _arrange(self, arranger: _Arrangers, plan: Plan, seconds: float) -> list[Trial]:
        """A plan that cannot beat the best is only judged, which still tells the ladder something."""
        assert self._paper is not None
        objective = self._paper.objective
        trials = list[Trial]()
        beaten = (
            self.history
            and sense(objective) * (check(self._instance, plan).value(objective) - self.history[-1].value) > 0
        )
        if beaten and objective != "tonnes":
            return [arranger.judge(plan)]

        def found(trial: Trial) -> None:
            trials.append(trial)
            self._keep(trial)

        arranger.arrange(plan, 1 + plan.truck_count // 30, self._within(seconds), found)
        return trials

    def _keep(self, trial: Trial) -> None:
        assert self._paper is not None
        objective = self._paper.objective
        account = check(self._instance, trial.plan)
        if account.feasible:
            value = account.value(objective)
            sought = -trial.tipped_t if objective == "tonnes" else sense(objective) * value
            rank = (False, sought, account.cost.total) if trial.holds else (True, trial.shortfall_t, sought)
            if trial.holds and all(rank < other.rank for other in self.candidates):
                self.history.append(Improvement(seconds=self._clock.seconds(), value=value))
            self.candidates.append(Candidate(rank, trial))
        self._report()

    def _within(self, seconds: float) -> Clock:
        return self._clock.within(min(seconds, self._left()))

    def _prestart(self, settings: Settings) -> None:
        """A worker that was ended at its deadline loads again while plans are arranged."""
        pool.prestart(lookup(settings.method), self._instance.movement)

    def _load_kernel(self) -> None:
        with watching(self._report):
            events.compiled()
        self.compiled = True
