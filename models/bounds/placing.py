"""Where to place the shovels: the program with whole placings and fractional trips.

Its optimum bounds every plan, and its solutions are the placings worth searching. If HiGHS does not finish,
the best placing is improved by solving again with only a few of its shovels free to move.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from models import highs
from models.clock import Clock
from models.form.lanes import Flags, Floats, Ints
from models.form.run import Run
from models.program import Program, build_program


class Parameters(NamedTuple):
    """How the time is shared. Shares are of what is left."""

    pits_share: float = 0.6
    """For choosing only which pits are manned, in a search for a bound."""
    whole_share: tuple[float, float] = (0.3, 0.9)
    """For the whole program, in a search for plans and in one for a bound."""
    most_lanes: int = 3000
    """On more, a search for plans that has a placing does better on the cheapest stands alone."""
    core_share: float = 0.6
    moved: int = 4
    """Shovels that are freed at first. More are while that is quick, and fewer once it is not."""
    stands_offered: int = 4
    """Of the cheapest, to each shovel that is free and at each vacant pit."""
    patience: int = 12
    """Parts without a gain."""
    least_gain: float = 5e-4
    """A smaller share of the objective is lost anyway, once trips are whole."""
    seconds_a_part: float = 0.8
    nodes: int = 200
    """In place of the clock, where a search must repeat."""


PLACING = Parameters()


class Placed(NamedTuple):
    """The stands that work, and the least objective with fractional trips."""

    value: float
    working: Flags


class FixAndOptimise:
    """Solves again and again with all but a few shovels held. It frees more while that is quick.

    `solve` takes the stands that are held, and says whether it finished in its time.
    """

    def __init__(
        self, solve: Callable[[Flags], bool], freed: float, rng: np.random.Generator, fewest: int = 1
    ) -> None:
        self._solve = solve
        self._freed = freed
        self._fewest = fewest
        self._rng = rng

    def step(self, working: Flags) -> None:
        """Solve once, from a plan in which these stands work."""
        held = working.copy()
        held[self._rng.permutation(np.flatnonzero(working))[: round(self._freed)]] = False
        self._freed = max(self._fewest, self._freed * (1.1 if self._solve(held) else 0.8))


def promising(
    run: Run,
    clock: Clock | None,
    rng: np.random.Generator,
    start: Placed | None,
    dearness: Floats,
    for_bound: bool = False,
) -> list[Flags] | None:
    """The stands that work in each solution, the best first. None if it is proved that there is none.

    `dearness` is each stand's least reduced cost a tonne, and infinite for one that can load nothing.
    """
    usable = dearness < inf
    if not usable.any():
        return []
    search = _Search(run, usable, start)
    worth_solving = start is None or len(run.form.lanes) <= PLACING.most_lanes
    if clock and for_bound:
        worth_solving = search.pits_first(clock)
    status = None
    if worth_solving and clock:
        status = search.solve(usable, clock.left() * PLACING.whole_share[for_bound])
    elif worth_solving:
        status = search.solve(usable, run.time_left(), mip_max_nodes=PLACING.nodes)
    if not search.found and status in (None, highs.Status.kTimeLimit) and run.time_left():
        status = search.solve(usable, run.time_left(), mip_max_improving_sols=1)
    if status in highs.NO_SOLUTION:
        return None
    if clock and search.found and status != highs.Status.kOptimal:
        if not (for_bound or worth_solving):
            search.solve(search.cheapest(usable, dearness), PLACING.core_share * clock.left())
        search.in_parts(clock, dearness, rng)
    return [own.working for own in sorted(search.found.values(), key=lambda own: own.value)]


class _Search:
    """Each solve has a program of its own, on the lanes of the stands that it may use."""

    def __init__(self, run: Run, usable: Flags, start: Placed | None) -> None:
        assert run.form.choices is not None
        self._run = run
        self._choices = run.form.choices
        self._usable = usable
        self.found = {} if start is None else {start.working.tobytes(): start}

    def _best(self) -> Placed:
        return min(self.found.values(), key=lambda own: own.value)

    def _program(self, allowed: Flags) -> tuple[Program, Ints]:
        """With the stand of each column of `works`."""
        form = self._run.form
        loaded = form.lanes.payload_t > 0
        lanes = np.flatnonzero(form.lanes_of(allowed))
        program = build_program(form, lanes, subtotals=False, fractional=True)
        return program, np.unique(form.lanes.shovel[lanes[loaded[lanes]]])

    def _load(self, program: Program, whole: Ints) -> tuple[Any, float]:
        """With the scale of its objective."""
        objective = program.objective()
        scale = highs.objective_scale(objective)
        solver = program.load(objective * scale, np.isin(np.arange(len(objective)), whole))
        highs.set_option(solver, "mip_rel_gap", 1e-4)
        highs.set_option(solver, "random_seed", self._run.seed)
        return solver, scale

    def _prove(self, bound: float) -> None:
        self._run.prove(bound - 1e-7 * abs(bound), "whole placings")

    def solve(
        self, allowed: Flags, seconds: float, held: Flags | None = None, **options: int
    ) -> highs.Status:
        """Only a solve that may use every stand, and holds none, proves a bound."""
        program, stands = self._program(allowed)
        works = program.column_groups["works"].astype(np.int32)
        solver, scale = self._load(program, program.column_groups["works"])
        for name, value in options.items():
            highs.set_option(solver, name, value)
        if held is not None:
            solver.changeColsBounds(len(works), works, held[stands].astype(float), np.ones(len(works)))
        if self.found and allowed[self._best().working].all():
            solver.setSolution(len(works), works, self._best().working[stands].astype(float))

        def keep(event: Any) -> None:
            working = np.zeros(len(allowed), dtype=bool)
            working[stands] = np.asarray(event.data_out.mip_solution)[works] > 0.5
            self.found[working.tobytes()] = Placed(event.data_out.objective_function_value / scale, working)

        solver.cbMipImprovingSolution.subscribe(keep)
        status = highs.run_for(solver, seconds)
        if held is None and allowed[self._usable].all() and status not in highs.NO_SOLUTION:
            self._prove(solver.getInfo().mip_dual_bound / scale)
        return status

    def pits_first(self, clock: Clock) -> bool:
        """Choose whole pits with fractions of shovels at them, and then whole shovels for those pits.

        With far fewer choices, that raises the bound sooner. Returns whether it can raise it no further.
        """
        lanes = self._run.form.lanes
        pit_of = np.zeros(len(self._usable), dtype=np.int64)
        pit_of[lanes.shovel[lanes.payload_t > 0]] = lanes.pit[lanes.payload_t > 0]
        program, stands = self._program(self._usable)
        is_placed = self._choices.kind[stands] >= 0
        works = program.column_groups["works"]
        pits, place = np.unique(pit_of[stands[is_placed]], return_inverse=True)
        manned = program.add_columns("manned", np.ones(len(pits)))
        rows = program.add_rows("manned", len(pits), 0, 0)
        program.add_entries(rows[place], works[is_placed], 1)
        program.add_entries(rows, manned, -1)
        solver, scale = self._load(program, np.append(manned, works[~is_placed]))
        status = highs.run_for(solver, PLACING.pits_share * clock.left())
        if status in highs.NO_SOLUTION:
            return True
        self._prove(solver.getInfo().mip_dual_bound / scale)
        if highs.has_solution(solver):
            chosen = pits[np.asarray(solver.getSolution().col_value)[manned] > 0.5]
            allowed = self._usable & (np.isin(pit_of, chosen) | (self._choices.kind < 0))
            if allowed.any():
                self.solve(allowed, PLACING.whole_share[True] * clock.left())
        return bool(status == highs.Status.kOptimal)

    def cheapest(self, vacant: Flags, dearness: Floats) -> Flags:
        """The stands of the best placing, those of shovels that are not placed, and the cheapest vacant."""
        order = np.argsort(dearness)
        allowed: Flags = self._best().working | (self._usable & (self._choices.kind < 0))
        for own in self._choices.members & vacant:
            allowed[order[own[order]][: PLACING.stands_offered]] = True
        return allowed

    def in_parts(self, clock: Clock, dearness: Floats, rng: np.random.Generator) -> None:
        """Free a few shovels of the best placing at a time, and offer them the cheapest stands."""

        def solve(held: Flags) -> bool:
            vacant = self._usable & ~self._choices.without_room(held)
            allowed = self.cheapest(vacant, (dearness.clip(0) + 1e-9) * rng.lognormal(0, 0.5, len(dearness)))
            return (
                self.solve(allowed, min(PLACING.seconds_a_part, clock.left()), held) == highs.Status.kOptimal
            )

        search = FixAndOptimise(solve, PLACING.moved, rng, fewest=2)
        failures = 0
        while clock.left() and failures < PLACING.patience:
            best = self._best()
            search.step(best.working)
            has_gained = best.value - self._best().value > PLACING.least_gain * abs(best.value)
            failures = 0 if has_gained else failures + 1
