"""The items of a mine, each valid by itself: faces, destinations, trucks, roads, prices and limits.

Each field is declared here and nowhere else: its type says its unit or the table that it refers to, and its
docstring is its description. A table is an `Item`, and a field of `Items`.
"""

import itertools
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from instances.declarations import (
    NO_LIMIT,
    Clock,
    Coordinate,
    CostPerTonne,
    CrusherName,
    DrivingMinutes,
    EmissionFactor,
    Factor,
    FixedCost,
    FuelPerKm,
    FuelPrice,
    Item,
    Km,
    Kmh,
    Kw,
    Kwh,
    Listed,
    Minutes,
    MostTonnes,
    Percent,
    PeriodName,
    PitName,
    Quantity,
    Refers,
    ShovelName,
    Tonnes,
    TonnesAnHour,
    TrolleyName,
    TruckTypeName,
    Unset,
)
from instances.record import (
    Amount,
    Count,
    Flag,
    FrozenDict,
    Grades,
    Labels,
    Name,
    Positive,
    Record,
    Setting,
    Share,
    Signed,
    TimeZone,
)
from instances.terms import MAX_DELAYS, MAX_LIMITS, MAX_PERIODS, MAX_SEGMENTS, Counted, Routing

_STOPPABLE = ("shovels", "pits", "crushers", "fleet", "units", "chargers")


class Prices(Record):
    """What fuel and carbon cost."""

    fuel_price: FuelPrice = 0
    """Price of one litre of fuel."""
    co2_price: Annotated[Amount, Quantity("carbon price")] = 0
    """Price of one kg of CO2."""
    co2_kg_per_fuel: EmissionFactor = 0
    """kg of CO2 from one litre of fuel."""


class Pit(Item):
    """A face: a place where trucks load."""

    listed = Listed(noun="face", first=("name", "available_t", "material", "grades", "load_rate_tph"))

    name: Name
    """The face's name."""
    available_t: MostTonnes | None = None
    """Most tonnes that may leave the face."""
    required_t: Tonnes | None = None
    """Fewest tonnes that must leave the face."""
    material: Name = "ore"
    """What it yields. It feeds only destinations of the same material."""
    grades: Grades = Field(default_factory=FrozenDict)
    """The grade of each element, in any unit that is the same throughout the mine."""
    shovel: Name | None = None
    """The shovel that loads here, which faces may share. By default the face's own name."""
    load_rate_tph: TonnesAnHour | None = None
    """Tonnes loaded in an hour. By default loading takes no time."""
    load_minutes: Minutes | None = None
    """Minutes to load one truck, in place of load_rate_tph."""
    truck_types: tuple[TruckTypeName, ...] | None = None
    """The truck types that may load here. By default all."""
    cost_per_t: CostPerTonne = 0
    """Cost of each tonne that leaves the face."""
    node: Name | None = None
    """Where it lies among the segments. By default the node of its own name."""
    after: Annotated[tuple[PitName, ...], Unset("none")] = ()
    """The faces that must be finished before it is dug."""

    @property
    def shovel_name(self) -> str:
        """The shovel that loads here, with the default applied."""
        return self.shovel or self.name


class Crusher(Item):
    """A destination, where trucks tip: a crusher, a dump or a stockpile."""

    listed = Listed(
        noun="destination",
        first=("name", "demand_t", "capacity_t", "material", "grade_min", "grade_max", "dump_minutes"),
    )

    name: Name
    """The destination's name."""
    capacity_t: MostTonnes | None = None
    """Most tonnes that it may receive."""
    demand_t: Tonnes | None = None
    """Fewest tonnes that it must receive."""
    material: Name = "ore"
    """What it takes."""
    grade_min: Grades = Field(default_factory=FrozenDict)
    """Lowest mean grade of each element in its feed."""
    grade_max: Annotated[Grades, NO_LIMIT] = Field(default_factory=FrozenDict)
    """Highest mean grade of each element in its feed."""
    dump_minutes: Minutes = 0
    """Minutes for one truck to tip."""
    bays: Count = 1
    """Trucks that can tip at once. Counts only with a shift."""
    truck_types: tuple[TruckTypeName, ...] | None = None
    """The truck types that may tip here. By default all."""
    cost_per_t: CostPerTonne = 0
    """Cost of each tonne that it receives."""
    price_per_t: CostPerTonne = 0
    """Earned for each tonne that it receives."""
    target_t: Tonnes | None = None
    """Tonnes to aim at, inside any hard limits."""
    under_cost_per_t: CostPerTonne = 0
    """Cost of each tonne short of the target."""
    over_cost_per_t: CostPerTonne = 0
    """Cost of each tonne past the target."""
    grade_target: Grades = Field(default_factory=FrozenDict)
    """Mean grade of each element to aim at."""
    grade_cost: Grades = Field(default_factory=FrozenDict)
    """Cost of each tonne fed, for each unit by which the mean of each element misses its target."""
    node: Name | None = None
    """Where it lies among the segments. By default the node of its own name."""


