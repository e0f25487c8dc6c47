"""Finding the frontier: the cheapest plan, the cleanest, then the cheapest under caps in between."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral

from instances.caveats import never_charged
from instances.errors import InputError, figure
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.terms import Objective, Routing
from minehaul.planning import solving
from minehaul.planning.frontiers.curve import Ending, Frontier, Outcome, Solved, at_most, priced, undominated
from minehaul.planning.progress import compile_notice
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock

MOST_POINTS = 99
_SHORTEST_SOLVE = 2.0  # seconds; with less for each, a few good points beat many poor ones
_TOO_LATE = 0.3  # seconds left in which no solve is begun


class FrontierInterrupted(solving.Interrupted):
    """Ctrl-C ended the search. `frontier` holds the points found by then."""

    def __init__(self, frontier: Frontier) -> None:
        super().__init__(frontier.first)
        self.frontier = frontier


def frontier(
    instance: Instance,
    method: str = "auto",
    *,
    points: int = 8,
    time_limit: float | None = None,
    seed: int = 0,
    routing: Routing | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Frontier:
    """Find up to `points` plans, from the cheapest to the cleanest, within the mine's own CO2 cap.

    `time_limit` is for all the solves together, 60 seconds by default. `routing` overrides the mine's.
    Ctrl-C raises `Interrupted`, whose `frontier` holds the points found by then.
    """
    solving.require_mine(instance)
    check_points(points)
    instance = instance.with_routing(routing)
    limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    return trace(
        instance, Settings(method, time_limit=limit, seed=seed), points, progress or compile_notice()
    )


def check_points(points: object) -> None:
    """Raise unless so many points can be asked for."""
    if not isinstance(points, Integral) or not 2 <= int(points) <= MOST_POINTS:
        raise InputError(f"points: must be a whole number from 2 to {MOST_POINTS} (got {points!r})")


def trace(
    instance: Instance,
    settings: Settings,
    points: int,
    progress: Callable[[Progress], None],
    spent: float = 0.0,
    reserved: float = 0.0,
) -> Frontier:
    """Step the cap within the time limit, less the seconds already `spent` and those `reserved` for later."""
    if instance.periods[1:] or any("co2_cap_kg" in period.set for period in instance.periods):
        raise InputError(
            "frontier: takes no periods, because a cap on CO2 holds in each of them and not over them all. "
            "To trade cost against CO2, use compare with --vary co2_price=0,0.1,0.2"
        )
    search = _Search(instance, settings, progress, Clock(settings.seconds - reserved, spent))
    try:
        ending = search.run(points)
    except KeyboardInterrupt:
        if not search.results:
            raise
        raise FrontierInterrupted(search.frontier("interrupted")) from None
    return search.frontier(ending)


@dataclass
class _Search:
    instance: Instance
    settings: Settings
    progress: Callable[[Progress], None]
    clock: Clock
    results: list[Solved] = field(default_factory=list)

    @property
    def left(self) -> float:
        return self.clock.left()

    def run(self, points: int) -> Ending:
        cheapest = self._solve("cost", 2 / (points + 2))  # the two ends have a double share of the time
        if cheapest.result.plan is None and _cut_short(cheapest) and self.left > _TOO_LATE:
            self.results.clear()
            cheapest = self._solve("cost", 0.8)
        if cheapest.result.plan is None:
            return "time_limit" if _cut_short(cheapest) else "finished"
        if self.left <= _TOO_LATE:
            return "time_limit"
        cleanest = self._solve("co2", 2 / points)
        while len(self._undominated()) == 1:  # the ends coincide, so the time is best spent on them
            if not (_cut_short(cheapest) or _cut_short(cleanest)):
                return "finished"
            if self.left <= _TOO_LATE:
                return "time_limit"
            if _cut_short(cheapest):
                cheapest = self._solve("cost", 0.4)
            if _cut_short(cleanest) and self.left > _TOO_LATE:
                cleanest = self._solve("co2", 0.5)
        return self._step(points)

    def _step(self, points: int) -> Ending:
        ends = self._undominated()
        reached = ends[0].co2_kg
        least = ends[-1].co2_kg
        for steps in range(points - len(ends), 0, -1):
            if at_most(reached, least):
                break
            if self.left <= _TOO_LATE:
                return "time_limit"
            cap = _next_cap(reached, least, steps)
            found = self._solve("cost", 1 / steps, cap)
            reached = min(cap, found.co2_kg) if found.proved else cap  # caps between the two add nothing
        return "finished"

    def _undominated(self) -> list[Solved]:
        return undominated(found for found in self.results if found.result.plan is not None)

    def _start(self, objective: Objective, cap: float | None) -> Plan | None:
        """The best plan so far for this solve, which then cannot end without one."""
        plans = [found.result.plan for found in self._undominated() if cap is None or found.co2_kg <= cap]
        return plans[0 if objective == "cost" else -1] if plans else None

    def _solve(self, objective: Objective, share: float, cap: float | None = None) -> Solved:
        mine = self.instance if cap is None else self.instance.replace(co2_cap_kg=cap)
        seconds = max(min(self.left, max(share * self.left, _SHORTEST_SOLVE)), _TOO_LATE)
        settings = replace(self.settings, objective=objective, time_limit=seconds)
        start = self._start(objective, cap)
        try:
            result = solving.solve(mine, settings, start=start, progress=self.progress)
        except solving.Interrupted as interruption:
            self._keep(interruption.result, cap)
            raise
        return self._keep(result, cap)

    def _keep(self, result: Result, cap: float | None) -> Solved:
        self.results.append(Solved(result, self.instance.co2_cap_kg if cap is None else cap))
        return self.results[-1]

    def frontier(self, ending: Ending) -> Frontier:
        kept = self._undominated()
        doubtful = [
            found.result for found in self.results if found in kept or found.result.status != "optimal"
        ]
        warnings = (text for result in doubtful for text in result.warnings)
        return Frontier(
            instance=self.instance.name,
            method=self.settings.method,
            seed=int(self.settings.seed),
            outcome=self._outcome(len(kept)),
            stopped_by=ending,
            seconds=self.clock.seconds(),
            points=priced([self._with_cap_stated(found) for found in kept]),
            warnings=tuple(dict.fromkeys([*warnings, *never_charged(self.instance)])),
            first=self.results[0].result,
        )

    def _outcome(self, points: int) -> Outcome:
        if not points:
            return "infeasible" if self.results[0].result.status == "infeasible" else "no_plan"
        if points > 1:
            return "trade_off"
        ends = [found.result for found in self.results if found.cap_kg == self.instance.co2_cap_kg]
        proved = {result.objective for result in ends if result.status == "optimal"}
        return "no_trade_off" if proved == {"cost", "co2"} else "undecided"

    def _with_cap_stated(self, found: Solved) -> Solved:
        """A plan that is saved alone must not pass for the cheapest of the mine as it was given."""
        if found.cap_kg is None or found.cap_kg == self.instance.co2_cap_kg:
            return found
        text = (
            f"This is a point of the frontier: its verdict holds under a cap of {figure(found.cap_kg)} kg "
            "of CO2, which the mine itself does not set."
        )
        return found._replace(result=found.result.replace(warnings=[*found.result.warnings, text]))


def _cut_short(found: Solved) -> bool:
    """Whether more time could have given a better answer."""
    return found.result.stopped_by == "time_limit" and found.result.status != "optimal"


def _next_cap(reached: float, least: float, steps: int) -> float:
    """One of `steps` even steps from `reached` towards `least`, rounded to a figure that reads well."""
    step = (reached - least) / (steps + 1)
    return round(reached - step, 1 - math.floor(math.log10(step)))
