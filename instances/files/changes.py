"""Values that are set over a mine's own, each at a key such as `crushers.Primary.demand_t`."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

from instances.errors import InputError, figure, suggestion
from instances.fields import SETTINGS, TABLES, Field, location, names_in
from instances.files import headings
from instances.files.headings import Meaning
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import Column, Values
from instances.files.tables.grid import CellError, Grid, ReadingReport
from instances.files.tables.mine import limits
from instances.files.tables.mine.labels import read_list
from instances.mine import Instance
from instances.reading import Guess
from instances.record import describe, member, members

UNSET = "none"
_MOST_RESOLVED = 50  # past this many values, a key with * is remembered as it was given

Item = dict[str, Any]


class _Target(NamedTuple):
    """One value of the mine."""

    key: str
    table: str
    owner: Item
    field: Field
    element: str = ""

    @property
    def holder(self) -> Item:
        """The item or, for a grade, its figures by element."""
        return self.owner.setdefault(self.field.name, {}) if self.element else self.owner

    @property
    def slot(self) -> str:
        """The value's key in its holder."""
        return self.element or self.field.name

    def put(self, value: object) -> None:
        """Set the value. None leaves it to its default."""
        if value is None:
            self.holder.pop(self.slot, None)
        else:
            self.holder[self.slot] = value


def change(instance: Instance, changes: Mapping[str, object]) -> Instance:
    """The mine with some values changed, as `--set` changes them.

    A key is a path, such as `shift_minutes`, `prices.fuel_price`, `pits.North.grades.fe`,
    `roads.North..Primary.km` or `fleet.*.availability`. A value is a number, text with a unit ("6 kt"), a
    relative change ("+10%", "-2"), or None or "none" for the field's default. A field of the fleet alone,
    such as `payload_t`, is set for every truck type. `periods.NAME.KEY` sets a key in one period alone.
    """
    if not isinstance(instance, Instance) or not isinstance(changes, Mapping):
        raise InputError("change: takes an Instance, and a mapping of keys to values")
    data = instance.model_dump(mode="json")
    made = dict(instance.reading.changes)
    for key, given in changes.items():
        name = str(key).strip()
        values = _set_in_period(data, name, given) or _set(data, name, given)
        if len(values) > _MOST_RESOLVED:
            made[key] = _text(given)
        else:
            made |= {own: _text(value) for own, value in values.items()}
    if "circuit_loads" in changes and data.get("circuit_loads") is not None and "routing" not in changes:
        data["routing"] = "free"  # of which circuits are a kind
    mine = Instance.from_dict(data, lambda location: f"after the changes, {describe(data, location)}")
    reading = replace(instance.reading, changes=made)
    if reading.hourly and mine.shift_minutes != instance.shift_minutes:
        text = (
            f"The tonnes under {', '.join(map(repr, reading.hourly))} are still those for "
            f"{figure(instance.shift_minutes or 60)} minutes. "
            "To have them follow the shift, change it in the file."
        )
        reading = replace(reading, guesses=(*reading.guesses, Guess(text)), hourly=())
    return mine.read_as(reading)


def _set(data: Item, key: str, given: object) -> dict[str, object]:
    """Make one change, and return each value that it has set, by its key."""
    _list_unit(data, key)
    targets = _targets(data, key)
    values = [_value(target, given, data, f"{key}={given}") for target in targets]
    for target, value in zip(targets, values, strict=True):
        target.put(value)
    return {target.key: value for target, value in zip(targets, values, strict=True)}