class Group(Item):
    """Limits on the sum of several destinations."""

    listed = Listed(first=("name", "crushers"))

    name: Name
    """The group's name."""
    crushers: tuple[CrusherName, ...]
    """The destinations that it adds up."""
    demand_t: Tonnes | None = None
    """Fewest tonnes that they must receive together."""
    capacity_t: MostTonnes | None = None
    """Most tonnes that they may receive together."""
    grade_min: Grades = Field(default_factory=FrozenDict)
    """Lowest mean grade of each element in all their feed."""
    grade_max: Annotated[Grades, NO_LIMIT] = Field(default_factory=FrozenDict)
    """Highest mean grade of each element in all their feed."""
    ratio_min: Amount | None = None
    """Lowest ratio of their tonnes to all other tonnes. For the waste dumps, that is the stripping ratio."""
    ratio_max: Annotated[Amount, NO_LIMIT] | None = None
    """Highest ratio of their tonnes to all other tonnes."""
    target_t: Tonnes | None = None
    """Tonnes to aim at, inside any hard limits."""
    under_cost_per_t: CostPerTonne = 0
    """Cost of each tonne short of the target."""
    over_cost_per_t: CostPerTonne = 0
    """Cost of each tonne past the target."""
    grade_target: Grades = Field(default_factory=FrozenDict)
    """Mean grade of each element to aim at."""
    grade_cost: Grades = Field(default_factory=FrozenDict)
    """Cost of each tonne fed, for each unit by which the mean of each element misses its target."""


class Shovel(Item):
    """A shovel to be placed. It stands at one face or idles, and may move on once a face is finished."""

    listed = Listed(first=("name", "pits", "load_rate_tph"))

    name: Name
    """The shovel's name."""
    pits: tuple[PitName, ...] | None = None
    """The faces at which it may stand. By default all that name no shovel of their own."""
    truck_types: tuple[TruckTypeName, ...] | None = None
    """The truck types that it can load. By default all."""
    load_rate_tph: TonnesAnHour | None = None
    """Tonnes loaded in an hour, in place of the face's."""
    load_minutes: Minutes | None = None
    """Minutes to load one truck, in place of load_rate_tph."""
    min_t: Tonnes | None = None
    """Fewest tonnes that it must load, if it works at all."""
    capacity_t: MostTonnes | None = None
    """Most tonnes that it can load."""
    fixed_cost: FixedCost = 0
    """Cost of working it."""
    at: PitName | None = None
    """The face at which it stands at first. By default it is put at its first face for nothing."""
    move_minutes: Minutes | None = None
    """Minutes to move to another face. Without them it moves only as a period begins, and at once."""
    move_cost: Annotated[Amount, Quantity("cost of a move")] = 0
    """Cost of each move."""

    def face(self, pit: Pit) -> Pit:
        """A pit with this shovel standing at it."""
        kinds = pit.truck_types if self.truck_types is None else self.truck_types
        if kinds is not None and pit.truck_types is not None:
            kinds = tuple(kind for kind in kinds if kind in pit.truck_types)
        pace = self if (self.load_rate_tph, self.load_minutes) != (None, None) else pit
        fields = {"load_rate_tph": pace.load_rate_tph, "load_minutes": pace.load_minutes}
        return pit.model_copy(update={"shovel": self.name, "truck_types": kinds, **fields})


