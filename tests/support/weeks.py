"""A mine of three short periods, and plans for it, whose figures can be worked out by hand."""

from instances.checker import check
from instances.mine import Instance
from instances.periods import joined
from instances.plan import Plan
from instances.result import Result
from minehaul.planning.verdict import with_plan


def three_periods(**changes):
    """Shifts of 120 minutes from 06:00, and three 10 t trucks whose every cycle takes 10 minutes.

    Shovel EX stands at A, of 50 t, and B waits for A. It moves in 20 minutes, for 7. Shovel EY moves only
    as a period begins. Each trip costs 1.
    """
    routes = [(pit, crusher) for pit in "ABC" for crusher in ("Mill", "Pile")] + [("Pile", "Mill")]
    mine = {
        "name": "three-periods",
        "shift_minutes": 120,
        "shift_start": "06:00",
        "pits": [
            {"name": "A", "available_t": 50, "grades": {"fe": 20}},
            {"name": "B", "available_t": 200, "grades": {"fe": 40}, "after": ["A"]},
            {"name": "C", "available_t": 300, "grades": {"fe": 60}},
            {"name": "Pile", "grades": {"fe": 30}, "shovel": "Loader", "load_minutes": 2},
        ],
        "crushers": [{"name": "Mill"}, {"name": "Pile"}],
        "fleet": [{"name": "T", "count": 3, "payload_t": 10}],
        "roads": [{"pit": p, "crusher": c, "loaded_minutes": 4, "cost_per_trip": 1} for p, c in routes],
        "shovels": [
            {"name": "EX", "load_minutes": 2, "at": "A", "move_minutes": 20, "move_cost": 7},
            {"name": "EY", "load_minutes": 2, "at": "C"},
        ],
        "stockpiles": [{"name": "Pile", "opening_t": 100, "min_t": 50, "max_t": 200}],
        "periods": [{"name": "One"}, {"name": "Two"}, {"name": "Three"}],
    }
    return Instance.from_dict(mine | changes)


def shift_plan(rows):
    """A plan from rows that a comma parts: `EX A` is a stay, and `t1 A Mill 5` a truck's trips."""
    words = [row.split() for row in rows.split(",") if row]
    return Plan(
        shovels=[{"shovel": row[0], "pit": row[1]} for row in words if len(row) == 2],
        trucks=[
            {"truck": row[0], "type": "T", "pit": row[1], "crusher": row[2], "trips": int(row[3])}
            for row in words
            if len(row) == 4
        ],
    )


def week_plan(**periods):
    """A plan from each period's rows."""
    return joined({name: shift_plan(rows) for name, rows in periods.items()})


WEEK = {
    "One": "EX A, EX B, EY C, t1 A Mill 5, t1 B Mill 4, t2 C Pile 6, t3 Pile Mill 2",
    "Two": "EX B, t1 B Mill 10",
    "Three": "EX C, t1 C Mill 8, t2 Pile Mill 3",
}
"""It keeps every rule of `three_periods`: 38 trips and two moves, which cost 52."""


def result_for(mine, plan):
    """The result that a solve would give for a plan."""
    empty = Result(instance=mine.name, method="auto", status="no_plan", stopped_by="finished", seconds=1)
    return with_plan(empty.replace(settings=mine.reading.changes), mine, plan, check(mine, plan))
