"""From a mine, its plan and what has happened to a plan for the rest of the shift."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import time
from itertools import groupby, islice
from numbers import Real

import numpy as np

from instances.checker import check
from instances.clock import time_at
from instances.errors import InputError
from instances.files.tables.cells.durations import time_of_day
from instances.files.tables.grid import CellError
from instances.mine import Instance
from instances.plan import Assignment, Plan
from instances.result import Result
from instances.result.rest import Rest
from instances.situation import Down, Situation, check_down, downs, minute_of
from instances.terms import MAX_TRUCKS, TOLERANCE, Objective, sense
from minehaul.planning.progress import compile_notice
from minehaul.planning.rest import solving
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock
from models.simulation.layout import Layout
from models.simulation.shifts import play, refuse_other_types

_ALLOWANCE = (1.0, 0.05)  # where the objective is only a cost, and where it also counts tonnes
_SECONDS = (2.5, 6.5, 30.0)  # for a small fleet, for a large one, and with queues
_SMALL_FLEET = 50
_SIMULATED = (
    "No done loads were given, so they are those that the plan tips by {at} with queues and no variation."
)


def replan(
    instance: Instance,
    plan: Plan | Result,
    at: str | time,
    *,
    done: Plan | None = None,
    down: Sequence[str] = (),
    move_minutes: float | None = None,
    keep_routes: float | None = None,
    objective: Objective | None = None,
    queues: bool = False,
    variation: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan the rest of a shift from a time of day, and move as few trucks as can be found.

    `plan` is the shift's plan, or its result, or that of an earlier `replan`. `done` has the loads tipped so
    far; by default, those that the plan would have tipped. Each of `down` is a shovel, pit, crusher or truck,
    or a segment as "A..B", and may end in "=HH:MM", when it will be back. A placed shovel may move only if
    `move_minutes` says how long that takes. `keep_routes` is the fraction of the rest's objective that may be
    given up to move fewer trucks: by default all of a cost, and 0.05 with goals, prices or for most tonnes.

    The result's plan has only the loads still to do, and `rest.calls` the changes. The limits hold for the
    whole shift; `misses` has any that could not be kept.
    """
    earlier = plan.rest if isinstance(plan, Result) else None
    if isinstance(plan, Result):
        if plan.plan is None:
            raise InputError(f"plan: this result has no plan to go on from; its status is {plan.status}")
        instance = instance.with_routing(plan.routing) if isinstance(instance, Instance) else instance
        objective = objective or plan.objective
        plan = plan.plan
    refuse_other_types(instance, plan)
    if not isinstance(done, Plan | None):
        raise InputError(f"done: must be a Plan, as minehaul.read_done() returns (got {type(done).__name__})")
    if move_minutes is not None and not (isinstance(move_minutes, Real) and 0 <= move_minutes < math.inf):
        raise InputError(f"move_minutes: must be a number of at least 0 (got {move_minutes!r})")
    if time_limit is None:
        time_limit = _SECONDS[2 if queues else plan.truck_count > _SMALL_FLEET]
    settings = Settings("auto", objective, time_limit, seed, queues=queues, variation=variation)
    allowance = Settings(keep_routes=keep_routes).keep_routes
    if allowance is None:
        allowance = _ALLOWANCE[instance.has_goals or sense(objective or instance.default_objective) < 0]
    clock = Clock(settings.seconds)

    situation, orders = situation_of(instance, plan, earlier, parse_time(at, "at"), done, down, move_minutes)
    warnings = situation.warnings(orders)
    if earlier and (fewer := _loads(earlier.done) - _loads(situation.rest.done)) > 0:
        warnings.append(
            f"The done loads are {fewer:,} fewer than those done by {earlier.at}. They must be all that "
            "the shift has tipped, and not only those since then."
        )
    if move_minutes is not None and not instance.shovels:
        warnings.append("No shovel can move: the mine lists none to be placed.")
    before = earlier.done if earlier else Plan()
    result = solving.replan(situation, plan, before, settings, allowance, progress or compile_notice(), clock)
    simulated = [_SIMULATED.format(at=situation.rest.at)] if done is None and situation.minute > 0 else []
    return result.replace(warnings=(*warnings, *result.warnings), rests_on=(*simulated, *result.rests_on))


