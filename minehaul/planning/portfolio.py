"""Setting a solve's methods to work, side by side."""

from dataclasses import replace
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.plan import Plan
from minehaul.planning.formulations import Formulation
from minehaul.planning.methods import Method, lookup
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Supervisor
from models.form.form import Form, Goals
from models.form.lanes import Ints
from models.form.run import Offer

_NOTHING_FITS = "No truck can make a trip within the limits, so the best plan is the empty one."
_NOTHING_PAYS = "No trip earns what it costs, so the best plan is the empty one."
NOTHING_REQUIRED = (
    "Nothing obliges a truck to move, so the best plan is the empty one, at cost 0. "
    "Set target_t, a destination's demand_t or a face's required_t."
)


def settle(settings: Settings, formulation: Formulation) -> Settings:
    """The settings as they will be used. A method that cannot take this mine is refused."""
    method = lookup(settings.method)
    for member in method.team:
        member.under(formulation.instance.movement)
    _refuse_oversized(method, formulation)
    if method.most_binaries and (rules := _rules_beyond_the_paper(formulation, formulation.form.goals)):
        raise InputError(f"{method.name}: takes no {rules}; use auto, highs, cpsat or annealing")
    named = settings.options.get("decoder")
    rules = _rules_beyond_the_paper(formulation, formulation.form.priced_goals)
    if named not in (None, "rounding") and rules:
        raise InputError(f"decoder: {named} takes no {rules}; use rounding")
    return replace(settings, decoders=(named or "rounding",)) if named or rules else settings


def run_portfolio(
    supervisor: Supervisor, formulation: Formulation, settings: Settings, start: Plan | None, priced: bool
) -> list[str]:
    """Leave the plans and the bound with the supervisor. Returns the warnings."""
    form = formulation.form
    method = lookup(settings.method)
    nothing = np.zeros(len(form.lanes), dtype=np.int64)
    if form.allows(nothing):
        supervisor.offer(Offer.of(nothing), method.name)
        if not _could_gain(form):
            supervisor.bound = form.value(nothing)
            supervisor.bound_from = "relaxation"
            supervisor.stopped_by = "proof"
            return [_why_empty(form, supervisor.bound)]

    options = {name: value for name, value in settings.options.items() if name not in method.idle_options}
    warnings = [
        f"{name} has no effect on {method.name}, which is annealing and has no pack of wolves."
        for name in sorted(settings.options.keys() - options.keys())
    ]
    fields: dict[str, Any] = {
        "seed": int(settings.seed),
        "evaluations": settings.evaluations,
        "options": options,
    }
    if "decoder" in method.options:
        options["decoders"] = settings.decoders
    if method.family == "custom":
        options["function"] = method.name
    if method.family == "custom" or method.most_binaries:
        fields["instance"] = formulation.instance
    if start is not None:
        fields["start"] = _enter_start(supervisor, formulation, start, warnings)
    if settings.function:
        options["callable"] = settings.function
        supervisor.run_here(method, priced, **fields)
    else:
        supervisor.run(method.team, priced, **fields)
    return warnings


def _could_gain(form: Form) -> bool:
    """Whether some trip improves on hauling nothing."""
    missed = form.priced_goals.cost(np.zeros(len(form.constraints)))
    return len(form.lanes) > 0 and bool((form.trip_value[form.most_trips >= 1] < 0).any() or missed)


def _why_empty(form: Form, value: float) -> str:
    """Why the empty plan, which has this value, is the best."""
    if form.objective == "profit":
        return _NOTHING_PAYS
    if form.objective == "tonnes" or (value and not len(form.lanes)):
        return _NOTHING_FITS
    return NOTHING_REQUIRED


def _rules_beyond_the_paper(formulation: Formulation, goals: Goals) -> str:
    """The mine's rules that neither the paper's model nor its kinds of decoder take, with these goals."""
    mine = formulation.instance
    rules: dict[str, object] = {
        "goals or profit": len(goals.rows) or formulation.form.objective == "profit",
        "shovels to place": mine.shovels,
        "stockpiles": mine.stockpiles,
        "circuits": mine.movement == "circuits",
    }
    return " or ".join(name for name, present in rules.items() if present)


def _refuse_oversized(method: Method, formulation: Formulation) -> None:
    form = formulation.form
    if method.most_binaries is not None:
        binaries = int(form.upper[form.is_fleet][form.lanes.kind].sum())
        if binaries > method.most_binaries:
            raise InputError(
                f"{formulation.instance.name}: {binaries:,} binaries (trucks × routes) is past the limit of "
                f"{method.most_binaries:,} for {method.name}; highs solves the same model at any fleet size"
            )


def _enter_start(supervisor: Supervisor, formulation: Formulation, plan: Plan, warnings: list[str]) -> Ints:
    """An earlier plan that still holds is the first incumbent. Any other is left to the method to repair."""
    trips, lost, offer = formulation.start(plan)
    if lost:
        warnings.append(f"The start plan has {lost:,} trips by a truck type or on a route that is gone.")
    if offer is None:
        warnings.append("The start plan breaks a limit of this mine, so it served only as a starting point.")
    else:
        supervisor.offer(offer, "start")
    return trips
