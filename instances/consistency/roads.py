"""Which loads the roads allow, and the figures that a road needs."""

from collections.abc import Iterator
from typing import Any

from instances.items import Crusher, Items, Pit, Road, TruckType
from instances.record import Fault, member, members


def hauls(mine: Items) -> list[tuple[str, str]]:
    """The pits and crushers between which loads may go, if a truck can drive it."""
    pits = {p.name: p.material for p in mine.pits}
    crushers = {c.name: c.material for c in mine.crushers}
    if mine.segments and not mine.roads:
        return [(pit, crusher) for pit in pits for crusher in crushers if pits[pit] == crushers[crusher]]
    roads = (road for road in mine.roads if not road.empty_only and road.pit in pits)
    return list(dict.fromkeys((r.pit, r.crusher) for r in roads if pits[r.pit] == crushers.get(r.crusher)))


def _loaded_roads(mine: Items) -> Iterator[Road]:
    """The roads that can take a load."""
    pits = {p.name: p.material for p in mine.pits}
    crushers = {c.name: c.material for c in mine.crushers}
    return (road for road in mine.roads if pits[road.pit] == crushers[road.crusher] and not road.empty_only)


def road_without_km(mine: Items) -> Road | None:
    """A road whose tonne-km are unknown, if there is one."""
    roads = () if mine.segments else _loaded_roads(mine)
    return next((road for road in roads if road.km is None), None)


def road_without_minutes(mine: Items) -> Road | None:
    """A road whose driving time is unknown, if there is one."""
    speeds = all(kind.speed_loaded_kmh and kind.speed_empty_kmh for kind in mine.fleet)
    if (
        mine.segments
        and not (speeds or mine.shift_minutes)
        and any(s.loaded_minutes is None for s in mine.segments)
    ):
        return Road(pit=mine.pits[0].name, crusher=mine.crushers[0].name)
    roads = () if mine.shift_minutes or mine.segments else _loaded_roads(mine)
    return next((r for r in roads if r.loaded_minutes is None and (r.km is None or not speeds)), None)


def road_faults(mine: Items) -> Iterator[Fault]:
    """Roads that lack a distance or a time which the mine needs."""
    if mine.segments:
        return  # a road's figures may come from them, and the network's own faults say if they cannot
    pits = {pit.name: pit for pit in mine.pits}
    crushers = {crusher.name: crusher for crusher in mine.crushers}
    own_rows = {(road.pit, road.crusher, road.truck_type) for road in mine.roads if road.truck_type}
    for index, road in enumerate(mine.roads):
        if road.pit not in pits or road.crusher not in crushers:
            continue
        pit = pits[road.pit]
        crusher = crushers[road.crusher]
        loaded = pit.material == crusher.material and not road.empty_only
        if road.km is None and (loaded or (mine.routing == "free" and road.return_km is None)):
            kinds = [k for k in mine.fleet if road.truck_type in (None, k.name)]
            kinds = [k for k in kinds if road.truck_type or (road.pit, road.crusher, k.name) not in own_rows]
            if text := _why_km(mine, road, kinds, loaded):
                yield ("roads", index, "km"), text
                continue
        if not loaded:
            continue
        if mine.shift_minutes and not mine.shovels and _takes_no_time(pit, crusher, road):
            yield (
                ("roads", index, "km"),
                "a cycle takes zero minutes: give a distance, or a time to load or tip",
            )


def _why_km(mine: Items, road: Road, kinds: list[TruckType], loaded: bool) -> str | None:
    for kind in kinds:
        if (loaded and kind.fuel_loaded_per_km) or (road.return_km is None and kind.fuel_empty_per_km):
            return f"{kind.name!r} burns fuel by the km, but this road has no km; give km, or fuel_per_hour"
    if mine.shift_minutes and road.loaded_minutes is None and (loaded or road.empty_minutes is None):
        return "a shift needs the time of each road; give km or loaded_minutes"
    return None


def _takes_no_time(pit: Pit, crusher: Crusher, road: Road) -> bool:
    def first(*figures: float | None) -> float | None:
        return next((figure for figure in figures if figure is not None), None)

    return not (
        first(road.loaded_minutes, road.km)
        or first(road.empty_minutes, road.loaded_minutes, road.return_km, road.km)
        or first(pit.load_minutes, pit.load_rate_tph)
        or crusher.dump_minutes
    )


def speed_faults(data: object) -> Iterator[Fault]:
    """Truck types that lack a speed which some road needs."""
    fields = ("speed_loaded_kmh", "speed_empty_kmh")
    fleet = members(data, "fleet")
    if all(member(kind, field) is not None for kind in fleet for field in fields):
        return
    rows = [(ends_of(road), road) for road in members(data, "roads")]
    own_rows = {ends for ends, _ in rows if ends[2]}
    untimed = [
        (ends, road)
        for ends, road in rows
        if member(road, "loaded_minutes") is None
        and (member(road, "km"), member(road, "return_km")) != (None, None)
    ]
    for index, kind in enumerate(fleet):
        name = str(member(kind, "name"))
        own = [r for (p, c, only), r in untimed if only == name or not (only or (p, c, name) in own_rows)]
        for field, unneeded in zip(fields, ("empty_only", "empty_minutes"), strict=True):
            if member(kind, field) is None and any(
                (x := member(r, unneeded)) is None or x is False for r in own
            ):
                yield (
                    ("fleet", index, field),
                    "is required when shift_minutes is set; give it, or give the roads' minutes",
                )


def ends_of(road: Any) -> tuple[str | None, ...]:
    """A road's pit, crusher and truck type, where each is text."""
    get = (road if isinstance(road, dict) else getattr(road, "__dict__", {})).get
    pit = get("pit")
    crusher = get("crusher")
    kind = get("truck_type")
    return (
        pit if isinstance(pit, str) else None,
        crusher if isinstance(crusher, str) else None,
        kind if isinstance(kind, str) else None,
    )