class _Nowhere(partial[Pit]):
    """The `at` of a shovel that has none. It is false, and calls `face`, which was released as `at`."""

    def __bool__(self) -> bool:
        return False

    def __eq__(self, other: object) -> bool:
        return other is None or isinstance(other, _Nowhere)

    def __hash__(self) -> int:
        return hash(None)

    def __repr__(self) -> str:
        return repr(None)


Shovel.at = property(lambda own: vars(own)["at"] or _Nowhere(own.face))  # type: ignore[assignment]


class Stockpile(Item):
    """A destination and a face that are one heap: what is reclaimed was there, or has been tipped there."""

    listed = Listed(first=("name", "opening_t", "min_t", "max_t"))

    name: Name
    """The stockpile's name."""
    pit: PitName | None = None
    """The face at which it is reclaimed, whose grades it has. By default that of its own name."""
    crusher: CrusherName | None = None
    """The destination at which it is fed. By default that of its own name."""
    opening_t: Tonnes = 0
    """Tonnes on it when the shift begins."""
    min_t: Tonnes = 0
    """Fewest tonnes on it when the shift ends."""
    max_t: MostTonnes | None = None
    """Most tonnes on it when the shift ends."""

    @property
    def pit_name(self) -> str:
        """Its pit, with the default applied."""
        return self.pit or self.name

    @property
    def crusher_name(self) -> str:
        """Its crusher, with the default applied."""
        return self.crusher or self.name


class TruckType(Item):
    """A group of interchangeable trucks."""

    listed = Listed(
        noun="truck type", first=("name", "payload_t", "count", "speed_loaded_kmh", "speed_empty_kmh")
    )

    name: Name
    """The type's name."""
    count: Annotated[Count, NO_LIMIT] | None = None
    """Trucks available. By default as many as are needed."""
    payload_t: Annotated[Positive, Quantity("payload")]
    """Tonnes in one load."""
    fixed_cost: FixedCost = 0
    """Cost of using one truck, however far it drives."""
    fuel_empty_per_km: FuelPerKm = 0
    """Litres (kWh for a battery truck) for each km driven empty."""
    fuel_loaded_per_km: FuelPerKm = 0
    """Litres (kWh for a battery truck) for each km driven loaded."""
    speed_loaded_kmh: Kmh | None = None
    """Speed when loaded, in km/h. A shift needs it, unless every road gives its minutes."""
    speed_empty_kmh: Kmh | None = None
    """Speed when empty, in km/h. A shift needs it, unless every road gives its minutes."""
    fuel_price: FuelPrice | None = None
    """This type's own price for a litre or kWh. By default the mine's."""
    co2_kg_per_fuel: EmissionFactor | None = None
    """This type's own kg of CO2 for a litre or kWh. By default the mine's."""
    cost_per_hour: Annotated[Amount, Quantity("cost by time")] = 0
    """Cost of an hour of loading, driving or tipping. Needs a shift."""
    fuel_per_hour: Annotated[Amount, Quantity("fuel by time")] = 0
    """Litres (kWh for a battery truck) in such an hour, on top of any by the km. Needs a shift."""
    availability: Annotated[Share, Quantity("share")] = 1
    """The fraction of the shift for which a truck can work."""
    empty_t: Annotated[Amount, Quantity("own weight")] = 0
    """Its own weight, which counts on segments."""
    power_kw: Kw | None = None
    """Power at the wheels, which limits its speed uphill. By default nothing does."""
    retarder_kw: Kw | None = None
    """Braking power at the wheels, which limits its speed downhill. By default power_kw."""
    fuel_per_kwh: Annotated[Amount, Quantity("fuel by energy")] = 0
    """Litres (kWh for a battery truck) for each kWh at the wheels, on top of any by the km or the hour."""
    unit_numbers: tuple[Name, ...] | None = None
    """The names of its trucks in a plan. By default they are numbered."""
    battery_kwh: Annotated[Positive, Quantity("kWh"), Unset("no battery")] | None = None
    """What it may use between two charges. With it, the type's fuel is kWh. Needs a shift."""
    charge_kw: Kw | None = None
    """The most that its battery takes. By default all of a charger's power, and nothing from a line."""
    regeneration: Annotated[Amount, Field(le=1), Quantity("share")] = 0
    """The fraction of the braking energy at its wheels that reaches the battery. It counts on segments."""
    starts_full: Flag = False
    """Whether it is charged between shifts. Otherwise it must end the shift as it began."""
    trolley_kw: Kw | None = None
    """Its power at the wheels under a trolley line. Without it, it uses no line."""

    def truck_names(self, trucks: int = 0) -> Iterator[str]:
        """Names without end: the unit numbers, and then ours, as wide as its count or `trucks` needs."""
        own = self.unit_numbers or ()
        digits = max(2, len(str(self.count or trucks)))
        numbered = (f"{self.name}-{number:0{digits}}" for number in itertools.count(len(own) + 1))
        return itertools.chain(own, (name for name in numbered if name not in own))


