"""Min-sum message passing between the two ends of each lane, compiled.

An option is a number of trips on a lane. Each end pays a part of its cost, and the rest is left over. A site
picks one option on each of its lanes, by dynamic programming over a grid of tonnes. On the way it learns each
option's min-marginal, which is what the site would cost if it had to pick that option. It hands half of
that on to the other end. Costs are whole numbers, so none is lost in rounding.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.compiling import helper, kernel
from models.form.lanes import Ints

Table = NDArray[np.int16]
DEAREST = 10_000  # tables are cut down to this, which is safe, so that sixteen bits hold a sum of three
FAR = 2**40
_REACH = 200
_CHUNK = 4096  # cells that are worked on together, so that they stay in the processor's cache


class OptionArrays(NamedTuple):
    """Lane l has the options first[l]:first[l + 1], the first of which is no trip at all."""

    first: Ints
    cells: Ints  # each option's tonnes on the grid, rounded down
    further: Ints  # 1 if they were rounded, and so may reach the next cell too
    paid: Ints  # by end and option
    left: Ints  # never negative


class Site(NamedTuple):
    """One end of some lanes."""

    lanes: Ints
    end: int
    closing: Table  # what it costs to finish in each cell
    unlimited: bool  # whether the last cell stands for all beyond it
    width: int  # of its tables: one cell more than `closing`, and as many again if it is unlimited


class Scratch(NamedTuple):
    """Room to work in, large enough for any site."""

    tables: Table  # for each lane in turn, the cost of finishing from each cell before that lane is picked
    either: Table  # the lesser of each cell and the next
    marginal: Ints
    states: Ints  # cells that good patterns pass through, before and after a lane
    costs: Ints  # by cell, the cost of getting there; `FAR` between visits


@kernel
def _lower(target: Table, source: Table, cost: int) -> None:
    for cell in range(min(len(target), len(source))):
        target[cell] = min(target[cell], np.int16(source[cell] + cost))


@kernel
def _least_of(target: Table, one: Table, other: Table) -> None:
    for cell in range(len(target)):
        target[cell] = min(one[cell], other[cell])


@kernel
def _rebase(table: Table) -> int:
    """Take the least cost out of a table, and return it."""
    least = np.int16(DEAREST)
    for cell in range(len(table)):
        least = min(least, table[cell])
    for cell in range(len(table) if least else 0):
        table[cell] = np.int16(table[cell] - least)
    return int(least)


@helper
def _least(values: Any) -> int:
    least = values[0]
    for value in values:
        least = min(least, value)
    return int(least)


@kernel
def _fill(table: Table, cost: int) -> None:
    for cell in range(len(table)):
        table[cell] = cost


@helper
def _backward(options: OptionArrays, site: Site, scratch: Scratch) -> int:
    """Fill the tables from the last lane to the first. Returns the cost of the site's best pattern."""
    count = len(site.closing)
    paid = options.paid[site.end]
    total = 0
    for place in range(len(site.lanes), -1, -1):
        table = scratch.tables[place, : site.width]
        _fill(table, DEAREST)
        if place == len(site.lanes):
            _lower(table, site.closing, 0)
        else:
            later = scratch.tables[place + 1, : site.width]
            lane = site.lanes[place]
            first = options.first[lane]
            last = options.first[lane + 1]
            either = scratch.either[: len(later) - 1]
            least = _least(paid[first:last])
            wanted = count if place else 1
            _least_of(either, later, later[1:])
            for start in range(0, wanted, _CHUNK):
                for option in range(first, last):
                    source = (either if options.further[option] else later)[
                        start + min(options.cells[option], count) :
                    ]
                    _lower(
                        table[start : min(start + _CHUNK, wanted)], source, min(paid[option] - least, DEAREST)
                    )
            total += least + _rebase(table[:count])
        if site.unlimited:
            _fill(table[count:], int(table[count - 1]))
    return int(total + scratch.tables[0, 0])


@helper
def _hand_on(
    options: OptionArrays, site: Site, scratch: Scratch, place: int, states: Ints, reach: int
) -> int:
    """Leave over half of each option's min-marginal. Returns the least marginal at the new prices."""
    later = scratch.tables[place + 1, : site.width]
    paid = options.paid[site.end]
    count = len(site.closing)
    first = options.first[site.lanes[place]]
    last = options.first[site.lanes[place] + 1]
    marginal = scratch.marginal[: last - first]
    costs = scratch.costs[place % 2]
    for option in range(first, last):
        rest = FAR
        cells = options.cells[option]
        further = options.further[option]
        for state in states:
            cell = min(state + cells, count)
            rest = min(rest, costs[state] + min(later[cell], later[min(cell + further, count)]))
        marginal[option - first] = rest + paid[option]
    most = _least(marginal) + reach
    for option in range(first, last):
        marginal[option - first] = min(marginal[option - first], most) + options.left[option]
    least = _least(marginal)
    for option in range(first, last):
        left = (marginal[option - first] - least) // 2
        paid[option] += options.left[option] - left
        options.left[option] = left
    return least


@helper
def _advance(options: OptionArrays, site: Site, scratch: Scratch, place: int, states: Ints, most: int) -> int:
    """The cells after a lane from which a pattern can still cost less than `most`."""
    later = scratch.tables[place + 1, : site.width]
    paid = options.paid[site.end]
    count = len(site.closing)
    before = scratch.costs[place % 2]
    after = scratch.costs[1 - place % 2]
    reached = scratch.states[1 - place % 2]
    found = 0
    for option in range(options.first[site.lanes[place]], options.first[site.lanes[place] + 1]):
        for cells in range(options.cells[option], options.cells[option] + options.further[option] + 1):
            for state in states:
                cell = min(state + cells, count - site.unlimited)
                cost = before[state] + paid[option]
                if cost + later[cell] < most and cost < after[cell]:
                    reached[found] = cell
                    found += after[cell] == FAR
                    after[cell] = cost
    return found


@helper
def _narrow(site: Site, scratch: Scratch, place: int, found: int, most: int) -> int:
    """Of the cells that were found, keep those that pass a stricter test."""
    costs = scratch.costs[1 - place % 2]
    reached = scratch.states[1 - place % 2]
    kept = 0
    for cell in reached[:found]:
        if costs[cell] + scratch.tables[place + 1, cell] < most:
            reached[kept] = cell
            kept = kept + 1
        else:
            costs[cell] = FAR
    return kept


@kernel
def visit(options: OptionArrays, site: Site, scratch: Scratch) -> int:
    """Pass on a site's messages. Returns a cost, at its old prices, that none of its patterns is below.

    That cost is exact. The marginals come from the patterns within `reach` of the best, and stop there.
    Those pass through at most `beam` cells, so that following them takes less time than the tables do.
    """
    value = _backward(options, site, scratch)
    reach = _REACH
    beam = 30 + len(site.closing) // 300
    states = scratch.states[0, :1]
    states[0], scratch.costs[0, 0] = 0, 0
    for place in range(len(site.lanes)):
        least = _hand_on(options, site, scratch, place, states, reach)
        found = _advance(options, site, scratch, place, states, least + reach)
        for state in states:
            scratch.costs[place % 2, state] = FAR
        while found > beam and reach > 1:
            reach = reach * 3 // 4
            found = _narrow(site, scratch, place, found, least + reach)
        states = scratch.states[1 - place % 2, :found]
    for state in states:
        scratch.costs[len(site.lanes) % 2, state] = FAR
    return value
