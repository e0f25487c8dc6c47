"""Values that are set over a mine's own, each at a key such as `crushers.Primary.demand_t`."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from instances.errors import InputError, suggestion
from instances.files import headings
from instances.files.tables.cells import grades
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import Column, Values
from instances.files.tables.grid import Grid, Report
from instances.files.tables.mine.delays import stoppable
from instances.files.tables.mine.labels import split_list
from instances.files.tables.mine.reader import KINDS
from instances.files.tables.shapes.settings import KEYS
from instances.items import SIGNED, Prices
from instances.mine import Instance
from instances.reading import Reading
from instances.record import describe

UNSET = "none"
_MOST_RESOLVED = 50  # past this many values, a key with * is remembered as it was given

Item = dict[str, Any]


class _Target(NamedTuple):
    """One value of the mine."""

    key: str
    table: str
    owner: Item
    field: str
    element: str = ""


def change(instance: Instance, changes: Mapping[str, object]) -> Instance:
    """The mine with some values changed, as `--set` changes them.

    A key is a path, such as `shift_minutes`, `prices.fuel_price`, `pits.North.grades.fe`,
    `roads.North..Primary.km` or `fleet.*.availability`. A value is a number, text with a unit ("6 kt"), a
    relative change ("+10%", "-2"), or None or "none" for the field's default.
    """
    if not isinstance(instance, Instance) or not isinstance(changes, Mapping):
        raise InputError("change: takes an Instance, and a mapping of keys to values")
    data = instance.model_dump(mode="json")
    made = dict(instance.reading.changes)
    for key, given in changes.items():
        targets = list(_targets(data, str(key).strip()))
        values = [_value(target, given, data, f"{key}={given}") for target in targets]
        for target, value in zip(targets, values, strict=True):
            owner = target.owner[target.field] if target.element else target.owner
            if value is None:
                owner.pop(target.element or target.field, None)
            else:
                owner[target.element or target.field] = value
        if len(targets) > _MOST_RESOLVED:
            made[key] = _text(given)
        else:
            made |= {target.key: _text(value) for target, value in zip(targets, values, strict=True)}
    mine = Instance.from_dict(data, lambda location: f"after the changes, {describe(data, location)}")
    return mine.read_as(Reading(instance.reading.guesses, made))


def on_circuits(instance: Instance, loads: int, routing: str | None) -> Instance:
    """The mine with each truck on one circuit of up to so many loads. That is a kind of free routing."""
    if routing == "fixed":
        raise InputError(
            "circuit_loads: cannot be combined with fixed routing, in which a circuit has one load"
        )
    return change(instance, {"circuit_loads": loads}).with_routing("free")


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "[]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        UNSET if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    )


def label_of(item: Item) -> str:
    """How a key names an item: by its name, or by its ends."""
    if "name" in item:
        return str(item["name"])
    ends = ("pit", "crusher", "truck_type", "start", "end")
    return "..".join(item[end] for end in ends if item.get(end))


def _targets(data: Item, key: str) -> Iterator[_Target]:
    table, _, rest = key.partition(".")
    if table not in KINDS:
        field = key.removeprefix("prices.")
        if field not in KEYS or field in ("format", "grade_units"):
            known = [
                *KEYS,
                *(f"{table}.*.{field}" for table, kind in KINDS.items() for field in kind.model_fields),
            ]
            owned = next((path for path in known if path.endswith(f".{field}")), None)
            hint = f"; did you mean {owned!r}?" if owned else suggestion(key, known)
            raise InputError(
                f"{key}: unknown key{hint or '; one is like shift_minutes or pits.NAME.available_t'}"
            )
        is_price = field in Prices.model_fields
        yield _Target("prices." * is_price + field, "settings", data["prices"] if is_price else data, field)
        return
    name, _, field = rest.rpartition(".")
    element = ""
    if name.rpartition(".")[2] in grades.FIELDS:
        element = field
        name, _, field = name.rpartition(".")
    fields = KINDS[table].model_fields
    if field not in fields or not name or (field in grades.FIELDS) != bool(element):
        choices = [f"{own}.fe" if own in grades.FIELDS else own for own in fields]
        hint = (name and suggestion(field, choices)) or f"; the fields are {', '.join(choices)}"
        raise InputError(f"{key}: must be like {table}.NAME.FIELD{hint}")
    labels = [label_of(item) for item in data[table]]
    wanted = name if name == "*" else Names(labels).find(name) or Names(labels).find(name.replace(".", ".."))
    if wanted is None and table == "segments":  # one that runs both ways may be named from either end
        both_ways = (label_of(item) for item in data[table] if not item.get("one_way"))
        wanted = Names(both_ways).find("..".join(name.split("..")[::-1])) if field != "gradient_pct" else None
    if wanted is None or not labels:
        raise InputError(f"{key}: {table} has no {name!r}{suggestion(name, labels[:5000])}")
    for text, item in zip(labels, data[table], strict=True):
        if wanted in ("*", text):
            yield _Target(f"{table}.{text}.{field}.{element}".removesuffix("."), table, item, field, element)


def _value(target: _Target, given: object, data: Item, place: str) -> object:
    if not isinstance(given, str):
        return given
    text = given.strip()
    meaning = (
        headings.own("ratio_min", "groups") if target.element else headings.own(target.field, target.table)
    )
    if text.casefold() in (UNSET, ""):
        return None
    if meaning.quantity == "list":
        return split_list(text, stoppable(data))
    sign = (
        text[0]
        if text[0] in "+-−" and meaning.quantity not in headings.WORDED and target.field not in SIGNED
        else ""
    )
    text = text.removeprefix(sign).strip()
    by_share = bool(sign) and text.endswith("%")
    if by_share or target.element:
        meaning = headings.own("ratio_min", "groups")
        text = text.removesuffix("%")
    value = _read(Column(meaning, target.field, Grid(place, [], ","), place, is_own=True), text, data)
    if not sign:
        return value
    old = target.owner[target.field].get(target.element) if target.element else target.owner.get(target.field)
    if old is None and "*" not in place:
        raise InputError(f"{place}: {target.key} has no value to change; give the whole value")
    if old is None:
        return None
    step = (1 if sign == "+" else -1) * (old * value / 100 if by_share else value)
    return round(old + step) if isinstance(old, int) and by_share else float(f"{old + step:.14g}")


def _read(column: Column, text: str, data: Item) -> Any:
    """A value is read as a table's cell is."""
    report = Report(column.place)
    values = Values(None, report)
    values.shift_minutes = data.get("shift_minutes")
    payloads = {kind.get("payload_t") for kind in data["fleet"]}
    values.payload_t = payloads.pop() if len(payloads) == 1 else None
    values.study(column, [text])
    [value] = values.read(column, [text], lambda _: column.place)
    if report.problems:
        raise InputError(*report.problems)
    return value
