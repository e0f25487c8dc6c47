"""What a finished run may claim: its best plan that the checker passes, and what is proved about it."""

import math
from typing import Any, NamedTuple

from instances.caveats import rests_on
from instances.checker import check
from instances.clock import idle_delays
from instances.electric.doubts import electric_doubts
from instances.errors import InputError, SolverError
from instances.limits import LIMITS
from instances.mine import Instance
from instances.network.traffic import traffic
from instances.plan import Plan
from instances.result import Check, Result
from instances.terms import PROVED_GAP, counts_cost, relative_gap, sense
from minehaul.planning.formulations import Formulation
from minehaul.planning.settings import Settings
from minehaul.planning.workers.supervisor import Supervisor
from models.form.plans import with_places_kept
from models.form.run import Bottlenecks, Decoding

_BOUND_NOISE = 1e-7  # a solver's bound may pass its own plan by this fraction, through its tolerances
_INSTEAD = {"tonne-km": "loaded tonne-km", "truck-minutes": "trucks' minutes"}
_ROUNDING = (
    "The decoder was rounding: the linear relaxation gives most of the plan, and the search decides only the "
    "rest. --decoder priorities leaves it all to the search."
)
_FALLEN_BACK = "The decoder was {decoder}, because rounding found no plan, or none as good."
_NO_CIRCUITS = "The routing is fixed, so circuit_loads has no effect. It applies under free routing."
_TIES = "but a plan that ties with it may cost less."


class _Checked(NamedTuple):
    plan: Plan
    account: Check
    source: str


def verdict(
    formulation: Formulation,
    settings: Settings,
    supervisor: Supervisor,
    warnings: list[str],
    start: Plan | None,
) -> Result:
    """The result of a run. Alike shovels stay where any `start` had them."""
    instance = formulation.instance
    objective = formulation.form.objective
    sign = sense(objective)
    decoder = own.name if (own := supervisor.latest(Decoding)) else None
    if instance.routing == "fixed" and (instance.circuit_loads or 1) > 1:
        warnings = [*warnings, _NO_CIRCUITS]
    checked = _best_checked(formulation, supervisor, settings.method, start)
    result = Result(
        instance=instance.name,
        method=settings.method,
        decoder=decoder,
        seed=int(settings.seed),
        objective=objective,
        routing=instance.routing,
        settings=instance.reading.changes,
        status="no_plan",
        stopped_by=supervisor.stopped_by,
        bound=None if supervisor.bound is None else sign * supervisor.bound + 0.0,
        bound_from=supervisor.bound_from,
        seconds=supervisor.clock.seconds(),
        evaluations=max(
            (end.evaluations for end in supervisor.endings if end.evaluations is not None), default=None
        ),
        assumed=instance.assumed,
        warnings=(
            *warnings,
            *supervisor.errors,
            *_no_upper_limits(instance, objective),
            *idle_delays(instance),
            *electric_doubts(instance),
        ),
        rests_on=[guess.text for guess in instance.reading.guesses if not guess.table],
        notes=(*_objective_note(instance, settings), *_decoder_note(decoder, settings)),
    )
    if checked is None:
        if supervisor.is_infeasible:
            return result.replace(status="infeasible", stopped_by="proof", bound=None, bound_from=None)
        return result
    if supervisor.is_infeasible:
        raise _contradiction(result, "that no plan exists", checked.account)

    hints = (supervisor.latest(Bottlenecks) or Bottlenecks([])).listed
    result = result.replace(
        plan_from=checked.source,
        bottlenecks=[item for item in hints if not _has_room(item, checked.account)],
        history=[
            {"seconds": f.offer.seconds, "evaluations": f.offer.evaluations, "value": sign * f.rank[0] + 0.0}
            for f in supervisor.found
        ],
    )
    if result.bound is None and sign * checked.account.value(objective) == formulation.form.least_value:
        result = result.replace(bound=0.0)  # no plan has a negative objective
    result = with_plan(result, instance, checked.plan, checked.account)
    if result.status == "optimal" and not counts_cost(objective) and supervisor.stopped_by != "proof":
        best = "are proved most" if sign < 0 else "is proved least"
        result = result.replace(warnings=(*result.warnings, f"The {objective} {best}, {_TIES}"))
    if result.status != "optimal" and result.stopped_by == "proof":
        result = result.replace(stopped_by="finished")
    return result.replace(seconds=supervisor.clock.seconds())


