"""The functions of the Python interface that join the layers."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from instances import files
from instances.errors import InputError
from instances.files import jsonfile
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.terms import Objective, Routing
from minehaul.planning.advice import with_advice
from minehaul.planning.formulations import formulate_for_user
from minehaul.planning.methods import name_of
from minehaul.planning.progress import compile_notice
from minehaul.planning.questions import solve_and_answer
from minehaul.planning.settings import Settings
from minehaul.planning.solving import require_mine
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = "auto",
    *,
    objective: Objective | None = None,
    routing: Routing | None = None,
    circuit_loads: int | None = None,
    queues: bool = False,
    variation: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    gap: float | None = None,
    start: Plan | None = None,
    keep_routes: float | None = None,
    nearest: bool = False,
    why: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Plan a mine, and return the checked plan with what is proved about it.

    `method` is a name, or your own function: `search(problem, rng)` or `planner(instance, rng, seconds)`.
    `objective` is by default the cost or, in a mine that has none, loaded tonne-km.
    `routing`, "fixed" or "free", overrides the mine's own. With `circuit_loads`, each truck repeats one
    circuit of up to so many loads.
    `queues` asks for a plan that holds up once trucks queue and times vary by `variation` (0.15).
    `time_limit` is in seconds, 60 by default. `gap` is a fraction: the solve stops once that much is
    certified. `start` is an earlier plan to begin from. `keep_routes` is the fraction of the objective that
    may be given up to keep its trucks on their routes. `progress` is called several times a second.
    With `nearest`, an infeasible mine gets the plan that comes nearest, and `misses` says what is lost.
    `why` names a face: the result's `why` says why it is not dug, and what digging it would cost.
    `options` are the method's own, such as `wolves`. Ctrl-C raises `Interrupted`, which holds the result.
    """
    require_mine(instance)
    if not isinstance(start, Plan | None):
        raise InputError(f"start: must be a Plan, such as result.plan (got {type(start).__name__})")
    settings = Settings(
        name_of(method) if callable(method) else method,
        objective,
        time_limit,
        seed,
        evaluations,
        gap,
        options,
        queues,
        variation,
        keep_routes,
        bool(nearest),
        function=method if callable(method) else None,
        why=why,
    )
    if circuit_loads is not None:
        from instances.files.changes import on_circuits

        instance = on_circuits(instance, circuit_loads, routing)
    return plan(instance.with_routing(routing), settings, start, progress or compile_notice())


def plan(
    instance: Instance,
    settings: Settings,
    start: Plan | None,
    progress: Callable[[Progress], None],
    spent: float = 0.0,
) -> Result:
    """A plain solve, or whichever of its wrappers the settings ask for. `spent` seconds are already gone."""
    from minehaul.planning.queues.verdict import with_note

    solver: Callable[..., Result] = solve_and_answer
    if settings.queues:
        from minehaul.planning.queues.search import hold_up as solver
    elif settings.keep_routes is not None:
        from minehaul.planning.replanning import keep_routes as solver
    if settings.nearest:
        from minehaul.planning.nearest import solve_nearest

        solver = partial(solve_nearest, solver=solver)
    result = solver(instance, settings, start=start, progress=progress, clock=Clock(settings.seconds, spent))
    result = with_advice(instance, result)
    return result if settings.queues else with_note(instance, result)


def write(instance: Instance, target: files.PathLike, *, objective: Objective | None = None) -> None:
    """Write a mine as .json, .xlsx or a folder of CSV files, or its integer program as .lp or .mps."""
    require_mine(instance)
    if Path(target).suffix.lower() in (".lp", ".mps"):
        from models.exact.export import write_model

        formulation = formulate_for_user(instance, Settings(objective=objective).objective, Path(target).name)
        write_model(instance, Path(target), formulation.form)
    else:
        files.write(instance, target)


def read_result(source: files.PathLike) -> Result:
    """Read a JSON plan file whole, with the claims that were saved in it. `check` tests the plan afresh."""
    return jsonfile.read_result(Path(source))
