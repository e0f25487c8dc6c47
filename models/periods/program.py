"""The program of several periods: a block for each stage, and the rows that tie the stages together.

A stage is one period, or several that lie far ahead and count only by their totals. Without a margin, and
with every stay allowed, the program is a relaxation at any level of detail, so its bound is proved.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from instances.limits import stated
from instances.periods import spans_periods
from instances.terms import WIDENING, counts_cost
from models.form.form import Form
from models.form.lanes import Floats, Ints, column, positions
from models.form.rows import Constraint
from models.periods.builder import NONE, Builder
from models.periods.horizon import Horizon, Period, State
from models.periods.stages import Block, Stage
from models.periods.stays import StayColumns, Stays
from models.periods.trucks import TruckColumns, add_trucks, without_followers
from models.program import build_program

_SPARE_LOADS = 1  # that a period of whole trucks leaves in hand, since the later ones must round their trips


class Shortfall(NamedTuple):
    """A column that makes up what a limit lacks."""

    column: int
    limit: Constraint
    periods: range
    """Those in which it is lacking."""
    over: bool = False
    """Whether it is the upper side that is passed."""
    rounding: float = 0.0
    """How much more than the stated side the row asks for, for the sake of whole loads."""


class StagesProgram(Builder):
    """With a `fine`, each stage that has fractional trips may fall short of its limits, at so much a tonne.

    Those stages also leave a `margin` of each fleet unused, for the trucks that whole numbers will take.
    """

    def __init__(
        self,
        horizon: Horizon,
        state: State,
        stages: Sequence[Stage],
        *,
        fine: float = 0.0,
        margin: float = 0.0,
    ) -> None:
        super().__init__()
        self.horizon = horizon
        self.state = state
        self.stages = stages
        self.shortfalls: list[Shortfall] = []
        self.blocks: list[list[Block]] = []
        self.stays: list[StayColumns] = []
        self.piles: list[Ints] = []
        """Each stockpile's tonnes as each stage ends."""
        self.trucks: dict[int, TruckColumns] = {}
        self._fine = fine
        self._margin = margin
        self._earliest = horizon.earliest(state)
        self._spanning = dict(self._spanning_rows())
        stays = Stays(self, horizon, state, is_cautious=margin > 0)
        piles = self.columns(np.zeros(len(state.mine.stockpiles)))
        for number, stage in enumerate(stages):
            blocks = [self._block(stage, period, weight) for period, weight in stage.alike(horizon)]
            self.blocks.append(blocks)
            self.stays.append(stays.add(stage, blocks))
            piles = self._add_piles(stage, blocks, piles)
            self.piles.append(piles)
            if stage.detail == "trucks":
                self.trucks[number] = add_trucks(
                    self, stage, blocks[0], self.stays[-1], counts_cost(horizon.objective)
                )

    def _may_fall_short(self, stage: Stage) -> bool:
        return self._fine > 0 and stage.detail != "trucks"

    def _make_up(
        self,
        row: int,
        limit: Constraint,
        periods: range,
        *,
        weight: float = 1,
        over: bool = False,
        rounding: float = 0.0,
    ) -> None:
        size = self.horizon.periods[0].form.lanes.payload_t.max(initial=1) if limit.resource == "loads" else 1
        own = self.columns(True, inf, value=self._fine * size * weight)
        self.add(row, (own, -1 if over else 1))
        self.shortfalls.append(Shortfall(int(own), limit, periods, over, rounding))

    def _spanning_rows(self) -> list[tuple[tuple[str, str], int]]:
        """A row for each face's and each of the user's limits. What later periods could haul is not asked."""
        mine = self.state.mine
        last = self.stages[-1]
        covered = range(self.state.period, last.periods.stop)
        later = {period.name for period in self.horizon.periods[covered.stop :]}
        limits = [(Constraint.of("pit", pit.name, *stated("pit", pit)), bool(later)) for pit in mine.pits]
        for own in mine.limits:
            limit = Constraint.of(f"limit_{own.of}", own.name, own.min, own.max)._replace(resource=own.of)
            limits.append((limit, bool(later.intersection(own.periods or later))))
        rows = []
        for limit, is_open in limits:
            asked = limit.lower.value if limit.lower and not is_open else -inf
            least = asked
            most = limit.upper.value if limit.upper else inf
            if least > 0 and self.stages[0].detail == "trucks" and self._may_fall_short(last):
                load = 1 if limit.resource == "loads" else self.horizon.payloads.max()
                least = max(least, min(least + _SPARE_LOADS * load, most - load))
            row = int(self.rows(True, least - WIDENING, most + WIDENING))
            rows.append(((limit.kind, limit.name), row))
            if least > 0 and self._may_fall_short(last):
                self._make_up(row, limit, covered, rounding=least - asked)
        return rows

    def _block(self, stage: Stage, period: Period, weight: int) -> Block:
        """One period's lane model. It stands for `weight` periods that are alike, and holds their mean."""
        is_whole = stage.detail == "trucks"
        form = without_followers(period) if is_whole else _with_pooled_minutes(stage, period)
        program = build_program(form, self._lanes(stage, period), subtotals=False, fractional=not is_whole)
        if is_whole:  # in a short stay, each trip may need a truck of its own
            follows = np.flatnonzero(period.follows[program.lanes])
            program.column_upper[program.trucks[follows]] = program.column_upper[follows]
        machine = np.full(len(program.column_upper), NONE)
        machine[: len(program.lanes)] = machine[program.trucks] = period.machine[program.lanes]
        columns = self.columns(
            np.ones(len(program.column_upper)),
            program.column_upper,
            value=weight * program.objective(),
            cost=weight * program.objective(by_cost=True),
            whole=program.whole & is_whole,
            machine=machine,
        )
        if not is_whole:
            program.row_upper[np.flatnonzero(form.is_fleet)] *= 1 - self._margin
        rows = self.rows(
            np.isfinite(program.row_lower) | np.isfinite(program.row_upper),
            program.row_lower,
            program.row_upper,
        )
        scale = np.ones(len(rows))
        for number, limit in enumerate(form.constraints):
            if spans_periods(limit.kind):
                rows[number] = self._spanning[limit.kind, limit.name]
                scale[number] = weight
            elif program.row_lower[number] > 0 and self._may_fall_short(stage):
                rounding = max(0.0, program.row_lower[number] - form.sides.lower[number])
                self._make_up(rows[number], limit, stage.periods, weight=weight, rounding=rounding)
        start, own_column, value = program.matrix()
        row = np.repeat(np.arange(len(rows)), np.diff(start))
        self.add(rows[row], (columns[own_column], scale[row] * value))
        return Block(
            period, weight, program.lanes, columns[: len(program.lanes)], columns[program.trucks], rows
        )

    def _lanes(self, stage: Stage, period: Period) -> Ints:
        """Those of the stays that are allowed, at pits that can be reached by then."""
        lanes = period.form.lanes
        reached = self._earliest < stage.periods.stop - self.state.period + 1e-9
        has_a_load = self.state.left_t[lanes.pit] >= lanes.payload_t - WIDENING
        usable = (reached[lanes.pit] & has_a_load) | (lanes.payload_t == 0)
        if stage.turns is not None:  # the last row is for the lanes that have no placed shovel
            allowed = np.vstack([stage.turns > 0, np.ones(len(reached), dtype=bool)])
            usable &= allowed[period.shovel, lanes.pit]
        return np.flatnonzero(usable & (period.form.most_trips >= 1))

    def _add_piles(self, stage: Stage, blocks: list[Block], before: Ints) -> Ints:
        """Each stockpile's tonnes as the stage ends, which are returned."""
        piles = self.horizon.periods[stage.periods[-1]].mine.stockpiles
        mine = self.state.mine
        every = np.ones(len(piles))
        closing = self.columns(every, inf, lower=-inf)
        opening = column(mine.stockpiles, "opening_t") * (before == NONE)
        balance = self.rows(every, opening, opening)
        self.add(balance, (closing, 1), (before, -1))
        fed = positions(mine.crushers, (pile.crusher_name for pile in piles))
        reclaimed = positions(mine.pits, (pile.pit_name for pile in piles))
        for block in blocks:
            lanes = block.period.form.lanes.part(block.lanes)
            moved: Floats = (lanes.crusher == fed[:, None]) * 1.0 - (lanes.pit == reclaimed[:, None])
            self.add(balance[:, None], (block.trips, -block.weight * moved * lanes.payload_t))
        limits = self.rows(every, column(piles, "min_t") - WIDENING, column(piles, "max_t", inf) + WIDENING)
        self.add(limits, (closing, 1))
        for row, pile in zip(limits, piles, strict=True) if self._may_fall_short(stage) else ():
            limit = Constraint.of("stockpile", pile.name, pile.min_t or WIDENING, pile.max_t)
            self._make_up(row, limit, stage.periods[-1:])
            self._make_up(row, limit, stage.periods[-1:], over=True)
        return closing


def _with_pooled_minutes(stage: Stage, period: Period) -> Form:
    """The period's form, in which a truck that follows a shovel may use all its minutes, at several faces."""
    form = period.form
    if not period.follows.any():
        return form
    per_truck = 1 / period.truck_share.clip(1e-9)
    if stage.turns is None:
        per_truck = per_truck.clip(1e-9)
    else:
        moves = (stage.turns.max(axis=1) - 1).clip(0)
        at_faces = 1 - moves * period.shovels.move_share
        per_truck = np.floor(per_truck * at_faces[period.shovel] + 1e-9).clip(1)
    per_truck = np.where(period.follows, per_truck, form.lanes.trips_per_truck)
    return replace(form, lanes=replace(form.lanes, trips_per_truck=per_truck))
