"""From a mine, its plan and what has happened to a plan for the rest of the shift."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import time
from itertools import islice
from numbers import Real

from instances.checker import check, check_rest
from instances.checker.rest import shift_mine
from instances.clock import time_at
from instances.errors import InputError
from instances.files.tables.cells.durations import time_of_day
from instances.files.tables.grid import CellError
from instances.handover import period_named
from instances.mine import Instance
from instances.periods import in_period, joined, refuse_unknown_periods
from instances.plan import Plan
from instances.result import Result
from instances.result.rest import Rest
from instances.situation import Down, Situation, check_down, downs, minute_of
from instances.terms import MAX_TRUCKS, VARIATION, Objective, sense
from minehaul.planning.progress import compile_notice
from minehaul.planning.rest import remarks, solving
from minehaul.planning.rest.orders import told
from minehaul.planning.rest.request import Request
from minehaul.planning.rest.so_far import SoFar
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock
from models.simulation.shifts import refuse_other_types

_ALLOWANCE_OF_COST = 1.0
_ALLOWANCE_OF_TONNES = 0.05  # where the objective also counts tonnes
_SECONDS_FOR_SMALL_FLEET = 5.0
_SECONDS_FOR_LARGE_FLEET = 10.0
_SECONDS_WITH_QUEUES = 30.0
_SMALL_FLEET = 50
_WORTH_REGAINING = 0.99  # of the shift's tonnes: below this, more freedom is a reason to plan again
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
    off_grade: bool = False,
    period: str | None = None,
    keep_routes: float | None = None,
    objective: Objective | None = None,
    queues: bool = False,
    variation: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan the rest of a shift from a time of day, and change no order unless the simulator gains by it.

    `plan` is the shift's plan, or its result, or that of an earlier `replan`. `done` has the loads tipped so
    far; by default, those that the plan would have tipped. Each of `down` is a shovel, pit, crusher, truck,
    charger or trolley line, or a segment as "A..B", and may end in "=HH:MM", when it will be back. A placed
    shovel may move if it has `move_minutes`, or if they are given here for all. Of a mine with periods it
    plans one `period`, by default the first. `off_grade` keeps tonnes before blends. `keep_routes` is the
    fraction of the rest's objective that may be given up to move fewer trucks: by default all of a cost, and
    0.05 with goals, prices or for most tonnes.

    The result's plan has only the loads still to do, and `rest.calls` the changes. The limits hold for the
    whole shift; `misses` has any that could not be kept. `rest.expected_t` and `rest.carry_on_t` are the
    whole shift's tonnes in the simulator, with the new orders and without.
    """
    earlier = plan.rest if isinstance(plan, Result) else None
    known_misses = plan.misses if isinstance(plan, Result) else ()
    if isinstance(plan, Result):
        if plan.plan is None:
            raise InputError(f"plan: this result has no plan to go on from; its status is {plan.status}")
        instance = instance.with_routing(plan.routing) if isinstance(instance, Instance) else instance
        objective = objective or plan.objective
        plan = plan.plan
    refuse_other_types(instance, plan)
    of_periods = _in_periods(instance, plan, earlier, period)
    instance = shift_mine(instance, of_periods)
    if of_periods and not earlier:
        plan = in_period(plan, of_periods.period or "")
    _refuse_bad_options(done, move_minutes, off_grade)
    if time_limit is None:
        time_limit = _default_seconds(plan, queues)
    settings = Settings("auto", objective, time_limit, seed, queues=queues, variation=variation)
    allowance = Settings(keep_routes=keep_routes).keep_routes
    if allowance is None:
        counts_tonnes = instance.has_goals or sense(objective or instance.default_objective) < 0
        allowance = _ALLOWANCE_OF_TONNES if counts_tonnes else _ALLOWANCE_OF_COST
    clock = Clock(settings.seconds)

    at = parse_time(at, "at")
    _refuse_bad_loads(instance, plan, earlier, at, done)
    so_far = SoFar(instance, plan, earlier, at)
    chosen: dict[str, object] = {"move_minutes": move_minutes, "off_grade": off_grade}
    if of_periods:
        chosen |= {"period": of_periods.period, "periods": of_periods.periods}
    situation, undisturbed, news = _situations(instance, plan, earlier, at, so_far, done, down, chosen)

    warnings = _warnings(situation, plan, earlier)
    variation = VARIATION if variation is None else float(variation)
    request = Request(
        situation,
        undisturbed,
        plan,
        earlier,
        news,
        _is_settled(situation, plan, earlier, known_misses),
        done is not None and so_far.is_by_chance(done, variation),
        objective or instance.default_objective,
        allowance,
        settings.queues,
        variation,
        int(seed),
    )
    result = solving.replan(request, progress or compile_notice(), clock)
    if of_periods:
        note = f"This is the rest of the period {of_periods.period}. The later ones are not planned again."
        result = result.replace(notes=(*result.notes, note))
    simulated = [_SIMULATED.format(at=at)] if done is None and situation.minute > 0 else []
    return result.replace(warnings=(*warnings, *result.warnings), rests_on=(*simulated, *result.rests_on))


