"""Bounds and proofs for a mine with stays. Each program here is the mine, or a relaxation of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from instances.terms import PROVED_GAP, counts_cost, relative_gap
from models import highs
from models.clock import Clock
from models.form.form import SLIP
from models.form.lanes import Floats
from models.form.run import INFEASIBLE, Bound, Ending, Run
from models.periods.horizon import Horizon
from models.periods.offers import PlanOffer, offer_of, put_together
from models.periods.plans import plan_of
from models.periods.program import StagesProgram
from models.periods.stages import Detail, Stage, one

_NOISE = 1e-7  # of a relaxation's value, through the solver's tolerances
_BOUND_INTERVAL = 0.1


def each_period(horizon: Horizon, detail: Detail) -> list[Stage]:
    """A stage for each period."""
    return [Stage(one(period), detail) for period in range(len(horizon.periods))]


def in_total(horizon: Horizon, whole: bool) -> list[Stage]:
    """One stage for them all."""
    return [Stage(range(len(horizon.periods)), "totals", whole)]


def up_to_each_period(horizon: Horizon) -> Iterator[list[Stage]]:
    """For each period, its stays after the totals of those before it."""
    for period in range(len(horizon.periods)):
        yield [*([Stage(range(period), "totals")] if period else []), Stage(one(period), "stays")]


def exact_size(horizon: Horizon) -> float:
    """About how many columns the exact program has. Free routing has none, nor has restricted charging."""
    if horizon.mine.routing == "free" or horizon.restricts_charging:
        return inf
    return sum(2 * np.where(own.follows, own.form.lanes.trips_per_truck, 1).sum() for own in horizon.periods)


def is_impossible(horizon: Horizon, stages: Sequence[Stage], seconds: float) -> bool:
    """Whether it is proved, within the time, that these stages have no solution."""
    program = StagesProgram(horizon, horizon.state(), stages)
    solver = program.load(np.zeros(program.width))
    return highs.run_for(solver, seconds) in highs.NO_SOLUTION


def raise_bound(run: Run, horizon: Horizon, stages: Sequence[Stage], clock: Clock, source: str) -> bool:
    """Send the bound of these stages as it rises. Returns False if they have no solution."""
    program = StagesProgram(horizon, horizon.state(), stages)
    scale = highs.objective_scale(program.value)
    solver = program.load(program.value * scale)
    highs.set_option(solver, "mip_rel_gap", 1e-4)
    highs.set_option(solver, "mip_heuristic_effort", 0.0)
    sender = _BoundSender(run, scale, source)
    solver.cbMipInterrupt.subscribe(sender.on_tick)
    status = highs.run_for(solver, clock.left())
    if program.whole.any() and status not in highs.NO_SOLUTION:
        sender.send(solver.getInfo().mip_dual_bound)
    elif status == highs.Status.kOptimal:
        sender.send(solver.getObjectiveValue())
    return status not in highs.NO_SOLUTION


class _BoundSender:
    def __init__(self, run: Run, scale: float, source: str | None) -> None:
        self._run = run
        self._scale = scale
        self._source = source
        self._due = 0.0

    def on_tick(self, event: highs.Event) -> None:
        if self._run.seconds() > self._due:
            self._due = self._run.seconds() + _BOUND_INTERVAL
            self.send(event.data_out.mip_dual_bound)

    def send(self, scaled: float) -> None:
        bound = scaled / self._scale - _NOISE * abs(scaled / self._scale)
        if self._run.bound < bound < inf:
            self._run.bound = bound
            self._run.send(Bound(bound, self._source))


def solve_exactly(run: Run, horizon: Horizon, clock: Clock) -> Ending:
    """Minimise the objective and then, if that is not the cost, the cost among the plans that tie."""
    program = StagesProgram(horizon, horizon.state(), each_period(horizon, "trucks"))
    scale = highs.objective_scale(program.value)
    solver = program.load(program.value * scale)
    best: PlanOffer | None = None

    def offer(solution: Floats) -> None:
        nonlocal best
        plans = [plan_of(program, stage, solution) for stage in range(len(horizon.periods))]
        if (own := offer_of(horizon, put_together(horizon, plans))) and (
            not best or own.rank() < best.rank()
        ):
            best = own._replace(seconds=run.seconds())
            run.send(best)

    def solve() -> highs.Status:
        status = highs.run_for(solver, clock.left())
        if highs.has_solution(solver):
            offer(np.array(solver.getSolution().col_value))
        return status

    sender = _BoundSender(run, scale, None)
    highs.set_option(solver, "random_seed", run.seed)
    solver.cbMipImprovingSolution.subscribe(lambda event: offer(np.array(event.data_out.mip_solution)))
    solver.cbMipInterrupt.subscribe(sender.on_tick)
    if (status := solve()) in highs.NO_SOLUTION:
        return INFEASIBLE
    sender.send(solver.getInfo().mip_dual_bound)
    if status != highs.Status.kOptimal:
        return Ending("time_limit" if status == highs.Status.kTimeLimit else "finished")
    least = solver.getObjectiveValue()
    if best is None or relative_gap(best.value * scale, least + SLIP * max(1.0, abs(least))) > PROVED_GAP:
        return Ending("finished")
    run.send(Bound(best.value))
    if not counts_cost(horizon.objective):
        every = np.arange(program.width, dtype=np.int32)
        solver.cbMipInterrupt.unsubscribe(sender.on_tick)
        solver.addRow(-inf, least + 1e-10 * abs(least), program.width, every, program.value * scale)
        solver.changeColsCost(program.width, every, program.cost * highs.objective_scale(program.cost))
        status = solve()
    return Ending("proof" if status == highs.Status.kOptimal else "time_limit")
