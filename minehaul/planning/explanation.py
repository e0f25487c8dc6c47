"""What a result goes on to say: why a mine is infeasible, and whether free routing is worth a try."""

from instances.errors import InputError
from instances.mine import Instance
from instances.result import Result
from instances.result.diagnosis import Diagnosis
from minehaul.planning.formulations import Formulation, formulate, holds
from minehaul.planning.methods import EXPLAINER, METHODS
from minehaul.planning.workers.supervisor import Supervisor
from models.clock import Clock

_MOST_SECONDS = 20.0
_LEAST_SECONDS = 1.0  # starting a worker takes a good part of this
_FREE_TRIAL_SECONDS = 4.0
_ESTIMATING_SECONDS = 0.7
_NEAREST = "--nearest gives the plan that comes nearest to these limits, and says what it misses."
_TRY_FREE = (
    "Trucks keep one route here. With --circuit-loads 2 each may repeat a circuit of two loads, and with "
    "--routing free change at will, which may {gain} more."
)
_TRY_CIRCUITS = (
    "Trucks keep one route here. With --circuit-loads 2 each may repeat a circuit of two loads, which may "
    "{gain} more."
)
_FEWER_PLANS = (
    "the limits and the remedies were worked out for trucks that each keep one route and one charger, so a "
    "smaller change may do"
)
_HARD_TO_DRIVE = 3  # routes that a driver must keep in mind


def explained(result: Result, formulation: Formulation, seconds: float) -> Result:
    """The result with its diagnosis, which may take so many seconds, or with advice."""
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
    if formulation.could_be_freed and result.tonnes and result.routing == "fixed":
        wording = _TRY_CIRCUITS if formulation.instance.has_batteries else _TRY_FREE
        advice = wording.format(gain={"tonnes": "haul", "profit": "earn"}.get(result.objective, "save"))
        return result.replace(notes=(*result.notes, advice))
    return result


def with_advice_on_driving(instance: Instance, result: Result) -> Result:
    """Say so if a free plan is hard to drive."""
    if instance.movement != "free" or result.plan is None:
        return result
    tours = [tour for tour in result.plan.tours() if tour.route_changes]
    hard = [
        tour
        for tour in tours
        if len({(row.pit, row.crusher) for row in tour.rows}) > _HARD_TO_DRIVE
        or (tour.route_changes >= _HARD_TO_DRIVE and not tour.keeps_one_circuit)
    ]
    if not hard:
        return result
    note = (
        f"This plan is hard to drive: {len(hard):,} of its {result.plan.truck_count:,} trucks keep to no "
        f"short circuit, and one changes route {max(tour.route_changes for tour in hard):,} times. With "
        f"--circuit-loads 2, each repeats one circuit of up to two loads."
    )
    return result.model_copy(update={"notes": (*result.notes, note)})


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
        notes=(*result.notes, _NEAREST),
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
    elif any(end.infeasible for end in trial.endings) and not freed.form.has_orders.any():
        reasons.append(f"letting trucks {how} would not be enough")
    return reasons, trial.stopped_by == "interrupted"
