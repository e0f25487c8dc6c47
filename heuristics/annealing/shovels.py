"""Which shovels work, and where. Each choice is judged by the relaxation."""

from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from heuristics.annealing import closing
from heuristics.annealing.budget import Budget
from heuristics.annealing.diving import TRACE_T, Diver
from heuristics.annealing.parameters import RELOCATION
from heuristics.annealing.relocation import Relocator
from models.bounds import placing
from models.bounds.relaxation import Relaxation, Relaxed, relax
from models.clock import Clock
from models.form.form import Form, FreeForm, Goals
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Run

_PLACING_SHARE = (0.6, 0.75)  # in a search for plans, and in one for a bound
_RELOCATING_SHARE = 0.4  # of what is then left
_DIVING_SHARE = 0.6  # of the time for placing
_DIVES = (0.0, 0.3, 0.3)  # the noise in the order of each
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
    assert form.choices is not None
    own = form.standing(working)
    allowed = form.lanes_of(working)
    relaxed = Relaxation(own).solve(allowed, capped=False)
    sunk = float(form.choices.cost @ working) if form.counts_cost else 0.0
    return Choice(allowed, relaxed._replace(bound=relaxed.bound + sunk), own)


def of_plan(form: Form, trips: Ints, known: Iterable[Choice]) -> list[Choice]:
    """The choice that a plan from another method has made, unless it is known."""
    if form.choices is None or any(own.allowed[trips > 0].all() for own in known):
        return []
    return [placed(form, form.dug(trips) > 0)]


def choices_of(
    run: Run,
    budget: Budget,
    rng: np.random.Generator,
    *,
    for_bound: bool = False,
    on_first: Callable[[Choice], None] | None = None,
) -> list[Choice] | None:
    """The sets of lanes that may have a plan, the most promising first. Mostly that is one: all of them.

    None if it is proved that the mine has no plan. A search `for_bound` spends its time on raising the bound.
    Under a time limit, `on_first` gets a first placing before the long search for better ones.
    """
    if (solved := relax(run)) is None:
        return None
    relaxation, relaxed = solved
    choices: list[Choice] | None = []
    if run.form.choices is None:
        choices = [Choice(run.form.most_trips >= 1, relaxed, run.form)]
    elif run.form.placings is None:
        choices = [
            Choice(*own, run.form) for own in closing.close_and_swap(relaxation, run.start, budget, rng)
        ]
    choices = choices or _placings(run, relaxed, budget, rng, for_bound, on_first)
    return choices and [choice for choice in choices if choice.allowed.any()]


def _placings(
    run: Run,
    relaxed: Relaxed,
    budget: Budget,
    rng: np.random.Generator,
    for_bound: bool,
    on_first: Callable[[Choice], None] | None,
) -> list[Choice] | None:
    """Find a first placing, let HiGHS go on from there, and then anneal its best placing."""
    form = run.form
    seconds = _PLACING_SHARE[for_bound] * run.time_left() / (1 + isinstance(form, FreeForm))
    clock = run.clock.within(inf if budget.counted else seconds)
    dearness = _dearness(form, relaxed)
    first = _rounded if budget.counted else _dived
    start = first(form, relaxed, dearness, clock, rng)
    if start and on_first and not budget.counted:
        on_first(placed(form, start.working))
    found = placing.promising(run, None if budget.counted else clock, rng, start, dearness, for_bound)
    if found is None:
        return None
    earlier = [] if run.start is None else [form.dug(run.start) > 0]
    choices = [placed(form, working) for working in (*found[:_MOST_PLACINGS], *earlier)]
    choices = sorted((own for own in choices if own.relaxed.bound < inf), key=lambda own: own.relaxed.bound)
    if choices and not for_bound and _has_grade_targets(form):
        clock = run.clock.within(inf if budget.counted else _RELOCATING_SHARE * run.time_left())
        choices = [*_relocations(run, choices[0], clock, rng), *choices]
    return choices


