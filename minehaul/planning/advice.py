"""The notes that point to another way to solve. None names an option that this solve would then refuse."""

from collections.abc import Iterator

from instances.mine import Instance
from instances.periods import in_period
from instances.plan import Plan
from instances.result import Result
from minehaul.planning.formulations import Formulation, limits_on_trucks
from minehaul.planning.methods import lookup

_NEAREST = "--nearest gives the plan that comes nearest to these limits, and says what it misses."
_CIRCUITS = "Trucks keep one route here. With --circuit-loads 2 each may repeat a circuit of two loads"
_FREE = ", and with --routing free change at will"
_GAINS = {"tonnes": "haul", "profit": "earn"}
_HARD_TO_DRIVE = 3  # routes that a driver must keep in mind


def on_routing(result: Result, formulation: Formulation) -> Iterator[str]:
    """That trucks which change route may do better."""
    method = lookup(result.method)
    if (
        formulation.could_be_freed
        and result.tonnes
        and result.routing == "fixed"
        and method.takes("circuits")
    ):
        needs_circuits = formulation.instance.has_batteries or limits_on_trucks(formulation.form)
        ways = _CIRCUITS + _FREE if method.takes("free") and not needs_circuits else _CIRCUITS
        yield f"{ways}, which may {_GAINS.get(result.objective, 'save')} more."


def with_advice(instance: Instance, result: Result) -> Result:
    """For the result that the user asked for, and not for the solves of which another step is made."""
    notes = list(result.notes)
    if result.status == "infeasible" and not instance.has_stays:
        notes.append(_NEAREST)
    if instance.movement == "free" and result.plan:
        first = in_period(result.plan, instance.periods[0].name) if instance.periods else result.plan
        notes += _on_driving(first)
    return result.model_copy(update={"notes": tuple(notes)})


def _on_driving(plan: Plan) -> Iterator[str]:
    tours = [tour for tour in plan.tours() if tour.route_changes]
    hard = [
        tour
        for tour in tours
        if len({(row.pit, row.crusher) for row in tour.rows}) > _HARD_TO_DRIVE
        or (tour.route_changes >= _HARD_TO_DRIVE and not tour.keeps_one_circuit)
    ]
    if hard:
        yield (
            f"This plan is hard to drive: {len(hard):,} of its {plan.truck_count:,} trucks keep to no "
            f"short circuit, and one changes route {max(tour.route_changes for tour in hard):,} times. With "
            f"--circuit-loads 2, each repeats one circuit of up to two loads."
        )
