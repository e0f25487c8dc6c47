"""The kinds of limit that a mine can set. Each declares its fields, its unit and its wording.

The form's rows, the checker, the diagnosis and the reports all take them from here. Imports nothing heavy.
"""

from typing import TYPE_CHECKING, Literal, NamedTuple

ASKED = 99  # the rank that marks a field as asking for haulage: a demand, a target or a `min`


class Field(NamedTuple):
    """The field that sets one side of a limit."""

    name: str
    stated: str
    """The limit as a sentence, with `{name}`, `{value}` and `{element}`."""
    rank: int
    """Remedies are tried in order of rank, and fields of one rank are changed together."""
    source: str = ""
    """What sets the limit, where the mine has no field of this name."""


class Kind(NamedTuple):
    """A kind of limit."""

    label: str
    """One limit in a table, such as `face {name}`."""
    heading: str
    """The part of a report in which it stands."""
    unit: str
    used: str
    """A plan's use of it as a sentence, with `{name}`, `{used}` and `{element}`."""
    lower: Field | None = None
    upper: Field | None = None
    mean: bool = False
    """Whether it limits one sum divided by another. Each side is then a row of its own, `sum <= 0`."""
    tables: tuple[str, ...] = ()
    """Those whose items have its fields. With none, the mine itself has them, or nothing does."""
    overlaps: bool = False
    """Whether its limits often count the same loads, so that what they lack must not be added up."""

    @property
    def whole(self) -> bool:
        """Whether it counts machines or loads."""
        return self.unit in ("trucks", "shovels", "loads")


def _own_limit(unit: str) -> Kind:
    """A row of the table `limits`, which counts in this unit."""
    return Kind(
        "limit {name}",
        "Your own limits",
        unit,
        "the limit {name} counts {used}",
        Field("min", "the limit {name} asks for {value} " + unit, ASKED),
        Field("max", "the limit {name} allows only {value} " + unit, 6),
        tables=("limits",),
        overlaps=True,
    )


# In the order of the reports.
LIMITS = {
    "total": Kind(
        "tonnes hauled",
        "Whole mine",
        "t",
        "the plan hauls {used}",
        lower=Field("target_t", "the mine must haul {value} t", ASKED),
    ),
    "carbon": Kind(
        "CO2 emitted",
        "Whole mine",
        "kg",
        "the plan emits {used} of CO2",
        upper=Field("co2_cap_kg", "CO2 is capped at {value} kg", 4),
    ),
    "shovels": Kind(
        "shovels working",
        "Whole mine",
        "shovels",
        "the plan works {used}",
        upper=Field("max_shovels", "at most {value} shovels may work", 2),
    ),
    "fleet": Kind(
        "fleet {name}",
        "Whole mine",
        "trucks",
        "the plan uses {used} of type {name}",
        upper=Field("count", "the fleet has only {value} trucks of type {name}", 1),
        tables=("fleet",),
    ),
    "crusher": Kind(
        "destination {name}",
        "Destinations",
        "t",
        "destination {name} receives {used}",
        Field("demand_t", "{name} needs {value} t", ASKED),
        Field("capacity_t", "{name} takes at most {value} t", 6),
        tables=("crushers",),
    ),
    "group": Kind(
        "group {name}",
        "Groups of destinations",
        "t",
        "group {name} receives {used}",
        Field("demand_t", "group {name} needs {value} t", ASKED),
        Field("capacity_t", "group {name} takes at most {value} t", 6),
        tables=("groups",),
    ),
    "ratio": Kind(
        "ratio of {name}",
        "Groups of destinations",
        "",
        "group {name} receives {used} times all other tonnes",
        Field("ratio_min", "{name} needs a ratio of at least {value}", 9),
        Field("ratio_max", "{name} needs a ratio of at most {value}", 9),
        mean=True,
        tables=("groups",),
    ),
    "road": Kind(
        "road {name}",
        "Roads",
        "t",
        "the road from {name} carries {used}",
        Field("required_t", "the road from {name} must carry {value} t", ASKED),
        Field("capacity_t", "the road from {name} takes at most {value} t", 6),
        tables=("roads",),
    ),
    "limit_tonnes": _own_limit("t"),
    "limit_loads": _own_limit("loads"),
    "limit_trucks": _own_limit("trucks")._replace(lower=None, overlaps=False),
    "pit": Kind(
        "face {name}",
        "Faces",
        "t",
        "face {name} gives {used}",
        Field("required_t", "face {name} must give {value} t", ASKED),
        Field("available_t", "face {name} holds only {value} t", 5),
        tables=("pits",),
    ),
    "stockpile": Kind(
        "stockpile {name}",
        "Stockpiles, at the end of the shift",
        "t",
        "stockpile {name} closes at {used}",
        Field("min_t", "stockpile {name} must keep {value} t", 10),
        Field("max_t", "stockpile {name} holds at most {value} t", 6),
        tables=("stockpiles",),
    ),
    "placed": Kind(
        "shovel {name}",
        "Shovels' tonnes",
        "t",
        "shovel {name} loads {used}",
        Field("min_t", "shovel {name} must load {value} t if it works", 10),
        Field("capacity_t", "shovel {name} can load only {value} t", 7),
        tables=("shovels",),
    ),
    "shovel": Kind(
        "shovel {name}",
        "Shovel time",
        "min",
        "shovel {name} loads for {used}",
        upper=Field("loading minutes", "shovel {name} can load for only {value} minutes", 7, "the shift"),
    ),
    "tipping": Kind(
        "tipping at {name}",
        "Tipping time",
        "min",
        "tipping at {name} takes {used}",
        upper=Field("tipping minutes", "{name} can tip for only {value} minutes", 8, "the shift × bays"),
    ),
    "charging": Kind(
        "charger {name}",
        "Charging time",
        "min",
        "charging at {name} takes {used}",
        upper=Field("charging minutes", "{name} can charge for only {value} minutes", 11, "the shift × bays"),
    ),
    "trolley": Kind(
        "trolley line {name}",
        "Time under trolley lines",
        "min",
        "trucks are under {name} for {used}",
        upper=Field(
            "trolley minutes",
            "{name} can power trucks for only {value} minutes",
            12,
            "the shift × max_trucks",
        ),
    ),
    "blend": Kind(
        "feed of {name}",
        "Grades",
        "%",
        "the feed of {name} has {used} {element}",
        Field("grade_min", "{name} needs {element} of at least {value}", 3),
        Field("grade_max", "{name} needs {element} of at most {value}", 3),
        mean=True,
        tables=("crushers", "groups"),
    ),
}

if TYPE_CHECKING:
    LimitKind = str
else:
    LimitKind = Literal[tuple(LIMITS)]


def added_under(kind: LimitKind, name: str) -> str:
    """The shortfalls of limits with the same key add up. A shift falls short by the largest such sum."""
    return f"{kind} {name}" if LIMITS[kind].overlaps else kind


def stated(kind: LimitKind, owner: object) -> tuple[float | None, float | None]:
    """The least and the most that a pit, a crusher, a truck type or the mine sets for a kind of limit."""
    lower, upper = (
        field and getattr(owner, field.name) for field in (LIMITS[kind].lower, LIMITS[kind].upper)
    )
    return lower, upper
