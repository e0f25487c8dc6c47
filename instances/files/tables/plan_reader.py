"""Reading a planner's own plan, and holding any plan's names against the mine."""

from collections import Counter
from typing import Any

from instances.errors import MOST_SUGGESTIONS, InputError, suggestion
from instances.fields import TABLES
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.cells.values import Values
from instances.files.tables.grid import Grid, ReadingReport, label
from instances.files.tables.header import find_header
from instances.files.tables.mine.labels import read_mark
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row, enter
from instances.mine import Instance
from instances.plan import Assignment, Placing, Plan
from instances.terms import MADE_UNDER, MAX_TRUCKS

SHEETS = ("dispatch", "plan")
_COMPUTED = ("tonnes", "km", "cycle_minutes", "fuel", "kwh", "co2_kg", "cost", MADE_UNDER)
_REFERS = {"type": "fleet", "pit": "pits", "crusher": "crushers", "end_pit": "pits", "charge": "chargers"}


def read_plan(grid: Grid, instance: Instance | None, decimal: str | None, former_names: bool = False) -> Plan:
    """Read a table with a row for each truck, for each of its routes in turn, or for each cycle."""
    report = ReadingReport(grid.title)
    defaults = _defaults(instance)
    values = Values(decimal, report)
    table = Listing(grid, "plan", Assignment, report, ignored=_COMPUTED, key="trucks")
    named = _names_trucks(table)
    _drop_notes(table, instance)
    table.rows = [row for row in table.rows if _is_working(table, row)]
    table.study(values)
    records = table.records(values)
    _spell_periods(records, instance, report)
    chargers = Names(charger.name for charger in instance.chargers) if instance else Names(())
    for record in records:
        read_mark(record, "charge", chargers)
    stays = [record for record in records if _is_stay(record)]
    records = [record for record in records if not _is_stay(record)]
    records = _one_for_each_truck(records, table, named, "trips" in defaults)
    if table.has("trips_each") or table.has("total_trips"):
        defaults["trips"] = 0
    if not table.has("trips") and "trips" not in defaults and named and _is_by_cycle(records):
        defaults["trips"] = 1
        report.notice(grid.title, "there is no column of trips, so each row is read as one trip")
    table.optional = [*defaults, "truck"] if instance else list(defaults)
    table.judge()
    values.account()
    for record in records:
        record.update(defaults | record)
    if instance and not named:
        _name_trucks(records)
    rows = _in_order(records, table)
    standing = [row.pop("shovel", None) for row in rows]
    plan = build_plan(enter("trucks", rows, report), instance, report, former_names)
    return plan.replace(shovels=_placings(stays, plan, standing, instance))


def _drop_notes(table: Listing, instance: Instance | None) -> None:
    """The sheet of a single shift may say which shift that is. With no chargers, a charge may be a fee."""
    is_one_shift = instance is not None and len(set(table.texts("period")) - {""}) < 2
    for index, column in list(table.columns.items()):
        is_note = False
        if column.field == "period" and not (instance and instance.periods):
            is_note = is_one_shift or not column.is_own
        elif column.field == "charge" and not (instance and instance.chargers):
            is_note = all(map(looks_numeric, filter(None, table.texts("charge"))))
        if is_note:
            table.report.remark(column.place, f"the column {column.heading!r} is ignored")
            del table.columns[index]


def _spell_periods(records: list[Row], instance: Instance | None, report: ReadingReport) -> None:
    """A period that the mine lacks is left to the checker, since an earlier plan has some that are past."""
    names = Names(period.name for period in instance.periods) if instance else Names(())
    for record in (record for record in records if isinstance(record.get("period"), str)):
        record["period"] = names.resolve(record["period"], record.place("period"), report)


def _is_stay(record: Row) -> bool:
    """Whether a row only says where a shovel stands."""
    return record.keys() - {"period", "order"} == {"shovel", "pit"}


