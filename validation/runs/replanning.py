"""The second half of a solve with `keep_routes`: giving up some saving to leave trucks where they were."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from instances.mine import Instance
from instances.plan import Plan, Tour
from instances.terms import WIDENING
from models.exact.keeping import Earlier, keep_most
from models.form.dispatch import to_tours, to_trips
from models.form.lanes import Ints
from models.form.legs import Legs, Tours
from models.form.run import Ending, Offer, Run
from validation.legs import Network

_MARGINS = (0.01, 0.04, 0.12)  # of the shift, kept back so that the new legs can be cut into tours


def solve(run: Run) -> Ending:
    """Send each plan that keeps more trucks. Its options are the `earlier` plan, and `most` in value."""
    assert run.instance is not None
    lanes = run.form.lanes
    trucks = Plan(
        trucks=[tour.rows[0].replace(trips=1) for tour in _drivable(run.instance, run.options["earlier"])]
    )
    counts = to_trips(run.instance, lanes, trucks)[0]
    used = np.flatnonzero(counts)
    ones, send = np.ones_like(used), _sender(run)

    def found(trips: Ints, _: Ints) -> None:
        send(Offer.of(trips), int(np.minimum(lanes.trucks(trips), counts).sum()))

    earlier = Earlier(np.arange(len(used)), used, ones, ones, counts[used])
    proved = not len(used) or keep_most(run, earlier, run.options["most"], found)
    return Ending("proof" if proved else "finished" if run.time_left() else "time_limit")


def solve_free(run: Run) -> Ending:
    """The same under free routing, where a truck is kept if its whole tour is."""
    from heuristics.tours import cutting

    mine, form, legs = run.instance, run.form, run.form.lanes
    assert mine is not None
    assert isinstance(legs, Legs)
    run.load(cutting.load_kernels)
    plans = [*_closed_sets(list(_drivable(mine, run.options["earlier"])))]
    plans = [plan for plan in plans if not to_trips(mine, legs, plan)[1]]
    if not (parts := [own for plan in plans if (own := to_tours(mine, legs, plan)).empty.min() >= 0]):
        return Ending("proof")
    uses = np.array([part.counts(legs) for part in parts])
    trucks, send = uses[:, legs.truck_lanes].sum(axis=1), _sender(run)
    earlier = Earlier(*np.nonzero(uses), uses[uses > 0], trucks, np.ones_like(trucks))
    rng, latest = np.random.default_rng(run.seed), list[tuple[Ints, Ints]]()

    def cut(flow: Ints, kept: Ints) -> bool:
        upper = form.upper.copy()
        upper[form.rows_of("fleet")] -= (kept @ uses)[legs.truck_lanes]
        rest = cutting.cut(replace(form, upper=upper), flow - kept @ uses, rng, run.time_left)
        if rest is None:
            return False
        tours = Tours.joined([*(parts[number] for number in np.flatnonzero(kept)), rest])
        return send(Offer.of(tours.counts(legs), tours), int(kept @ trucks))

    for margin in _MARGINS:
        trial = replace(run.nested(form.with_margin(margin), run.time_left() / 3), start=run.start)
        keep_most(trial, earlier, run.options["most"], lambda *solution: latest.append(solution))
        if not run.time_left() or (latest and cut(*latest.pop())):
            break
        latest.clear()
    return Ending("finished" if run.time_left() else "time_limit")


def _sender(run: Run) -> Callable[[Offer, int], bool]:
    """Sends a plan that is allowed and the best so far, and returns whether it is allowed."""
    form, best = run.form, [(1, 0.0)]

    def send(offer: Offer, kept: int) -> bool:
        trips = offer.trips(form)
        value, most = form.value(trips), run.options["most"]
        if (allowed := form.allows(trips) and value <= most + 1e-9 * abs(most)) and (-kept, value) < best[0]:
            best[0] = -kept, value
            run.send("kept", offer._replace(seconds=run.seconds()))
        return allowed

    return send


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
