"""A shift hour by hour, for a simulation's report and for a line-up."""

from functools import partial

from instances.clock import time_at
from instances.terms import TOLERANCE
from instances.tonnages import Feed
from minehaul.formats import amount
from minehaul.reports.rendering.tables import GRADE, TENTHS, WHOLE, Cell, Column, Table, decimals
from models.simulation.outcome import Grade, Simulation


def hourly(played: Simulation, most_grades: int) -> Table:
    """The tonnes of each hour, with the least steady grades."""
    grades = sorted(played.grades, key=lambda grade: grade.hours_within)[:most_grades]
    columns = [_from(played), *_tonnes(played)]
    columns += [Column(_name(grade), _name(grade), decimals(2), partial(_grade, grade)) for grade in grades]
    hours = range(len(played.hours))
    note = "Each grade is as tipped, and (as planned)." if grades else ""
    if any(_grade(grade, hour).mark for grade in grades for hour in hours):
        note += " A * marks one outside its window."
    return Table("Hour by hour", columns, hours, note)


def sheet(played: Simulation) -> Table:
    """The same with every grade, as tipped and then as planned."""
    columns = [Column("minute", "", TENTHS, lambda hour: played.hours[hour].minute), *_tonnes(played)]
    columns += [Column(_name(own), "", GRADE, own.hourly.__getitem__) for own in played.grades]
    columns += [
        Column(f"{_name(own)}, planned", "", GRADE, own.planned_hourly.__getitem__) for own in played.grades
    ]
    return Table("Hour by hour", [*columns, _from(played)], range(len(played.hours)), sheet="hours")


def _from(played: Simulation) -> Column:
    return Column("from", "from", value=lambda hour: time_at(played.shift_start, played.hours[hour].minute))


def _tonnes(played: Simulation) -> list[Column]:
    return [
        Column("planned_t", "planned t", WHOLE, lambda hour: played.hours[hour].planned_t),
        Column("tipped_t", "tipped t", WHOLE, lambda hour: played.hours[hour].tipped_t),
    ]


def _name(grade: Grade) -> str:
    return f"{grade.name}, {grade.element}"


def _grade(grade: Grade, hour: int) -> Cell:
    planned = "" if (due := grade.planned_hourly[hour]) is None else f" ({amount(due)})"
    if (value := grade.hourly[hour]) is None:
        return Cell(None, planned.strip())
    if Feed(grade.name, grade.element, grade.lower, grade.upper, ()).admits(value, TOLERANCE):
        return Cell(value, amount(value) + planned)
    return Cell(value, f"*{amount(value)}{planned}", "loss")