def _placings(stays: list[Row], plan: Plan, shovels: list[Any], instance: Instance | None) -> list[Placing]:
    """Where the column `shovel` puts the shovels that are to be placed, with each one's stays in order."""
    names = Names(shovel.name for shovel in instance.shovels) if instance else None
    pits = Names(pit.name for pit in instance.pits) if instance else Names(())
    said = [("", row["shovel"], pits.find(row["pit"]) or row["pit"], row.get("period")) for row in stays]
    said += [
        (row.truck, own, row.pit, row.period) for own, row in zip(shovels, plan.trucks, strict=True) if own
    ]
    # The faces by period and shovel, and then by truck.
    faces: dict[tuple[str | None, str], dict[str, dict[str, None]]] = {}
    for truck, text, pit, period in said:
        if shovel := (names.find(text) if names else text) or (not truck and text):
            faces.setdefault((period, shovel), {}).setdefault(truck, {})[pit] = None
    placings = []
    for (period, shovel), by_truck in faces.items():
        every = dict.fromkeys(pit for own in by_truck.values() for pit in own)
        order = next((own for own in by_truck.values() if len(own) == len(every)), None)
        if order is None and instance and instance.has_stays:
            raise InputError(
                f"shovel {shovel}{f', in {period}' if period else ''}: nothing says in which order it works "
                f"{', '.join(every)}. Give each stay a row with only its shovel and its face, in order."
            )
        placings += [Placing(shovel=shovel, pit=pit, period=period) for pit in order or every]
    return placings


def read_settings(grid: Grid) -> dict[str, str]:
    """What a dispatch sheet was made under. Only one for free routing has a column `end_pit`."""
    settings = {}
    for index, heading in grid.filled(0):
        if heading == "end_pit" and any(cell == "cycle_minutes" for _, cell in grid.filled(0)):
            settings["routing"] = "free"
        elif heading == MADE_UNDER:
            lines = (line for row in grid.below(0) for line in label(grid.cell(row, index)).splitlines())
            settings |= {key: value for key, _, value in (line.rpartition("=") for line in lines) if key}
    return settings


def holds_plan(grid: Grid) -> bool:
    """Whether a table has the header of a plan."""
    return find_header(grid, "plan").fields >= {"pit", "crusher"}


def build_plan(
    trucks: object,
    instance: Instance | None,
    report: ReadingReport,
    former_names: bool = False,
    shovels: object = (),
) -> Plan:
    """Validate the rows of a plan, and report each name that the mine lacks."""
    if instance and isinstance(trucks, list):
        rows = {index: row for index, row in enumerate(trucks) if isinstance(row, dict)}
        if len(instance.fleet) == 1:
            for row in rows.values():
                row.setdefault("type", instance.fleet[0].name)
        for field in _REFERS:
            _spell_names(rows, field, instance, report, former_names)
    return report.build(Plan, {"trucks": trucks, "shovels": shovels})


def _spell_names(
    rows: dict[int, dict[str, Any]], field: str, instance: Instance, report: ReadingReport, former_names: bool
) -> None:
    """Spell one field of the rows, which are by their numbers, as the mine does."""
    table = _REFERS[field]
    names = Names(item.name for item in getattr(instance, table))
    for index, row in rows.items():
        text = row.get(field)
        if not isinstance(text, str) or text in names.all:
            continue
        if field == "end_pit" and text == "-":
            del row[field]
            continue
        place = report.place(("trucks", index, field))
        row[field] = names.resolve(text, place, report)
        if row[field] not in names.all and not former_names:
            hint = suggestion(text, names.all) if len(report.problems) < MOST_SUGGESTIONS else ""
            report.error(place, f"the mine has no {TABLES[table].noun} {text!r}{hint}")


def _defaults(instance: Instance | None) -> dict[str, Any]:
    """The fields that can have only one value in this mine."""
    defaults: dict[str, Any] = {}
    if instance and len(instance.fleet) == 1:
        defaults["type"] = instance.fleet[0].name
    if instance and instance.shift_minutes is None:
        defaults["trips"] = 1
    return defaults


def _truck_of(record: Row) -> object:
    """A truck begins afresh in each period."""
    return record.get("period"), record.get("truck")


