"""A simulation as a page and as a workbook."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from instances.clock import time_at
from instances.mine import Instance
from instances.record import Record
from instances.terms import MAX_TRUCKS
from minehaul.reports import TEMPLATES
from minehaul.reports.rendering.html import write_html
from minehaul.reports.rendering.sheets import Book, Cell, writing
from minehaul.reports.simulation import summary
from models.simulation.outcome import Aim, Delivery, Grade, Hour, Progress, Queue, Simulation
from models.simulation.shifts import Load

_MOST_ROWS = 60
_MOST_LOADS = MAX_TRUCKS  # rows of the workbook's last sheet


def write_page(instance: Instance, played: Simulation, path: Path) -> None:
    """Write the verdict, the cumulative tonnes, the timeline of one shift, and the tables."""
    from minehaul.reports.simulation import picture

    write_html(
        path,
        TEMPLATES / "simulation.html",
        subject="The shift, with queues",
        mine=instance,
        verdict=summary.verdict(played, named=False),
        cautions=summary.cautions(played),
        facts=summary.facts(instance, played),
        charts=[picture.progress(played), picture.timeline(played)] if played.loads else [],
        tables=summary.tables(played, _MOST_ROWS),
    )


def write_workbook(instance: Instance, played: Simulation, path: Path) -> None:
    """Write the summary, a sheet for each table, and the loads of the first shift."""
    with writing(path, summary.summary(instance, played), bool(played.assumed)) as book:
        _records(book, "tonnes", Delivery, played.deliveries)
        _records(book, "grades", Grade, played.grades)
        _records(book, "goals", Aim, played.goals)
        hourly = [f"{grade.name}, {grade.element}" for grade in played.grades]
        hourly += [f"{heading}, planned" for heading in hourly]
        grades = [*(own.hourly for own in played.grades), *(own.planned_hourly for own in played.grades)]
        rows = [
            [*dict(hour).values(), *(own[n] for own in grades), time_at(played.shift_start, hour.minute)]
            for n, hour in enumerate(played.hours)
        ]
        book.table(
            "hours", [*Hour.model_fields, *hourly, "from"], rows, formats=dict.fromkeys(hourly, "mean")
        )
        _records(book, "queues", Queue, played.queues)
        _records(book, "progress", Progress, played.progress)
        name = "one shift" if len(played.loads) <= _MOST_LOADS else f"one shift, first {_MOST_LOADS} loads"
        book.table(
            name, [*Load._fields, "tipped"], [_load(played, load) for load in played.loads[:_MOST_LOADS]]
        )


def _load(played: Simulation, load: Load) -> list[Cell]:
    return [*map(_cell, load), time_at(played.shift_start, load.tipped_at) if load.counts else None]


def _records(book: Book, name: str, kind: type[Record], items: Sequence[Record]) -> None:
    if items:
        fields = [field for field in kind.model_fields if not field.endswith("hourly")]
        book.table(name, fields, [[getattr(item, field) for field in fields] for item in items])


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value == math.inf else value
