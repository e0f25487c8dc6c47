"""What a result goes on to say: why a mine is infeasible, or what one more tonne would be worth."""

from instances.errors import InputError
from instances.result import Result
from instances.result.diagnosis import Diagnosis
from minehaul.planning import advice
from minehaul.planning.formulations import Formulation, formulate, holds
from minehaul.planning.methods import EXPLAINER, METHODS
from minehaul.planning.workers.supervisor import Supervisor
from models.clock import Clock

_MOST_SECONDS = 20.0
_LEAST_SECONDS = 1.0  # starting a worker takes a good part of this
_FREE_TRIAL_SECONDS = 4.0
_ESTIMATING_SECONDS = 0.7
_FEWER_PLANS = (
    "the limits and the remedies were worked out for trucks that each keep one route and one charger, so a "
    "smaller change may do"
)


def explained(result: Result, formulation: Formulation, seconds: float) -> Result:
    """The result with its diagnosis, which may take so many seconds, or with estimates and advice."""
    if result.status == "infeasible":
        seconds = min(_MOST_SECONDS, max(seconds, _LEAST_SECONDS))
        return _diagnosed(result, formulation, seconds)
    if result.plan and result.plan.trucks and (result.plan.shovels or result.objective == "profit"):
        from models.diagnosis.worth import estimates

        trips = formulation.start(result.plan).trips
        found = estimates(
            formulation.instance, formulation.form, result.plan, trips, Clock(_ESTIMATING_SECONDS)
        )
        result = result.replace(**found)
    return result.replace(notes=(*result.notes, *advice.on_routing(result, formulation)))


def _diagnosed(result: Result, formulation: Formulation, seconds: float) -> Result:
    is_restricted = formulation.form.restricts_charging
    if is_restricted:  # legs know nothing of chargers
        formulation = formulate(formulation.instance.with_routing("fixed"), result.objective)
    instance = formulation.instance
    trial = min(_FREE_TRIAL_SECONDS, seconds / 3) if formulation.could_be_freed else 0.0
    search = Supervisor(formulation.form, Clock(max(seconds - trial, _LEAST_SECONDS)), instance.movement)
    search.run([EXPLAINER], instance=instance)
    diagnosis = search.latest(Diagnosis)
    if diagnosis and is_restricted:
        remedies = [remedy.replace(smallest=False) for remedy in diagnosis.remedies]
        diagnosis = diagnosis.replace(reasons=(*diagnosis.reasons, _FEWER_PLANS), remedies=remedies)
    interrupted = search.stopped_by == "interrupted"
    result = result.replace(seconds=result.seconds + search.clock.seconds())
    if trial and diagnosis and _is_short_of_trucks(formulation, diagnosis) and not interrupted:
        clock = Clock(trial)
        reasons, interrupted = _try_free_routing(formulation, clock)
        diagnosis = diagnosis.replace(reasons=(*diagnosis.reasons, *reasons))
        result = result.replace(seconds=result.seconds + clock.seconds())
    return result.replace(
        diagnosis=diagnosis,
        warnings=(*result.warnings, *search.errors),
        stopped_by="interrupted" if interrupted else result.stopped_by,
    )


def _is_short_of_trucks(formulation: Formulation, diagnosis: Diagnosis) -> bool:
    fleet = {str(limit.upper) for limit in formulation.form.constraints if limit.kind == "fleet"}
    return not diagnosis.conflict or not fleet.isdisjoint(diagnosis.conflict)


def _try_free_routing(fixed: Formulation, clock: Clock) -> tuple[list[str], bool]:
    """What a short search under free routing shows, and whether Ctrl-C ended it."""
    try:
        freed = formulate(fixed.instance.replace(routing="free", circuit_loads=None), None)
    except InputError:  # a road that only empty trucks would take lacks a figure
        return [], False
    trial = Supervisor(freed.form, clock, "free")
    trial.run([METHODS["annealing"]])
    reasons = []
    how = "change route (--routing free)"
    if fixed.instance.circuit_loads:
        how = "change route at will (--routing free --set circuit_loads=none)"
    if trial.found and holds(freed.instance, plan := freed.plan(trial.found[-1].offer)):
        reasons.append(f"if trucks may {how}, a plan with {plan.truck_count:,} exists")
    elif trial.is_infeasible and not freed.form.has_orders.any():
        reasons.append(f"letting trucks {how} would not be enough")
    return reasons, trial.stopped_by == "interrupted"
