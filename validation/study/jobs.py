"""One run of a study: what is asked, how it is carried out, and what is kept of it."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal

from instances.errors import InputError, SolverError
from instances.mine import Instance
from instances.record import Record
from instances.terms import Status
from minehaul.planning import solving
from minehaul.planning.formulations import formulate
from minehaul.planning.methods import lookup
from minehaul.planning.settings import Settings
from minehaul.planning.workers import pool
from validation.study.entrants import Entrant
from validation.study.provenance import hardware

RELAXATION = "relaxation"  # not a method: it gives every mine a bound, whatever else is run
_RELAXATION_SECONDS = 60.0


@dataclass(frozen=True)
class Job:
    """A method, a mine and a seed. `key` stands for everything that the outcome depends on."""

    key: str
    mine: str
    """The mine's label in the study."""
    instance: Instance
    method: str
    """Its label."""
    entrant: Entrant
    seed: int = 0
    time_limit: float | None = None
    evaluations: int | None = None
    alone: bool = False
    """Whether it uses every core, so that nothing may run beside it."""


class Outcome(Record):
    """What a study keeps of a run."""

    key: str
    status: Status | Literal["error", "refused"]
    """`error`: the method raised, died or gave a broken plan. `refused`: it cannot take this mine."""
    cost: float | None = None
    bound: float | None = None
    seconds: float | None = None
    evaluations: int | None = None
    stopped_by: str | None = None
    history: tuple[tuple[float, int | None, float], ...] = ()
    """Seconds, evaluations and cost at each improvement."""
    note: str = ""
    contradicted: bool = False
    """Whether the checker passed a plan that the method itself had ruled out."""
    hardware: str = ""


def perform(job: Job) -> Outcome:
    """Carry out a job. A method's failure is an outcome like any other."""
    began = time.monotonic()
    fields: dict[str, Any]
    try:
        fields = _relax(job.instance) if job.method == RELAXATION else _solve(job)
    except InputError as error:
        fields = {"status": "refused", "note": str(error)}
    except RuntimeError as error:
        fields = {"status": "error", "note": str(error), "contradicted": isinstance(error, SolverError)}
        fields["seconds"] = time.monotonic() - began
    return Outcome(key=job.key, hardware=hardware(), **fields)


def _relax(instance: Instance) -> dict[str, Any]:
    from models.bounds.relaxation import Relaxation

    form = formulate(instance, None).form
    if not instance.requires_haulage or not len(form.lanes):
        return {"status": "infeasible"} if instance.requires_haulage else {"status": "no_plan", "bound": 0.0}
    bound = float(Relaxation(form).solve(seconds=_RELAXATION_SECONDS).bound)
    return {"status": "infeasible"} if math.isinf(bound) else {"status": "no_plan", "bound": bound}


def _solve(job: Job) -> dict[str, Any]:
    name, options, _ = job.entrant
    pool.prestart(lookup(name), job.instance.movement, wait=True)
    if job.evaluations or lookup(name).family == "greedy":  # or a solve could pick another decoder
        options = {**options, "decoder": job.entrant.decoder}
    settings = Settings(name, None, job.time_limit, job.seed, job.evaluations, options=options)
    result = solving.solve(job.instance, settings, explain=False)
    fields = {field: getattr(result, field) for field in ("seconds", "evaluations", "stopped_by")}
    if result.stopped_by == "error":
        return {**fields, "status": "error", "note": " ".join(result.warnings)}
    history = [(step.seconds, step.evaluations, step.value) for step in result.history]
    if result.value is not None and not history:  # a plan handed over whole, at the end
        history = [(result.seconds, result.evaluations, result.value)]
    note = " ".join(result.warnings)
    return {
        **fields,
        "status": result.status,
        "cost": result.value,
        "bound": result.bound,
        "history": history,
        "note": note,
    }
