"""From a mine and a plan to a `Simulation`."""

from itertools import chain

import numpy as np

from heuristics.dispatch.playing import play_live
from instances.caveats import rest_rests_on, rests_on
from instances.checker import check, check_rest
from instances.checker.periods import shifts_of
from instances.checker.rest import shift_mine
from instances.errors import InputError
from instances.handover import period_named
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check
from instances.result.rest import Rest
from instances.situation import Situation
from instances.terms import VARIATION
from minehaul.planning.power import run_down
from models.simulation.layout import Layout
from models.simulation.outcome import ALLOWED_SHORTFALL, Dispatch, Simulation
from models.simulation.periods import play_period, play_periods
from models.simulation.shifts import play, play_by_truck, refuse_bad, refuse_other_types
from models.simulation.tally import figures

_RUNS = 200
_LOADS = {"plan": 4_000_000, "live": 20_000}  # by default, a large plan is played for about this many
_LEAST_RUNS = 3
_MOST_WARNINGS = 5


def simulate(
    instance: Instance,
    plan: Plan,
    *,
    variation: float = VARIATION,
    runs: int | None = None,
    seed: int = 0,
    dispatch: Dispatch = "plan",
    rest: Rest | None = None,
    by_truck: bool = False,
    period: str | None = None,
) -> Simulation:
    """Play a plan through many shifts in which trucks queue, and say what it delivers.

    `variation` is the coefficient of variation of every loading, drive and tipping. `runs` is 200 by
    default, and fewer for a large plan. With `dispatch="live"`, a `Dispatcher` gives each truck its next
    load. The plan may break limits: it is played all the same, with a warning. For a plan from `replan`,
    give its result's `rest`: only the rest of the shift is then played, against what is still asked for.
    With `by_truck`, a truck that follows its plan meets the same random numbers in any plan that names it.
    Of a mine with periods, every period is played, each as the plan expects it to begin. The figures are
    then their sums, and `periods` has each. `period` plays one alone.
    """
    refuse_other_types(instance, plan)
    instance = shift_mine(instance, rest)
    if dispatch not in ("plan", "live"):
        raise InputError(f"dispatch: must be plan or live (got {dispatch!r})")
    refuse_bad(variation=variation, seed=seed, runs=1 if runs is None else runs)
    name = period_named(instance, period)
    if name is None:
        return _play_shift(instance, plan, rest, variation, runs, seed, dispatch, by_truck)

    def play_one(mine: Instance, rows: Plan, number: int) -> Simulation:
        return simulate(
            mine,
            rows,
            variation=variation,
            runs=runs,
            seed=seed + number,
            dispatch=dispatch,
            by_truck=by_truck,
        )

    shifts = list(shifts_of(instance, plan))
    if period is not None:
        return play_period(instance, shifts, name, play_one)
    told = {"rests_on": rests_on(instance, plan), "warnings": _broken(check(instance, plan))}
    return play_periods(instance, shifts, play_one).model_copy(update=told)


def _play_shift(
    instance: Instance,
    plan: Plan,
    rest: Rest | None,
    variation: float,
    runs: int | None,
    seed: int,
    dispatch: Dispatch,
    by_truck: bool,
) -> Simulation:
    """`simulate`, for a mine with no periods."""
    situation = Situation(instance, rest) if rest else None
    if situation and dispatch == "live":
        raise InputError("dispatch: live takes a plan for a whole shift, and this is for the rest of one")
    layout = Layout(situation.mine(plan.shovels) if situation else instance, plan, rest)
    account = check_rest(situation, plan) if situation else check(instance, plan)
    schedule = layout.schedule(plan)
    if runs is None:
        runs = min(_RUNS, max(_LEAST_RUNS, _LOADS[dispatch] // max(1, len(schedule.trips))))
    runs = int(runs) if variation else 1

    rng = np.random.default_rng(seed)
    trucks = [tour.truck for tour in plan.tours()]
    if dispatch == "plan" and by_truck:
        batches = play_by_truck(layout, schedule, trucks, float(variation), runs, int(seed))
    elif dispatch == "plan":
        batches = play(layout, schedule, float(variation), runs, rng)
    else:
        batches = (play_live(layout, plan, float(variation), rng) for _ in range(runs))
    first = next(batches)
    measured = figures(layout, schedule, chain([first], batches))
    if not instance.requires_haulage:
        measured["holds"] = bool(measured["tipped_t"] >= (1 - ALLOWED_SHORTFALL) * measured["planned_t"])
    loads = first.loads(trucks)
    simulation = Simulation(
        **measured,
        instance=instance.name,
        dispatch=dispatch,
        variation=variation,
        runs=runs,
        seed=int(seed),
        assumed=instance.assumed,
        rests_on=rest_rests_on(situation, plan) if situation else rests_on(instance, plan),
        warnings=(*_broken(account), *(() if rest else run_down(layout, loads))),
    )
    return simulation.model_copy(update={"loads": tuple(loads)})


def _broken(account: Check) -> tuple[str, ...]:
    broken = [f"Even without queues, {violation.text}." for violation in account.violations]
    if len(broken) > _MOST_WARNINGS:
        broken[_MOST_WARNINGS:] = [f"The plan breaks {len(broken)} rules in all; `check` lists them."]
    return tuple(broken)
