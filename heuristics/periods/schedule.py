"""A schedule is the stays of every period, with the best tonnes for them. Its trips are fractions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.periods.parameters import PERIODS
from instances.items import Limit
from instances.terms import counts_cost
from models import highs
from models.clock import Clock
from models.form.lanes import Flags, Floats, Ints
from models.periods.builder import NONE, values_of
from models.periods.horizon import Horizon, State
from models.periods.program import StagesProgram
from models.periods.stages import Stage, one

_TRACE = 1e-4  # of the cost, where it only settles ties
_FAIR_GAP = 0.1  # of one period's worth. A solution that is further off is not taken just because time is up
_GRACE = 0.3  # seconds, for which a better one is awaited at least
_QUICK = {  # these programs are small and many
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 10,
}


class Schedule(NamedTuple):
    """A solution of one program, in which each stage is one period."""

    program: StagesProgram
    solution: Floats
    value: float
    """With the fines."""
    is_best: bool
    """Whether its program was solved to the end."""

    def turns(self) -> Ints:
        """By stage, shovel and pit: 1 for a shovel's first stay, 2 for its second, and 0 for none."""
        turns = np.zeros((len(self.program.stays), *self.program.stays[0].stay.shape), dtype=np.int64)
        for stage, columns in enumerate(self.program.stays):
            for shovel, pits in enumerate(columns.in_order(self.solution, self.program.horizon)):
                turns[stage, shovel, pits] = 1 + np.arange(len(pits))
        return turns

    @property
    def lacking_t(self) -> float:
        """What the limits lack."""
        return float(self.solution[[own.column for own in self.program.shortfalls]].sum())

    @property
    def is_lacking(self) -> bool:
        """Whether that is more than the solver's noise."""
        return self.lacking_t > PERIODS.lacking_t

    def moves(self, stage: int) -> Floats:
        """The fewest with which each shovel makes its stays."""
        return np.rint(values_of(self.solution, self.program.stays[stage].moves))

    def trips(self, stage: int) -> Floats:
        """On each lane."""
        block = self.program.blocks[stage][0]
        return np.bincount(block.lanes, self.solution[block.trips], len(block.period.form.lanes)).astype(
            float
        )

    def dug(self, stage: int) -> Floats:
        """The tonnes from each pit."""
        lanes = self.program.blocks[stage][0].period.form.lanes
        return np.bincount(
            lanes.pit, self.trips(stage) * lanes.payload_t, len(self.program.state.left_t)
        ).astype(float)

    def digging(self) -> tuple[Floats, Flags]:
        """By stage and pit: the tonnes dug by the end of that stage, and whether they finish the face."""
        dug = np.array([self.dug(stage) for stage in range(len(self.program.stages))]).cumsum(axis=0)
        return dug, dug >= self.program.state.to_finish_t - 1e-4

    def used_from(self, first: int, limit: Limit) -> float:
        """How much of one of the user's limits it uses, in this stage and the later ones."""
        key = f"limit_{limit.of}", limit.name
        used = 0.0
        for stage in range(first, len(self.program.stages)):
            form = self.program.blocks[stage][0].period.form
            used += float(
                form.spread_activity(self.trips(stage)) @ form.rows_where(lambda own: own[:2] == key)
            )
        return used


def held(first: int, turns: Iterable[Ints]) -> list[Stage]:
    """Periods that have just these stays."""
    return [Stage(one(first + number), "stays", turns=own) for number, own in enumerate(turns)]