def grades_decide(run: Run) -> bool:
    """Whether a first placing loses more to the relaxation on grade targets than on all else."""
    form = run.form
    if not _has_grade_targets(form) or (solved := relax(run)) is None:
        return False
    relaxed = solved[1]
    clock = run.clock.within(run.time_left() / 10)
    if (first := _dived(form, relaxed, _dearness(form, relaxed), clock, np.random.default_rng(0))) is None:
        return False
    targets = Goals._make(own[form.two_sided[form.goals.rows]] for own in form.goals)
    trips = placed(form, first.working).relaxed.trips
    missed = targets.cost(form.spread_activity(trips)) - targets.cost(form.spread_activity(relaxed.trips))
    return 2 * missed > first.value - relaxed.bound > placing.PLACING.least_gain * abs(first.value)


def _has_grade_targets(form: Form) -> bool:
    return bool(form.placings and form.two_sided[form.priced_goals.rows].any())


def _dearness(form: Form, relaxed: Relaxed) -> Floats:
    """Each stand's least reduced cost a tonne. Infinite for one that can load nothing."""
    assert form.choices is not None
    loads = np.flatnonzero((form.most_trips >= 1) & (form.lanes.payload_t > 0))
    dearness = np.full(len(form.choices.cost), inf)
    np.minimum.at(dearness, form.lanes.shovel[loads], relaxed.reduced[loads] / form.lanes.payload_t[loads])
    return dearness


def _dived(
    form: Form, relaxed: Relaxed, dearness: Floats, clock: Clock, rng: np.random.Generator
) -> placing.Placed | None:
    """The best of a few dives. If none gets to its end, the relaxation is rounded from where they stopped."""
    choices = form.choices
    assert choices is not None
    diver = Diver(form)
    diving = clock.within(_DIVING_SHARE * clock.left())
    furthest = relaxed
    tries = []
    for noise in _DIVES:
        if not diving.left() or (dived := diver.dive(relaxed, noise, diving, rng)).bound == inf:
            continue
        furthest = dived
        working = form.dug(dived.trips) > TRACE_T
        if choices.allow(working):
            tries.append(placing.Placed(placed(form, working).relaxed.bound, working))
    return _best_of(tries) or _rounded(form, furthest, dearness, clock, rng)


def _best_of(tries: list[placing.Placed]) -> placing.Placed | None:
    return min((own for own in tries if own.value < inf), key=lambda own: own.value, default=None)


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
        if (value := placed(form, working).relaxed.bound) == inf and choices.min_t.any():
            working = _with_enough_work(form, working)
            value = placed(form, working).relaxed.bound
        tries.append(placing.Placed(value, working))
        if not clock.left():
            break
    return _best_of(tries)


def _with_enough_work(form: Form, working: Flags) -> Flags:
    """Those of the stands that would load their least even if nothing obliged them to."""
    assert form.choices is not None
    unobliged = form.standing(np.zeros_like(working))
    relaxed = Relaxation(unobliged).solve(form.lanes_of(working), capped=False)
    return working & (form.dug(relaxed.trips) >= form.choices.min_t)


def _relocations(run: Run, best: Choice, clock: Clock, rng: np.random.Generator) -> list[Choice]:
    """Each better placing that annealing finds, the best first."""
    better: list[Choice] = []
    relocator = Relocator(run.form, rng)
    failures = 0
    while failures < RELOCATION.patience and clock.left():
        least_gain = placing.PLACING.least_gain * abs(best.relaxed.bound)
        if (gap := best.relaxed.bound - run.bound) <= least_gain:
            break
        trips = np.rint(best.relaxed.trips).astype(np.int64)
        working = relocator.propose(trips, gap, RELOCATION.moves)
        failures += 1
        if (choice := placed(run.form, working)).relaxed.bound < best.relaxed.bound - least_gain:
            better.insert(0, best := choice)
            failures = 0
    return better