def _set_in_period(data: Item, key: str, given: object) -> dict[str, object]:
    """The same for `periods.NAME.KEY`. A relative change is to the figure that the period has."""
    table, *path = key.split(".")
    periods = data["periods"] if table == "periods" else []
    names = Names(period["name"] for period in periods)
    cuts = ((".".join(path[:size]), ".".join(path[size:])) for size in range(len(path) - 1, 0, -1))
    name, inner = next(((name, inner) for name, inner in cuts if name == "*" or names.find(name)), ("", ""))
    made: dict[str, object] = {}
    if inner in TABLES["periods"].fields:
        if inner == "set":
            raise InputError(f"{key}: name the figure too, as in periods.{name}.shift_minutes")
        return made
    if not name and periods and len(path) > 2:
        raise InputError(f"{key}: the mine has no period {path[0]!r}{suggestion(path[0], names.all)}")
    for period in (own for own in periods if name == "*" or own["name"] == names.find(name)):
        own = deepcopy(data) | {"shift_minutes": period.get("minutes") or data.get("shift_minutes")}
        for earlier, value in period["set"].items():
            _set(own, earlier.strip(), value)
        values = _set(own, inner.removeprefix("set."), given)
        period["set"] = {key: value for key, value in period["set"].items() if key not in values} | values
        made |= {f"periods.{period['name']}.{key}": value for key, value in values.items()}
    return made


def meaning_of(data: Item, key: str) -> tuple[Field, Meaning, str]:
    """The field that a key sets, how its values are read, and its table."""
    data = data | {"units": list(data["units"])}
    _list_unit(data, key)
    target = _targets(data, key)[0]
    meaning = (
        Meaning(target.field.name, "number")
        if target.element
        else headings.own(target.field.name, target.table)
    )
    return target.field, meaning, target.table


def _list_unit(data: Item, key: str) -> None:
    """Any unit number may be given orders, though it has had none."""
    table, _, rest = key.partition(".")
    name = Names(names_in(data, ("units",))).find(rest.rpartition(".")[0]) if table == "units" else None
    if name is not None and all(unit.get("name") != name for unit in data["units"]):
        data["units"].append({"name": name})


def supply(data: Item, changes: Mapping[str, object]) -> None:
    """Set the values that are given whole in a mine that is not yet valid, and may need them to be so."""
    for key, given in changes.items():
        with suppress(InputError):  # `change` reports it, once there is a mine
            for target in _targets(data, str(key).strip()):
                if (
                    isinstance(target.owner, dict)
                    and isinstance(target.holder, dict)
                    and not is_relative(target.field, given)
                ):
                    target.put(_value(target, given, data, key))


def on_circuits(instance: Instance, loads: int, routing: str | None) -> Instance:
    """The mine with each truck on one circuit of up to so many loads. That is a kind of free routing."""
    if routing == "fixed":
        raise InputError(
            "circuit_loads: cannot be combined with fixed routing, in which a circuit has one load"
        )
    return change(instance, {"circuit_loads": loads})


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "[]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return UNSET if value is None else str(value)


def _targets(data: Item, key: str) -> list[_Target]:
    table, _, rest = key.partition(".")
    if table in TABLES:
        return list(_of_items(data, key, table, rest))
    name = key.removeprefix("prices.")
    if name in SETTINGS and name not in ("format", "grade_units"):
        path = location(name)
        owner = data.setdefault("prices", {}) if len(path) > 1 else data
        return [_Target(".".join(map(str, path)), "settings", owner, SETTINGS[name])]
    if key in TABLES["fleet"].fields and key != "unit_numbers":  # as in a table of settings
        if key == "count" and len(members(data, "fleet")) > 1:
            raise InputError("count: there are several truck types; set fleet.NAME.count for each")
        return list(_of_items(data, key, "fleet", f"*.{key}"))
    known = [*SETTINGS, *(f"{table.name}.*.{field}" for table in TABLES.values() for field in table.fields)]
    owned = next((path for path in known if path.endswith(f".{name}")), None)
    hint = f"; did you mean {owned!r}?" if owned else suggestion(key, known)
    raise InputError(f"{key}: unknown key{hint or '; one is like shift_minutes or pits.NAME.available_t'}")


