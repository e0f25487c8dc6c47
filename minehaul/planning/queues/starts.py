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
from minehaul.planning.queues.parameters import QUEUES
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
    """The ordinary solve, which gives the bound. With no plan in its share of the time, it gets the rest."""

    def report(state: Progress) -> None:
        progress(state._replace(seconds=clock.seconds(), value=None, gap=None))

    def solve(own: Settings, seconds: float) -> Result:
        return solving.solve(
            instance, own, start=start, progress=report, clock=clock.within(max(seconds, 0.001))
        )

    try:
        least = min(QUEUES.least_solve, clock.left() / 2)
        paper = solve(settings, max(QUEUES.paper_share * settings.seconds, least))
        if paper.status == "no_plan" and paper.stopped_by == "time_limit" and clock.left() > 1:
            paper = solve(replace(settings, gap=settings.gap or 0.02), clock.left())
    except solving.Interrupted as interruption:
        if not (interruption.result.plan and interruption.result.plan.trucks):
            raise
        paper = interruption.result
    return paper.replace(seconds=clock.seconds())


class Starts:
    """Further solves, of about `seconds` each. They give only plans that keep the rules of the real mine."""

    def __init__(
        self, instance: Instance, settings: Settings, paper: Result, progress: Callable[[Progress], None]
    ) -> None:
        self._instance, self._objective, self._progress = instance, paper.objective, progress
        self.seconds = max(QUEUES.least_solve, QUEUES.round_share * settings.seconds)
        if settings.method == "auto" and not (paper.status == "optimal" and paper.seconds < self.seconds):
            settings = replace(settings, method="annealing")  # proofs about a stricter mine are of no use
        self._settings = replace(settings, gap=None)
        self.errors: list[str] = []

    def with_slack(self, variation: float, play: Callable[[Plan], Shortfall], clock: Clock) -> Iterator[Plan]:
        """Plans with more or less slack, while the clock has time for a solve."""
        found: list[Plan] = []

        def attempt(slack: Slack) -> Shortfall | None:
            mine = with_slack(self._instance, slack)
            if mine.movement == "free" and self._settings.method in ("auto", "annealing"):
                mine = mine.model_copy(update={"circuit_loads": QUEUES.circuit_loads})
            plan = self._solve(mine, self._objective, clock)
            found.extend([plan] if plan else [])
            return play(plan) if plan else None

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
