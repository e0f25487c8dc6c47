"""Re-plans on drawn mines, each held against carrying on.

    python -m benchmarks.replanning [--replans 300] [--seed 1] [--jobs 2]

The judge plays the old plan through the whole shift, with the failure as a delay. It has random numbers of
its own, and takes nothing from the re-planner but the loads done or on the road, and the new orders.
The exit status is 1 if any re-plan is worse in both tonnes and grade, changes an order with nothing wrong,
or fails. None of these depends on how well the search does, so re-plans may share the cores.
"""

import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from random import Random
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import typer

import minehaul
from benchmarks.measuring import print_head, print_row, warm_up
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
    called: int = 0
    """The trucks and shovels whose orders change."""
    gain: float = 0.0
    off_grade: float = 0.0
    """How much further the feeds are outside their windows than with carrying on."""
    less_short: float = 0.0
    """How much less the shift lacks of what the destinations demand."""
    error: float = 0.0
    """Of `carry_on_t`."""
    seconds: float = 0.0
    failure: str = ""
    """The error that was raised in place of a re-plan."""

    @property
    def is_worse_in_both(self) -> bool:
        """Than carrying on."""
        return bool(self.called) and self.gain < -_FEWER and self.off_grade > _FURTHER

    @property
    def is_needless(self) -> bool:
        """Whether it changes an order with nothing wrong."""
        return bool(self.called) and self.event in NOTHING

    @property
    def breach(self) -> str:
        """What is wrong with it, if anything."""
        if self.is_worse_in_both:
            return "worse in both tonnes and grade"
        return "new orders with nothing wrong" if self.is_needless else self.failure

    @property
    def tips_less_for_nothing(self) -> bool:
        """Whether it gives up tonnes, for no better grade or feed. A cost or another limit may be why."""
        is_no_better = self.off_grade > -_FURTHER and self.less_short < _FEWER
        return bool(self.called) and self.gain < -_FEWER and is_no_better


class Case(NamedTuple):
    """A drawn mine, and the events that it meets."""

    name: str
    events: tuple[str, ...]
    seconds: float


def cases(seed: int, replans: int, seconds: float) -> Iterator[Case]:
    """Each mine of one shift meets every event once."""
    names = (name_of(seed, number, *_TRUCKS) for number in count())
    mines = ((name, draw(name).instance) for name in names)
    suited = (name for name, mine in mines if mine.shift_minutes and not mine.periods)
    for done, name in zip(range(0, replans, len(EVENTS)), suited, strict=False):
        yield Case(name, EVENTS[: replans - done], seconds)


def trials_of(case: Case) -> list[Trial]:
    """Plan the mine, and plan again after each event."""
    mine = draw(case.name)
    objective: Any = Random(case.name).choice([mine.objective, mine.objective, "tonnes"])
    plan = minehaul.solve(
        mine.instance, objective=objective, time_limit=case.seconds, start=mine.witness
    ).plan
    if plan is None or not minehaul.check(mine.instance, plan).tonnes:  # the best is to haul nothing
        plan = mine.witness
    found = []
    for event in case.events:
        try:
            found.append(_trial(mine.instance, plan, objective, event, case.seconds))
        except Exception as error:
            found.append(Trial(case.name, event, failure=f"{type(error).__name__}: {error}"))
    return found


def _failures(mine: minehaul.Instance, plan: minehaul.Plan, event: str, rng: Random) -> list[str]:
    """The busier a site, the likelier it is to fail.

    Faces that share a shovel fail together, because the judge's delay at one of them stops it at all.
    """
    shovels = {pit.name: pit.shovel_name for pit in mine.placed(plan).pits}
    row, other = rng.choices(plan.trucks, [row.trips for row in plan.trucks], k=2)
    names = {
        "shovel": [shovels[row.pit]],
        "shovel for a time": [shovels[row.pit]],
        "face": [pit for pit, shovel in shovels.items() if shovel == shovels[row.pit]],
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
    """A row for each event, and then one for each breach, and for each re-plan that tips less for nothing."""
    heads = ["Re-plans", "With new orders", "Worse in both", "Median gain", "Least gain"]
    print_head(["What is wrong", *heads, "Worst error of carry_on_t", "Longest"])
    for event in EVENTS:
        own = [trial for trial in found if trial.event == event]
        gains = [trial.gain for trial in own if trial.called] or [0.0]
        counts = [len(own), sum(bool(t.called) for t in own), sum(t.is_worse_in_both for t in own)]
        error = max((trial.error for trial in own), key=abs, default=0.0)
        longest = max((trial.seconds for trial in own), default=0.0)
        shares = (f"{share:+.1%}" for share in (median(gains), min(gains), error))
        print_row([event, *counts, *shares, f"{longest:.1f} s"])
    breaches = sum(bool(trial.breach) for trial in found)
    print(f"\n{len(found)} re-plans on {len({trial.name for trial in found})} mines. Breaches: {breaches}.")
    if listed := [trial for trial in found if trial.breach or trial.tips_less_for_nothing]:
        print()
        print_head(["Mine", "What is wrong", "Gain", "Finding"])
        for trial in listed:
            finding = trial.breach or "no breach, but fewer tonnes for no better grade or feed"
            print_row([trial.name, trial.event, f"{trial.gain:+.1%}", finding])


def main(replans: int = 300, seed: int = 1, seconds: float = 0.3, jobs: int = 2) -> None:
    """Each plan and each re-plan has so many `seconds`. Gains are shares of the plan's tonnes."""
    warm_up()
    with ProcessPoolExecutor(jobs) as pool:
        found = [trial for own in pool.map(trials_of, cases(seed, replans, seconds)) for trial in own]
    report(found)
    if any(trial.breach for trial in found):
        raise typer.Exit(1)


if __name__ == "__main__":
    typer.run(main)
