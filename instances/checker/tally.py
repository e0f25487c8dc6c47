"""The sums over the legs of a plan."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from instances.errors import MOST_SUGGESTIONS, InputError, suggestion
from instances.legs import Leg, LegTable
from instances.plan import Plan, Tour
from instances.result import Violation
from instances.tonnages import Place, places_of

_WORDS = {"pit": "face", "crusher": "destination", "type": "truck type", "charge": "charger"}
_SUMMED = (
    *("km", "minutes", "fuel", "litres", "kwh", "co2_kg"),
    *("fuel_cost", "carbon_cost", "hourly_cost", "charges"),
)


@dataclass
class Tally:
    """Running totals, under (what, whose) keys. Exact summation keeps large plans within the tolerance."""

    terms: defaultdict[tuple[str | None, ...], list[float]] = field(default_factory=lambda: defaultdict(list))
    visitors: defaultdict[Place, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    """The trucks that take any load to each place."""

    def add(self, amount: float, *key: str | None) -> None:
        self.terms[key].append(amount)

    def total(self, *key: str | None) -> float:
        return math.fsum(self.terms.get(key, ()))


def refuse_unknown_names(mine: LegTable, plan: Plan) -> None:
    """Raise if a plan names a site, a truck type or a charger that the mine lacks."""
    known: dict[str, dict[str, Any]] = {"pit": mine.pits, "crusher": mine.crushers, "type": mine.fleet}
    known["charge"] = mine.chargers
    unknown: dict[tuple[str, str], str] = {}
    for row in plan.trucks:
        for what, name in (
            ("pit", row.pit),
            ("crusher", row.crusher),
            ("type", row.type),
            ("pit", row.end_pit),
            ("charge", row.charge),
        ):
            if name is not None and name not in known[what]:
                unknown.setdefault((what, name), row.truck)
    if unknown:
        raise InputError(
            *(
                f"truck {truck!r}, {what}: the mine has no {_WORDS[what]} {name!r}"
                + (suggestion(name, known[what]) if index < MOST_SUGGESTIONS else "")
                for index, ((what, name), truck) in enumerate(unknown.items())
            )
        )


def add_tours(tally: Tally, mine: LegTable, tours: list[Tour], last_drive: bool = True) -> list[Violation]:
    """Add every leg, and return the violations of those that may not be driven."""
    loaded = Counter[tuple[str, str, str]]()
    trucks = defaultdict[tuple[str, str, str], set[tuple[str, str]]](set)
    empty = Counter[tuple[str, str, str, str | None]]()  # with the face before, if braking could matter
    is_free = mine.instance.routing == "free" or not last_drive
    for tour in tours:
        regenerates = mine.fleet[tour.type].regeneration > 0
        for pit, crusher, next_pit, times in tour.trips():
            loaded[pit, crusher, tour.type] += times
            trucks[pit, crusher, tour.type].add((tour.truck, tour.type))
            empty[crusher, next_pit if is_free else pit, tour.type, pit if regenerates else None] += times
        if not last_drive:
            last = tour.rows[-1]
            empty[last.crusher, tour.end_pit, tour.type, last.pit if regenerates else None] -= 1

    violations = []
    for (pit, crusher, kind), trips in loaded.items():
        _add_loads(tally, mine, pit, crusher, kind, trips)
        for place in places_of(mine.instance, mine.pits[pit], crusher, kind):
            tally.add(trips * mine.fleet[kind].payload_t, *place)
            tally.visitors[place] |= trucks[pit, crusher, kind]
        for why in mine.why_not_loaded(pit, crusher, kind):
            violations.append(_off_route(f"{pit} to {crusher}", trips, "loaded", why))
    for (crusher, pit, kind, before), trips in empty.items():
        leg = mine.back(before, crusher, pit, kind) if before else mine.empty(crusher, pit, kind)
        add_leg(tally, leg, trips)
        tally.add(trips * leg.km, "empty km")
        if mine.road(pit, crusher, kind) is None and (pit, crusher, kind) not in loaded:
            violations.append(
                _off_route(f"{crusher} to {pit}", trips, "empty", f"there is no road for {kind}")
            )
    return violations


def add_leg(tally: Tally, leg: Leg, trips: int) -> None:
    """Add what so many drives of one leg take."""
    for name in _SUMMED:
        tally.add(trips * getattr(leg, name), name)
    for under in leg.under:
        tally.add(trips * under.minutes, "under", under.line)


def _add_loads(tally: Tally, mine: LegTable, pit: str, crusher: str, kind: str, trips: int) -> None:
    tonnes = trips * mine.fleet[kind].payload_t
    leg = mine.loaded(pit, crusher, kind)
    shovel = mine.pits[pit].shovel_name
    add_leg(tally, leg, trips)
    tally.add(tonnes * leg.km, "tonne-km")
    tally.add(trips, "loads", shovel)
    tally.add(tonnes, "dug", shovel)
    tally.add(trips * leg.loading, "loading", shovel)
    tally.add(trips * leg.tipping, "tipping", crusher)
    for element, grade in mine.pits[pit].grades.items():
        tally.add(tonnes * grade, "metal", crusher, element)
        tally.add(tonnes, "assayed", crusher, element)


def _off_route(name: str, trips: int, state: str, why: str) -> Violation:
    text = f"{trips} {state} trips go from {name}, but {why}"
    return Violation(kind="route", name=name, amount=trips, unit="trips", text=text)
