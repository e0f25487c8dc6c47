"""Cutting balanced legs into trucks, type by type.

The legs are walked as an Euler circuit that drives each short circuit's laps in a row. That walk is cut
into equal parts, and exchanges then bring each truck within its shift. Where they cannot, a truck is added.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from heuristics.tours import exchange
from heuristics.tours.circuits import Circuit, decompose, ends
from heuristics.tours.empties import Empties, cheapest, components, join
from heuristics.tours.parameters import TOURS
from models import draws
from models.form.form import Form
from models.form.lanes import Floats, Ints
from models.form.legs import Legs, Tours
from models.form.sample import smallest_legs

_BETWEEN_CLOCKS = 60_000  # moves


def _stage(rounds: int, *spans: tuple[float, float]) -> Floats:
    return np.column_stack([np.geomspace(*span, rounds) for span in spans])


# The temperature in steps, and the least and most charge for being late by a twentieth of a cycle. Lateness
# is first traded against steps, then outweighs them, and at last outweighs dearer empty legs too.
_BALANCING = _stage(60, (0.15, 0.15), (0.3, 1), (1, 30))
_FITTING = np.vstack([_stage(100, (0.15, 3), (1, 10), (30, 80)), _stage(40, (3, 3), (10, 10), (80, 1e4))])
_SIMPLIFYING = _stage(30, (0.2, 0.03), (1e30, 1e30), (1e30, 1e30))


def load_kernels() -> None:
    """Load the exchanges from numba's cache, or compile them."""
    cut(smallest_legs(), np.ones(3, dtype=np.int64), np.random.default_rng(0), lambda: math.inf)


def cut(
    form: Form, flow: Ints, rng: np.random.Generator, time_left: Callable[[], float], effort: float = 1.0
) -> Tours | None:
    """Tours for the flow's loads. They may need more trucks, or dearer empty legs, than the flow has."""
    legs = form.lanes
    parts = []
    assert isinstance(legs, Legs)
    minutes = legs.minutes_by_type(flow)
    expected = (
        TOURS.seconds_a_truck * (minutes / legs.working_minutes + TOURS.extra_trucks * (minutes > 0)).sum()
    )
    effort = min(effort, max(0.1, 0.6 * time_left() / max(expected, 1e-9)))
    for kind in np.unique(legs.kind[: legs.first_empty][flow[: legs.first_empty] > 0]).tolist():
        later = (
            time_left() * (1 - minutes[kind] / minutes[kind:].sum()) if time_left() < math.inf else -math.inf
        )
        cutter = _Cutter(form, legs, kind, rng, effort, lambda later=later: time_left() <= max(later, 0))  # type: ignore[misc]
        if (tours := cutter.best(np.where(legs.kind == kind, flow, 0))) is None:
            return None
        parts.append(tours)
    return Tours.joined(parts)


def euler_walk(legs: Legs, flow: Ints, rng: np.random.Generator) -> list[int]:
    """A connected flow as one closed walk (Hierholzer, 1873), in which each circuit's laps stay together."""
    laps = decompose(legs, flow)
    tail, _ = ends(legs, sorted({leg for circuit in laps for leg in circuit}))
    through: dict[int, list[Circuit]] = {}
    for circuit in [*laps][:: int(rng.choice([1, -1]))]:
        for leg in circuit:
            through.setdefault(tail[leg], []).append(circuit)

    def drive(circuit: Circuit, site: int) -> Iterator[Iterator[object] | Circuit]:
        """All laps but the last, and then the last, which turns off into each circuit that it meets."""
        turn = [tail[leg] for leg in circuit].index(site)
        count = round(laps.pop(circuit))
        circuit = circuit[turn:] + circuit[:turn]
        yield circuit * (count - 1)
        for place, leg in enumerate(circuit, start=1):
            yield (leg,)
            reached = tail[circuit[place % len(circuit)]]
            yield from (drive(other, reached) for other in through[reached] if other in laps)

    first = next(iter(laps))
    walk: list[int] = []
    pending: list[Iterator[object]] = [drive(first, tail[first[0]])]
    while pending:
        if isinstance(step := next(pending[-1], None), tuple):
            walk += step
        elif isinstance(step, Iterator):
            pending.append(step)
        else:
            pending.pop()
    return walk