def _numbers_by_truck(records: list[Row]) -> list[list[Any]]:
    numbers: dict[object, list[Any]] = {}
    for record in records:
        numbers.setdefault(_truck_of(record), []).append(record.get("order"))
    return list(numbers.values())


def _is_by_cycle(records: list[Row]) -> bool:
    """Whether each row is one cycle: a truck has the same route twice, or its rows are numbered from 1."""
    routes = {(_truck_of(record), record.get("pit"), record.get("crusher")) for record in records}
    numbers = _numbers_by_truck(records)
    counted = all(set(own) == set(range(1, len(own) + 1)) for own in numbers) and len(numbers) < len(records)
    return counted or len(routes) < len(records)


def _in_order(records: list[Row], table: Listing) -> list[Row]:
    """The rows as they stand, unless a column numbers each truck's rows in another order."""
    numbers = _numbers_by_truck(records)
    usable = all(
        all(isinstance(n, int | float) for n in own) and len(set(own)) == len(own) for own in numbers
    )
    if usable and any(own != sorted(own) for own in numbers):
        table.report.remark(table.grid.title, "each truck's rows are taken in the order of their numbers")
        first = {truck: n for n, truck in enumerate(dict.fromkeys(map(_truck_of, records)))}
        records = sorted(records, key=lambda record: (first[_truck_of(record)], record["order"]))
    elif not table.has("trips") and any(
        len(own) == 1 and own[0] not in (None, 1, n) for n, own in enumerate(numbers, 1)
    ):
        text = "if this column counts the trips, head it 'trips'; if not, start its heading with #"
        table.report.error(records[0].place("order"), text)
    for record in records:
        record.pop("order", None)
    return records


def _names_trucks(table: Listing) -> bool:
    """Whether any row names its truck. An empty `truck` column is as good as none."""
    columns = [index for index, column in table.columns.items() if column.field == "truck"]
    return any(table.grid.cell(row, index) is not None for index in columns for row in table.rows)


def _is_working(table: Listing, row: int) -> bool:
    """False for a truck with no route and no trips."""
    cells = {column.field: table.grid.cell(row, index) for index, column in table.columns.items()}
    has_route = any(cells.get(end, "") not in (None, "-") for end in ("pit", "crusher"))
    if has_route or cells.get("trips") not in (None, "-", "0", 0):
        return True
    truck = label(cells.get("truck")) or "the truck"
    table.report.remark(table.grid.place(row), f"{truck} is idle, and is left out")
    return False


def _one_for_each_truck(records: list[Row], table: Listing, named: bool, one_trip: bool) -> list[Row]:
    """A row that stands for several trucks becomes a row for each."""
    rows: list[Row] = []
    for record in records:
        count = record.pop("truck_count", 1)
        count = int(count) if isinstance(count, int | float) and not named else 1
        total = record.pop("total_trips", None)
        if "trips_each" in record:
            record["trips"] = record.pop("trips_each")
        elif count > 1 and "trips" in record and one_trip and record["trips"] == count:
            record["trips"] = 1
        elif count > 1 and "trips" in record and not one_trip:
            text = (
                "these could be each truck's trips, or those of all; head them 'Trips each' or 'Total trips'"
            )
            table.report.error(record.place("trips"), text)
        if len(rows) + count > MAX_TRUCKS and count > 1:
            raise InputError(
                f"{record.place('truck_count')}: the plan is past the limit of {MAX_TRUCKS:,} trucks"
            )
        for number in range(count):
            rows.append(record.varied())
            if total is not None and "trips" not in record:
                rows[-1]["trips"] = (
                    (total + number) // count if isinstance(total, int | float) and total % 1 == 0 else total
                )
    return rows


def _name_trucks(records: list[Row]) -> None:
    counts: Counter[object] = Counter()
    for record in records:
        kind = record.get("type", "truck")
        counts[key := (record.get("period"), kind)] += 1
        record["truck"] = f"{kind}-{counts[key]:02}"
