"""A mine to plan: its pits, crushers, fleet, roads, prices and limits."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from instances.errors import suggestion
from instances.record import (
    Amount,
    Count,
    Fault,
    FaultsError,
    FrozenDict,
    Grades,
    Name,
    Positive,
    Record,
    likeness,
    member,
)

MAX_LANES = 1_000_000
MAX_TRUCKS = 100_000
SHARED_LABELS = {"material": ("pits", "crushers"), "shovel": ("pits",)}  # text that ties sites together
_MOST_SUGGESTIONS = 50  # each one compares a name with every site


class Prices(Record):
    """What fuel and carbon cost."""

    fuel_price: Amount
    """Price of one litre of fuel."""
    co2_price: Amount
    """Price of one kg of CO2."""
    co2_kg_per_fuel: Amount
    """kg of CO2 from one litre of fuel."""


class Pit(Record):
    """A place where trucks load."""

    name: Name
    """The pit's name."""
    available_t: Amount | None = None
    """Most tonnes that may leave the pit."""
    required_t: Amount | None = None
    """Fewest tonnes that must leave the pit."""
    material: Name = "ore"
    """What it yields. It feeds only crushers of the same material."""
    grades: Grades = Field(default_factory=FrozenDict)
    """Percent of each element."""
    shovel: Name | None = None
    """The shovel that loads here, which pits may share. By default the pit's own name."""
    load_rate_tph: Positive | None = None
    """Tonnes loaded in an hour. By default loading takes no time."""

    @property
    def shovel_name(self) -> str:
        """The shovel that loads here, with the default applied."""
        return self.shovel or self.name


class Crusher(Record):
    """A place where trucks tip: a crusher, a dump or a stockpile."""

    name: Name
    """The crusher's name."""
    capacity_t: Amount | None = None
    """Most tonnes that it may receive."""
    demand_t: Amount | None = None
    """Fewest tonnes that it must receive."""
    material: Name = "ore"
    """What it takes."""
    grade_min: Grades = Field(default_factory=FrozenDict)
    """Lowest mean percent of each element in its feed."""
    grade_max: Grades = Field(default_factory=FrozenDict)
    """Highest mean percent of each element in its feed."""
    dump_minutes: Amount = 0
    """Minutes for one truck to tip."""
    bays: Count = 1
    """Trucks that can tip at once. Counts only with a shift."""


class TruckType(Record):
    """A group of interchangeable trucks."""

    name: Name
    """The type's name."""
    count: Count
    """Trucks available."""
    payload_t: Positive
    """Tonnes in one load."""
    fixed_cost: Amount
    """Cost of using one truck, however far it drives."""
    fuel_empty_per_km: Amount
    """Litres (kWh for a battery truck) for each km driven empty."""
    fuel_loaded_per_km: Amount
    """Litres (kWh for a battery truck) for each km driven loaded."""
    speed_loaded_kmh: Positive | None = None
    """Speed when loaded, in km/h. Required with a shift."""
    speed_empty_kmh: Positive | None = None
    """Speed when empty, in km/h. Required with a shift."""
    fuel_price: Amount | None = None
    """This type's own price for a litre or kWh. By default the mine's."""
    co2_kg_per_fuel: Amount | None = None
    """This type's own kg of CO2 for a litre or kWh. By default the mine's."""


class Road(Record):
    """The way from a pit to a crusher, and back."""

    pit: Name
    """The pit at which it starts."""
    crusher: Name
    """The crusher at which it ends."""
    km: Amount
    """Distance driven loaded, in km."""
    return_km: Amount | None = None
    """Distance driven back empty, in km. By default the same."""
    loaded_fuel_factor: Amount = 1
    """Multiplies the fuel used loaded, as on a climb."""
    empty_fuel_factor: Amount = 1
    """Multiplies the fuel used empty."""


