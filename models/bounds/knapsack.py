"""The cheapest whole trucks that give a pit or a crusher its tonnes, compiled.

With the trucks fixed, and trips allowed to be fractions, a best pattern leaves at most one truck part full.
A pattern's loss is what it costs beyond the ideal: just the right tonnes, all at the rate of the site's top
item. So a pattern is a few full trucks of other items, each of which adds to the loss; full trucks of the top
item, which add none; and one last truck. The first part is searched in order of loss, as in Dijkstra's
algorithm, so a search that is cut short still proves a least cost.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.compiling import helper, kernel, record
from models.form.lanes import Floats, Ints

Records = NDArray[Any]

# A site's items are first:last, sorted by size. `least` and `most` tonnes; `most` is infinite only if no item
# costs less than nothing. The search sets `value`, a cost that no pattern is below.
SITE = record("least most value", "first last")
_NODE = record("tonnes loss", "parent choice")  # its parent's trucks, and one more
_ENTRY = record("key", "index")
_BEST = record("rate ideal loss top_trucks share", "top choices lasts node last queued nodes")
_SLOTS = 1024  # of the table that finds nodes whose tonnes differ by whole top trucks
_SAME = 1e-13  # of the site's tonnes
MOST_NODES = 3000


class Knapsacks(NamedTuple):
    """Every site's items. An item is a truck on one lane."""

    sites: Records
    size: Floats  # the tonnes of a full truck, over all its trips
    cost: Floats  # of a full truck
    idle_cost: Floats  # of a truck that makes no trip: never negative, and infinite if it cannot be part full
    full: Floats  # the patterns found: each item's tonnes, counted in full trucks
    idle: Floats  # and the share of its last truck that is unused
    choices: Records  # the items worth a full truck, by rising loss
    lasts: Records  # the items worth a last truck, by the least loss that it can add
    nodes: Records
    heap: Records
    table: Ints
    best: Records

    @classmethod
    def of(cls, sites: Records, size: Floats, most_nodes: int = MOST_NODES) -> "Knapsacks":
        """Knapsacks whose costs have yet to be set."""
        cost, idle_cost, full, idle = np.zeros((4, len(size)))
        choices, lasts = np.zeros((2, (sites["last"] - sites["first"]).max(initial=0) + 1), _ENTRY)
        search = np.zeros(most_nodes, _NODE), np.zeros(most_nodes, _ENTRY), np.zeros(_SLOTS, np.int64)
        return cls(sites, size, cost, idle_cost, full, idle, choices, lasts, *search, np.zeros(1, _BEST))


@helper
def _put(entries: Records, place: int, key: float, index: int) -> None:
    entries[place].key, entries[place].index = key, index


@helper
def _insert(entries: Records, count: int, key: float, index: int) -> None:
    while count and entries[count - 1].key > key:
        _put(entries, count, entries[count - 1].key, entries[count - 1].index)
        count -= 1
    _put(entries, count, key, index)


