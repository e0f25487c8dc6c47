"""What a whole shift comes to in the simulator, with the done loads and a plan for its rest."""

import zlib
from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from instances.checker import check_rest
from instances.items import Pit
from instances.limits import LIMITS
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check
from instances.situation import Situation
from instances.terms import Objective, counts_cost, sense
from instances.tonnages import Place, Tonnage, crushers_of, feeds, fresh, places_of, ratios, tonnages
from minehaul.planning.rest.carrying_on import setting_out
from models.form.lanes import Floats
from models.simulation.events import STEPS
from models.simulation.layout import Layout
from models.simulation.shifts import draw, drive

_RUNS = (2, 60)  # the fewest and the most shifts in which a plan is played
_PLAYED_LOADS = 40_000
_WORTH_COMPILING = 4_000  # loads in all the shifts of one plan, since many plans are played
_STREAM = 3  # sets these random numbers apart from others of the same seed

Identity = tuple[object, ...]
"""As `Constraint.identity`."""


class Window(NamedTuple):
    """One side of a blend."""

    name: str
    element: str
    sign: int
    """1 for the highest grade, and -1 for the lowest."""
    grade: float
    spread: float
    """The most by which a face's grade differs from it."""

    @property
    def identity(self) -> Identity:
        """That of its row in a form."""
        kind = LIMITS["blend"]
        return "blend", self.name, self.element, kind.upper if self.sign > 0 else kind.lower


class Outcome(NamedTuple):
    """The figures of the whole shift. Those of limits have a row for each simulated shift."""

    plan: Plan
    account: Check
    tonnes: float
    value: float
    """The objective, to be minimised, with tonnes, revenue and goals as they are tipped."""
    sums: Floats
    """For each of `Judge.limits`."""
    missed_t: Floats
    planned: Floats
    """The sums without queues."""
    past: Floats
    """For each of `Judge.windows`, the mean of tonnes × grade past it; negative inside."""
    planned_past: Floats
    off_grade_t: Floats
    """For each window, the tonnes of the worst grade that would put its feed so far outside."""
    fed_t: Floats


