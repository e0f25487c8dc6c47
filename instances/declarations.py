"""What a field's type can say of it: its unit, the table that it refers to, and what its absence means.

`items.py` declares each field with these, and `fields.py` reads the declarations back.
"""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from instances.record import Amount, Name, Positive, Record, Signed, TimeOfDay

# The units in which a quantity may be wanted. A figure is converted to the first of its own kind.
UNITS: dict[str, tuple[str, ...]] = {
    "tonnage": ("t", "t/shift", "t/h", "t/day", "loads", "loads/shift", "loads/day"),
    "payload": ("t", "t/truck", "t/trip"),
    "own weight": ("t",),
    "distance": ("km",),
    "coordinate": ("m",),
    "driving time": ("min",),
    "duration": ("min", "min/truck", "min/trip"),
    "shift": ("min", "min/shift", "min/day"),
    "speed": ("km/h",),
    "loading rate": ("t/h",),
    "power": ("kW",),
    "fuel": ("L",),
    "fuel by distance": ("L/km", "kWh/km", "km/L"),
    "fuel by time": ("L/h", "kWh/h", "L/h/truck"),
    "fuel by energy": ("L/kWh", "kWh/kWh"),
    "fuel price": ("$/L", "$/kWh", "$"),
    "emission factor": ("kg/L", "kg/kWh", "kg"),
    "carbon": ("kg", "kg/shift", "kg/day"),
    "carbon price": ("$/kg",),
    "cost of a truck": ("$", "$/truck", "$/shift", "$/truck/shift", "$/day", "$/truck/day"),
    "cost of a move": ("$", "$/trip"),
    "cost by time": ("$/h", "$/h/truck"),
    "cost by mass": ("$/t",),
    "cost by trip": ("$/trip",),
    "cost by truckload": ("$/trip", "$/truck"),
    "cost by distance": ("$/km", "$/km/truck"),
    "cost by haulage": ("$/t/km",),
    "share": ("%",),
    "percentage": ("%",),
    "number": ("/shift",),
    "number for a truck": ("/truck", "/trip"),
    **dict.fromkeys(("text", "list", "flag", "clock", "grade", "any"), ()),
}


@dataclass(frozen=True)
class Quantity:
    """What a figure measures: a key of `UNITS`, or simply a unit, such as kWh."""

    name: str


@dataclass(frozen=True)
class Refers:
    """The field holds names from these tables."""

    tables: tuple[str, ...]


@dataclass(frozen=True)
class Unset:
    """What it means to leave the field out, in a word or two."""

    meaning: str


@dataclass(frozen=True)
class Listed:
    """How the items of a table are named and written."""

    noun: str = ""
    """What a message calls one item. By default the table's name without its s."""
    key: tuple[str, ...] = ("name",)
    """The fields that name an item in a key, such as that of `--set`."""
    first: tuple[str, ...] = ()
    """The fields that most mines need, which are written before the others."""
    repeats: bool = False
    """Whether several items may have one name."""
    most: int | None = None
    """The most items that a mine may have."""


class Item(Record):
    """A row of one of a mine's tables."""

    listed: ClassVar[Listed] = Listed()


NO_LIMIT = Unset("no limit")

Tonnes = Annotated[Amount, Quantity("tonnage")]
MostTonnes = Annotated[Tonnes, NO_LIMIT]
Km = Annotated[Amount, Quantity("distance")]
Coordinate = Annotated[Signed, Quantity("coordinate")]
Minutes = Annotated[Amount, Quantity("duration")]
DrivingMinutes = Annotated[Amount, Quantity("driving time")]
Clock = Annotated[TimeOfDay, Quantity("clock")]
Kmh = Annotated[Positive, Quantity("speed")]
TonnesAnHour = Annotated[Positive, Quantity("loading rate")]
Kw = Annotated[Positive, Quantity("power")]
Kwh = Annotated[Amount, Quantity("kWh")]
Percent = Annotated[Amount, Quantity("percentage")]
Factor = Annotated[Amount, Quantity("share")]
FuelPerKm = Annotated[Amount, Quantity("fuel by distance")]
FuelPrice = Annotated[Amount, Quantity("fuel price")]
EmissionFactor = Annotated[Amount, Quantity("emission factor")]
FixedCost = Annotated[Amount, Quantity("cost of a truck")]
CostPerTonne = Annotated[Amount, Quantity("cost by mass")]

PitName = Annotated[Name, Refers(("pits",))]
CrusherName = Annotated[Name, Refers(("crushers",))]
TruckTypeName = Annotated[Name, Refers(("fleet",))]
TrolleyName = Annotated[Name, Refers(("trolleys",))]
PeriodName = Annotated[Name, Refers(("periods",))]
ShovelName = Annotated[Name, Refers(("shovels",))]
