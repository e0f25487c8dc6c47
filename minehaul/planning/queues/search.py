"""Solving with queues in mind: the best plan found that holds up, as an ordinary checked `Result`."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import NamedTuple

from instances.checker import check
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Improvement, Result
from instances.terms import VARIATION, Objective, StopReason, relative_gap, sense
from minehaul.planning import runner
from minehaul.planning.queues.arranging import Arranger, Trial
from minehaul.planning.queues.slack import Ladder, with_slack
from minehaul.planning.queues.verdict import confirm, confirming_seconds, verdict, with_note
from minehaul.planning.settings import Settings
from minehaul.planning.workers import interrupts
from minehaul.planning.workers.supervisor import Progress
from models.simulation import events
from models.simulation.layout import Layout
from models.simulation.outcome import ALLOWED_SHORTFALL

_PAPER_SHARE = 0.15  # of the time limit
_ROUND_SHARE = 0.1  # for a solve with slack; twice that in a large mine
_LEAST_SOLVE = 2.5  # seconds; starting a worker takes a good part of this
_LARGE = 5000  # loads
_ARRANGING = 0.5  # of a solve's time
_ROUNDS = 10
_REPEATS = 4  # of one value by the solver, after which other slack is unlikely to change it
_CLOSE_ENOUGH = 0.003  # the gap at which a solve with slack stops


class Candidate(NamedTuple):
    """A plan that the checker has passed in the real mine."""

    rank: tuple[bool, float, float]
    trial: Trial


def run(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    spent: float = 0.0,
) -> Result:
    """`runner.run`, with a note on the queues or, if the settings ask, a plan that holds up against them.

    That is found by solving on paper for the bound, and then with more or less slack.
    """
    if not settings.queues:
        return with_note(
            instance, runner.run(instance, settings, start=start, progress=progress, spent=spent)
        )
    variation = VARIATION if settings.variation is None else float(settings.variation)
    search = _Search(instance, settings, variation, progress, spent)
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
        fields = verdict(instance, paper, plan, played, search.paper_shortfall)
        fields["warnings"] += search.errors
        result = paper.replace(**fields, history=search.history, seconds=search.seconds())
    if pressed.is_set() or stopped_by == "interrupted":
        raise runner.Interrupted(result.replace(stopped_by="interrupted"))
    return result.replace(stopped_by="proof" if result.status == "optimal" else stopped_by)


class _Search:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        variation: float,
        progress: Callable[[Progress], None] | None,
        spent: float,
    ) -> None:
        self._instance, self._settings, self._variation = instance, settings, variation
        self._layout, self._progress = Layout(instance), progress or (lambda _: None)
        self._began, self._kept_back = time.monotonic() - spent, 0.0
        self._paper: Result | None = None
        self.candidates: list[Candidate] = []
        self.history: list[Improvement] = []
        self.errors: list[str] = []
        self.paper_shortfall: float | None = None
        self.compiled = False

    def seconds(self) -> float:
        """Time spent, not counting compilation."""
        return time.monotonic() - self._began

    def _left(self) -> float:
        return self._settings.seconds - self._kept_back - self.seconds()

    def _solve(self, instance: Instance, settings: Settings, seconds: float, start: Plan | None) -> Result:
        def report(state: Progress) -> None:
            if self._paper is None:
                self._progress(state._replace(seconds=self.seconds(), value=None, gap=None))
            else:
                self._report(state.compiling)

        if math.isfinite(seconds):
            settings = replace(settings, time_limit=max(seconds, 0.001))
        began = time.monotonic()
        result = runner.run(instance, settings, start=start, explain=self._paper is None, progress=report)
        self._began += max(0.0, time.monotonic() - began - result.seconds)
        return result

    def _report(self, compiling: bool = False) -> None:
        assert self._paper is not None
        value = self.history[-1].value if self.history else None
        self._progress(Progress(self.seconds(), value, self._paper.bound, self._gap(), compiling))

    def _gap(self) -> float | None:
        if not self.history or self._paper is None or self._paper.bound is None:
            return None
        sign = sense(self._paper.objective)
        return relative_gap(sign * self.history[-1].value, sign * self._paper.bound)

    def on_paper(self, start: Plan | None) -> Result:
        """The ordinary solve. If its share of the time yields no plan, it gets most of the rest."""
        share = min(max(_PAPER_SHARE * self._settings.seconds, _LEAST_SOLVE), self._left())
        try:
            paper = self._solve(self._instance, self._settings, share, start)
            if paper.status == "no_plan" and paper.stopped_by == "time_limit" and self._left() > 1:
                enough = replace(self._settings, gap=self._settings.gap or 0.02)
                paper = self._solve(self._instance, enough, self._left(), start)
        except runner.Interrupted as interruption:
            if not (interruption.result.plan and interruption.result.plan.trucks):
                raise
            paper = interruption.result
        return paper.replace(seconds=self.seconds())

    def improve(self, paper: Result, start: Plan | None) -> StopReason:
        """Gather candidates until the time or the rounds run out."""
        assert paper.plan is not None
        self._paper, settings, loads = paper, self._settings, len(self._layout.schedule(paper.plan).trips)
        self._kept_back = confirming_seconds(loads)
        if self._left() < 1 + self._kept_back:
            return "time_limit"
        seconds = max(_LEAST_SOLVE, _ROUND_SHARE * (1 + (loads > _LARGE)) * settings.seconds)
        if settings.method == "auto" and not (paper.status == "optimal" and paper.seconds < seconds):
            settings = replace(settings, method="agwo-plus")  # proofs about a stricter mine are of no use
        self._prestart(settings)
        self._load_kernel()
        arranger = Arranger(self._layout, paper.objective, self._variation, settings.seed)
        self._keep(trial := arranger.judge(paper.plan))
        self.paper_shortfall = trial.shortfall_t
        if start is not None and start.trucks and paper.objective != "tonnes":
            with suppress(ValueError):  # it may name sites that are gone
                if check(self._instance, start).feasible:
                    self._keep(arranger.judge(start))
        tonnes = paper.objective == "tonnes"
        if trial.holds and (not tonnes or math.isclose(trial.tipped_t, paper.tonnes or 0)):
            return "finished"
        brief = _ARRANGING * seconds * (0.3 if self._instance.routing == "free" else 1)
        arranger.arrange(paper.plan, paper.plan.truck_count, self._deadline(brief), self._keep)

        stopped_by = self._climb(arranger, settings, paper.objective, seconds)
        nearest = min(self.candidates, key=lambda candidate: candidate.rank).trial
        if (tonnes or not nearest.holds) and stopped_by != "gap" and self._left() > 0:
            arranger.arrange(nearest.plan, nearest.plan.truck_count, self._deadline(math.inf), self._keep)
        return stopped_by

    def _climb(
        self, arranger: Arranger, settings: Settings, objective: Objective, seconds: float
    ) -> StopReason:
        """Solve with more or less slack, for about so many seconds each time."""
        random = Random(settings.seed)
        ladder = Ladder(0.5 + self._variation / 0.3, random)
        values: list[float | None] = []
        for number in range(_ROUNDS):
            if settings.gap and (gap := self._gap()) is not None and gap <= settings.gap:
                return "gap"
            if (left := self._left()) < min(seconds, _LEAST_SOLVE) * 0.8:
                return "time_limit"
            if objective == "tonnes":  # there is no least slack to find, so the levels are sampled
                ladder.level = (0.5, 0.25, 0.8)[number] if number < 3 else random.uniform(0.05, 1)
            share = seconds if left >= 2 * seconds else 0.75 * left - 0.3
            early = settings.method == "agwo-plus" and share > 2 * _LEAST_SOLVE  # it costs a new worker
            seeded = replace(
                settings, seed=(settings.seed + number) % 2**31, gap=_CLOSE_ENOUGH if early else None
            )
            solved = self._solve(with_slack(self._instance, ladder.slack()), seeded, share, None)
            self._prestart(settings)
            if solved.stopped_by == "error":
                self.errors += solved.warnings
                return "error"
            if not (solved.plan and solved.plan.trucks):
                ladder.no_plan()
                seconds *= 1.3 if solved.status == "no_plan" else 1
                continue
            values.append(solved.value)
            trials = self._arrange(arranger, solved.plan, _ARRANGING * seconds)
            ladder.played(trials[0].holds, trials[0].shortfall / ALLOWED_SHORTFALL)
            if values.count(solved.value) == _REPEATS:
                break
        return "finished"

    def _arrange(self, arranger: Arranger, plan: Plan, seconds: float) -> list[Trial]:
        """A plan that cannot beat the best is only judged, which still tells the ladder something."""
        assert self._paper is not None
        objective, trials = self._paper.objective, list[Trial]()
        beaten = self.history and check(self._instance, plan).value(objective) > self.history[-1].value
        if beaten and objective != "tonnes":
            return [arranger.judge(plan)]

        def found(trial: Trial) -> None:
            trials.append(trial)
            self._keep(trial)

        arranger.arrange(plan, 1 + plan.truck_count // 30, self._deadline(seconds), found)
        return trials

    def _keep(self, trial: Trial) -> None:
        assert self._paper is not None
        objective, account = self._paper.objective, check(self._instance, trial.plan)
        if account.feasible:
            value = account.value(objective)
            merit = -trial.tipped_t if objective == "tonnes" else value
            rank = (False, merit, account.cost.total) if trial.holds else (True, trial.shortfall_t, merit)
            if trial.holds and all(rank < other.rank for other in self.candidates):
                self.history.append(Improvement(seconds=self.seconds(), value=value))
            self.candidates.append(Candidate(rank, trial))
        self._report()

    def _deadline(self, seconds: float) -> float:
        return time.monotonic() + min(seconds, self._left())

    def _prestart(self, settings: Settings) -> None:
        """A worker that was ended at its deadline loads again while plans are arranged."""
        runner.warm(settings.method, self._instance.routing, wait=False)

    def _load_kernel(self) -> None:
        since: list[float] = []

        def announce() -> None:
            since.append(time.monotonic())
            self._report(compiling=True)

        events.compiled(announce)
        self._began += time.monotonic() - since[0] if since else 0.0
        self.compiled = True
