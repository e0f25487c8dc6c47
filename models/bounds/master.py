"""The master problem, compiled: a mix of each block's patterns, in which both ends of every lane agree.

It is solved by the method of multipliers. A price is its last value plus a penalty on the present
disagreement, and weight moves from a block's dearest pattern to its cheapest: block-coordinate Frank-Wolfe
with pairwise steps. No bound rests on this file, which only looks for good prices.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.compiling import helper, kernel, record
from models.form.lanes import Floats, Ints

Records = NDArray[Any]

# `full` and `idle` are the last prices; the `_gap`s are the pit's amounts less the crusher's. `roomy` is 1 or
# -1 if the pit or the crusher may pay no less than nothing.
LANE = record(
    "full_value idle_value pit_share full idle full_gap idle_gap penalty cost idle_cost step idle_step",
    "first last fleet_row roomy priced",
)
ROW = record("lower upper last_price penalty sum price step", "")
BLOCK = record("", "first last sign count shovel")  # `sign` is 1 at pits and -1 at crushers
PATTERN = record("weight cost", "count works")
TRUCKS = record("full idle", "lane")
_STEPS = 4  # at each visit to a block


class Master(NamedTuple):
    """The patterns found so far, their mix, and the prices. The last row counts working shovels."""

    lanes: Records
    rows: Records
    entry_row: Ints
    entry_value: Floats
    blocks: Records
    patterns: Records  # by block and slot
    trucks: Records  # by block, slot and place
    item_lane: Ints
    clock: Ints  # counts changes, so that a lane is priced once after each


@helper
def _reprice(row: Any) -> None:
    row.price = max(0.0, row.last_price + row.penalty * (row.lower - row.sum))
    row.price += min(0.0, row.last_price + row.penalty * (row.upper - row.sum))


@helper
def _pit_costs(master: Master, lane: Any) -> tuple[float, float, float, float]:
    """A full and an idle truck's cost, and what the pit pays of each."""
    full = lane.full_value
    idle = lane.idle_value - master.rows[lane.fleet_row].price
    for entry in range(lane.first, lane.last):
        full -= master.entry_value[entry] * master.rows[master.entry_row[entry]].price
    pit_full = lane.pit_share * full + lane.full + lane.penalty * lane.full_gap
    pit_full = max(pit_full, 0.0) if lane.roomy > 0 else min(pit_full, full) if lane.roomy else pit_full
    pit_idle = lane.pit_share * idle + lane.idle + lane.penalty * lane.idle_gap
    return full, idle, pit_full, min(max(pit_idle, 0.0), idle)


@helper
def _price(master: Master, block: int, slot: int) -> float:
    pattern = master.patterns[block, slot]
    at_pit = master.blocks[block].sign > 0
    cost = -pattern.works * master.rows[-1].price
    for place in range(pattern.count):
        trucks = master.trucks[block, slot, place]
        lane = master.lanes[trucks.lane]
        if lane.priced != master.clock[0]:
            full, idle, pit_full, pit_idle = _pit_costs(master, lane)
            lane.cost, lane.idle_cost = (pit_full, pit_idle) if at_pit else (full - pit_full, idle - pit_idle)
            lane.priced = master.clock[0]
        cost += trucks.full * lane.cost + trucks.idle * lane.idle_cost
    pattern.cost = cost
    return float(cost)


@helper
def _propose(master: Master, block: int, slot: int, weight: float) -> float:
    """Add a pattern to the step on trial. Returns what that adds to the step's curvature."""
    pattern = master.patterns[block, slot]
    at_pit = master.blocks[block].sign > 0
    curvature = 0.0
    for place in range(pattern.count):
        trucks = master.trucks[block, slot, place]
        lane = master.lanes[trucks.lane]
        full = weight * trucks.full
        idle = weight * trucks.idle
        curvature += lane.penalty * full * (2 * lane.step + full)
        curvature += lane.penalty * idle * (2 * lane.idle_step + idle)
        lane.step = lane.step + full
        lane.idle_step = lane.idle_step + idle
        share = lane.pit_share if at_pit else 1 - lane.pit_share
        for entry in range(lane.first, lane.last):
            row = master.rows[master.entry_row[entry]]
            change = master.entry_value[entry] * full + idle * (master.entry_row[entry] == lane.fleet_row)
            curvature += row.penalty * share * change * (2 * row.step + share * change)
            row.step += share * change
    row = master.rows[-1]
    change = weight * pattern.works
    curvature += row.penalty * change * (2 * row.step + change)
    row.step += change
    return float(curvature)


@helper
def _move_row(row: Any, length: float) -> None:
    row.sum = row.sum + length * row.step
    row.step = 0.0
    _reprice(row)


