"""Every table and field of a mine, as `items.py` declares it.

The readers, the writers, `--set`, `describe`, the checks of names and the reference page all work from these.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic.fields import FieldInfo

from instances.declarations import NO_LIMIT, UNITS, Item, Quantity, Refers, Unset
from instances.items import Items, Prices
from instances.record import Location, member, members

WORDED = ("text", "list", "flag", "clock")  # the quantities that are not numbers

Mark = TypeVar("Mark")


@dataclass(frozen=True)
class Field:
    """One field of a table, or one setting."""

    name: str
    description: str
    default: Any
    required: bool
    quantity: str
    refers: tuple[str, ...]
    """The tables whose names it holds."""
    choices: tuple[str, ...]
    """The only words that it may hold, if there are such."""
    unset: str
    """What it means to leave it out, such as "all" or "no limit"."""
    may_be_negative: bool

    @property
    def is_text(self) -> bool:
        """Whether it is written as text."""
        return self.quantity in WORDED

    @property
    def is_upper_limit(self) -> bool:
        """Whether leaving it out lifts a limit."""
        return self.unset == NO_LIMIT.meaning

    @property
    def by_element(self) -> bool:
        """Whether it has a figure for each element, as grades do."""
        return self.quantity == "grade"


@dataclass(frozen=True)
class Table:
    """One table of a mine."""

    name: str
    kind: type[Item]
    fields: Mapping[str, Field]
    required: bool

    @property
    def noun(self) -> str:
        """What a message calls one of its items."""
        return self.kind.listed.noun or self.name.removesuffix("s")

    def label(self, item: object) -> str:
        """How a key names an item: by its name, or by its ends."""
        return "..".join(str(part) for field in self.kind.listed.key if (part := member(item, field)))


def units_of(quantity: str) -> tuple[str, ...]:
    """The units in which a quantity may be wanted. The first is the usual one."""
    return UNITS.get(quantity, (quantity,))


def location(setting: str) -> Location:
    """Where a setting stands in a mine."""
    return ("prices", setting) if setting in Prices.model_fields else (setting,)


def column(data: object, table: str, field: str) -> list[Any]:
    """One field of every item, in a mine or in plain data that may not be valid."""
    items = members(data, table)
    return [(item if isinstance(item, dict) else getattr(item, "__dict__", {})).get(field) for item in items]


def names_in(data: object, tables: tuple[str, ...]) -> list[str]:
    """The names that a reference to these tables may hold."""
    names = [name for table in tables for name in column(data, table, "name")]
    if "shovels" in tables:
        are_placed = bool(members(data, "shovels"))
        for pit, shovel in zip(column(data, "pits", "name"), column(data, "pits", "shovel"), strict=True):
            names.append(shovel if shovel or are_placed else pit)
    if "units" in tables:
        names += [name for kind in members(data, "fleet") for name in members(kind, "unit_numbers")]
    return list(dict.fromkeys(name for name in names if isinstance(name, str)))


def _parts(annotation: object) -> Iterator[Any]:
    """A type, and then every type and mark inside it. Of two marks, the one added last comes first."""
    yield annotation
    for inner in reversed(get_args(annotation)):
        yield from _parts(inner)
    if isinstance(annotation, FieldInfo):
        yield from reversed(annotation.metadata)
        yield from _parts(annotation.annotation)


def _mark(info: FieldInfo, kind: type[Mark]) -> Mark | None:
    return next((part for part in _parts(info) if isinstance(part, kind)), None)


def _quantity(info: FieldInfo) -> str:
    if stated := _mark(info, Quantity):
        return stated.name
    types = [get_origin(part) or part for part in _parts(info)]
    if Mapping in types:
        return "grade" if float in types else "text"
    for kind, quantity in ((tuple, "list"), (bool, "flag"), (int, "number"), (float, "number")):
        if kind in types:
            return quantity
    return "text"


def _field(name: str, info: FieldInfo) -> Field:
    quantity = _quantity(info)
    refers = _mark(info, Refers)
    unset = _mark(info, Unset)
    if refers and quantity == "list" and not unset:
        unset = Unset("all")
    literals = (get_args(part) for part in _parts(info) if get_origin(part) is Literal)
    return Field(
        name=name,
        description=" ".join((info.description or "").split()),
        default=None if info.is_required() else info.get_default(call_default_factory=True),
        required=info.is_required(),
        quantity=quantity,
        refers=refers.tables if refers else (),
        choices=tuple(word for word in next(literals, ()) if isinstance(word, str)),
        unset=unset.meaning if unset else "",
        may_be_negative=any(getattr(part, "ge", 0) < 0 for part in _parts(info)),
    )


def _tables() -> Iterator[Table]:
    for name, info in Items.model_fields.items():
        kind = next(iter(get_args(info.annotation)), None)
        if isinstance(kind, type) and issubclass(kind, Item):
            fields = {own: _field(own, declared) for own, declared in kind.model_fields.items()}
            yield Table(name, kind, fields, info.is_required())


def _settings() -> Iterator[Field]:
    for name, info in Items.model_fields.items():
        if name == "prices":
            yield from (_field(price, declared) for price, declared in Prices.model_fields.items())
        elif name not in TABLES:
            yield _field(name, info)


TABLES = {table.name: table for table in _tables()}
SETTINGS = {field.name: field for field in _settings()}
UPPER_LIMITS = frozenset(
    field.name
    for fields in (SETTINGS, *(table.fields for table in TABLES.values()))
    for field in fields.values()
    if field.is_upper_limit
)
