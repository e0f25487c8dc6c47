"""The bound of a mine whose form lacks some ways to charge.

A plan keeps each truck to one charger, and on a circuit to the end of a lap. The mine does not ask for that.
So what the search has proved is put aside, and the optimistic form is asked instead.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from instances.items import Delay
from instances.terms import PROVED_GAP, relative_gap
from minehaul.planning.formulations import FixedRoutes, Formulation, FreeRouting
from minehaul.planning.methods import lookup
from minehaul.planning.portfolio import run_portfolio
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Supervisor
from models.clock import Clock
from models.form.building import build_form
from models.form.form import Form, FreeForm
from models.form.run import INFEASIBLE

_SHARE = 0.3  # of the time, for a method that proves bounds
_RELAXING_SECONDS = 0.5
_LEAST_SECONDS = 0.5  # in which a method can raise a bound
_ONE_CHARGER = "each truck keeps to one charger"
_END_OF_LAP = f"{_ONE_CHARGER}, and stops at the same place of its circuit each time"
_NO_PLAN = (
    "No plan exists in which {rule}. Only such plans are searched. One that charges in another way has not "
    "been ruled out."
)
_OPEN_GAP = (
    "In the plans that are searched, {rule}. The bound also covers every other way to charge, so the gap may "
    "stay open."
)


def seconds_for_bound(form: Form, settings: Settings, clock: Clock) -> float:
    """What the search for a plan must leave for `bound_every_way`."""
    is_needed = form.restricts_charging and _proves(settings) and clock.left() < inf
    return _SHARE * clock.left() if is_needed else 0.0


def bound_every_way(
    search: Supervisor, formulation: Formulation, settings: Settings, waiting: Sequence[Delay], reserve: float
) -> list[str]:
    """Replace the finished search's claims by ones that hold for the mine. Returns the warnings."""
    had_no_plan = search.is_infeasible
    if not formulation.form.restricts_charging or (search.bound is None and not had_no_plan):
        return []
    mine = formulation.instance
    form = build_form(mine, formulation.form.objective, waiting=waiting, optimistic=True)
    search.endings = [end for end in search.endings if not end.infeasible]
    if search.stopped_by in ("proof", "gap"):
        search.stopped_by = "finished"
    bound = _relaxed(form)
    source = "relaxation"
    value = search.found[-1].rank[0] if search.found else inf
    has_time = search.clock.left() - reserve > _LEAST_SECONDS and search.stopped_by != "interrupted"
    if _proves(settings) and has_time and bound < inf and not _is_within(value, bound, settings.gap):
        optimistic = FreeRouting(mine, form) if isinstance(form, FreeForm) else FixedRoutes(mine, form)
        start = formulation.plan(search.found[-1].offer) if search.found else None
        second = Supervisor(form, search.clock, mine.movement, settings.gap, reserve=reserve)
        run_portfolio(second, optimistic, replace(settings, options={}), start, priced=False)
        search.errors += second.errors
        if second.stopped_by in ("interrupted", "time_limit"):
            search.stopped_by = second.stopped_by
        if second.is_infeasible:
            bound = inf
        elif second.bound is not None and second.bound > bound:
            bound = second.bound
            source = second.bound_from or source
    search.bound = bound if -inf < bound < inf else None
    search.bound_from = None if search.bound is None else source
    if bound == inf:
        search.endings.append(INFEASIBLE)
        return []
    if _is_within(value, bound, settings.gap) and form.counts_cost and search.stopped_by != "interrupted":
        search.stopped_by = "proof" if _is_within(value, bound, None) else "gap"
    rule = _END_OF_LAP if mine.movement == "circuits" else _ONE_CHARGER
    if had_no_plan:
        return [_NO_PLAN.format(rule=rule)]
    return [] if _is_within(value, bound, None) else [_OPEN_GAP.format(rule=rule)]


def _proves(settings: Settings) -> bool:
    return lookup(settings.method).family in ("portfolio", "exact")


def _is_within(value: float, bound: float, gap: float | None) -> bool:
    return value < inf and bound > -inf and relative_gap(value, bound) <= (gap or PROVED_GAP)


def _relaxed(form: Form) -> float:
    """The relaxation's bound. It is infinite if no plan exists."""
    from models.bounds.pricing import relax_circuits
    from models.bounds.relaxation import Relaxation
    from models.program import plainly_infeasible

    if plainly_infeasible(form):
        return inf
    if not len(form.lanes):
        return -inf
    clock = Clock(_RELAXING_SECONDS)
    relaxed = Relaxation(form).solve(capped=False, seconds=_RELAXING_SECONDS)
    if isinstance(form, FreeForm) and relaxed.bound < inf:
        return max(relaxed.bound, relax_circuits(form, form.most_trips >= 1, relaxed, clock).bound)
    return relaxed.bound