def one_shift(instance: Instance, given: Plan | Result, period: str | None) -> tuple[Instance, Plan | Result]:
    """The mine and the plan of the shift that is under way, as `read_done` takes them."""
    plan = (given.plan or Plan()) if isinstance(given, Result) else given
    earlier = given.rest if isinstance(given, Result) else None
    if (rest := _in_periods(instance, plan, earlier, period)) is None:
        return instance, given
    return shift_mine(instance, rest), given if earlier else in_period(plan, rest.period or "")


def _in_periods(instance: Instance, plan: Plan, earlier: Rest | None, period: str | None) -> Rest | None:
    """Which period is under way, with the plan of all up to it. None for a mine with no periods."""
    if (named := period_named(instance, period)) is None:
        return None
    if earlier:
        if period is not None and named != earlier.period:
            raise InputError(f"period: this plan is for the rest of {earlier.period}, and not for {period}")
        return earlier
    refuse_unknown_periods(instance, plan)
    names = [own.name for own in instance.periods]
    up_to_it = joined({name: in_period(plan, name) for name in names[: names.index(named) + 1]})
    return Rest(at=instance.shift_start, period=named, periods=up_to_it)


def _refuse_bad_options(done: object, move_minutes: float | None, off_grade: object) -> None:
    if not isinstance(done, Plan | None):
        raise InputError(f"done: must be a Plan, as minehaul.read_done() returns (got {type(done).__name__})")
    if move_minutes is not None and not (isinstance(move_minutes, Real) and 0 <= move_minutes < math.inf):
        raise InputError(f"move_minutes: must be a number of at least 0 (got {move_minutes!r})")
    if not isinstance(off_grade, bool):
        raise InputError(f"off_grade: must be True or False (got {off_grade!r})")


def _default_seconds(plan: Plan, queues: bool) -> float:
    if queues:
        return _SECONDS_WITH_QUEUES
    return _SECONDS_FOR_LARGE_FLEET if plan.truck_count > _SMALL_FLEET else _SECONDS_FOR_SMALL_FLEET


def _situations(
    instance: Instance,
    plan: Plan,
    earlier: Rest | None,
    at: str,
    so_far: SoFar,
    done: Plan | None,
    down: Sequence[str],
    chosen: dict[str, object],
) -> tuple[Situation, Situation, tuple[str, ...]]:
    """How the shift stands, how it would stand had it gone to plan, and the names of what is newly down.

    `chosen` has the fields of the `Rest` that the caller's options set.
    """
    as_planned = so_far.rest(None)
    still = _still_down(instance, plan, earlier, at)
    for shovel, minutes in so_far.walking(as_planned).items():
        still.setdefault(shovel, _down_for(instance, shovel, at, minutes))
    known = _known_trucks(instance, plan, earlier.before_the_plan if earlier else None, done)
    news = {own.name: own for own in _given_down(instance, known, at, down) if still.get(own.name) != own}
    as_planned = as_planned.replace(down=list(map(str, still.values())), **chosen)
    if earlier:
        as_planned = as_planned.replace(waited_for=[name for name in earlier.waited_for if name in still])
    situation = undisturbed = _with_loads_left(Situation(instance, as_planned), plan, earlier)
    if news or done is not None:
        now_down = list(map(str, (still | news).values()))
        situation = Situation(instance, so_far.rest(done, news).replace(down=now_down, **chosen))
    return situation, undisturbed, tuple(news)


def _warnings(situation: Situation, plan: Plan, earlier: Rest | None) -> list[str]:
    before = earlier.done.trucks if earlier else ()
    warnings = remarks.warnings(situation, plan.replace(trucks=before + plan.trucks))
    if earlier and (fewer := _loads(earlier.done) - _loads(situation.rest.done)) > 0:
        warnings.append(
            f"The done loads are {fewer:,} fewer than those done by {earlier.at}. They must be all that "
            "the shift has tipped, and not only those since then."
        )
    if situation.rest.move_minutes is not None and not situation.instance.shovels:
        warnings.append("No shovel can move: the mine lists none to be placed.")
    return warnings


