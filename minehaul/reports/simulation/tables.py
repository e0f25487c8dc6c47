"""The tables of a simulation: tonnes, grades, goals, hours and queues, and the loads of one shift."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from instances.clock import time_at
from instances.limits import LIMITS
from instances.terms import MAX_TRUCKS
from minehaul.reports.plan.decisions import with_unit
from minehaul.reports.rendering.tables import (
    AS_GIVEN,
    GRADE,
    MONEY,
    TENTHS,
    TEXT,
    WHOLE,
    WORDS,
    WORKBOOK,
    Cell,
    Column,
    Cut,
    Table,
    percentage,
    stored,
)
from minehaul.reports.simulation.hours import hourly
from models.simulation.outcome import Delivery, Grade, Simulation
from models.simulation.shifts import Load

_MOST_LOADS = MAX_TRUCKS  # rows of the workbook's last sheet
_SHARE = percentage(0)
_EDGE = GRADE._replace(text=AS_GIVEN.text)
_TIMES = ("at_shovel", "loading_from", "loaded_at", "at_tip", "tipping_from", "tipped_at", "back_at")


def tables(played: Simulation) -> Iterator[Table]:
    """Of a long table, a reader sees the worst rows."""
    deliveries = _deliveries(played)
    used = [item for item in played.deliveries if item.asked_t or item.planned_t or item.tipped_t]
    yield deliveries._replace(rows=used, media=TEXT)
    yield deliveries._replace(media=WORKBOOK)
    hours = hourly(played, in_terminal=3, on_page=15)
    others = _grades(played), _goals(played), hours, _queues(played), _moves(played)
    yield from (table for table in others if table.rows)
    columns = stored(TENTHS, "minute", "planned_t", "tipped_t", "p5_t", "p95_t")
    yield Table("Progress", columns, played.progress, sheet="progress", media=WORKBOOK)
    yield _loads(played)


def _worst(harm: Callable[[Any], float]) -> Cut:
    return Cut(12, 60, "the {} worst", lambda row: -harm(row), advice="--out shift.xlsx has all")


def _deliveries(played: Simulation) -> Table:
    def name(item: Delivery) -> str:
        kind = LIMITS[item.kind]
        label = kind.label.format(name=item.name)
        return label if kind.unit == "t" else f"{label} ({kind.unit})"

    columns = [
        Column("limit", value=name, media=TEXT),
        *stored(WORDS, "kind", "name"),
        Column("asked_t", "asked", WHOLE, lambda item: item.asked_t or Cell(0, "")),
        Column("planned_t", "planned", WHOLE),
        Column("tipped_t", "tipped", WHOLE),
        Column("shortfall_t", "short", WHOLE),
    ]
    return Table(
        "Tonnes", columns, played.deliveries, sheet="tonnes", cut=_worst(lambda row: row.shortfall_t)
    )


def _grades(played: Simulation) -> Table:
    def inside(grade: Grade, share: float) -> float | Cell:
        return Cell(share, "") if grade.lower is None and grade.upper is None else share

    columns = [
        Column("feed", value=lambda own: f"{own.name}, {own.element} {own.unit}".strip(), media=TEXT),
        *stored(WORDS, "name", "element", "unit"),
        Column("lower", "min", _EDGE),
        Column("upper", "max", _EDGE),
        Column("planned", "planned", GRADE),
        Column("mean", "mean", GRADE),
        *stored(GRADE, "p5", "p95"),
        Column("within", "shifts in", _SHARE, lambda grade: inside(grade, grade.within)),
        Column("hours_within", "hours in", _SHARE, lambda grade: inside(grade, grade.hours_within)),
    ]
    note = "The last two are the shares of whole shifts, and of single hours, that were inside the window."
    return Table("Grades", columns, played.grades, note, "grades", cut=_worst(lambda row: -row.hours_within))


def _goals(played: Simulation) -> Table:
    columns = [
        Column("feed", value=lambda goal: f"{goal.name}, {goal.element or 'tonnes'}", media=TEXT),
        *stored(WORDS, "name", "element", "unit"),
        Column("target", "target", GRADE, lambda goal: with_unit(goal.target, goal.unit)),
        Column("planned", "planned", GRADE, lambda goal: with_unit(goal.planned, goal.unit)),
        Column("delivered", "delivered", GRADE, lambda goal: with_unit(goal.delivered, goal.unit)),
        Column("planned_cost", "planned cost", MONEY),
        Column("cost", "with queues", MONEY),
    ]
    note = "The last two are what the miss costs, without queues and with them."
    return Table("Goals", columns, played.goals, note, "goals", cut=_worst(lambda goal: goal.cost))


def _queues(played: Simulation) -> Table:
    columns = [
        Column("label", media=TEXT),
        *stored(WORDS, "kind", "name"),
        *stored(WHOLE, "bays"),
        Column("loads", "loads", TENTHS),
        Column("utilisation", "busy", _SHARE),
        Column("waiting_minutes", "waiting min", WHOLE),
        Column("each", "for each load", TENTHS, lambda queue: queue.waiting_minutes / queue.loads, TEXT),
        *stored(TENTHS, "late_waiting_minutes"),
    ]
    return Table(
        "Queues", columns, played.queues, sheet="queues", cut=_worst(lambda row: row.waiting_minutes)
    )


def _moves(played: Simulation) -> Table:
    stays = sorted(played.stays, key=lambda stay: stay.shovel)
    moves = [(own, after) for own, after in pairwise(stays) if own.shovel == after.shovel]
    columns = [
        Column("shovel", "shovel", value=lambda move: move[0].shovel),
        Column("pit", "finishes", value=lambda move: move[0].pit),
        Column("ends_at", "at about", value=lambda move: time_at(played.shift_start, move[0].ends_at)),
        Column("next_pit", "walks to", value=lambda move: move[1].pit),
        Column("finished", "shifts that finish", _SHARE, lambda move: move[0].finished),
    ]
    return Table("Shovel moves", columns, moves, sheet="moves", cut=_worst(lambda move: -move[0].finished))


def _of_a_stop(key: str, load: Load) -> float | None:
    return getattr(load, key) if load.charger else None


def _loads(played: Simulation) -> Table:
    columns = [
        *stored(WORDS, "truck", "type", "pit", "shovel", "crusher", "next_pit"),
        *stored(TENTHS, "tonnes", *_TIMES),
        Column("counts", value=lambda load: "yes" if load.counts else "no"),
        Column(
            "tipped", value=lambda own: time_at(played.shift_start, own.tipped_at) if own.counts else None
        ),
    ]
    if any(load.charger for load in played.loads):
        columns.append(Column("charger"))
        for column in stored(TENTHS, "at_charger", "charging_from", "charged_at", "charged_kwh"):
            columns.append(column._replace(value=partial(_of_a_stop, column.key)))
    name = "one shift" if len(played.loads) <= _MOST_LOADS else f"one shift, first {_MOST_LOADS} loads"
    return Table("One shift", columns, played.loads[:_MOST_LOADS], sheet=name, media=WORKBOOK)
