"""The search for the plan that keeps most trucks on their orders. It sends each plan that keeps more.

A relaxation picks the trucks to keep, and annealing plans the rest. Where that plan costs too much, the
relaxation is allowed less, and keeps fewer. Where lanes are routes or duties, HiGHS goes on from the best
plan. The run's one option is `keep`, which holds a `Keep`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf

import numpy as np

from heuristics.annealing import search
from heuristics.annealing.search import load_kernels as load_kernels
from instances.plan import Plan, Tour
from models.bounds.relaxation import relax
from models.exact.keeping import Earlier, Keeping
from models.form.earlier import Keep, drivable, share_out
from models.form.form import Form, FreeForm, free
from models.form.lanes import Floats, Ints
from models.form.legs import Tours
from models.form.plans import to_plan, to_tours
from models.form.run import Ending, Run

_TRIALS = 5
_SEARCH_SHARE = 0.4  # of the time, before HiGHS has the rest
_TRIAL_EVALUATIONS = 8  # for each row of the mine


def solve(run: Run) -> Ending:
    """A truck is kept if it stays on its lane."""
    assert run.start is not None
    best = _KeptRoutes(run)
    used = np.flatnonzero(best.earlier_trucks)
    if not len(used):
        return Ending("proof")
    # A type with no count has room for the trucks that its trips need. The kept ones may come on top.
    run.form = form = run.form.with_sides(
        upper=run.form.sides.upper + run.form.uncounted * best.earlier_trucks.sum()
    )
    solved = relax(run)
    assert solved is not None
    ones = np.ones_like(used)
    earlier = Earlier(np.arange(len(used)), used, ones, ones, best.earlier_trucks[used])
    keeping = Keeping(run, solved[1], earlier, _keep(run).most, best.called_up)

    def complete(trips: Ints, trucks: Ints, seconds: float) -> bool:
        given = np.zeros_like(trips)
        given[used] = np.minimum(trips[used], trucks * form.lanes.trips_per_truck[used])
        kept = np.zeros_like(trips)
        kept[used] = trucks
        rest = replace(run.nested(_rest(run, form.activity(given, kept)), seconds), options={})
        rest.evaluations = _TRIAL_EVALUATIONS * len(form.constraints)
        search.solve(rest)
        return best.offer(given if rest.best is None else given + rest.best)

    best.offer(run.start)
    _bisect(run, keeping, _SEARCH_SHARE * run.time_left(), complete)
    most_kept = keeping.keep_more(best.trips, best.trucks, best.offer)
    keeping.keep_trips(best.trips, best.trucks, best.earlier_trips, best.offer)
    if most_kept < best.kept + 1 - 1e-6:
        return Ending("proof")
    return Ending("finished" if run.time_left() else "time_limit")


class _KeptRoutes:
    """The plan that keeps most trucks; of those, the one with the fewest new trips, and then the cheapest."""

    def __init__(self, run: Run) -> None:
        assert run.start is not None
        self._run = run
        self._before = _keep(run).trips
        self.earlier_trucks = np.zeros_like(run.start)
        self.earlier_trips = np.zeros_like(run.start)
        for lane, trips in self._before.items():
            self.earlier_trucks[lane] = len(trips)
            self.earlier_trips[lane] = sum(trips)
        self.called_up = np.isin(np.arange(len(run.start)), _keep(run).called_up)
        self.trips = run.start
        self.trucks = run.form.lanes.trucks(run.start)
        self.kept = 0
        self._rank = (inf, inf, inf)

    def offer(self, trips: Ints) -> bool:
        """Send a plan if it is allowed and the best so far. Returns whether it is allowed."""
        form = self._run.form
        room = _allowed(self._run) - form.value(trips)
        if room < 0 or not form.allows(trips):
            return False
        trucks = self._with_spare_trucks(trips, room)
        kept = int(np.minimum(trucks, self.earlier_trucks).sum())
        value = float(form.trip_value @ trips + form.truck_value @ trucks)
        value += form.counts_cost * form.fixed_and_missed(trips)
        rank = (
            float(trucks @ self.called_up - kept),
            float(np.maximum(trips - self.earlier_trips, 0).sum()),
            value,
        )
        if rank < self._rank:
            self._rank = rank
            self.trips = trips
            self.trucks = trucks
            self.kept = kept
            self._run.send(share_out(form, trips, trucks, self._before))
        return True

    def _with_spare_trucks(self, trips: Ints, room: float) -> Ints:
        """The fewest trucks, and as many more earlier ones as the limits and `room` allow, cheapest first."""
        form = self._run.form
        trucks = form.lanes.trucks(trips)
        spare = np.where(form.counts_trucks, np.floor(form.upper - form.activity(trips) + 1e-9), inf)
        wanted = np.minimum(self.earlier_trucks, trips) - trucks
        for lane in sorted(np.flatnonzero(wanted > 0), key=lambda lane: form.truck_value[lane]):
            rows = form.entry_row[form.lane_start[lane] : form.lane_start[lane + 1]]
            each = form.truck_value[lane]
            more = int(min(wanted[lane], spare[rows].min(), room // each if each else inf))
            trucks[lane] += more
            spare[rows] -= more
            room -= more * each
        return trucks


def _keep(run: Run) -> Keep:
    keep: Keep = run.options["keep"]
    return keep


def _allowed(run: Run) -> float:
    most = _keep(run).most
    return most + 1e-9 * abs(most)


def solve_free(run: Run) -> Ending:
    """With no circuits to hold to, a truck is kept if its whole tour is."""
    from heuristics.tours import search as tours_search

    assert run.instance is not None
    mine = run.instance
    form = free(run.form)
    legs = form.lanes
    orders = _keep(run).plan
    closed = _closed_sets(list(drivable(mine, orders)))
    sets = [to_tours(mine, legs, plan.with_shovels_of(orders)) for plan in closed]
    parts = [own for own in sets if min(own.loaded.min(), own.empty.min()) >= 0]
    if not parts or (solved := relax(run)) is None:
        return Ending("finished")
    uses = np.array([part.counts(legs) for part in parts])
    trucks = uses[:, legs.truck_lanes].sum(axis=1)
    part, leg = np.nonzero(uses)
    earlier = Earlier(part, leg, uses[part, leg], trucks, np.ones_like(trucks))
    best = (1, inf)

    def complete(_: Ints, kept: Ints, seconds: float) -> bool:
        nonlocal best
        given = [parts[number] for number in np.flatnonzero(kept)]
        taken = form.activity(kept @ uses) * ~form.serving("fit")  # a kept truck lends no minutes
        rest = replace(run.nested(_rest(run, taken), seconds), options={})
        if not form.allows(kept @ uses):
            tours_search.solve(rest)
        tours = Tours.joined(given + ([rest.best_tours] if rest.best_tours else []))
        trips = tours.counts(legs)
        if not form.allows(trips) or form.value(trips) > _allowed(run):
            return False
        if (rank := (-int(kept @ trucks), form.value(trips))) < best:
            best = rank
            run.send(to_plan(mine, legs, trips, tours))
        return True

    _bisect(run, Keeping(run, solved[1], earlier, _keep(run).most), run.time_left(), complete)
    return Ending("finished" if run.time_left() else "time_limit")


def _bisect(
    run: Run, keeping: Keeping, seconds: float, complete: Callable[[Ints, Ints, float], bool]
) -> None:
    """Find how much of the allowance the relaxation may use. `complete` says whether a plan came of it."""
    clock = run.clock.within(seconds)
    low, high = 0.0, 1.0
    share = 0.8
    tried: dict[bytes, bool] = {}
    for left in range(_TRIALS, 0, -1):
        if not (spare := clock.left()):
            return
        if (relaxed := keeping.relaxed(share, spare)) is None:
            low = share
        else:
            if (key := relaxed[1].tobytes()) not in tried:
                tried[key] = complete(*relaxed, spare / left)
            low, high = (share, high) if tried[key] else (low, share)
        share = (low + high) / 2


def _rest(run: Run, taken: Floats) -> Form:
    """What is left of the mine once the kept trucks have taken this much of each row."""
    assert run.start is not None
    whole = run.form
    working = whole.dug(run.start) > 0  # in the best plan

    def less(form: Form, own: Floats) -> Form:
        rest = replace(form.less(own), max_shovels=None, placings=None)
        return rest if form.choices is None else rest.only(rest.lanes_of(working))

    if not isinstance(whole, FreeForm):
        return less(whole, taken)
    fixed = less(whole.fixed, whole.fixed.of_same_limits(whole.constraints, taken))
    return replace(free(less(whole, taken)), fixed=fixed)


def _closed_sets(tours: list[Tour]) -> Iterator[Plan]:
    """Small sets of trucks of one type that end where each other began, and so can be kept on their own."""
    waiting = defaultdict[tuple[str, str], list[Tour]](list)
    for tour in tours:
        if tour.end_pit == tour.rows[0].pit:
            yield Plan(trucks=tour.rows)
        else:
            waiting[tour.type, tour.rows[0].pit].append(tour)
    for (kind, pit), own in list(waiting.items()):
        path: list[Tour] = []
        while path or own:
            if not (onward := waiting[kind, path[-1].end_pit if path else pit]):
                path.pop()  # no truck is left to begin where this one ends
                continue
            began = [tour.rows[0].pit for tour in path] + [onward[0].rows[0].pit]
            path.append(onward.pop(max(range(len(onward)), key=lambda n: onward[n].end_pit in began)))
            if path[-1].end_pit in began:
                first = began.index(path[-1].end_pit)
                yield Plan(trucks=[row for tour in path[first:] for row in tour.rows])
                del path[first:]