class _Cutter:
    """One type's legs."""

    def __init__(
        self,
        form: Form,
        legs: Legs,
        kind: int,
        rng: np.random.Generator,
        effort: float,
        is_late: Callable[[], bool],
    ) -> None:
        self._legs, self._rng, self._effort, self._is_late = legs, rng, effort, is_late
        self._values = form.search_values[0]
        self._empties = Empties.of(legs, kind, self._values)
        self._shift = float(legs.working_minutes[kind])
        self._truck_value = float(self._values[legs.first_truck + kind])
        self._count = float(form.upper[form.is_fleet][kind])

    def best(self, flow: Ints) -> Tours | None:
        """Try the fewest trucks that the minutes allow, and then more."""
        legs = self._legs
        flow = cheapest(legs, flow, self._empties, self._truck_value / self._shift)
        shifts = float(flow @ legs.minutes) / self._shift
        plain = self._split(self._walks(flow, components(legs, flow)))
        most = int(flow[: legs.first_empty].sum()) if plain is None else len(plain.first) - 1
        trucks = math.ceil(shifts - 1e-12)
        more = 1
        fitted = None
        while trucks <= min(most, self._count) and fitted is None and not self._is_late():
            fitted = self._in_trucks(flow, trucks, shifts / trucks)
            trucks += more
            if more > 1 or most - trucks >= 7:  # far from the plain cut, the steps double
                more *= 2
        return min((tours for tours in (fitted, plain) if tours), key=self._rank, default=None)

    def _in_trucks(self, flow: Ints, trucks: int, fill: float) -> Tours | None:
        """Tours for so many trucks, which would be this full. If they do not fit, more parts are joined."""
        fewest_walks = math.inf
        for expected in (max(TOURS.fill, fill) ** 0.7, min(TOURS.fill, fill)):
            if walks := self._joined(flow, trucks, expected):
                if len(walks) < fewest_walks and (tours := self._fit(walks, trucks)):
                    return tours
                fewest_walks = len(walks)
        return None

    def _rank(self, tours: Tours) -> tuple[float, float, int]:
        trucks = len(tours.first) - 1
        value = self._values[tours.empty].sum() + trucks * self._truck_value
        return max(trucks - self._count, 0), float(f"{value:.11e}"), tours.steps

    def _walks(self, flow: Ints, parts: list[Ints]) -> list[list[int]]:
        lanes = np.arange(len(flow))
        return [euler_walk(self._legs, flow * np.isin(lanes, part), self._rng) for part in parts]

    def _split(self, walks: list[list[int]]) -> Tours | None:
        """Begin a new truck wherever the next trip does not fit. None if some trip fits no shift."""
        first = []
        size = 0
        for walk in walks:
            worked = math.inf
            for minutes in self._legs.minutes[walk].reshape(-1, 2).sum(axis=1).tolist():
                if minutes > self._shift:
                    return None
                if (worked := worked + minutes) > self._shift:
                    first.append(size)
                    worked = minutes
                size += 1
        fleet = self._fleet(np.concatenate(walks), np.array([*first, size]))
        exchange.anneal(fleet, 0, np.zeros((1, 3)))
        return self._tours(fleet)

    def _joined(self, flow: Ints, trucks: int, fill: float) -> list[list[int]]:
        """A walk for each part of the flow, once enough are joined for so many trucks so full."""
        legs = self._legs
        while True:
            parts = components(legs, flow)
            shifts = np.array([flow[part] @ legs.minutes[part] for part in parts]) / self._shift
            if shifts.sum() > trucks:
                return []
            needed = np.ceil(shifts / np.where(shifts > 1, fill, 1))
            if needed.sum() <= trucks or len(parts) == 1:
                return self._walks(flow, parts)
            saved = needed[:, None] + needed - np.ceil((shifts[:, None] + shifts) / fill)
            typical = self._values[np.concatenate(parts)][np.concatenate(parts) >= legs.first_empty].mean()
            flow, added = join(legs, flow, self._empties, parts, 0.3 * typical * saved)
            if added == math.inf:
                return []

    def _fit(self, walks: list[list[int]], trucks: int) -> Tours | None:
        """Cut the walks into so many trucks, exchange trips until none is late, and simplify."""
        cycles = [self._legs.minutes[walk].reshape(-1, 2).sum(axis=1) for walk in walks]
        totals = np.array([c.sum() for c in cycles])
        sizes = np.array([len(c) for c in cycles])
        shares = np.ones(len(walks), dtype=np.int64)
        shares += np.minimum(totals / self._shift, sizes - 1).astype(np.int64) * (trucks > len(walks))
        while shares.sum() != trucks and (shares < sizes).any():
            if shares.sum() < trucks:
                shares[np.where(shares < sizes, totals / shares, -1).argmax()] += 1
            else:
                shares[shares.argmax()] -= 1
        first = [
            offset
            + np.searchsorted(np.cumsum(c) - c / 2, np.arange(share) * c.sum() / share).clip(max=len(c) - 1)
            for c, share, offset in zip(cycles, shares, np.cumsum(sizes) - sizes, strict=True)
        ]
        fleet = self._fleet(np.concatenate(walks), np.unique(np.concatenate([*first, [sizes.sum()]])))
        unit = 20 * sizes.sum() / totals.sum()
        for rounds in (_BALANCING, _FITTING, _SIMPLIFYING):
            self._anneal(fleet, rounds * [1, unit, unit], until_fitted=rounds is _FITTING)
            if fleet.late[0] and rounds is not _BALANCING:
                return None
        return self._tours(fleet)

    def _anneal(self, fleet: exchange.Fleet, rounds: Floats, until_fitted: bool) -> None:
        moves = round(TOURS.moves * self._effort * (len(fleet.trucks) + TOURS.extra_trucks))
        exchange.anneal(fleet, 0, rounds[:1])
        for first in range(0, len(rounds), batch := 1 if until_fitted else max(1, _BETWEEN_CLOCKS // moves)):
            if self._is_late() or (until_fitted and not fleet.late[0]):
                return
            exchange.anneal(fleet, moves, rounds[first : first + batch])

    def _fleet(self, walk: Ints, first: Ints) -> exchange.Fleet:
        legs = self._legs
        loaded = walk[::2]
        empty = walk[1::2]
        sizes = np.diff(first)
        trips = np.zeros(len(loaded), exchange.TRIP)
        trucks = np.zeros(len(sizes) + 2, exchange.TRUCK)
        trips["lane"] = loaded
        trips["minutes"] = legs.minutes[loaded]
        trips["pit"] = legs.pit[loaded]
        trips["crusher"] = legs.crusher[loaded]
        trips["truck"] = np.repeat(np.arange(len(sizes)), sizes)
        trips["place"] = np.arange(len(loaded)) - first[trips["truck"]]
        trucks["size"][:-2] = sizes
        trucks["end"][:-2] = legs.pit[empty[first[1:] - 1]]
        tour = np.zeros((len(trucks), 2 * sizes.max() + 8), dtype=np.int32)
        tour[trips["truck"], trips["place"]] = np.arange(len(loaded))
        crushers, pits = self._empties.lane.shape
        sites = np.append(legs.pit[loaded], pits + legs.crusher[loaded])
        typical = self._values[empty].mean() or self._values[self._empties.lane.max()] or 1.0
        return exchange.Fleet(
            trips=trips,
            trucks=trucks,
            tour=tour,
            empty_cost=self._empties.value * (TOURS.leg_value / typical),
            empty_minutes=self._empties.minutes,
            site_start=np.append(0, np.cumsum(np.bincount(sites, minlength=pits + crushers))),
            site_trips=np.argsort(sites, kind="stable") % len(loaded),
            late=np.zeros(len(trucks), dtype=np.int64),
            shift=self._shift,
            random=draws.stream(self._rng),
        )

    def _tours(self, fleet: exchange.Fleet) -> Tours:
        trucks = fleet.trucks[:-2]
        trips = fleet.trips[fleet.tour[:-2][np.arange(fleet.tour.shape[1]) < trucks["size"][:, None]]]
        first = np.append(0, np.cumsum(trucks["size"], dtype=np.int64))
        after = np.roll(trips["pit"], -1)
        after[first[1:] - 1] = trucks["end"]
        empty = self._empties.lane[trips["crusher"], after]
        return Tours(first, trips["lane"].astype(np.int64), empty, round(trucks["steps"].sum()))