class Unit(Item):
    """The orders of one truck, for the whole shift. A truck that is not listed has none."""

    listed = Listed(noun="truck", first=("name", "down", "works_at"))

    name: Name
    """Its unit number, which is one of a truck type's unit_numbers."""
    down: Flag = False
    """Whether it is out of service. It still counts in its type's count."""
    works_at: Annotated[tuple[Name, ...], Refers(("shovels", "pits"))] | None = None
    """The only shovels and faces at which it may load. By default all."""


class Road(Item):
    """The way from a face to a destination, and back."""

    listed = Listed(key=("pit", "crusher", "truck_type"), first=("pit", "crusher", "km"))

    pit: PitName
    """The face at which it starts."""
    crusher: CrusherName
    """The destination at which it ends."""
    km: Km | None = None
    """Distance driven loaded, in km."""
    return_km: Km | None = None
    """Distance driven back empty, in km. By default the same."""
    loaded_fuel_factor: Factor = 1
    """Multiplies the fuel used loaded, as on a climb."""
    empty_fuel_factor: Factor = 1
    """Multiplies the fuel used empty."""
    loaded_minutes: DrivingMinutes | None = None
    """Minutes of driving loaded, in place of km and speed."""
    empty_minutes: DrivingMinutes | None = None
    """Minutes of driving back empty. By default loaded_minutes, or else from km and speed."""
    cost_per_t: CostPerTonne = 0
    """Cost of each tonne that goes this way."""
    cost_per_trip: Annotated[Amount, Quantity("cost by truckload")] = 0
    """Cost of each loaded trip."""
    fixed_cost: FixedCost = 0
    """Paid once if the road takes any load, as for watering and grading it."""
    required_t: Tonnes | None = None
    """Fewest tonnes that must go this way."""
    capacity_t: MostTonnes | None = None
    """Most tonnes that may go this way."""
    loaded_kwh: Kwh | None = None
    """Energy at the wheels for the loaded drive. By default that of its path over the segments."""
    empty_kwh: Kwh | None = None
    """The same for the drive back."""
    truck_type: TruckTypeName | None = None
    """The one truck type for which this row holds, in place of any row for all types."""
    empty_only: Flag = False
    """Whether only empty trucks may take it, as they can under free routing."""
    return_assumed: Flag = False
    """Whether the way back is an estimate. No saving is claimed against a baseline that uses
    such roads."""

    @property
    def label(self) -> str:
        """The road's name in a limit."""
        return f"{self.pit} to {self.crusher}" + (f" by {self.truck_type}" if self.truck_type else "")


class Node(Item):
    """A point of the road network."""

    listed = Listed(most=MAX_SEGMENTS)

    name: Name
    """The node's name."""
    x_m: Coordinate | None = None
    """Its easting, in metres."""
    y_m: Coordinate | None = None
    """Its northing, in metres."""
    z_m: Coordinate | None = None
    """Its height, in metres."""


class Segment(Item):
    """A stretch of road. It runs both ways, unless it is one-way or the way back has its own row."""

    listed = Listed(key=("start", "end"), first=("start", "end", "km", "gradient_pct"), most=MAX_SEGMENTS)

    start: Name
    """The node at which it starts."""
    end: Name
    """The node at which it ends."""
    km: Km | None = None
    """Its length. By default the straight line between its nodes."""
    gradient_pct: Annotated[Signed, Quantity("percentage")] | None = None
    """Rise over length, from start to end, in percent. By default from the nodes' heights, or 0."""
    rolling_resistance_pct: Percent | None = None
    """As a percentage of a truck's weight. By default the mine's."""
    speed_limit_kmh: Kmh | None = None
    """The highest speed allowed."""
    loaded_minutes: DrivingMinutes | None = None
    """Measured minutes for a loaded truck, in place of its speed."""
    empty_minutes: DrivingMinutes | None = None
    """The same for an empty truck."""
    one_way: Flag = False
    """Whether it runs only from start to end."""
    closed: Flag = False
    """Whether no truck may take it."""
    trolley: TrolleyName | None = None
    """The trolley line above it, which trucks use where they climb."""

    @property
    def label(self) -> str:
        """The segment's name in a report or a key."""
        return f"{self.start}..{self.end}"