def with_plan(result: Result, instance: Instance, plan: Plan, account: Check) -> Result:
    """The result with this plan, the checker's figures for it, and the gap that its bound then certifies."""
    sign = sense(result.objective)
    value = account.value(result.objective) + 0.0
    gap = None
    if result.bound is not None:
        if sign * (result.bound - value) > _BOUND_NOISE * max(1.0, abs(value)):
            raise _contradiction(result, f"a bound of {result.bound}", account)
        gap = relative_gap(sign * value, sign * result.bound)
    proved = gap is not None and gap <= PROVED_GAP
    return result.replace(
        **figures_of(account),
        status="optimal" if proved else "feasible",
        value=value,
        bound=value if proved else result.bound,
        gap=0.0 if proved else None if gap == math.inf else gap,
        plan=plan,
        rests_on=rests_on(instance, plan),
        traffic=traffic(instance, plan, account) if instance.segments else None,
        warnings=[text for text in result.warnings if proved or not text.endswith(_TIES)],
    )


def figures_of(account: Check) -> dict[str, Any]:
    """The fields of a result that are the checker's."""
    return {name: getattr(account, name) for name in Check.model_fields.keys() & Result.model_fields.keys()}


def _has_room(hint: dict[str, Any], account: Check) -> bool:
    """Whether the plan leaves more of a limit unused than the hint would add."""
    uses = (use for use in account.usage if (use.kind, use.name) == (hint["kind"], hint["name"]))
    return any(
        use.upper is not None and use.upper - use.used >= hint["step"] > 0
        for use in uses
        if not LIMITS[use.kind].mean
    )


def _contradiction(result: Result, claim: str, account: Check) -> SolverError:
    value = account.value(result.objective)
    return SolverError(f"{result.instance}: {result.method} claimed {claim}, but a checked plan has {value}")


def _best_checked(
    formulation: Formulation, supervisor: Supervisor, method: str, start: Plan | None
) -> _Checked | None:
    """The best plan that the checker passes. One that it rejects is reported as an error."""
    handed = [(end.plan, method) for end in supervisor.endings if end.plan is not None]
    offered = (
        (
            found.plan or with_places_kept(formulation.instance, formulation.plan(found.offer), start),
            found.method,
        )
        for found in supervisor.found[::-1]
    )
    for plan, source in handed or offered:
        try:
            account = check(formulation.instance, plan)
            if account.feasible:
                return _Checked(plan, account, source)
            fault = account.violations[0].text
        except InputError as error:
            fault = error.problems[0]
        supervisor.errors.append(f"{source} failed: the checker rejected its plan: {fault}")
        del supervisor.found[-1:]
        if supervisor.stopped_by != "interrupted":
            supervisor.stopped_by = "error"
    return None


def _decoder_note(decoder: str | None, settings: Settings) -> tuple[str, ...]:
    if decoder is None or (decoder != "rounding" and decoder == settings.decoders[0]):
        return ()
    return (_ROUNDING if decoder == "rounding" else _FALLEN_BACK.format(decoder=decoder),)


def _objective_note(instance: Instance, settings: Settings) -> tuple[str, ...]:
    """What a result says when the mine has no cost to minimise."""
    if settings.objective or counts_cost(instance.default_objective):
        return ()
    instead = _INSTEAD[instance.default_objective]
    return (f"The mine gives no cost, so the plan has the fewest {instead}; ties go to fewer trucks.",)


def _no_upper_limits(instance: Instance, objective: str) -> list[str]:
    """A mine from a log says what was hauled, and not what more there was to haul."""
    sinks = instance.sinks
    limits = [pit.available_t for pit in instance.pits] + [sink.capacity_t for sink in sinks]
    if objective != "tonnes" or any(limit is not None for limit in limits):
        return []
    return [
        "No face or destination has an upper limit, so any extra tonnes go by the quickest roads, whether or "
        "not the rock is there or wanted. Give available_t or capacity_t, as with --set."
    ]
