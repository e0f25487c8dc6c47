"""Reading a planner's own plan, and holding any plan's names against the mine."""

from collections import Counter
from itertools import islice
from typing import Any

from instances.errors import suggestion
from instances.files.tables import headings
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.numbers import Numbers
from instances.files.tables.grid import Grid, Report, label
from instances.files.tables.shapes.listing import HEADER_WITHIN, Listing
from instances.mine import Instance
from instances.plan import Assignment, Plan

SHEETS = ("dispatch", "plan")
_COMPUTED = ("tonnes", "km", "cycle_minutes", "fuel", "co2_kg", "cost", "trucks")
_MOST_SUGGESTIONS = 50


def read_plan(grid: Grid, instance: Instance | None, decimal: str | None) -> Plan:
    """Read a table with a row for each truck."""
    report, numbers, defaults = Report(grid.title), Numbers(decimal), _defaults(instance)
    optional = [*defaults, "truck"] if instance else []
    table = Listing(
        grid, "trucks", Assignment, report, optional=optional, ignored=_COMPUTED, has_limits=False
    )
    named = _names_trucks(table)
    if table.header >= 0 and not named:
        _refuse_truck_counts(table)
    table.rows = [row for row in table.rows if _is_working(table, row)]
    numbers.study(grid, table.numeric_cells())
    records = [{**defaults, **record} for record in table.records(numbers)]
    if instance and not named:
        _name_trucks(records)
    return build_plan(records, instance, report)


def holds_plan(grid: Grid) -> bool:
    """Whether a table has the header of a plan."""
    rows = islice(grid.below(-1), HEADER_WITHIN)
    return any({"pit", "crusher"} <= {headings.fold(label(c)) for _, c in grid.filled(row)} for row in rows)


def build_plan(trucks: object, instance: Instance | None, report: Report) -> Plan:
    """Validate the rows of a plan, and report each name that the mine lacks."""
    if instance and isinstance(trucks, list):
        for field, items in (
            ("type", instance.fleet),
            ("pit", instance.pits),
            ("crusher", instance.crushers),
        ):
            names = Names(item.name for item in items)
            for index, row in enumerate(trucks):
                text = row.get(field) if isinstance(row, dict) else None
                if isinstance(text, str) and text not in names.all:
                    place = report.place(("trucks", index, field))
                    row[field] = names.resolve(text, place, report)
                    if row[field] not in names.all:
                        hint = suggestion(text, names.all) if len(report.problems) < _MOST_SUGGESTIONS else ""
                        report.error(place, f"the mine has no {field} {text!r}{hint}")
    return report.build(Plan, {"trucks": trucks})


def _defaults(instance: Instance | None) -> dict[str, Any]:
    """The fields that can have only one value in this mine."""
    defaults: dict[str, Any] = {}
    if instance and len(instance.fleet) == 1:
        defaults["type"] = instance.fleet[0].name
    if instance and instance.shift_minutes is None:
        defaults["trips"] = 1
    return defaults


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
    table.report.notice(table.grid.place(row), f"{truck} is idle, and is left out")
    return False


def _refuse_truck_counts(table: Listing) -> None:
    """A row that stands for several trucks must not be costed as one."""
    for index, cell in table.grid.filled(table.header):
        word = headings.fold(label(cell))
        if "trucks" in word or word in ("count", "number", "quantity", "qty"):
            text = "a plan has one row for each truck, not a count of trucks for each route"
            table.report.error(table.grid.place(table.header, index, label(cell)), text)


def _name_trucks(records: list[dict[str, Any]]) -> None:
    counts: Counter[str] = Counter()
    for record in records:
        kind = record.get("type", "truck")
        counts[kind] += 1
        record["truck"] = f"{kind}-{counts[kind]:02}"
