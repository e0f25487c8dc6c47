"""The second half of a solve with `keep_routes`: giving up some saving to leave trucks where they were.

A relaxation picks the trucks to keep, and `agwo-plus` plans the rest. Where that plan costs too much, the
relaxation is allowed less, and keeps fewer. On fixed routes HiGHS then goes on from the best plan.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from heuristics.annealing import search
from heuristics.annealing.search import load_kernels as load_kernels
from instances.legs import Network
from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.terms import WIDENING
from models.bounds.relaxation import relax
from models.exact.keeping import Earlier, Keeping
from models.form.dispatch import to_tours, to_trips
from models.form.form import Form, FreeForm, free
from models.form.lanes import Floats, Ints
from models.form.legs import Legs, Tours
from models.form.run import Ending, Offer, Run

_TRIALS = 5
_SEARCH_SHARE = 0.4  # of the time, before HiGHS has the rest
_TRIAL_EVALUATIONS = 8  # for each row of the mine


def solve(run: Run) -> Ending:
    """Send each plan that keeps more trucks. Its options are the `earlier` plan, and `most` in value."""
    assert run.instance is not None
    assert run.start is not None
    form, lanes, rows = run.form, run.form.lanes, _drivable(run.instance, run.options["earlier"])
    counts = to_trips(run.instance, lanes, Plan(trucks=[tour.rows[0].replace(trips=1) for tour in rows]))[0]
    if not len(used := np.flatnonzero(counts)) or (solved := relax(run)) is None:
        return Ending("proof")
    earlier = Earlier(np.arange(len(used)), used, 0 * used + 1, 0 * used + 1, counts[used])
    keeping, best = Keeping(run, solved[1], earlier, run.options["most"]), _Best(run)

    def kept(trips: Ints) -> Ints:
        return np.minimum(lanes.trucks(trips), counts)[used]

    def found(trips: Ints) -> bool:
        return best.offer(Offer.of(trips), int(kept(trips).sum()))

    def complete(trips: Ints, trucks: Ints, seconds: float) -> bool:
        given = np.zeros_like(trips)
        given[used] = np.minimum(trips[used], trucks * lanes.trips_per_truck[used])
        rest = replace(run.nested(_rest(run, form.activity(given)), seconds), options={})
        rest.evaluations = _TRIAL_EVALUATIONS * len(form.limits)
        search.solve(rest)
        return found(given if rest.best is None else given + rest.best)

    found(run.start)
    _bisect(run, keeping, _SEARCH_SHARE * run.time_left(), complete)
    proved = keeping.improve(best.trips, kept(best.trips), run.time_left(), found)
    return Ending("proof" if proved else "finished" if run.time_left() else "time_limit")


def solve_free(run: Run) -> Ending:
    """The same under free routing, where a truck is kept if its whole tour is."""
    from heuristics.tours import search as tours_search

    mine, form, legs = run.instance, run.form, run.form.lanes
    assert mine is not None
    assert isinstance(legs, Legs)
    run.load(tours_search.load_kernels)
    plans = _closed_sets(list(_drivable(mine, run.options["earlier"])))
    parts = [
        own for plan in plans if min((own := to_tours(mine, legs, plan)).loaded.min(), own.empty.min()) >= 0
    ]
    if not parts or (solved := relax(run)) is None:
        return Ending("finished")
    uses = np.array([part.counts(legs) for part in parts])
    trucks, best = uses[:, legs.truck_lanes].sum(axis=1), _Best(run)
    part, leg = np.nonzero(uses)
    earlier = Earlier(part, leg, uses[part, leg], trucks, np.ones_like(trucks))

    def complete(_: Ints, kept: Ints, seconds: float) -> bool:
        given = [parts[number] for number in np.flatnonzero(kept)]
        taken = form.activity(kept @ uses) * ~form.rows_of("minutes")  # a kept truck lends no minutes
        rest = replace(run.nested(_rest(run, taken), seconds), options={})
        if not form.allows(kept @ uses):
            tours_search.solve(rest)
        tours = Tours.joined(given + ([rest.best_tours] if rest.best_tours else []))
        return best.offer(Offer.of(tours.counts(legs), tours), int(kept @ trucks))

    _bisect(run, Keeping(run, solved[1], earlier, run.options["most"]), run.time_left(), complete)
    return Ending("finished" if run.time_left() else "time_limit")


def _bisect(
    run: Run, keeping: Keeping, seconds: float, complete: Callable[[Ints, Ints, float], bool]
) -> None:
    """Find how much of the allowance the relaxation may use. `complete` says whether a plan came of it."""
    low, share, high, until = 0.0, 0.8, 1.0, run.seconds() + seconds
    tried: dict[bytes, bool] = {}
    for left in range(_TRIALS, 0, -1):
        if (spare := until - run.seconds()) <= 0:
            return
        if (relaxed := keeping.relaxed(share, spare)) is None:
            low = share
        else:
            if (key := relaxed[1].tobytes()) not in tried:
                tried[key] = complete(*relaxed, spare / left)
            low, high = (share, high) if tried[key] else (low, share)
        share = (low + high) / 2


class _Best:
    """The plan that keeps most trucks, and of those the cheapest."""

    def __init__(self, run: Run) -> None:
        assert run.start is not None
        self._run, self._rank, self.trips = run, (1, 0.0), run.start

    def offer(self, offer: Offer, kept: int) -> bool:
        """Send a plan if it is allowed and the best so far. Returns whether it is allowed."""
        run, trips = self._run, offer.trips(self._run.form)
        value, most = run.form.value(trips), run.options["most"]
        allowed = run.form.allows(trips) and value <= most + 1e-9 * abs(most)
        if allowed and (-kept, value) < self._rank:
            self._rank, self.trips = (-kept, value), trips
            run.send("kept", offer._replace(seconds=run.seconds()))
        return allowed


def _rest(run: Run, taken: Floats) -> Form:
    """What is left of the mine once the kept trucks have taken this much of each row."""
    assert run.start is not None
    whole = run.form
    amounts = {limit[:5]: amount for limit, amount in zip(whole.limits, taken, strict=True)}
    working = whole.lanes.shovel[(run.start > 0) & (whole.lanes.payload_t > 0)]

    def less(form: Form, own: Floats) -> Form:
        rest = replace(form.less(own), max_shovels=None)
        if form.max_shovels is not None:  # the best plan's shovels
            rest.most_trips[(form.lanes.payload_t > 0) & ~np.isin(form.lanes.shovel, working)] = 0
        return rest

    if not isinstance(whole, FreeForm):
        return less(whole, taken)
    own = np.array([amounts.get(limit[:5], 0.0) for limit in whole.fixed.limits])
    return replace(free(less(whole, taken)), fixed=less(whole.fixed, own))


def _drivable(mine: Instance, plan: Plan) -> Iterator[Tour]:
    """The working trucks whose type and sites still exist and, under free routing, whose trips still fit."""
    network = Network(mine)
    for tour in plan.tours():
        tour = tour._replace(rows=[row for row in tour.rows if row.trips])
        known = tour.type in network.fleet and all(
            {row.pit, row.end_pit or row.pit} <= network.pits.keys() and row.crusher in network.crushers
            for row in tour.rows
        )
        if not (known and tour.rows):
            continue
        fits = network.minutes(tour) <= network.working_minutes(tour.type) + WIDENING
        if fits if mine.routing == "free" else not tour.route_changes:
            yield tour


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