class Charger(Item):
    """A place where battery trucks are charged, or have their batteries swapped."""

    listed = Listed(first=("name", "crushers", "bays", "power_kw"))

    name: Name
    """The charger's name."""
    crushers: tuple[CrusherName, ...] | None = None
    """The destinations from which it is reached. By default all."""
    bays: Count = 1
    """Trucks that it can charge at once."""
    power_kw: Kw | None = None
    """The power of each bay."""
    swap_minutes: Minutes | None = None
    """Minutes to swap a battery, however empty it is, in place of power_kw."""
    stop_minutes: Minutes = 0
    """Minutes for the detour and for plugging in. They are the truck's, and not the bay's."""

    def is_reached_from(self, crusher: str) -> bool:
        """Whether a truck may stop here after tipping at a destination."""
        return self.crushers is None or crusher in self.crushers


class Trolley(Item):
    """An overhead line, which powers the trucks that climb under it. Its segments name it."""

    listed = Listed(noun="trolley line", first=("name", "max_trucks", "price_per_kwh", "co2_kg_per_kwh"))

    name: Name
    """The line's name."""
    max_trucks: Annotated[Count, NO_LIMIT] | None = None
    """Most trucks under it at once. A plan holds that as a mean over the open minutes of the shift."""
    efficiency: Annotated[Share, Quantity("share")] = 0.9
    """The fraction of the energy drawn that reaches the wheels."""
    price_per_kwh: Annotated[Amount, Quantity("$/kWh")] = 0
    """Price of one kWh drawn."""
    co2_kg_per_kwh: Annotated[Amount, Quantity("kg/kWh")] = 0
    """kg of CO2 from one kWh drawn."""


class Delay(Item):
    """A stretch of the shift in which some of the mine stands still: a meal break, a blast, a service."""

    listed = Listed(repeats=True, most=MAX_DELAYS)

    name: Name
    """What it is. Several may have one name."""
    start: Clock
    """The time of day at which it begins, such as 02:00."""
    minutes: Minutes
    """How long it lasts."""
    stops: Annotated[tuple[Name, ...], Refers(_STOPPABLE), Unset("everything")] | None = None
    """The shovels, faces, destinations, chargers, truck types and unit numbers it stops. By default all."""
    periods: tuple[PeriodName, ...] | None = None
    """It falls in each of these periods in which its time of day does. By default in all."""


class Limit(Item):
    """A limit of the user's own, on any choice of the loads."""

    listed = Listed(most=MAX_LIMITS)

    name: Name
    """The limit's name."""
    of: Counted = "tonnes"
    """What it counts: the tonnes, the loads, or the trucks that take any such load."""
    min: Tonnes | None = None
    """The least that it allows, in tonnes or loads. A limit on trucks has none."""
    max: MostTonnes | None = None
    """The most that it allows, in tonnes, loads or trucks."""
    pits: tuple[PitName, ...] | None = None
    """It counts the loads from these faces. By default from all."""
    crushers: tuple[CrusherName, ...] | None = None
    """It counts the loads to these destinations. By default to all."""
    truck_types: tuple[TruckTypeName, ...] | None = None
    """It counts the loads in trucks of these types. By default of all."""
    shovels: tuple[ShovelName, ...] | None = None
    """It counts the loads of these shovels. By default of all."""
    periods: tuple[PeriodName, ...] | None = None
    """It counts the loads of these periods together. By default of all. A truck counts once in each."""


class Period(Item):
    """One of several shifts that are planned together."""

    listed = Listed(most=MAX_PERIODS)

    name: Name
    """The period's name."""
    start: Clock | None = None
    """The time of day at which it begins. By default as the last one ends, or at shift_start."""
    minutes: Annotated[Positive, Quantity("shift")] | None = None
    """How long it lasts. By default shift_minutes."""
    set: Annotated[Mapping[Name, Setting], AfterValidator(FrozenDict)] = Field(default_factory=FrozenDict)
    """The figures that differ in this period, with keys and values as --set has them."""


