"""Which shovels work, and where. Each choice is judged by the relaxation."""

from math import inf
from typing import NamedTuple

import numpy as np

from heuristics.annealing.budget import Budget
from heuristics.annealing.parameters import RELOCATION
from heuristics.annealing.relocation import relocated
from models.bounds.relaxation import Relaxation, Relaxed, relax, shovel_share
from models.clock import Clock
from models.exact import placing
from models.form.form import Form, FreeForm
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Run

_MOST_SOLVES = 400
_WORK = 2e6  # lanes × solves, so that a large mine tries fewer choices
_TIME_SHARE = 0.35
_PLACING_SHARE = (0.6, 0.75)  # in a search for plans, and in one for a bound
_RELOCATING_SHARE = 0.4  # of what is then left
_ROUNDINGS = 8
_MOST_PLACINGS = 6


class Choice(NamedTuple):
    """The lanes of the working shovels, and the relaxation on them."""

    allowed: Flags
    relaxed: Relaxed
    form: Form
    """With what is asked of those shovels."""


def placed(form: Form, working: Flags) -> Choice:
    """The choice in which these stands work. Its bound includes their cost."""
    assert form.placings is not None
    own = form.standing(working)
    allowed = (form.most_trips >= 1) & (working[form.lanes.shovel] | (form.lanes.payload_t == 0))
    relaxed = Relaxation(own).solve(allowed, capped=False)
    return Choice(
        allowed,
        relaxed._replace(bound=relaxed.bound + form.counts_cost * float(form.placings.cost @ working)),
        own,
    )


def _placings(run: Run, relaxed: Relaxed, budget: Budget, rng: np.random.Generator) -> list[Choice]:
    """Round the relaxation, let HiGHS go on from there, and then anneal its best placing."""
    for_bound = bool(run.memo.get("for bound"))
    seconds = _PLACING_SHARE[for_bound] * run.time_left() / (1 + isinstance(run.form, FreeForm))
    clock = run.clock.within(inf if budget.counted else seconds)
    dearness = _dearness(run.form, relaxed)
    start = _rounded(run.form, relaxed, dearness, clock, rng)
    found = placing.promising(run, None if budget.counted else clock, rng, start, dearness, for_bound)
    if found is None:
        run.memo["relaxation"] = None
        return []
    earlier = [run.form.dug(trips) > 0 for trips in (run.start,) if trips is not None]
    choices = [placed(run.form, working) for working in (*found[:_MOST_PLACINGS], *earlier)]
    choices = sorted((own for own in choices if own.relaxed.bound < inf), key=lambda own: own.relaxed.bound)
    if choices and not for_bound and run.form.two_sided[run.form.priced_goals.rows].any():
        clock = run.clock.within(inf if budget.counted else _RELOCATING_SHARE * run.time_left())
        choices = [*_relocations(run, choices[0], clock, rng), *choices]
    return choices


def _dearness(form: Form, relaxed: Relaxed) -> Floats:
    """Each stand's least reduced cost a tonne. Infinite for one that can load nothing."""
    assert form.choices is not None
    loads = np.flatnonzero((form.most_trips >= 1) & (form.lanes.payload_t > 0))
    dearness = np.full(len(form.choices.cost), inf)
    np.minimum.at(dearness, form.lanes.shovel[loads], relaxed.reduced[loads] / form.lanes.payload_t[loads])
    return dearness


def _rounded(
    form: Form, relaxed: Relaxed, dearness: Floats, clock: Clock, rng: np.random.Generator
) -> placing.Placed | None:
    """Take the stands that dig most, and then the cheapest, while they fit. None if no try has a plan."""
    choices = form.choices
    assert choices is not None
    dug = form.dug(relaxed.trips)
    tries = []
    for number in range(_ROUNDINGS):
        order = np.lexsort((dearness, -dug * rng.lognormal(0, 0.5 * bool(number), len(dug))))
        room = choices.most.copy()
        working = np.zeros(len(dug), dtype=bool)
        for own in order[dearness[order] < inf]:
            working[own] = (room[choices.members[:, own]] >= 1).all()
            room -= working[own] * choices.members[:, own]
        tries.append(placing.Placed(placed(form, working).relaxed.bound, working))
        if not clock.left():
            break
    return min((own for own in tries if own.value < inf), key=lambda own: own.value, default=None)


