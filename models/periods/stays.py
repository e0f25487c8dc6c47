"""The rows of the shovels' stays and moves, and of the order in which faces are finished."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from instances.terms import WIDENING, counts_cost
from models.form.lanes import Flags, Floats, Ints
from models.periods.builder import NONE, Builder, values_of
from models.periods.horizon import Horizon, Period, State
from models.periods.stages import Block, Stage


class StayColumns(NamedTuple):
    """One stage's columns. The first three are by shovel and pit."""

    stay: Ints
    last: Ints
    """The shovel ends the stage there. It has left any other stay, and so has finished that face."""
    kept: Ints
    """It begins there without a move."""
    works: Ints
    """By shovel, as is the next."""
    moves: Ints
    finished: Ints
    """By pit: it is finished by the end of the stage."""

    def in_order(self, solution: Floats, horizon: Horizon) -> list[list[int]]:
        """The pits of each shovel's stays."""
        stay, last, kept = (values_of(solution, own) > 0.5 for own in self[:3])
        place = np.argsort(horizon.in_order) + len(horizon.in_order) * (2 * last - 1 * kept)
        return [
            sorted(np.flatnonzero(own).tolist(), key=order.__getitem__)
            for own, order in zip(stay, place, strict=True)
        ]


class _Loads(NamedTuple):
    """Those lanes of a block that a placed shovel loads. Figures are for all the periods of the block."""

    trips: Ints
    """Their columns."""
    shovel: Ints
    pit: Ints
    payload_t: Floats
    share: Floats
    """Of the shovel's minutes in one period."""

    @classmethod
    def of(cls, block: Block) -> _Loads:
        period = block.period
        placed = period.shovel[block.lanes] >= 0
        lanes = block.lanes[placed]
        return cls(
            trips=block.trips[placed],
            shovel=period.shovel[lanes],
            pit=period.form.lanes.pit[lanes],
            payload_t=block.weight * period.form.lanes.payload_t[lanes],
            share=block.weight * period.loading_share[lanes],
        )


