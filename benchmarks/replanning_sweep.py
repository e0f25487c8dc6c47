"""Re-plans on drawn mines, each held against carrying on. `benchmarks.replanning --sweep` runs them.

The judge plays the old plan through the whole shift, with the failure as a delay. It has random numbers of
its own, and takes nothing from the re-planner but the loads done or on the road, and the new orders.
"""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import count, groupby, islice
from random import Random
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import minehaul
from benchmarks.measuring import print_head, print_row
from benchmarks.sweep.mines.drawing import draw, name_of
from instances.clock import time_at
from instances.result.rest import Rest
from instances.situation import Situation
from instances.tonnages import feeds
from models.simulation.layout import Layout
from models.simulation.shifts import one_shift, play

NOTHING = ("nothing", "nothing, with done loads")
EVENTS = (*NOTHING, "shovel", "shovel for a time", "face", "destination", "trucks", "two things")
_TRUCKS = (10, 30)
_RUNS = 60
_FEWER = 0.005  # of the plan's tonnes: a smaller difference is within the judge's own error
_FURTHER = 0.001  # of a grade's limit
Tonnes = Counter[tuple[str, str]]
"""By face and destination."""


class Trial(NamedTuple):
    """Tonnes are shares of the plan's."""

    name: str
    event: str
    called: int
    """The trucks and shovels whose orders change."""
    gain: float
    off_grade: float
    """How much further the feeds are outside their windows than with carrying on."""
    less_short: float
    """How much less the shift lacks of what the destinations demand."""
    error: float
    """Of `carry_on_t`."""
    seconds: float

    @property
    def is_worse_in_both(self) -> bool:
        """Than carrying on."""
        return bool(self.called) and self.gain < -_FEWER and self.off_grade > _FURTHER

    @property
    def is_needless(self) -> bool:
        """Whether it changes an order with nothing wrong."""
        return bool(self.called) and self.event in NOTHING


def trials(seed: int, first: int, number: int, seconds: float) -> Iterator[Trial]:
    """Each mine that has a shift meets every event once."""
    drawn = (draw(name_of(seed, own, *_TRUCKS)) for own in count())
    mines = (own for own in drawn if own.instance.shift_minutes and not own.instance.periods)
    cases = ((mine, event) for mine in mines for event in EVENTS)
    for mine, own in groupby(islice(cases, first, first + number), key=lambda case: case[0]):
        rng = Random(mine.instance.name)
        objective: Any = rng.choice([mine.objective, mine.objective, "tonnes"])
        plan = minehaul.solve(mine.instance, objective=objective, time_limit=seconds, start=mine.witness).plan
        if plan is None or not minehaul.check(mine.instance, plan).tonnes:  # the best is to haul nothing
            plan = mine.witness
        for _, event in own:
            trial = _trial(mine.instance, plan, objective, event, seconds)
            if trial.is_worse_in_both or trial.is_needless:
                print(trial, flush=True)
            yield trial


def _failures(mine: minehaul.Instance, plan: minehaul.Plan, event: str, rng: Random) -> list[str]:
    """The busier a site, the likelier it is to fail."""
    shovels = {pit.name: pit.shovel_name for pit in mine.placed(plan).pits}
    row, other = rng.choices(plan.trucks, [row.trips for row in plan.trucks], k=2)
    names = {
        "shovel": [shovels[row.pit]],
        "shovel for a time": [shovels[row.pit]],
        "face": [row.pit],
        "destination": [row.crusher],
        "trucks": [row.truck, other.truck],
        "two things": [shovels[row.pit], other.truck],
    }
    return sorted(set(names.get(event, ())))


def _trial(mine: minehaul.Instance, plan: minehaul.Plan, objective: Any, event: str, seconds: float) -> Trial:
    rng = Random(f"{mine.name} {event}")
    shift = mine.shift_minutes or 0
    minute = round(rng.uniform(0.05, 0.85) * shift)
    at = time_at(mine.shift_start, minute)
    is_back = event == "shovel for a time" or (event in ("face", "destination") and rng.random() < 0.4)
    minutes = max(round(rng.uniform(0.1, 0.8) * (shift - minute)), 1) if is_back else shift
    names = _failures(mine, plan, event, rng)
    back = f"={time_at(at, minutes)}" if is_back else ""
    options: dict[str, Any] = {"down": [name + back for name in names], "off_grade": rng.random() < 0.25}
    if mine.shovels:
        options["move_minutes"] = rng.choice([None, 15, 45])
    if event == NOTHING[1]:
        options["done"] = _really_done(mine, plan, minute, rng)
    began = time.monotonic()
    result = minehaul.replan(mine, plan, at, objective=objective, time_limit=seconds, **options)
    took = time.monotonic() - began
    assert result.plan is not None
    assert result.rest is not None
    assert result.replanned is not None

    trucks = {row.truck for row in plan.trucks} & set(names)  # as a delay, one could block its shovel
    rows = [row for row in plan.trucks if row.truck not in trucks]
    rows += [row for row in result.rest.done.trucks if row.truck in trucks]
    failure = minehaul.Delay(name="Failure", start=at, minutes=minutes, stops=sorted(set(names) - trucks))
    failed = mine.replace(delays=[*mine.delays, failure]) if failure.stops else mine
    carried_on = _tipped(failed, plan.replace(trucks=rows), None)
    replanned = _tipped(mine, result.plan, result.rest)
    planned_t = minehaul.check(mine, plan).tonnes
    called = len(result.replanned.changes) + sum(call.startswith("Shovel") for call in result.rest.calls)
    return Trial(
        mine.name,
        event,
        called if result.rest.expected_t != result.rest.carry_on_t or event in NOTHING else 0,
        (_fresh_t(mine, replanned) - _fresh_t(mine, carried_on)) / planned_t,
        _off_grade(mine, replanned) - _off_grade(mine, carried_on),
        (_short_t(mine, carried_on) - _short_t(mine, replanned)) / planned_t,
        ((result.rest.carry_on_t or 0) - _fresh_t(mine, carried_on)) / planned_t,
        took,
    )


