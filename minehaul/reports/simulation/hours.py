"""A shift hour by hour, for a simulation's report and for a line-up."""

from functools import partial

from instances.clock import time_at
from instances.terms import TOLERANCE
from instances.tonnages import Feed
from minehaul.formats import amount
from minehaul.reports.rendering.tables import (
    GRADE,
    PAGE,
    TENTHS,
    TEXT,
    WHOLE,
    WORKBOOK,
    Cell,
    Column,
    Table,
    decimals,
)
from models.simulation.outcome import Grade, Simulation

OUTSIDE = "A * marks a grade that is outside its window."


def hourly(played: Simulation, in_terminal: int, on_page: int) -> Table:
    """The tonnes of each hour, with so many of the least steady grades. A workbook has every grade."""
    hours = played.hours
    start = Column("from", "from", value=lambda hour: time_at(played.shift_start, hours[hour].minute))
    columns = [
        start._replace(media=TEXT),
        Column("minute", "", TENTHS, lambda hour: hours[hour].minute, WORKBOOK),
        Column("planned_t", "planned t", WHOLE, lambda hour: hours[hour].planned_t),
        Column("tipped_t", "tipped t", WHOLE, lambda hour: hours[hour].tipped_t),
    ]
    shown = sorted(played.grades, key=lambda grade: grade.hours_within)[:on_page]
    for rank, grade in enumerate(shown):
        media = TEXT if rank < in_terminal else PAGE
        columns.append(Column(_name(grade), _name(grade), decimals(2), partial(_grade, grade), media))
    columns += [Column(_name(own), "", GRADE, own.hourly.__getitem__, WORKBOOK) for own in played.grades]
    for own in played.grades:
        columns.append(Column(f"{_name(own)}, planned", "", GRADE, own.planned_hourly.__getitem__, WORKBOOK))
    columns.append(start._replace(media=WORKBOOK))
    note = "Each grade is as tipped. The figure in brackets is the plan's, without queues." if shown else ""
    if any(_grade(grade, hour).mark for grade in shown for hour in range(len(hours))):
        note += f" {OUTSIDE}"
    return Table("Hour by hour", columns, range(len(hours)), note, "hours")


def _name(grade: Grade) -> str:
    return f"{grade.name}, {grade.element}"


def grade_column(grade: Grade, feed: Feed) -> Column:
    """The mean grade of each hour, marked where it is outside the feed's window."""
    return Column(_name(grade), _name(grade), decimals(2), partial(_tipped, grade, feed))


def _tipped(grade: Grade, feed: Feed, hour: int) -> Cell:
    if (value := grade.hourly[hour]) is None:
        return Cell(None, "")
    if feed.admits(value, TOLERANCE):
        return Cell(value, amount(value))
    return Cell(value, f"*{amount(value)}", "loss")


def _grade(grade: Grade, hour: int) -> Cell:
    tipped = _tipped(grade, Feed(grade.name, grade.element, grade.lower, grade.upper, ()), hour)
    planned = "" if (due := grade.planned_hourly[hour]) is None else f" ({amount(due)})"
    return tipped._replace(text=f"{tipped.text}{planned}".strip())
