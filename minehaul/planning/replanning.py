"""A solve that gives up some of its saving to leave trucks where an earlier plan had them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from instances.checker import check
from instances.errors import InputError, SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.result.rest import Replanned
from instances.terms import Movement, sense
from minehaul.planning.formulations import formulate, holds, require_one_shift
from minehaul.planning.methods import KEEPER
from minehaul.planning.moves import match_trucks
from minehaul.planning.settings import DEFAULT_TIME_LIMIT, Settings
from minehaul.planning.solving import Interrupted, solve, unless_interrupted
from minehaul.planning.verdict import with_plan
from minehaul.planning.workers import interrupts, pool
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.bounds.pricing import LegPrices, cheapest, on_circuits
from models.bounds.relaxation import Relaxation
from models.clock import Clock
from models.form.duties import circuits_in, places
from models.form.earlier import Keep, Shares, by_lane, drivable, plan_of
from models.form.form import Form, free
from models.form.lanes import Ints
from models.form.plans import to_plan, to_tours, with_places_kept

_CIRCUITS = 200  # of each type, on which the trucks that move may drive
_KEEPING_SHARE = 0.5  # of the time limit
_LEAST_SECONDS = 1.0  # starting a worker takes a good part of this


def keep_routes(
    instance: Instance,
    settings: Settings,
    *,
    start: Plan | None,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """Find the best plan, and then the one within `settings.keep_routes` of it that keeps most trucks."""
    if start is None:
        raise InputError("keep_routes: needs a start plan, whose routes are to be kept")
    instead = "--start alone" if instance.periods else "minehaul replan"
    require_one_shift(instance, "keep_routes", f"Use {instead}, which changes a plan no more than it must.")
    assert settings.keep_routes is not None
    pool.prestart(KEEPER, _keeping_as(instance))
    timed = clock.limit < float("inf")  # a search that counts evaluations has no limit of its own
    reserve = _KEEPING_SHARE * clock.limit if timed else 0.0
    try:
        plain = replace(settings, keep_routes=None)
        best = solve(instance, plain, start=start, progress=progress, clock=clock, reserve=reserve)
    except Interrupted as interruption:
        best = interruption.result
    if best.plan is None or best.value is None:
        return unless_interrupted(best)

    sign = sense(best.objective)
    most = sign * best.value + settings.keep_routes * abs(best.value)
    result, plan, proved = best, best.plan, False
    own = sign * check(instance, start).value(best.objective) if holds(instance, start) else None
    if own is not None and own <= most + 1e-9 * abs(most):
        plan = start
        result = best.replace(plan_from="start")
    elif best.stopped_by != "interrupted":
        clock.limit = clock.seconds() + (max(clock.left(), _LEAST_SECONDS) if timed else DEFAULT_TIME_LIMIT)
        result, plan, proved = _keeping_most(instance, best, start, most, clock, progress)

    with interrupts.held() as pressed:
        matched = match_trucks(instance, start, plan)
        account = check(instance, matched.plan)
        if not account.feasible:
            raise SolverError(f"{instance.name}: the checker rejected the plan: {account.violations[0].text}")
        result = with_plan(result, instance, matched.plan, account)
        result = result.replace(warnings=(*result.warnings, *_shovel_moves(start, matched.plan)))
        replanned = Replanned(
            kept=matched.kept,
            proved_most=proved or all(move.before is None for move in matched.moves),
            allowance=settings.keep_routes,
            best_value=sign * min(sign * best.value, sign * account.value(best.objective)) + 0.0,
            moves=matched.moves,
            trip_changes=matched.trip_changes,
            start_trips=sum(row.trips for row in start.trucks),
            trips_moved=matched.trips_moved,
        )
    stopped_by = (
        "finished" if result.stopped_by == "proof" and result.status != "optimal" else result.stopped_by
    )
    return unless_interrupted(
        result.replace(replanned=replanned, stopped_by="interrupted" if pressed.is_set() else stopped_by)
    )


def keep_most(
    supervisor: Supervisor, best: Ints, keep: Keep, seed: int, instance: Instance | None = None
) -> Shares | Plan | None:
    """From the best plan of the supervisor's form to the one that keeps most. None if the search has none."""
    supervisor.run([KEEPER], start=best, options={"keep": keep}, seed=seed, instance=instance)
    return supervisor.latest(Shares) or supervisor.latest(Plan)