@helper
def _push(sacks: Knapsacks, parent: int, choice: int) -> None:
    """Queue a node with one more full truck than `parent`, if it could still be the best."""
    best = sacks.best[0]
    heap = sacks.heap
    base = sacks.nodes[parent]
    if choice < best.choices and base.loss + sacks.choices[choice].key < best.loss:
        node = sacks.nodes[best.nodes]
        place = best.queued
        node.parent = parent
        node.choice = choice
        node.loss = base.loss + sacks.choices[choice].key
        node.tonnes = base.tonnes + sacks.size[sacks.choices[choice].index]
        while place and heap[(place - 1) // 2].key > node.loss:
            _put(heap, place, heap[(place - 1) // 2].key, heap[(place - 1) // 2].index)
            place = (place - 1) // 2
        _put(heap, place, node.loss, best.nodes)
        best.nodes = best.nodes + 1
        best.queued = best.queued + 1


@helper
def _pop(sacks: Knapsacks) -> int:
    best = sacks.best[0]
    heap = sacks.heap
    best.queued -= 1
    first = heap[0].index
    key = heap[best.queued].key
    index = heap[best.queued].index
    place = 0
    while 2 * place + 1 < best.queued:
        child = 2 * place + 1
        child += child + 1 < best.queued and heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        _put(heap, place, heap[child].key, heap[child].index)
        place = child
    _put(heap, place, key, index)
    return int(first)


@helper
def _try(sacks: Knapsacks, node: int, top_trucks: float, last: int, share: float, loss: float) -> None:
    best = sacks.best[0]
    if loss < best.loss:
        best.loss, best.node, best.top_trucks, best.last, best.share = loss, node, top_trucks, last, share


@helper
def _finish_full(sacks: Knapsacks, site: Any, index: int) -> None:
    """End a node with top trucks alone."""
    best = sacks.best[0]
    node = sacks.nodes[index]
    unit = sacks.size[best.top]
    fewest = max(0.0, np.ceil((site.least - node.tonnes) / unit))
    most = np.floor((site.most - node.tonnes) / unit)
    if fewest <= most:
        count = most if best.rate < 0 else fewest
        _try(sacks, index, count, -1, 0.0, node.loss + best.rate * (node.tonnes + count * unit) - best.ideal)


@helper
def _finish_part(sacks: Knapsacks, site: Any, index: int, last: int) -> None:
    """End a node with a truck that is part full, which is worth having only to meet a side exactly.

    The loss is linear in the number of top trucks, so only the fewest and the most need trying.
    """
    best = sacks.best[0]
    node = sacks.nodes[index]
    size = sacks.size[last]
    unit = sacks.size[best.top]
    cost = sacks.cost[last]
    idle_cost = sacks.idle_cost[last]
    side = site.most if cost < idle_cost else site.least
    left = side - node.tonnes
    slope = cost - idle_cost - best.rate * size
    fewest = max(0.0, np.ceil((left - size) / unit))
    most = np.floor(left / unit)
    if fewest <= most < np.inf:
        count = most if slope > 0 else fewest
        share = (left - count * unit) / size
        loss = node.loss + best.rate * side - best.ideal + idle_cost + slope * share
        _try(sacks, index, count, last, share, loss)


@helper
def _is_dominated(sacks: Knapsacks, site: Any, index: int) -> bool:
    """Whether an earlier node, with top trucks added, has the same tonnes and is plainly better."""
    best = sacks.best[0]
    node = sacks.nodes[index]
    unit = sacks.size[best.top]
    turns = node.tonnes / unit + 1e-9
    slot = int((turns - np.floor(turns)) * _SLOTS)
    earlier = sacks.table[slot]
    if earlier < index:  # a slot that an earlier site left points at some node of ours, which does no harm
        other = sacks.nodes[earlier]
        count = np.rint((node.tonnes - other.tonnes) / unit)
        same = count >= 0 and abs(node.tonnes - other.tonnes - count * unit) <= _SAME * node.tonnes
        if same and (other.loss < node.loss * (1 - 1e-9) or (count > 0 and other.loss <= node.loss)):
            return True
    sacks.table[slot] = index
    return False


@helper
def _begin(sacks: Knapsacks, site: Any) -> None:
    """Find the top item, and a first pattern whose loss rules out most of the others."""
    best = sacks.best[0]
    root = sacks.nodes[0]
    best.rate, best.loss, best.node, best.nodes, best.queued = np.inf, np.inf, -1, 1, 0
    for item in range(site.first, site.last):
        if sacks.cost[item] < best.rate * sacks.size[item]:
            best.rate = sacks.cost[item] / sacks.size[item]
            best.top = item
    best.ideal = best.rate * (site.most if best.rate < 0 else site.least)
    root.tonnes, root.loss = 0.0, 0.0
    _finish_full(sacks, site, 0)
    if sacks.idle_cost[best.top] < np.inf:
        _finish_part(sacks, site, 0, best.top)


@helper
def _list_items(sacks: Knapsacks, site: Any) -> None:
    """Of the items of one size, only the cheapest is worth a full truck."""
    best = sacks.best[0]
    cheapest = -1
    least = np.inf
    best.choices, best.lasts = 0, 0
    for item in range(site.first, site.last):
        size = sacks.size[item]
        loss = max(0.0, sacks.cost[item] - best.rate * size)
        if sacks.idle_cost[item] < np.inf and min(loss, sacks.idle_cost[item]) < best.loss:
            _insert(sacks.lasts, best.lasts, min(loss, sacks.idle_cost[item]), item)
            best.lasts += 1
        if loss < least:
            cheapest, least = item, loss
        if item + 1 == site.last or sacks.size[item + 1] != size:
            if least < best.loss and size != sacks.size[best.top] and size <= site.most:
                _insert(sacks.choices, best.choices, least, cheapest)
                best.choices += 1
            least = np.inf


@helper
def _search(sacks: Knapsacks, site: Any) -> float:
    """The least loss that any pattern can have. Trucks are added in the order of `choices`."""
    best = sacks.best[0]
    index = 0
    while True:
        node = sacks.nodes[index]
        if node.tonnes <= site.most and not (index and _is_dominated(sacks, site, index)):
            _finish_full(sacks, site, index)
            for place in range(best.lasts):
                if node.loss + sacks.lasts[place].key >= best.loss:
                    break
                _finish_part(sacks, site, index, sacks.lasts[place].index)
            if best.rate < 0 or node.tonnes < site.least:
                _push(sacks, index, node.choice if index else 0)
        if index:
            _push(sacks, node.parent, node.choice + 1)
        if not best.queued or sacks.heap[0].key >= best.loss:
            return float(best.loss)
        if best.nodes + 2 > len(sacks.nodes):
            return float(sacks.heap[0].key)
        index = _pop(sacks)


@helper
def _write_pattern(sacks: Knapsacks) -> None:
    best = sacks.best[0]
    sacks.full[best.top] += best.top_trucks
    if best.last >= 0:
        sacks.full[best.last] += best.share
        sacks.idle[best.last] = 1 - best.share
    index = best.node
    while index:
        sacks.full[sacks.choices[sacks.nodes[index].choice].index] += 1
        index = sacks.nodes[index].parent


@kernel
def fill(sacks: Knapsacks) -> None:
    """Set each site's value, and its best pattern. If none is found, top trucks in fractions stand in."""
    for item in range(len(sacks.full)):
        sacks.full[item], sacks.idle[item] = 0.0, 0.0
    for site in sacks.sites:
        best = sacks.best[0]
        _begin(sacks, site)
        _list_items(sacks, site)
        site.value = best.ideal + _search(sacks, site)
        if best.node >= 0:
            _write_pattern(sacks)
        else:
            sacks.full[best.top] = (site.most if best.rate < 0 else site.least) / sacks.size[best.top]