def _loads(plan: Plan) -> int:
    return sum(row.trips for row in plan.trucks)


def parse_time(given: object, option: str) -> str:
    """A time of day as HH:MM."""
    try:
        return time_of_day(given.strip() if isinstance(given, str) else given)
    except CellError as error:
        raise InputError(f"{option}: {error}") from None


def _refuse_bad_loads(
    instance: Instance, plan: Plan, earlier: Rest | None, at: str, done: Plan | None
) -> None:
    if minute_of(instance, at, "at") < minute_of(instance, earlier.at if earlier else at, "at"):
        raise InputError(f"at: this plan begins at {earlier and earlier.at}, which is after {at}")
    for own in filter(None, (plan, done)):
        check(instance, own)  # refuses names that the mine lacks
    if earlier and done and done.trucks and done.trucks == plan.trucks and earlier.done.trucks:
        raise InputError(
            f"done: these are the loads that were still to do at {earlier.at}, not the done ones"
        )
    types = {row.truck: row.type for row in (*(earlier.done.trucks if earlier else ()), *plan.trucks)}
    for row in done.trucks if done else ():
        if types.setdefault(row.truck, row.type) != row.type:
            raise InputError(
                f"done: truck {row.truck} is of type {row.type} here, and {types[row.truck]} elsewhere"
            )


def _with_loads_left(situation: Situation, plan: Plan, earlier: Rest | None) -> Situation:
    """A shift that has gone as its first plan said is still that plan's shift."""
    if earlier and not earlier.as_planned:
        return situation
    trucks = told(situation, plan, earlier.done if earlier else Plan())
    left = {truck: len(own.left) for truck, own in trucks.items() if own.left}
    return Situation(situation.instance, situation.rest.replace(as_planned=left))


def _is_settled(situation: Situation, plan: Plan, earlier: Rest | None, known_misses: Sequence[str]) -> bool:
    """Whether the plan misses no limit of this mine, or only what it had to with as much freedom as now."""
    instance = situation.instance
    account = check_rest(Situation(instance, earlier), plan) if earlier else check(instance, plan)
    if not {own.text for own in account.violations} <= set(known_misses):
        return False
    if earlier is None:
        return True
    rest = situation.rest
    is_back = any(own.name not in situation.back for own in downs(earlier))
    may_move = rest.move_minutes not in (None, earlier.move_minutes)
    is_freer = is_back or may_move or rest.off_grade != earlier.off_grade
    has_lost = known_misses or (earlier.expected_t or 0) < _WORTH_REGAINING * (earlier.undisturbed_t or 0)
    return not (is_freer and has_lost)


def _known_trucks(instance: Instance, *plans: Plan | None) -> set[str]:
    names = {row.truck for plan in plans if plan for row in plan.trucks}
    for kind in instance.fleet:
        names.update(kind.unit_numbers or (), islice(kind.truck_names(), min(kind.count or 0, MAX_TRUCKS)))
    return names


def _given_down(instance: Instance, trucks: set[str], at: str, down: Sequence[str]) -> list[Down]:
    given = [_parse_down(str(text)) for text in ([down] if isinstance(down, str) else down)]
    for own in given:
        check_down(instance, trucks, at, own)
    return given


def _still_down(instance: Instance, plan: Plan, earlier: Rest | None, at: str) -> dict[str, Down]:
    """What an earlier plan had down and is not yet back. A shovel that it moved is down until it is ready."""
    if earlier is None:
        return {}
    then = Situation(instance, earlier)
    found = downs(earlier)
    for own in then.moved(plan.shovels):
        found.append(_down_for(instance, own.shovel, earlier.at, then.ready_at(own.shovel)))
    minute = minute_of(instance, at, "at")
    return {
        own.name: own for own in found if own.back is None or minute_of(instance, own.back, "down") > minute
    }


def _down_for(instance: Instance, shovel: str, since: str, minutes: float) -> Down:
    ready = minute_of(instance, since, "at") + math.ceil(minutes)
    return Down(
        shovel, time_at(instance.shift_start, ready) if ready < (instance.shift_minutes or 0) else None
    )


def _parse_down(text: str) -> Down:
    name, _, back = text.rpartition("=")
    if name and re.match(r"\s*\d", back):
        return Down(name.strip(), parse_time(back, f"down: {name}"))
    return Down(text.strip())
