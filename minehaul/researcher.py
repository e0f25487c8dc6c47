"""The paper's model and its search, in the user's hands."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heuristics.paper import wolves as grey_wolves
from heuristics.paper.decoded import DecodedProblem
from heuristics.paper.hunts import decoders, on_lanes
from heuristics.paper.problem import Problem
from instances.checker import check
from instances.errors import InputError
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import Objective
from minehaul.planning.formulations import Formulation, formulate_for_user
from minehaul.planning.portfolio import settle
from minehaul.planning.settings import Settings
from minehaul.planning.solving import require_mine
from models.form.lanes import Floats
from models.form.plans import to_plan
from models.form.run import Run

_EVALUATIONS = grey_wolves.WOLVES * grey_wolves.GENERATIONS


def pyomo_model(instance: Instance, objective: Objective | None = None) -> Any:
    """The mine's integer program as a Pyomo model, to add to and to solve with any solver.

    `model.trips[pit, crusher, type]` and `model.trucks[...]` have an entry for each of `model.lanes`, and
    `model.objective` is the mine's own or the one given. It holds every limit of a mine with fixed routes.
    """
    from models.exact.named_model import build_model

    form = _on_fixed_routes(instance, objective, "pyomo_model").form
    return build_model(instance, form)


def plan_of(instance: Instance, model: Any) -> Plan:
    """The plan in a solved `pyomo_model`. One that breaks a rule of the mine raises `InputError`."""
    from models.exact.named_model import solution_of

    if not hasattr(model, "component"):
        raise InputError(f"model: must be what minehaul.pyomo_model() returns (got {type(model).__name__})")
    form = _on_fixed_routes(instance, None, "plan_of").form
    trips, trucks = solution_of(instance, form, model)
    plan = to_plan(instance, form.lanes, trips, trucks=trucks)
    if violations := check(instance, plan).violations:
        raise InputError(
            *(f"model: its solution breaks a rule of the mine: {own.text}" for own in violations)
        )
    return plan


def agwo(
    function: Callable[[Floats], float],
    lower: ArrayLike,
    upper: ArrayLike,
    evaluations: int = _EVALUATIONS,
    seed: int = 0,
    *,
    wolves: int = grey_wolves.WOLVES,
    migration: float = grey_wolves.MIGRATION,
    equation_22: grey_wolves.Equation22 = "described",
) -> tuple[Floats, float]:
    """Minimise any function of one position, between `lower` and `upper`, with the paper's algorithm.

    Returns the best position that it evaluated, and its value.
    """
    options: dict[str, Any] = {"migration": migration, "equation_22": equation_22}
    Settings("agwo", seed=seed, evaluations=evaluations, options={"wolves": wolves, **options})

    def each(positions: Floats) -> Floats:
        return np.array([float(function(position.copy())) for position in positions])

    try:
        box = Problem(each, lower, upper, evaluations)
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from None
    if not (len(box.lower) and np.isfinite(box.upper - box.lower).all()):
        raise InputError("lower and upper must each hold at least one number, and all must be finite")
    grey_wolves.agwo(box, np.random.default_rng(seed), wolves, **options)
    if not box.history:
        raise InputError("function: it gave no value less than infinity at any position")
    return box.best, box.best_value


def problem(
    instance: Instance,
    decoder: str = "rounding",
    *,
    objective: Objective | None = None,
    evaluations: int = _EVALUATIONS,
) -> DecodedProblem:
    """The mine as a function of a position, as a study gives it to a search."""
    formulation = _formulated(instance, objective, "problem")
    settle(Settings("agwo", evaluations=evaluations, options={"decoder": decoder}), formulation)
    run = on_lanes(
        Run(formulation.form, evaluations=evaluations, options={"decoder": decoder}, instance=instance)
    )
    for _, own in decoders(run):
        return DecodedProblem(run, own, evaluations)
    raise InputError(
        f"{instance.name}: the decoder {decoder} has no plan to offer; minehaul.solve() says why"
    )


def _on_fixed_routes(instance: Instance, objective: Objective | None, caller: str) -> Formulation:
    require_mine(instance)
    if instance.routing != "fixed":
        raise InputError(f'{caller}: takes no free routing or circuits; give it mine.with_routing("fixed")')
    return _formulated(instance, objective, caller)


def _formulated(instance: Instance, objective: Objective | None, caller: str) -> Formulation:
    require_mine(instance)
    formulation = formulate_for_user(instance, Settings(objective=objective).objective, caller)
    if not len(formulation.form.lanes):
        raise InputError(f"{instance.name}: no truck can work any road, so there is nothing to decide")
    return formulation