class _Orders(NamedTuple):
    """An earlier plan and the best one, in a form on whose lanes trucks can be kept."""

    form: Form
    best: Ints
    keep: Keep
    plan: Callable[[Shares], Plan]
    is_whole: bool
    """Whether the form has every plan of the mine, so that the search can prove that none keeps more."""


def _orders(instance: Instance, solved: Result, start: Plan, most: float) -> _Orders:
    assert solved.plan is not None
    assert solved.value is not None
    best = solved.plan
    formulation = formulate(instance, solved.objective)
    form = formulation.form
    trips = formulation.start(best).trips
    if instance.movement == "fixed":
        keep = Keep(most, by_lane(instance, form, start))
        return _Orders(form, trips, keep, partial(plan_of, instance, form), is_whole=True)
    start = start.replace(shovels=best.shovels)  # a truck keeps its orders under any shovel
    if instance.movement == "free":
        return _Orders(form, trips, Keep(most, plan=start), partial(plan_of, instance, form), is_whole=False)
    allowance = most - sense(solved.objective) * solved.value
    return _on_circuits(instance, form, trips, best, start, allowance)


def _on_circuits(
    instance: Instance, form: Form, trips: Ints, best: Plan, start: Plan, allowance: float
) -> _Orders:
    """The lanes are the circuits of both plans, and the cheapest others. `trips` are the legs of `best`."""
    legs = free(form).lanes
    working = form.dug(trips) > 0
    allowed = form.lanes_of(working) if form.choices else form.most_trips >= 1
    placed = free(form.standing(working))
    earlier = Plan(
        trucks=[row for tour in drivable(instance, start) for row in tour.rows], shovels=best.shovels
    )
    circuits, laps = circuits_in(to_tours(instance, legs, earlier), 2 * (instance.circuit_loads or 1))
    usable = np.append(allowed, True)[circuits].all(axis=1)
    prices = LegPrices.on_legs(legs, allowed, Relaxation(placed).solve(allowed, capped=False))
    tours = to_tours(instance, legs, best)
    duties = on_circuits(
        placed, allowed, [circuits[usable], cheapest(placed, prices, _CIRCUITS).circuits], tours
    )
    kept: dict[int, list[int]] = {}
    for lane, count in zip(places(duties.duties.walks, circuits[usable]), laps[usable], strict=True):
        kept.setdefault(int(lane), []).append(int(count))

    def plan(shares: Shares) -> Plan:
        trucks = [(lane, count) for lane, own in shares.trips.items() for count in own]
        driven = duties.tours_of(*np.array(trucks, dtype=np.int64).reshape(-1, 2).T)
        return to_plan(instance, legs, driven.counts(legs), driven)

    laps_of_best = duties.trips(tours)
    keep = Keep(duties.value(laps_of_best) + allowance, kept)  # the shovels' cost is not in these values
    return _Orders(duties, laps_of_best, keep, plan, is_whole=False)


def _keeping_most(
    instance: Instance,
    best: Result,
    start: Plan,
    most: float,
    clock: Clock,
    progress: Callable[[Progress], None],
) -> tuple[Result, Plan, bool]:
    """The result so far, the plan that keeps most, and whether it is proved that none keeps more."""
    assert best.plan is not None
    orders = _orders(instance, best, start, most)
    keeper = Supervisor(orders.form, clock, _keeping_as(instance), progress=progress)
    found = keep_most(keeper, orders.best, orders.keep, best.seed, instance)
    result = best.replace(seconds=clock.seconds(), warnings=(*best.warnings, *keeper.errors))
    if keeper.stopped_by in ("interrupted", "time_limit"):
        result = result.replace(stopped_by=keeper.stopped_by)
    plan = orders.plan(found) if isinstance(found, Shares) else found
    proved = orders.is_whole and keeper.stopped_by == "proof"
    if (
        plan is None
        or match_trucks(instance, start, plan).kept < match_trucks(instance, start, best.plan).kept
    ):
        return result, best.plan, proved
    return result.replace(plan_from=KEEPER.name), with_places_kept(instance, plan, start), proved


def _keeping_as(instance: Instance) -> Movement:
    """A circuit is a lane, and is kept as a fixed route is."""
    return "free" if instance.movement == "free" else "fixed"


def _shovel_moves(start: Plan, plan: Plan) -> Iterator[str]:
    before = {own.shovel: own.pit for own in start.shovels}
    for shovel, pit in ((own.shovel, own.pit) for own in plan.shovels if own not in start.shovels):
        if shovel in before:
            yield f"Shovel {shovel} moves from {before[shovel]} to {pit}."
        elif before:
            yield f"Shovel {shovel} was idle, and now works at {pit}."