def _really_done(mine: minehaul.Instance, plan: minehaul.Plan, minute: int, rng: Random) -> minehaul.Plan:
    """In one shift whose times vary, and in which nothing fails."""
    loads = (own for own in one_shift(mine, plan, seed=rng.randrange(10**6)) if own.tipped_at <= minute)
    fields = ("truck", "type", "pit", "crusher")
    return minehaul.Plan(
        trucks=[{name: getattr(own, name) for name in fields} | {"trips": 1} for own in loads]
    )


def _tipped(mine: minehaul.Instance, plan: minehaul.Plan, rest: Rest | None) -> Tonnes:
    """In the whole shift, as a mean."""
    layout = Layout(Situation(mine, rest).mine(plan.shovels) if rest else mine, plan, rest)
    shifts = play(layout, layout.schedule(plan), 0.15, _RUNS, np.random.default_rng(2**31), compiled=True)
    mean = np.concatenate([batch.tonnes() for batch in shifts]).mean(axis=0)
    tonnes: Any = Counter()
    for trip, tipped_t in zip(layout.trips, mean.tolist(), strict=True):
        tonnes[trip.pit, trip.crusher] += tipped_t
    for row in rest.before_the_plan.trucks if rest else ():
        tonnes[row.pit, row.crusher] += row.trips * layout.network.fleet[row.type].payload_t
    return Tonnes(tonnes)


def _fresh_t(mine: minehaul.Instance, tonnes: Tonnes) -> float:
    piles = {pile.pit_name for pile in mine.stockpiles}
    return sum(own for (pit, _), own in tonnes.items() if pit not in piles)


def _short_t(mine: minehaul.Instance, tonnes: Tonnes) -> float:
    fed = {own.name: sum(t for (_, tip), t in tonnes.items() if tip == own.name) for own in mine.crushers}
    return sum(max((own.demand_t or 0) - fed[own.name], 0) for own in mine.crushers)


def _off_grade(mine: minehaul.Instance, tonnes: Tonnes) -> float:
    """The sum of the distances from each mean grade to its window, as shares of the limit."""
    grades = {pit.name: pit.grades for pit in mine.pits}
    total = 0.0
    for feed in feeds(mine):
        own = [
            (t, grades[pit].get(feed.element, 0)) for (pit, tip), t in tonnes.items() if tip in feed.crushers
        ]
        if fed_t := sum(t for t, _ in own):
            mean = sum(t * grade for t, grade in own) / fed_t
            total += max(1 - mean / feed.lower, 0) if feed.lower else 0
            total += max(mean / feed.upper - 1, 0) if feed.upper else 0
    return total


def report(found: list[Trial]) -> None:
    """A row for each event, and then each re-plan that tips less for no better grade or feed."""
    heads = ["Re-plans", "With new orders", "Worse in both", "Median gain", "Least gain"]
    print_head(["What is wrong", *heads, "Worst error of carry_on_t", "Longest"])
    for event in EVENTS:
        own = [trial for trial in found if trial.event == event]
        gains = [trial.gain for trial in own if trial.called] or [0.0]
        counts = [len(own), sum(bool(t.called) for t in own), sum(t.is_worse_in_both for t in own)]
        error = max((trial.error for trial in own), key=abs, default=0.0)
        longest = max((trial.seconds for trial in own), default=0.0)
        print_row(
            [
                event,
                *counts,
                f"{median(gains):+.1%}",
                f"{min(gains):+.1%}",
                f"{error:+.1%}",
                f"{longest:.1f} s",
            ]
        )
    for trial in found:
        if (
            trial.called
            and trial.gain < -_FEWER
            and trial.off_grade > -_FURTHER
            and trial.less_short < _FEWER
        ):
            print(trial)