class Instance(Record):
    """A mine and what is asked of it. Read-only: `replace()` makes a what-if."""

    format: Literal[1] = 1
    """Version of the file format."""
    name: Name = "mine"
    """The mine's name."""
    currency: Name | None = None
    """Label for amounts of money."""
    source: str | None = None
    """Where the figures come from."""
    assumed: str | None = None
    """Which figures are assumed, not measured. Shown with every result."""
    prices: Prices
    target_t: Amount | None = None
    """Fewest tonnes to haul in all."""
    shift_minutes: Positive | None = None
    """Length of the shift, in minutes. Without it each truck makes one round trip."""
    max_shovels: Count | None = None
    """Most shovels that may work."""
    co2_cap_kg: Amount | None = None
    """Most kg of CO2 that the plan may emit."""
    pits: tuple[Pit, ...]
    crushers: tuple[Crusher, ...]
    fleet: tuple[TruckType, ...]
    roads: tuple[Road, ...]

    @property
    def requires_haulage(self) -> bool:
        """Whether any tonnage is asked for. If none is, the best plan is the empty one."""
        return bool(
            self.target_t or any(p.required_t for p in self.pits) or any(c.demand_t for c in self.crushers)
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of an instance file, without the fields that have their default."""
        return {
            "format": self.format,
            "name": self.name,
            **self.model_dump(mode="json", exclude_defaults=True),
        }

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        yield "name", self.name
        yield from ((table, len(getattr(self, table))) for table in ("pits", "crushers", "fleet", "roads"))

    @model_validator(mode="before")
    @classmethod
    def _within_size(cls, data: object) -> object:
        """Refuse an oversized mine before its roads are validated one by one."""
        fleet = _items(data, "fleet")
        lanes = len(_items(data, "roads")) * max(1, len(fleet))
        counts = (member(kind, "count") for kind in fleet)
        trucks = sum(count for count in counts if isinstance(count, int | float) and 0 < count < 1e300)
        if lanes > MAX_LANES:
            text = f"{lanes:,} lanes (roads × truck types) is past the limit of {MAX_LANES:,}"
            raise FaultsError([(("roads",), text)])
        if trucks > MAX_TRUCKS:
            text = f"a total count of {trucks:,.0f} trucks is past the limit of {MAX_TRUCKS:,}"
            raise FaultsError([(("fleet",), text)])
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if faults := [*self._raw_faults(self), *_spelling_faults(self), *_road_faults(self)]:
            raise FaultsError(faults)
        return self

    @classmethod
    def _raw_faults(cls, data: object) -> Iterable[Fault]:
        if len(_items(data, "roads")) <= MAX_LANES:
            yield from _name_faults(data)
        if member(data, "shift_minutes") is not None:
            for index, kind in enumerate(_items(data, "fleet")):
                for field in ("speed_loaded_kmh", "speed_empty_kmh"):
                    if member(kind, field) is None:
                        yield ("fleet", index, field), "is required when shift_minutes is set"


def _items(data: object, table: str) -> list[Any] | tuple[Any, ...]:
    items = member(data, table)
    return items if isinstance(items, list | tuple) else ()


def _name_faults(data: object) -> Iterator[Fault]:
    known: dict[str, set[str]] = {}
    for table in ("pits", "crushers", "fleet"):
        names = known[table] = set()
        if member(data, table) in ([], ()):
            yield (table,), "must have at least one entry"
        for index, item in enumerate(_items(data, table)):
            if isinstance(name := member(item, "name"), str):
                if name in names:
                    yield (table, index, "name"), f"the name {name!r} is repeated"
                names.add(name)
    seen = set()
    unknown = 0
    for index, road in enumerate(_items(data, "roads")):
        ends = (
            (road.pit, road.crusher) if type(road) is Road else (member(road, "pit"), member(road, "crusher"))
        )
        if not (isinstance(ends[0], str) and isinstance(ends[1], str)):
            continue
        for field, name, names in (("pit", ends[0], known["pits"]), ("crusher", ends[1], known["crushers"])):
            if names and name not in names:
                unknown += 1
                hint = suggestion(name, sorted(names)) if unknown <= _MOST_SUGGESTIONS else ""
                yield ("roads", index, field), f"unknown {field} {name!r}{hint}"
        if ends in seen:
            yield ("roads", index), f"the road from {ends[0]!r} to {ends[1]!r} is repeated"
        seen.add(ends)


def _spelling_faults(mine: Instance) -> Iterator[Fault]:
    """A stray 'Ore' would cut a pit off from its crushers, and a stray 's1' would add a shovel."""
    for field, tables in SHARED_LABELS.items():
        first: dict[str, str] = {}
        for table in tables:
            for index, site in enumerate(getattr(mine, table)):
                if (text := getattr(site, field)) and (
                    usual := first.setdefault(likeness(text), text)
                ) != text:
                    yield (table, index, field), f"{text!r} is spelt {usual!r} elsewhere; use one spelling"


def _road_faults(mine: Instance) -> Iterator[Fault]:
    pits = {pit.name: (index, pit) for index, pit in enumerate(mine.pits)}
    crushers = {c.name: (c, dict.fromkeys([*c.grade_min, *c.grade_max])) for c in mine.crushers}
    reported = set()
    for index, road in enumerate(mine.roads):
        if road.pit not in pits or road.crusher not in crushers:
            continue
        (pit_index, pit), (crusher, elements) = pits[road.pit], crushers[road.crusher]
        if pit.material != crusher.material:
            continue
        if mine.shift_minutes and not (
            road.km or road.return_km or pit.load_rate_tph or crusher.dump_minutes
        ):
            yield (
                ("roads", index, "km"),
                "a cycle takes zero minutes: give a distance, or a time to load or tip",
            )
        for element in elements:
            if element not in pit.grades and (pit.name, element) not in reported:
                reported.add((pit.name, element))
                text = f"has no grade for {element!r}, but can feed {crusher.name!r}, which limits it"
                yield ("pits", pit_index, "grades", element), text