@helper
def _commit(master: Master, block: int, slot: int, length: float) -> None:
    """Take this much of the step on trial, on one pattern's lanes and rows."""
    signed = length * master.blocks[block].sign
    for place in range(master.patterns[block, slot].count):
        lane = master.lanes[master.trucks[block, slot, place].lane]
        lane.full_gap += signed * lane.step
        lane.idle_gap += signed * lane.idle_step
        lane.step, lane.idle_step = 0.0, 0.0
        for entry in range(lane.first, lane.last):
            _move_row(master.rows[master.entry_row[entry]], length)
    _move_row(master.rows[-1], length)


@kernel
def _shift(master: Master, block: int, source: int, target: int, gain: float) -> None:
    """Move the best weight from one pattern to another. A `source` of -1 fills an empty block."""
    curvature = 0.0
    for slot, weight in ((target, 1.0), (source, -1.0)):
        curvature += _propose(master, block, slot, weight) if slot >= 0 else 0.0
    length = 1.0 if source < 0 else min(master.patterns[block, source].weight, gain / max(curvature, 1e-300))
    for slot, weight in ((target, 1.0), (source, -1.0)):
        if slot >= 0:
            _commit(master, block, slot, length)
            master.patterns[block, slot].weight += weight * length


@helper
def _visit(master: Master, block: int) -> None:
    for _ in range(_STEPS):
        master.clock[0] = (master.clock[0] + 1) % 2**31
        cheapest, dearest, low, high = 0, 0, np.inf, -np.inf
        for slot in range(master.blocks[block].count):
            cost = _price(master, block, slot)
            if cost < low:
                cheapest, low = slot, cost
            if cost > high and master.patterns[block, slot].weight > 0:
                dearest, high = slot, cost
        if not high - low > 1e-9 * abs(high):
            break
        _shift(master, block, dearest, cheapest, high - low)


@helper
def _is_known(master: Master, block: int, new: int) -> bool:
    count = master.patterns[block, new].count
    for slot in range(master.blocks[block].count):
        same = slot != new and master.patterns[block, slot].count == count
        for place in range(count if same else 0):
            one = master.trucks[block, slot, place]
            other = master.trucks[block, new, place]
            same = same and one.lane == other.lane and one.full == other.full and one.idle == other.idle
        if same:
            return True
    return False


@helper
def _free_slot(master: Master, block: int) -> int:
    """A new slot, or that of the dearest pattern of least weight. A shovel that may stand keeps its first."""
    own = master.blocks[block]
    patterns = master.patterns[block]
    if own.count < len(patterns):
        return int(own.count)
    worst, heaviest = 1, 0
    for slot in range(1, own.count):
        if (patterns[slot].weight, -patterns[slot].cost) < (patterns[worst].weight, -patterns[worst].cost):
            worst = slot
    for slot in range(own.count):
        heaviest = slot if slot != worst and patterns[slot].weight > patterns[heaviest].weight else heaviest
    if patterns[worst].weight > 0:
        _shift(master, block, worst, heaviest, np.inf)
    return worst


@kernel
def add(master: Master, full: Floats, idle: Floats) -> None:
    """Give each block the pattern that the knapsacks found for it."""
    for block in range(len(master.blocks)):
        own = master.blocks[block]
        slot = _free_slot(master, block)
        count = 0
        for item in range(own.first, own.last):
            if full[item] > 0 and count < master.trucks.shape[2]:
                trucks = master.trucks[block, slot, count]
                trucks.lane = master.item_lane[item]
                trucks.full = full[item]
                trucks.idle = idle[item]
                count += 1
        pattern = master.patterns[block, slot]
        pattern.count = count
        pattern.works = own.shovel * (count > 0)
        if slot == own.count and not _is_known(master, block, slot):
            own.count += 1
            if not slot:
                _shift(master, block, -1, slot, 0.0)


@kernel
def improve(master: Master, passes: int, moving: bool, full: Floats, idle: Floats) -> None:
    """Improve the mix, write the lanes' prices to `full` and `idle`, and if `moving`, make them the last."""
    for row in master.rows:
        _reprice(row)
    for _ in range(passes):
        for block in range(len(master.blocks)):
            _visit(master, block)
    for index in range(len(master.lanes)):
        lane = master.lanes[index]
        if abs(lane.full_gap) + abs(lane.idle_gap) > 1e-12:
            cost, idle_cost, pit_full, pit_idle = _pit_costs(master, lane)
            full[index] = pit_full - lane.pit_share * cost
            idle[index] = pit_idle - lane.pit_share * idle_cost
            if moving:
                lane.full = full[index]
                lane.idle = idle[index]
        else:
            full[index], idle[index] = lane.full, lane.idle
    for row in master.rows:
        row.last_price = row.price if moving else row.last_price