class Scheduler:
    """Solves the programs of one search."""

    def __init__(self, horizon: Horizon, seed: int) -> None:
        self.horizon = horizon
        self.rng = np.random.default_rng(seed)
        self.margin = PERIODS.first_margin
        forms = [period.form for period in horizon.periods]
        value = max(float(np.abs(own.spread_value / own.lanes.size_t).max(initial=0)) for own in forms) or 1.0
        cost = max(
            float(((own.lanes.trip_cost + own.lanes.truck_cost) / own.lanes.size_t).max(initial=0))
            for own in forms
        )
        self.trace = 0.0 if counts_cost(horizon.objective) else _TRACE * value / (cost or 1.0)
        fines = max(float(np.append(own.goals.under, own.goals.over).max(initial=0)) for own in forms)
        self._fine = PERIODS.fine * (value + fines * counts_cost(horizon.objective))
        self.size = 0.0
        """About what one period is worth."""

    def take_size(self, size: float, dearest: float) -> None:
        """Say what a period is worth, and the most that a tonne is."""
        self.size = size
        self._fine = max(self._fine, PERIODS.fine * dearest)

    def program(self, state: State, stages: Sequence[Stage], horizon: Horizon | None = None) -> StagesProgram:
        """With the search's fine and margin."""
        return StagesProgram(horizon or self.horizon, state, stages, fine=self._fine, margin=self.margin)

    def objective(self, program: StagesProgram) -> Floats:
        """As HiGHS is given it."""
        objective = program.value + self.trace * program.cost
        return objective * highs.objective_scale(objective)

    def filled(
        self, state: State, turns: Iterable[Ints], clock: Clock, seconds: float = 0.0
    ) -> Schedule | None:
        """The best tonnes for these stays. None if they cannot be kept."""
        return self.optimised(self.program(state, held(state.period, turns)), clock, seconds)

    def optimised(
        self,
        program: StagesProgram,
        clock: Clock,
        seconds: float,
        closed: Ints | None = None,
        start: Schedule | None = None,
    ) -> Schedule | None:
        """The best solution in about so many seconds or, failing any, the first within the clock.

        Trucks are made whole for a few machines at a time, while those of the others are still fractions.
        The `closed` columns stay at 0.
        """
        objective = program.value + self.trace * program.cost
        scale = highs.objective_scale(objective)
        solver = program.load(objective * scale)
        if closed is not None:
            shut = closed[closed != NONE].astype(np.int32)
            solver.changeColsBounds(len(shut), shut, np.zeros(len(shut)), np.zeros(len(shut)))
        if start is not None:
            solver.setSolution(program.width, np.arange(program.width, dtype=np.int32), start.solution)
        groups = self._groups(program)
        options = {**_QUICK, "random_seed": int(self.rng.integers(2**31 - 1))}
        for name, value in {**options, "mip_abs_gap": PERIODS.gap * self.size * scale / len(groups)}.items():
            highs.set_option(solver, name, value)
        patience = clock.within(seconds)
        turn = patience
        has_rival = self.horizon.mine.shovels or program.trucks  # an annealer, of stays or of trucks
        grace = max(_GRACE, (PERIODS.grace_share if has_rival else PERIODS.lone_grace_share) * clock.left())

        def stop_when_due(event: highs.Event) -> None:
            gap = event.data_out.mip_primal_bound - event.data_out.mip_dual_bound
            fair = _FAIR_GAP * self.size * scale if turn.seconds() < turn.limit + grace else np.inf
            event.interrupt(not turn.left() and gap < fair)

        solver.cbMipInterrupt.subscribe(stop_when_due)
        most = np.array(solver.getLp().col_upper_)
        for group in groups[1:]:
            solver.changeColsIntegrality(len(group), group, np.zeros(len(group), dtype=np.uint8))
        for number, group in enumerate(groups):
            solver.changeColsIntegrality(len(group), group, np.ones(len(group), dtype=np.uint8))
            turn = patience.within(patience.left() / (len(groups) - number))
            status = highs.run_for(solver, clock.left())
            for earlier in groups[:number][::-1]:  # they may have left this group no room
                if status in highs.NO_SOLUTION:
                    solver.changeColsBounds(len(earlier), earlier, np.zeros(len(earlier)), most[earlier])
                    status = highs.run_for(solver, clock.left())
            if not highs.has_solution(solver):
                return None
            solution = np.array(solver.getSolution().col_value)
            settled = np.concatenate(groups[: number + 1])
            solver.changeColsBounds(len(settled), settled, *[np.rint(solution[settled])] * 2)
        is_best = len(groups) == 1 and status == highs.Status.kOptimal
        return Schedule(program, solution, float(objective @ solution), is_best)

    def _groups(self, program: StagesProgram) -> list[NDArray[np.int32]]:
        """The whole columns of a few machines each. Those with most choices come first."""
        machine = np.where(program.whole, program.machine, NONE)
        machines, sizes = np.unique(machine[machine != NONE], return_counts=True)
        in_order = machines[np.argsort(-sizes * self.rng.uniform(1, 1.5, len(sizes)))]
        parts = np.array_split(in_order, max(ceil(len(machines) / PERIODS.machines_at_once), 1))
        return [np.flatnonzero(np.isin(machine, part)).astype(np.int32) for part in parts]
