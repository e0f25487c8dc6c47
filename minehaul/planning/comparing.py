"""Solving several mines, or one under several values, and saying which differences are real."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from instances.errors import InputError
from instances.files.changes import change
from instances.mine import Instance
from instances.result import Result
from instances.terms import PROVED_GAP, Objective, sense
from models.simulation.outcome import Simulation

MOST_CASES = 100
_NORMAL_BAND = 3.29  # standard deviations from the 5th percentile to the 95th
_ERRORS = 2  # standard errors of a simulated mean that count as noise

Standing = Literal["better", "worse", "tie"]


class Case(NamedTuple):
    """One mine of a comparison, and its result."""

    name: str
    instance: Instance
    result: Result
    simulation: Simulation | None = None
    """With queues, its plan played on the random numbers that all cases share."""

    @property
    def value(self) -> float | None:
        """The objective. With queues, the expected cost or profit, or the tonnes tipped in time."""
        if self.simulation and self.result.value is not None:
            return self.simulation.expected(self.result.objective, self.result.value)
        return self.result.value

    @property
    def span(self) -> tuple[float, float] | None:
        """The least and most that its best plan's objective can be. None without a plan that holds up.

        With queues, the search may have missed any plan up to the bound without them.
        """
        value, bound, played = self.value, self.result.bound, self.simulation
        if value is None or (played and not self._holds(played) and self._must_hold):
            return None
        sign = sense(self.result.objective)
        ends = value - self._noise, value + self._noise, -sign * math.inf if bound is None else bound
        return min(ends), max(ends)

    def _holds(self, played: Simulation) -> bool:
        """With periods, only the first is made to."""
        queues = self.result.queues
        return queues.holds if queues and queues.period else played.holds

    @property
    def _must_hold(self) -> bool:
        return self.instance.requires_haulage and self.result.objective != "tonnes"

    @property
    def _noise(self) -> float:
        """What chance may have added to a simulated value, or taken from it."""
        if (played := self.simulation) is None:
            return 0.0
        tonnes = (played.tipped_p95_t - played.tipped_p5_t) / _NORMAL_BAND / math.sqrt(played.runs)
        revenue = played.revenue * tonnes / (played.tipped_t or 1)
        cost = played.expected_cost_error
        errors = {"tonnes": tonnes, "cost": cost, "profit": revenue + cost}
        return _ERRORS * errors.get(self.result.objective, 0)

    def against(self, other: "Case") -> Standing | None:
        """A tie, unless the whole of one span is beyond the other."""
        if self.span is None or other.span is None:
            return None
        slack = PROVED_GAP * abs(other.value or 0)
        is_above = self.span[0] > other.span[1] + slack
        if not is_above and self.span[1] >= other.span[0] - slack:
            return "tie"
        return "worse" if is_above == (sense(self.result.objective) > 0) else "better"


def named_mines(
    mines: Sequence[Instance], vary: Mapping[str, Sequence[object]]
) -> list[tuple[str, Instance]]:
    """Each mine under each combination of the values, with a name of its own."""
    for key, values in vary.items():
        if isinstance(values, str) or not len(values):
            raise InputError(f"--vary: {key} needs a list of values, such as 18,20,22 (got {values!r})")
    count = len(mines) * math.prod(map(len, vary.values()))
    if not 2 <= count <= MOST_CASES:
        raise InputError(f"compare: takes 2 to {MOST_CASES} cases, from mines and --vary (got {count:,})")
    names = [mine.name for mine in mines]
    named = []
    for number, mine in enumerate(mines, 1):
        label = mine.name if names.count(mine.name) == 1 else f"{mine.name} ({number})"
        for values in itertools.product(*vary.values()):
            changes = dict(zip(vary, values, strict=True))
            words = ([label] if len(mines) > 1 else []) + [f"{key}={value}" for key, value in changes.items()]
            named.append((", ".join(words), change(mine, changes) if changes else mine))
    return named


def shared_objective(mines: Sequence[Instance], asked: Objective | None) -> Objective:
    """The one measure of all cases. Figures of different kinds are never set side by side."""
    objectives = {asked} if asked else {mine.default_objective for mine in mines}
    if len(objectives) > 1:
        raise InputError(f"compare: the mines seek {' and '.join(sorted(objectives))}; give one --objective")
    currencies = sorted({mine.currency for mine in mines if mine.currency})
    if len(currencies) > 1 and objectives & {"cost", "profit"}:
        raise InputError(f"compare: the mines are priced in {' and '.join(currencies)}")
    return objectives.pop()


def knee(cases: Sequence[Case]) -> Case | None:
    """Of tonnes against trucks: the case farthest above the line from the smallest fleet to the largest.

    None if the gaps and the noise could hide a straight line.
    """
    points = [(case.instance.fleet_size or 0, case.span, case) for case in cases if case.span]
    if len({trucks for trucks, _, _ in points}) != len(points) or len(points) < 3:
        return None
    (few, low, _), *middle, (many, high, _) = sorted(points, key=lambda point: point[0])
    slope = (high[1] - low[1]) / (many - few)
    heights = [span[0] - low[1] - slope * (trucks - few) for trucks, span, _ in middle]
    highest = max(heights)
    return middle[heights.index(highest)][2] if highest > 0.01 * high[1] else None
