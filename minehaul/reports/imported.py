"""What an import found, and its as-run plan as a file."""

from pathlib import Path

from instances.checker import check
from instances.cycles.importer import Imported
from instances.files import jsonfile
from instances.files.tables.csv_text import write_csv
from instances.plan import Assignment
from instances.record import FORMAT
from minehaul.formats import amount, counted
from minehaul.reports.rendering import text
from minehaul.reports.rendering.blocks import Cautions, Facts
from minehaul.reports.rendering.tables import PLAIN, WHOLE, Column, Table


def print_imported(imported: Imported) -> None:
    """The shift, its fleet, the log's data problems, and what was assumed."""
    mine = imported.instance
    account = check(imported.instance, imported.as_run)
    shift = mine.shift_minutes or 0
    loads = sum(row.trips for row in imported.as_run.trucks)
    roads = [road for road in mine.roads if road.truck_type is None]
    empty = sum(road.empty_only for road in roads)
    logged = f"; its rows add up to {amount(imported.logged_t, 0, 't')}" if imported.logged_t else ""
    faces = counted(len(mine.pits), "face")
    shovels = counted(len({pit.shovel_name for pit in mine.pits}), "shovel")
    facts = [
        ("Hauled", f"{counted(loads, 'load')}, {amount(account.tonnes, 0, 't')}{logged}"),
        ("Sites", f"{faces}, {shovels}, {counted(len(mine.crushers), 'destination')}"),
        ("Roads", f"{len(roads) - empty:,} for loads, and {empty:,} for empty trucks only"),
        *(
            (
                "Fleet",
                f"{kind.count} × {kind.name}, {amount(kind.payload_t, 1, 't')}, "
                f"working {kind.availability * shift:.0f} of {shift:.0f} minutes",
            )
            for kind in mine.fleet
        ),
    ]
    facts += [
        (
            "Fitted",
            f"{k.name}: {k.power_kw:,.0f} kW, a retarder of {k.retarder_kw:,.0f} kW, top speeds of "
            f"{k.speed_loaded_kmh:g} km/h loaded and {k.speed_empty_kmh:g} empty, {k.fuel_per_kwh:g} L/kWh",
        )
        for k in mine.fleet
        if mine.segments
    ]
    columns = [
        Column("what", "problem"),
        Column("action", "handling"),
        Column("shift", "shift", WHOLE, lambda fault: len(fault.in_shift)),
        Column("log", "log", WHOLE, lambda fault: len(fault.rows)),
        Column("example", "as in row", PLAIN, lambda fault: (fault.in_shift or fault.rows)[0]),
    ]
    note = "A load with a bad figure is still a load. Rows are counted in this shift and in the whole log."
    problems = Table("Data problems in the log", columns, imported.dirt, note)
    cautions = [("Assumed", mine.assumed)] if mine.assumed else []
    if account.violations:
        rules = counted(len(account.violations), "rule")
        cautions.append(("Note", f"The as-run plan is a record, and breaks {rules} made from averages."))
    text.show([Facts(mine.name, facts), problems, Cautions(cautions)])


def write_as_run(imported: Imported, path: Path) -> None:
    """Write the trucks' rows, with no claim about them."""
    rows = imported.as_run.trucks
    if path.suffix.lower() == ".csv":
        write_csv(path, [list(Assignment.model_fields), *(dict(row).values() for row in rows)])
    else:
        trucks = [row.model_dump(exclude_none=True) for row in rows]
        jsonfile.write(path, {"format": FORMAT, "instance": imported.instance.name, "trucks": trucks})