class Judge:
    """Plays plans for the rest of a shift. A truck's nth load varies alike in all of them."""

    def __init__(self, mine: Instance, objective: Objective, variation: float, seed: int, loads: int) -> None:
        """A plan has about so many `loads`."""
        self._mine = mine
        self._objective = objective
        self._variation = variation
        self._seed = seed
        self.runs = int(np.clip(_PLAYED_LOADS // max(loads, 1), *_RUNS)) if variation else 1
        self._compiled = self.runs * loads > _WORTH_COMPILING
        self._factors: dict[str, Floats] = {}
        self.payload_t = max(kind.payload_t for kind in mine.fleet)
        every = (*tonnages(mine), *ratios(mine))
        self.limits = [
            own for own in every if not own.counts_trucks and (own.lower, own.upper) != (None, None)
        ]
        self.unit_t = np.array([self.payload_t if LIMITS[own.kind].whole else 1.0 for own in self.limits])
        self.lower = np.array([-inf if own.lower is None else own.lower for own in self.limits])
        self._upper = np.array([inf if own.upper is None else own.upper for own in self.limits])
        self.windows = [
            Window(feed.name, feed.element, sign, grade, self._spread(feed.element, grade, feed.crushers))
            for feed in feeds(mine)
            for sign, grade in ((-1, feed.lower), (1, feed.upper))
            if grade is not None
        ]
        self._columns: dict[tuple[str, ...], int] = {}
        self._counting = defaultdict[Place, list[tuple[int, float, str | None]]](list)
        self._list_columns()
        self._of_loads: dict[tuple[str, ...], Floats] = {}

    def _spread(self, element: str, grade: float, crushers: tuple[str, ...]) -> float:
        taken = {own.material for own in self._mine.crushers if own.name in crushers}
        grades = (pit.grades.get(element, 0.0) for pit in self._mine.pits if pit.material in taken)
        return max((abs(own - grade) for own in grades), default=0.0) or 1.0

    def _list_columns(self) -> None:
        """The sums over loads: each limit's, and then the tonnes, the revenue and each feed's."""
        mine = self._mine

        def add(
            key: tuple[str, ...], weights: Iterable[tuple[Place, float]], element: str | None = None
        ) -> None:
            if key not in self._columns:
                self._columns[key] = len(self._columns)
                for place, weight in weights:
                    self._counting[place].append((self._columns[key], weight, element))

        for number, limit in enumerate(self.limits):
            add(("limit", str(number)), limit.weights.items())
        add(("tonnes",), fresh(mine).items())
        add(("revenue",), ((("to", own.name), own.price_per_t) for own in mine.crushers))
        for sink in mine.sinks:
            places = [(("to", name), 1.0) for name in crushers_of(sink)]
            add(("fed", sink.name), places)
            for element in (*sink.grade_min, *sink.grade_max, *sink.grade_target):
                add(("metal", sink.name, element), places, element)

    def of_a_tonne(self, pit: Pit, crusher: str, kind: str) -> Floats:
        """What it adds to each sum, of which the first are those of `limits`."""
        if (key := (pit.name, pit.shovel_name, crusher, kind)) not in self._of_loads:
            self._of_loads[key] = added = np.zeros(len(self._columns))
            for place in places_of(self._mine, pit, crusher, kind):
                for column, weight, element in self._counting.get(place, ()):
                    added[column] += weight * (1 if element is None else pit.grades.get(element, 0.0))
        return self._of_loads[key]

    def _done(self, situation: Situation, on_road: Plan) -> Floats:
        sums = np.zeros(len(self._columns))
        sums[: len(self.limits)] = [own.opening for own in self.limits]
        for mine, part in (*situation.parts, (situation.before, on_road)):
            for pit, crusher, kind, _, trips in part.lanes():
                sums += trips * mine.fleet[kind].payload_t * self.of_a_tonne(mine.pits[pit], crusher, kind)
        return sums

    def _varied(self, truck: str, loads: int) -> Floats:
        if len(self._factors.get(truck, ())) < loads:
            rng = np.random.default_rng([self._seed, _STREAM, zlib.crc32(truck.encode(errors="replace"))])
            self._factors[truck] = draw(rng, self._variation, loads, self.runs)
        return self._factors[truck][:loads]

    def outcome(self, situation: Situation, plan: Plan, driven: Plan) -> Outcome:
        """The trucks may be told to drive more than the plan has: loads for which there is no time."""
        rest = setting_out(situation, driven)
        done = self._done(situation, Plan(trucks=rest.on_road))
        layout = Layout(situation.mine(driven.shovels), driven, rest)
        schedule = layout.schedule(driven)
        trucks = zip(driven.tours(), schedule.loads.tolist(), strict=True)
        varied = [
            np.zeros((0, self.runs, STEPS)),
            *(self._varied(tour.truck, own) for tour, own in trucks if own),
        ]
        shifts = drive(layout, schedule, np.concatenate(varied).swapaxes(0, 1).copy(), self._compiled)
        pits = layout.network.pits
        each = np.array([self.of_a_tonne(pits[own.pit], own.crusher, own.type) for own in layout.trips])
        each = each.reshape(len(layout.trips), len(done))
        sums = done + shifts.tonnes() @ each
        planned = done + (np.bincount(schedule.trips, minlength=len(each)) * layout.table.payload_t) @ each
        return self._figures(plan, check_rest(situation, plan), sums, planned)

    def _figures(self, plan: Plan, account: Check, sums: Floats, planned: Floats) -> Outcome:
        mean = sums.mean(axis=0)
        limited = sums[:, : len(self.limits)]
        missed = np.maximum(self.lower - limited, limited - self._upper).clip(0) * self.unit_t
        past = self._past(mean)
        tonnes = float(mean[self._columns["tonnes",]])
        value = sense(self._objective) * account.value(self._objective)
        if counts_cost(self._objective):
            value += self._goals(sums) - account.cost.penalty
        if self._objective == "profit":
            value += account.revenue - mean[self._columns["revenue",]]
        return Outcome(
            plan=plan,
            account=account,
            tonnes=tonnes,
            value=-tonnes if self._objective == "tonnes" else float(value),
            sums=limited,
            missed_t=missed,
            planned=planned[: len(self.limits)],
            past=past,
            planned_past=self._past(planned),
            off_grade_t=past.clip(0) / [own.spread for own in self.windows],
            fed_t=self._fed(mean),
        )

    def _fed(self, sums: Floats) -> Floats:
        return sums[[self._columns["fed", own.name] for own in self.windows]]

    def _past(self, sums: Floats) -> Floats:
        metal = sums[[self._columns["metal", own.name, own.element] for own in self.windows]]
        above = metal - self._fed(sums) * [own.grade for own in self.windows]
        past: Floats = above * [own.sign for own in self.windows]
        return past

    def _goals(self, sums: Floats) -> float:
        """The mean cost of missing them."""
        cost = np.zeros(len(sums))
        for sink in self._mine.sinks:
            fed = sums[:, self._columns["fed", sink.name]]
            if (target := sink.target_t) is not None:
                cost += np.maximum(
                    sink.under_cost_per_t * (target - fed), sink.over_cost_per_t * (fed - target)
                )
            for element, target in sink.grade_target.items():
                metal = sums[:, self._columns["metal", sink.name, element]]
                cost += sink.grade_cost[element] * np.abs(metal - target * fed)
        return float(cost.mean())


def layout_of(situation: Situation, plan: Plan) -> Layout:
    """The rest of the shift as the simulator sees it."""
    return Layout(situation.mine(plan.shovels), plan, setting_out(situation, plan))


def identity(limit: Tonnage) -> Identity:
    """That of its row in a form."""
    return limit.kind, limit.name, None, None