def _of_items(data: Item, key: str, table: str, path: str) -> Iterator[_Target]:
    fields = TABLES[table].fields
    name, _, last = path.rpartition(".")
    element = ""
    if (outer := fields.get(name.rpartition(".")[2])) and outer.by_element:
        element = last
        name, _, last = name.rpartition(".")
    if last not in fields or not name or fields[last].by_element != bool(element):
        choices = [f"{own.name}.fe" if own.by_element else own.name for own in fields.values()]
        hint = (name and suggestion(last, choices)) or f"; the fields are {', '.join(choices)}"
        raise InputError(f"{key}: must be like {table}.NAME.FIELD{hint}")
    items = [item for item in members(data, table) if isinstance(item, dict)]
    labels = list(map(TABLES[table].label, items))
    wanted = name if name == "*" else Names(labels).find(name) or Names(labels).find(name.replace(".", ".."))
    if wanted is None and table == "segments":  # one that runs both ways may be named from either end
        both_ways = (text for text, item in zip(labels, items, strict=True) if not item.get("one_way"))
        wanted = Names(both_ways).find("..".join(name.split("..")[::-1])) if last != "gradient_pct" else None
    if wanted is None or not labels:
        raise InputError(
            f"{key}: the mine has no {TABLES[table].noun} {name!r}{suggestion(name, labels[:5000])}"
        )
    for text, item in zip(labels, items, strict=True):
        if wanted in ("*", text):
            own = f"{table}.{text}.{last}.{element}".removesuffix(".")
            yield _Target(own, table, item, fields[last], element)


def _value(target: _Target, given: object, data: Item, place: str) -> object:
    if not isinstance(given, str):
        return given
    field = target.field
    text = given.strip()
    if text.casefold() in (UNSET, ""):
        return None
    if field.quantity == "list":
        names = Names(names_in(data, field.refers))
        try:
            items = read_list(text, field, names)
        except CellError as error:
            raise InputError(f"{place}: {error}") from None
        return items and [names.find(item) or item for item in items]
    sign = text[0] if is_relative(field, text) else ""
    text = text.removeprefix(sign).strip()
    by_share = bool(sign) and text.endswith("%")
    if by_share or target.element:
        meaning = Meaning("change", "number")  # under its own name, a field may scale a percentage again
        text = text.removesuffix("%")
    elif target.table == "limits" and field.name in limits.SIDES:
        meaning = limits.meaning(field.name, target.owner.get("of", ""))
        text = limits.without_count(text, target.owner.get("of", ""), place)
    else:
        meaning = headings.own(field.name, target.table)
    value = _read(Column(meaning, field.name, Grid(place, [], ","), place, is_own=True), text, data)
    if not sign:
        return value.casefold() if field.choices else value
    if (old := target.holder.get(target.slot)) is None:
        if "*" not in place:
            raise InputError(f"{place}: {target.key} has no value to change; give the whole value")
        return None
    step = (1 if sign == "+" else -1) * (old * value / 100 if by_share else value)
    return round(old + step) if isinstance(old, int) and by_share else float(f"{old + step:.14g}")


def is_relative(field: Field, given: object) -> bool:
    """Whether a value is a change to the one that a field has."""
    has_sign = isinstance(given, str) and given.strip().startswith(("+", "-", "−"))
    return has_sign and not (field.is_text or field.may_be_negative)


def _read(column: Column, text: str, data: Item) -> Any:
    """A value is read as a table's cell is."""
    report = ReadingReport(column.place)
    values = Values(None, report)
    values.shift_minutes = _figure(data.get("shift_minutes"))
    payloads = {_figure(member(kind, "payload_t")) for kind in members(data, "fleet")}
    values.payload_t = payloads.pop() if len(payloads) == 1 else None
    values.study(column, [text])
    value = values.read_one(column, text, column.place)
    if report.problems:
        raise InputError(*report.problems)
    return value


def _figure(value: object) -> float | None:
    return value if isinstance(value, int | float) else None