class Stays:
    """Adds the stays of one stage after another. A cautious one leaves time at each stay for whole loads."""

    def __init__(self, program: Builder, horizon: Horizon, state: State, is_cautious: bool) -> None:
        self._program = program
        self._horizon = horizon
        self._state = state
        self._is_cautious = is_cautious
        self._priced = counts_cost(horizon.objective)
        shape = len(state.standing), len(state.left_t)
        at = state.standing[:, None] == np.arange(shape[1])
        self._standing = [program.columns(at)]
        """Columns whose sum says where each shovel stands, as the next stage begins."""
        self._unplaced = program.columns(state.standing < 0)
        self._finished = program.columns(state.to_finish_t == 0)
        self._dug = np.full(shape[1], NONE)
        self._reach = np.minimum(
            state.left_t, sum(own.most_t.max(axis=0, initial=0) for own in horizon.periods)
        )
        # What a shovel digs at a face, as a share of all that is there, needs as much of an arrival.
        arrives = np.any([own.shovels.may_stand for own in horizon.periods], axis=0) & ~at
        self._arrivals = program.rows(arrives & (self._reach > 0))

    def add(self, stage: Stage, blocks: list[Block]) -> StayColumns:
        """The next stage."""
        before = self._finished
        self._add_faces(stage, blocks)
        columns = self._add_places(stage, blocks)
        self._add_loading(stage, blocks, columns)
        if stage.detail != "totals":
            self._add_leaving(columns)
            self._add_uncovering(stage, blocks[0], columns, before)
        else:
            self._add_chains(stage, blocks)
        return columns

    def _add_faces(self, stage: Stage, blocks: list[Block]) -> None:
        """The tonnes dug so far. They finish a face, and wait for the faces before it."""
        program = self._program
        to_finish = self._state.to_finish_t
        first, second = self._horizon.precedences
        matters = np.isin(np.arange(len(to_finish)), first)
        for own in self._horizon.periods:
            matters |= own.shovels.may_stand[own.shovels.moves_on].any(axis=0)
        finished = program.columns(matters & (to_finish < inf), whole=stage.whole)
        is_followed = (finished != NONE) | np.isin(np.arange(len(to_finish)), second)
        dug = program.columns(is_followed, inf)
        sums = program.rows(is_followed, 0, 0)
        program.add(sums, (dug, -1), (self._dug, 1))
        for block in blocks:
            lanes = block.period.form.lanes.part(block.lanes)
            program.add(sums[lanes.pit], (block.trips, block.weight * lanes.payload_t))
        program.add(program.rows(finished != NONE), (finished, np.nan_to_num(to_finish, posinf=0)), (dug, -1))
        program.add(
            program.rows((finished != NONE) & (self._finished != NONE)), (self._finished, 1), (finished, -1)
        )
        waits = program.rows(to_finish[first] > 0)
        program.add(waits, (dug[second], 1), (finished[first], -self._reach[second] - WIDENING))
        self._finished = finished
        self._dug = dug

    def _add_places(self, stage: Stage, blocks: list[Block]) -> StayColumns:
        """Where each shovel works, and the moves that take it there from where it stood."""
        program = self._program
        shovels = [block.period.shovels for block in blocks]
        allowed = np.any([own.may_stand for own in shovels], axis=0)
        allowed &= True if stage.turns is None else stage.turns > 0
        able = allowed.any(axis=1)
        several = allowed & (shovels[0].moves_on | (stage.detail == "totals"))[:, None]
        stay = program.columns(allowed, whole=stage.whole, lower=stage.turns is not None)
        is_last = False if stage.turns is None else stage.turns == stage.turns.max(axis=1, keepdims=True)
        last = program.columns(several, whole=stage.whole and stage.detail != "totals", lower=is_last)
        last = np.where(several, last, stay)
        works = program.columns(able, whole=stage.whole)
        move_cost = np.min([own.move_cost for own in shovels], axis=0)
        moves = program.columns(able, inf, value=move_cost * self._priced, cost=move_cost)
        may_be_there = np.any([own != NONE for own in self._standing], axis=0)
        kept = program.columns(allowed & may_be_there)
        idle = program.columns(may_be_there)
        put = program.columns(able & (self._unplaced != NONE))
        unplaced = program.columns(self._unplaced != NONE)

        def by_shovel(rows: Ints, *terms: tuple[Ints, float]) -> None:
            for columns, coefficient in terms:
                program.add(rows[:, None] if columns.ndim > 1 else rows, (columns, coefficient))

        program.add(program.rows(several), (last, 1), (stay, -1))
        program.add(program.rows(several), (stay, 1), (works[:, None], -1))
        by_shovel(program.rows(able, 0, 0), (last, 1), (works, -1))
        program.add(program.rows(kept != NONE), (kept, 1), (stay, -1))
        program.add(program.rows(may_be_there), (kept, 1), (idle, 1), *((own, -1) for own in self._standing))
        program.add(program.rows(unplaced != NONE), (put, 1), (unplaced, 1), (self._unplaced, -1))
        by_shovel(program.rows(able), (kept, 1), (put, 1), (works, -1))
        by_shovel(program.rows(able, upper=1), (idle, 1), (unplaced, 1), (works, 1))
        by_shovel(program.rows(able, 0, 0), (stay, 1), (kept, -1), (put, -1), (moves, -1))
        program.add(self._arrivals, (stay, -1), (kept, 1))
        self._standing = [last, idle]
        self._unplaced = unplaced
        return StayColumns(stay, last, kept, works, moves, self._finished)

    def _add_loading(self, stage: Stage, blocks: list[Block], columns: StayColumns) -> None:
        """A shovel loads only at its stays, in the shifts that are paid for, less the time of its moves."""
        program = self._program
        able = columns.works != NONE
        most = sum(block.weight * block.period.most_t[: len(able)] for block in blocks)
        tonnes = program.rows(columns.stay != NONE)
        program.add(tonnes, (columns.stay, -np.minimum(most, self._state.left_t + WIDENING)))
        move_share = np.min([block.period.shovels.move_share for block in blocks], axis=0)
        time = program.rows(able, upper=1e-9)
        program.add(time, (columns.moves, move_share))
        for block in blocks:
            period = block.period
            trips, shovel, pit, payload_t, share = loads = _Loads.of(block)
            shifts = self._add_shifts(stage, block, columns.works)
            program.add(tonnes[shovel, pit], (trips, payload_t))
            program.add(self._arrivals[shovel, pit], (trips, payload_t / (self._reach[pit] + WIDENING)))
            program.add(time, (shifts, -1))
            program.add(time[shovel], (trips, share))
            if self._is_cautious and stage.detail != "trucks":
                after_a_move = period.load_share * (period.shovels.move_share > 0)
                program.add(time, (shifts, period.load_share / 2), (columns.moves, after_a_move))
            self._add_tonnages(period, loads, shifts)
            if len(blocks) > 1:  # each kind of period must hold its own loading
                rows = program.rows(able, upper=1e-9)
                program.add(rows[shovel], (trips, share))
                program.add(rows, (shifts, -1))
            if stage.detail != "totals":
                self._add_late_starts(period, loads, columns)
            if period.mine.max_shovels is not None:
                self._add_most_shovels(stage, block, period.mine.max_shovels)

    def _add_shifts(self, stage: Stage, block: Block, works: Ints) -> Ints:
        """By shovel, the periods of a block in which it works, and is paid for."""
        program = self._program
        able = works != NONE
        cost = block.period.shovels.fixed_cost
        in_total = stage.detail == "totals"
        shifts = program.columns(
            able, block.weight, value=cost * self._priced, cost=cost, whole=stage.whole and in_total
        )
        program.add(program.rows(able, -inf if in_total else 0), (shifts, 1), (works, -block.weight))
        return shifts

    def _add_tonnages(self, period: Period, loads: _Loads, shifts: Ints) -> None:
        """The most and the least that a shovel loads in each shift that it works."""
        program = self._program
        own = period.shovels
        able = shifts != NONE
        most_t = np.minimum(own.capacity_t + WIDENING, period.most_t[: len(able)].sum(axis=1))
        is_untimed = np.isin(np.arange(len(able)), loads.shovel[loads.share == 0])
        for rows, sign, limit in (
            (program.rows(able & ((own.capacity_t < inf) | is_untimed)), 1, most_t),
            (program.rows(able & (own.min_t > 0)), -1, own.min_t - WIDENING),
        ):
            program.add(rows[loads.shovel], (loads.trips, sign * loads.payload_t))
            program.add(rows, (shifts, -sign * limit))

    def _add_late_starts(self, period: Period, loads: _Loads, columns: StayColumns) -> None:
        """A stay that begins with a move is the shorter for it."""
        program = self._program
        move_share = period.shovels.move_share[:, None]
        is_placed = (self._state.standing >= 0)[:, None]
        rows = program.rows((columns.stay != NONE) & is_placed & (move_share > 0), upper=1e-9)
        program.add(rows[loads.shovel, loads.pit], (loads.trips, loads.share))
        program.add(rows, (columns.stay, move_share - 1), (columns.kept, -move_share))

    def _add_most_shovels(self, stage: Stage, block: Block, most: int) -> None:
        """Only a shovel that loads counts as working."""
        program = self._program
        period = block.period
        machine = period.machine[block.lanes]
        used = np.isin(np.arange(len(period.most_t)), machine)
        loads = program.columns(used, whole=stage.whole and block.weight == 1)
        program.add(program.rows(True, upper=most), (loads, 1))
        for amounts, limit in (
            (period.form.lanes.payload_t, period.most_t.sum(axis=1)),
            (period.loading_share, 1 + 1e-8),
        ):
            rows = program.rows(used)
            program.add(np.append(rows, NONE)[machine], (block.trips, amounts[block.lanes]))
            program.add(rows, (loads, -limit))

    def _add_chains(self, stage: Stage, blocks: list[Block]) -> None:
        """A face has one shovel at a time, and waits for those before it. So a chain takes its time."""
        program = self._program
        first, second = self._horizon.precedences
        waits = self._state.to_finish_t[first] > 0
        every = np.ones(len(self._reach))
        ends = program.columns(every, len(stage.periods) * (1 + 1e-9))
        lasts = program.columns(every, inf)
        sums = program.rows(every, 0, 0)
        program.add(sums, (lasts, -1))
        payloads = self._horizon.payloads
        leftover = np.zeros(len(every))  # smaller trucks may still load at a finished face
        for block in blocks:
            lanes = block.period.form.lanes.part(block.lanes)
            share = block.period.loading_share[block.lanes]
            program.add(sums[lanes.pit], (block.trips, block.weight * share))
            loads = (lanes.payload_t < payloads.max()) * payloads.max() / lanes.payload_t.clip(1e-9)
            np.maximum.at(leftover, lanes.pit, loads * share)
        program.add(program.rows(every), (lasts, 1), (ends, -1))
        links = program.rows(waits, upper=leftover[first])
        program.add(links, (ends[first], 1), (lasts[second], 1), (ends[second], -1))

    def _add_leaving(self, columns: StayColumns) -> None:
        """Within one period a face has one shovel, which leaves it only once it is finished."""
        program = self._program
        stay, last, kept, works, _, finished = columns
        several: Flags = stay != last
        shared = (stay != NONE).sum(axis=0) > 1
        program.add(program.rows(shared, upper=1), (stay, 1))
        leaves = program.rows(several.any(axis=0))
        program.add(leaves, (stay, 1), (last, -1), (finished, -1))

        # If it begins and ends at one face without a move, it has no other stay.
        only = program.columns(several & (kept != NONE))
        program.add(program.rows(only != NONE), (kept, 1), (only, -1), (stay, -1), (last, 1))
        program.add(program.rows(only != NONE), (only, 1), (last, -1))
        has_only = (only != NONE).any(axis=1)
        alone = program.columns(has_only)
        sums = program.rows(has_only, 0, 0)
        program.add(sums, (alone, -1))
        program.add(sums[:, None], (only, 1))
        rows = program.rows(several & has_only[:, None])
        program.add(rows, (stay, 1), (last, -1), (alone[:, None], 1), (works[:, None], -1))

    def _add_uncovering(self, stage: Stage, block: Block, columns: StayColumns, before: Ints) -> None:
        """What a face uncovers may be dug in the same period only by the shovel that finished it.

        `before` has the columns of the faces that are finished as the period begins.
        """
        program = self._program
        stay, last, kept = columns.stay, columns.last, columns.kept
        period = block.period
        lanes = period.form.lanes.part(block.lanes)
        machine = period.machine[block.lanes]
        first, second = self._horizon.precedences
        waits = self._state.to_finish_t[first] > 0
        first, second = first[waits], second[waits]
        lane, pair = np.nonzero((lanes.pit[:, None] == second) & (machine >= 0)[:, None])
        digs = np.zeros((len(period.most_t), len(first)), dtype=bool)
        digs[machine[lane], pair] = True
        most = np.minimum(period.most_t, self._state.left_t + WIDENING)[machine[lane], second[pair]]
        count = len(stay)
        rows = program.rows(digs)
        program.add(rows[machine[lane], pair], (block.trips[lane], lanes.payload_t[lane] / most))
        program.add(rows, (before[first], -1))
        program.add(rows[:count], (stay[:, first], -1), (last[:, first], 1))
        if stage.turns is not None:  # settled stays are dug, so what they wait for need not be searched
            rows = program.rows(digs[:count])
            program.add(
                rows, (stay[:, second], 1), (before[first], -1), (stay[:, first], -1), (last[:, first], 1)
            )
        may_return = np.zeros_like(digs)  # it stood at the second face, and must first go to the other
        may_return[:count] = (stay != last)[:, first] & (kept[:, second] != NONE)
        rows = program.rows(digs & may_return, upper=1)
        program.add(rows[machine[lane], pair], (block.trips[lane], lanes.payload_t[lane] / most))
        program.add(rows, (before[first], -1))
        program.add(rows[:count], (kept[:, second], 1))