def _loads(plan: Plan) -> int:
    return sum(row.trips for row in plan.trucks)


def parse_time(given: object, option: str) -> str:
    """A time of day as HH:MM."""
    try:
        return time_of_day(given.strip() if isinstance(given, str) else given)
    except CellError as error:
        raise InputError(f"{option}: {error}") from None


def situation_of(
    instance: Instance,
    plan: Plan,
    earlier: Rest | None,
    at: str,
    done: Plan | None,
    down: Sequence[str],
    move_minutes: float | None = None,
) -> tuple[Situation, Plan]:
    """How the shift stands, and the whole shift's orders. What an `earlier` plan had down, still is."""
    minute = minute_of(instance, at, "at")
    if earlier and minute < minute_of(instance, earlier.at, "at"):
        raise InputError(f"at: this plan begins at {earlier.at}, which is after {at}")
    for own in filter(None, (plan, done)):
        check(instance, own)  # refuses names that the mine lacks
    before = earlier.done if earlier else Plan()
    orders = plan.replace(trucks=before.trucks + plan.trucks) if earlier else plan
    if done is None:
        done = Plan(trucks=before.trucks + _tipped(instance, plan, earlier, minute))
    types = {row.truck: row.type for row in orders.trucks}
    for row in (row for row in done.trucks if types.setdefault(row.truck, row.type) != row.type):
        raise InputError(
            f"done: truck {row.truck} is of type {row.type} here, and {types[row.truck]} elsewhere"
        )

    trucks = {
        *types,
        *(
            name
            for kind in instance.fleet
            for name in islice(kind.truck_names(), min(kind.count or 0, MAX_TRUCKS))
        ),
    }
    still = (*_still_moving(instance, plan, earlier), *downs(earlier)) if earlier else ()
    names = {
        own.name: own for own in still if own.back is None or minute_of(instance, own.back, "down") > minute
    }
    for text in [down] if isinstance(down, str) else down:
        given = _parse_down(str(text))
        check_down(instance, trucks, at, given)
        names[given.name] = given
    moved = {own.pit for own in plan.shovels}
    shovels = (*(own for own in before.shovels if own.pit not in moved), *plan.shovels)
    tipped = Plan(trucks=[row.replace(end_pit=None) for row in done.trucks if row.trips], shovels=shovels)
    rest = Rest(at=at, down=list(map(str, names.values())), done=tipped, move_minutes=move_minutes)
    return Situation(instance, rest), orders


def _still_moving(instance: Instance, plan: Plan, earlier: Rest) -> list[Down]:
    """A shovel that an earlier plan moved is down until it is ready."""
    ready = minute_of(instance, earlier.at, "at") + math.ceil(earlier.move_minutes or 0)
    back = time_at(instance.shift_start, ready) if ready < (instance.shift_minutes or 0) else None
    return [Down(own.shovel, back) for own in plan.shovels if own not in earlier.done.shovels]


def _parse_down(text: str) -> Down:
    name, _, back = text.rpartition("=")
    if name and re.match(r"\s*\d", back):
        return Down(name.strip(), parse_time(back, f"down: {name}"))
    return Down(text.strip())


def _tipped(instance: Instance, plan: Plan, earlier: Rest | None, minute: float) -> tuple[Assignment, ...]:
    """The loads that a plan tips by a minute of the shift, with queues and no variation."""
    if earlier:
        situation = Situation(instance, earlier)
        instance = situation.mine(plan.shovels)
        minute -= situation.minute
    layout = Layout(instance, plan, earlier)
    shift = next(play(layout, layout.schedule(plan), 0.0, 1, np.random.default_rng(0)))
    loads = shift.loads([tour.truck for tour in plan.tours()])
    runs = groupby(
        (own.truck, own.type, own.pit, own.crusher) for own in loads if own.tipped_at <= minute + TOLERANCE
    )
    return tuple(
        Assignment(truck=truck, type=kind, pit=pit, crusher=crusher, trips=len(list(same)))
        for (truck, kind, pit, crusher), same in runs
    )