def node_of(site: Pit | Crusher) -> str:
    """Where a site lies among the segments."""
    return site.node or site.name


class Items(Record):
    """The fields of a mine, before they are checked against each other."""

    format: Annotated[Literal[1], Quantity("number")] = 1
    """Version of the file format."""
    name: Name = "mine"
    """The mine's name."""
    currency: Name | None = None
    """Label for amounts of money."""
    source: str | None = None
    """Where the figures come from."""
    assumed: str | None = None
    """Which figures are assumed, not measured. Shown with every result."""
    prices: Prices = Field(default_factory=Prices)
    target_t: Tonnes | None = None
    """Fewest tonnes to haul in all."""
    shift_minutes: Annotated[Positive, Quantity("shift")] | None = None
    """Length of the shift, in minutes. Without it each truck makes one round trip."""
    shift_start: Clock = "00:00"
    """The time of day at which the shift begins. It may pass midnight."""
    time_zone: TimeZone | None = None
    """The IANA name of the mine's time zone, such as Australia/Perth. A log's stamps are put on its clock."""
    routing: Routing = "fixed"
    """fixed: a truck keeps one route. free: it may change route, which needs a shift."""
    circuit_loads: Count | None = None
    """Under free routing, each truck repeats one circuit of at most so many loads."""
    max_shovels: Annotated[Count, NO_LIMIT] | None = None
    """Most shovels that may work."""
    co2_cap_kg: Annotated[Amount, Quantity("carbon"), NO_LIMIT] | None = None
    """Most kg of CO2 that the plan may emit."""
    grade_units: Labels = Field(default_factory=FrozenDict)
    """The unit of each element's grades, such as g/t, for reports. By default percent."""
    rolling_resistance_pct: Percent = 2
    """That of any segment without its own, as a percentage of a truck's weight."""
    pits: tuple[Pit, ...]
    crushers: tuple[Crusher, ...]
    fleet: tuple[TruckType, ...]
    roads: tuple[Road, ...] = ()
    """Required unless there are segments. If both are given, only these take loads."""
    groups: tuple[Group, ...] = ()
    nodes: tuple[Node, ...] = ()
    segments: tuple[Segment, ...] = ()
    shovels: tuple[Shovel, ...] = ()
    """Once any are listed, a face that names no shovel gives nothing unless one of these stands there."""
    stockpiles: tuple[Stockpile, ...] = ()
    delays: tuple[Delay, ...] = ()
    limits: tuple[Limit, ...] = ()
    units: tuple[Unit, ...] = ()
    chargers: tuple[Charger, ...] = ()
    trolleys: tuple[Trolley, ...] = ()
    periods: tuple[Period, ...] = ()
    """Without any, the mine is planned for one shift."""

    @property
    def sinks(self) -> tuple[Crusher | Group, ...]:
        """The crushers, and then the groups."""
        return (*self.crushers, *self.groups)

    @property
    def has_batteries(self) -> bool:
        """Whether any truck type must stop to charge."""
        return any(kind.battery_kwh for kind in self.fleet)

    @property
    def is_electric(self) -> bool:
        """Whether any truck type has a battery, regenerates, or can use a trolley line."""
        return any(kind.battery_kwh or kind.regeneration or kind.trolley_kw for kind in self.fleet)

    def fuel_price_of(self, kind: TruckType) -> float:
        """The price of a litre or a kWh for a truck type: its own, or else the mine's."""
        return self.prices.fuel_price if kind.fuel_price is None else kind.fuel_price

    def co2_kg_of(self, kind: TruckType) -> float:
        """The kg of CO2 from a litre or a kWh for a truck type: its own, or else the mine's."""
        return self.prices.co2_kg_per_fuel if kind.co2_kg_per_fuel is None else kind.co2_kg_per_fuel

    def pits_for(self, shovel: Shovel) -> list[Pit]:
        """The pits at which a shovel may stand."""
        return [p for p in self.pits if p.shovel is None and (shovel.pits is None or p.name in shovel.pits)]