def _relocations(run: Run, best: Choice, clock: Clock, rng: np.random.Generator) -> list[Choice]:
    """Each better placing that annealing finds, the best first."""
    better: list[Choice] = []
    failures = 0
    while failures < RELOCATION.patience and clock.left():
        least_gain = placing.PLACING.least_gain * abs(best.relaxed.bound)
        if (gap := best.relaxed.bound - run.bound) <= least_gain:
            break
        trips = np.rint(best.relaxed.trips).astype(np.int64)
        working = relocated(run.form, trips, gap, RELOCATION.moves, rng)
        failures += 1
        if (choice := placed(run.form, working)).relaxed.bound < best.relaxed.bound - least_gain:
            better.insert(0, best := choice)
            failures = 0
    return better


def choices_of(run: Run, budget: Budget, rng: np.random.Generator) -> list[Choice]:
    """The sets of lanes that may have a plan, the most promising first. Mostly that is one: all of them."""
    if (solved := relax(run)) is None:
        return []
    if run.form.placings:
        choices = _placings(run, solved[1], budget, rng)
    elif run.form.max_shovels is None:
        choices = [Choice(run.form.most_trips >= 1, solved[1], run.form)]
    else:
        choices = _choose(solved[0], run.start, budget, rng)
    return [choice for choice in choices if choice.allowed.any()]


def _choose(
    relaxation: Relaxation, start: Ints | None, budget: Budget, rng: np.random.Generator
) -> list[Choice]:
    """Sets of shovels that may have a plan, the most promising first.

    A dive closes the least used shovels until few enough are left. Then working and idle ones are swapped.
    """
    form = relaxation.form
    assert form.max_shovels is not None
    most = form.max_shovels
    shovel = form.lanes.shovel
    usable = form.most_trips >= 1
    count = shovel.max() + 1
    share = np.maximum(shovel_share(form), 1e-9 * form.lanes.payload_t)
    loaded = form.lanes.payload_t > 0
    exists = np.bincount(shovel, usable & loaded, count) > 0
    bounds: dict[bytes, float] = {}
    found: list[Choice] = []

    def judge(working: Flags) -> Relaxed:
        allowed = usable & (working[shovel] | ~loaded)
        relaxed = relaxation.solve(allowed, capped=False)
        if working.tobytes() not in bounds and working.sum() <= most and relaxed.bound < inf:
            found.append(Choice(allowed, relaxed, form))
            found.sort(key=lambda choice: choice.relaxed.bound)
            del found[12:]
        bounds[working.tobytes()] = relaxed.bound
        return relaxed

    def dive(working: Flags, noise: float) -> tuple[Flags, Relaxed]:
        relaxed = judge(working)
        caution = 1
        tried = np.zeros(count, dtype=bool)
        while (surplus := int(working.sum()) - most) > 0 and budget.time_spent < 1:
            use = np.bincount(shovel, share * relaxed.trips, count) * rng.lognormal(0, noise, count)
            worth = np.bincount(shovel, np.minimum(relaxed.reduced, 1e18), count) / np.bincount(shovel).clip(
                1
            )
            order = np.lexsort((-worth, use))
            closing = order[(working & ~tried)[order]][: max(1, surplus // (3 * caution))]
            if not len(closing):
                break
            fewer = working.copy()
            fewer[closing] = False
            if (after := judge(fewer)).bound < inf:
                working, relaxed = fewer, after
            else:
                tried[closing] = len(closing) == 1
                caution = 2 * caution
        return working, relaxed

    working, relaxed = dive(exists, 0)
    if start is not None and start.any():
        earlier = np.bincount(shovel, start * loaded, count) > 0
        spare = np.flatnonzero(working & ~earlier)[: max(0, most - int(earlier.sum()))]
        earlier[spare] = True
        dive(earlier & exists, 0)
    for attempt in range(int(np.clip(_WORK / len(shovel), 20, _MOST_SOLVES))):
        if budget.time_spent > (_TIME_SHARE if found and not budget.counted else 1):
            break
        if working.sum() > most:
            working, relaxed = dive(exists, min(2.0, 0.3 * (1 + attempt)))
        elif (idle := np.flatnonzero(exists & ~working)).size and working.any():
            gain = np.bincount(
                shovel, np.maximum(-relaxed.reduced, 0) * np.minimum(form.most_trips, 1e9), count
            )
            use = np.bincount(shovel, share * relaxed.trips, count)
            swapped = working.copy()
            swapped[_favoured(idle[np.argsort(-gain[idle], kind="stable")], rng)] = True
            swapped[_favoured(np.flatnonzero(working)[use[working].argsort(kind="stable")], rng)] = False
            if swapped.tobytes() not in bounds and (after := judge(swapped)).bound <= relaxed.bound:
                working, relaxed = swapped, after
    return found


def _favoured(ranked: Ints, rng: np.random.Generator) -> int:
    return int(ranked[int(len(ranked) * rng.random() ** 2)])
