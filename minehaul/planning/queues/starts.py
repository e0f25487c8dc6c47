"""The solves that give the annealer its first plans: without queues, with slack, and for the most tonnes."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from instances.errors import InputError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.terms import Objective
from minehaul.planning import solving
from minehaul.planning.formulations import holds
from minehaul.planning.queues.parameters import QUEUES, parameters_for
from minehaul.planning.queues.periods import Allowance, allowance_for, with_allowance
from minehaul.planning.queues.slack import Shortfall, Slack, climb, with_slack
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock


def on_paper(
    instance: Instance,
    settings: Settings,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """The ordinary solve, which gives the bound. With no plan in its share of the time, it gets the rest.

    A mine with periods takes `start` only then, because it would keep that plan in place of its best.
    """

    def report(state: Progress) -> None:
        progress(state._replace(seconds=clock.seconds(), value=None, gap=None))

    def solve(own: Settings, first: Plan | None, seconds: float) -> Result:
        return solving.solve(
            instance, own, start=first, progress=report, clock=clock.within(max(seconds, 0.001))
        )

    try:
        least = min(QUEUES.least_solve, clock.left() / 2)
        seconds = max(parameters_for(instance).paper_share * settings.seconds, least)
        paper = solve(settings, None if instance.periods else start, seconds)
        if paper.status == "no_plan" and paper.stopped_by == "time_limit" and clock.left() > 1:
            gap = 1.0 if instance.has_stays else 0.02  # the bound of stays is seldom that near
            paper = solve(replace(settings, gap=settings.gap or gap), start, clock.left())
    except solving.Interrupted as interruption:
        if not (interruption.result.plan and interruption.result.plan.trucks):
            raise
        paper = interruption.result
    return paper.replace(seconds=clock.seconds())


class Starts:
    """Further solves, of about `seconds` each. They give only plans that keep the rules of the real mine."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        paper: Result,
        start: Plan | None,
        progress: Callable[[Progress], None],
    ) -> None:
        assert paper.plan is not None
        self._instance = instance
        self._objective = paper.objective
        self._paper_plan = paper.plan
        self._start = start if instance.periods else None
        self._progress = progress
        self.seconds = max(QUEUES.least_solve, parameters_for(instance).round_share * settings.seconds)
        is_quick = paper.status == "optimal" and paper.seconds < self.seconds
        if settings.method == "auto" and not (is_quick or instance.has_stays):
            settings = replace(settings, method="annealing")  # proofs about a stricter mine are of no use
        self._settings = replace(settings, gap=None)
        self.errors: list[str] = []
        self.allowances: dict[Plan, Allowance] = {}
        """With periods, that with which each plan was made."""

    def with_slack(self, variation: float, play: Callable[[Plan], Shortfall], clock: Clock) -> Iterator[Plan]:
        """Plans with more or less slack, while the clock has time for a solve."""
        found: list[Plan] = []

        def attempt(slack: Slack) -> Shortfall | None:
            allowance = None
            if self._instance.periods:
                allowance = allowance_for(self._instance, self._paper_plan, slack)
                mine = with_allowance(self._instance, allowance)
            else:
                mine = with_slack(self._instance, slack)
            if mine.movement == "free" and self._settings.method in ("auto", "annealing"):
                mine = mine.model_copy(update={"circuit_loads": QUEUES.circuit_loads})
            plan = self._solve(mine, self._objective, clock)
            if plan is None:
                return None
            found.append(plan)
            if allowance:
                self.allowances[plan] = allowance
            return play(plan)

        attempts = climb(attempt, self._objective, variation, self._settings.seed)
        for _ in range(QUEUES.rounds):
            if self.errors or clock.left() < 0.7 * self.seconds:
                return
            if next(attempts):
                yield found[-1]

    def for_most_tonnes(self, clock: Clock) -> Plan | None:
        """Where trucks or shovels are short, this plan places them where they deliver most."""
        return self._solve(self._instance, "tonnes", clock)

    def _solve(self, mine: Instance, objective: Objective, clock: Clock) -> Plan | None:
        try:
            result = solving.solve(
                mine,
                replace(self._settings, objective=objective),
                start=self._start,
                explain=False,
                progress=self._progress,
                clock=clock.within(self.seconds),
                waiting=mine.delays,
            )
        except InputError:  # such as a mine whose tonnes have no limit
            return None
        if result.stopped_by == "error":
            self.errors += result.warnings
        plan = result.plan
        return plan if plan and plan.trucks and holds(self._instance, plan) else None
