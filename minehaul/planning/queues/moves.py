"""Random changes to a late truck's work. Each keeps the plan's loads, and the balance at every pit."""

from collections import Counter
from random import Random

from instances.folding import Route
from minehaul.planning.queues.parameters import QUEUES
from minehaul.planning.queues.trucks import Truck

Change = dict[int, Truck]
Loads = tuple[Route, ...]


def hand_over(trucks: list[Truck], late: int, other: int, rng: Random) -> Change:
    """Laps go to another truck of the same route or circuit. Or else a circuit is begun at its next load."""
    giver = trucks[late]
    taker = trucks[other]
    lap = giver.lap
    if late == other:
        return {late: giver.driving(lap[1:] + lap[:1], len(giver.loads))}
    count = len(lap) * rng.randint(1, max(1, (len(giver.loads) - len(taker.loads)) // (2 * len(lap))))
    return {
        late: giver.driving(lap, len(giver.loads) - count),
        other: taker.driving(taker.lap or lap, len(taker.loads) + count),
    }


def exchange(trucks: list[Truck], late: int, other: int, rng: Random) -> Change:
    """Under free routing: two trucks swap stretches (a CROSS exchange), or one reorders its own."""
    first = trucks[late]
    second = trucks[other]
    a, b = first.loads, second.loads
    if late == other or rng.random() < QUEUES.alone:
        return _balanced(trucks, {late: first._replace(loads=_reordered(a, rng))})
    i = rng.randrange(len(a))
    j = _cut(b, 0, a[i][0], rng)
    if rng.random() < 0.3:
        swapped = (
            Truck(first.type, a[:i] + b[j:], second.end_pit),
            Truck(first.type, b[:j] + a[i:], first.end_pit),
        )
    else:
        m = min(len(a), i + 1 + int(rng.expovariate(rng.choice((1.0, 0.25)))))
        n = j if rng.random() < 0.4 else _cut(b, j, a[m][0] if m < len(a) else first.end_pit, rng)
        swapped = first._replace(loads=a[:i] + b[j:n] + a[m:]), second._replace(loads=b[:j] + a[i:m] + b[n:])
    return _balanced(trucks, dict(zip((late, other), swapped, strict=True)))


def _cut(loads: Loads, least: int, pit: str, rng: Random) -> int:
    places = [place for place in range(least, len(loads)) if loads[place][0] == pit]
    if places and rng.random() < QUEUES.at_the_same_pit:
        return rng.choice(places[:3] if least else places)
    return rng.randint(least, len(loads))


def _reordered(loads: Loads, rng: Random) -> Loads:
    i = rng.randrange(len(loads))
    if rng.random() < 0.5:
        return loads[i:] + loads[:i]
    j = _cut(loads, i + 1, loads[i][0], rng)
    k = _cut(loads, j, loads[i][0], rng)
    return loads[:i] + loads[j:k] + loads[i:j] + loads[k:]


def _balanced(trucks: list[Truck], change: Change) -> Change:
    """Move the ends of trucks, the changed ones first, until as many end at each pit as begin there."""
    lacking = Counter[str]()
    for index, new in change.items():
        for truck, sign in ((new, 1), (trucks[index], -1)):
            if truck.loads:
                lacking[truck.loads[0][0]] += sign
                lacking[truck.end_pit] -= sign
    kind = next(iter(change.values())).type
    for surplus, wanted in zip((-lacking).elements(), (+lacking).elements(), strict=True):
        for index in (*change, *range(len(trucks))):
            truck = change.get(index, trucks[index])
            if truck.end_pit == surplus and truck.type == kind and truck.loads:
                change[index] = truck._replace(end_pit=wanted)
                break
    return change
