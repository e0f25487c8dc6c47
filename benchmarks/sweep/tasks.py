"""What is asked of a mine: each method, each command, and `auto` on the mine with more freedom.

Commands that go on from a plan are given the witness, so that every release is asked the same question.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import minehaul
from benchmarks.sweep.mines.drawing import Mine
from benchmarks.sweep.mines.layout import time_of_day

KEEP_ROUTES = 0.05
_FREER = "is `auto` with {}, so it may beat the best plan"
_FRONTIER_POINTS = 3
_REPLAN_AT = 0.3  # of the shift
_MORE = 1.25
_FAR_TOO_MUCH = 10
_EACH_MINE = {"method": 2, "command": 2, "freedom": 1}


def _as_drawn(mine: Mine) -> minehaul.Instance:
    return mine.instance


def _always(instance: minehaul.Instance) -> bool:
    return True


class Task(NamedTuple):
    """One row of the report."""

    name: str
    kind: Literal["method", "control", "command", "freedom"]
    call: Callable[[minehaul.Instance, Mine, float], minehaul.Result | minehaul.Frontier]
    """From the mine that is asked about, the drawn mine and the time limit."""
    asked: Callable[[Mine], minehaul.Instance] = _as_drawn
    suits: Callable[[minehaul.Instance], bool] = _always
    seeks: str | None = None
    """The objective by which it is judged, if that is not the mine's."""
    note: str = ""
    """What a reader of its row must know, as the rest of a sentence that starts with its name."""

    @property
    def admits_drawn_plans(self) -> bool:
        """Whether every plan of the drawn mine is a plan of the mine that is asked about."""
        return self.asked is _as_drawn or self.kind == "freedom"


def _solve(instance: minehaul.Instance, mine: Mine, seconds: float, **options: Any) -> minehaul.Result:
    return minehaul.solve(instance, objective=mine.objective, time_limit=seconds, **options)


def _keep_routes(instance: minehaul.Instance, mine: Mine, seconds: float) -> minehaul.Result:
    return _solve(instance, mine, seconds, start=mine.witness, keep_routes=KEEP_ROUTES)


def _replan(instance: minehaul.Instance, mine: Mine, seconds: float) -> minehaul.Result:
    at = time_of_day(_REPLAN_AT * (instance.shift_minutes or 0))
    return minehaul.replan(instance, mine.witness, at, objective=mine.objective, time_limit=seconds)


def _frontier(instance: minehaul.Instance, mine: Mine, seconds: float) -> minehaul.Frontier:
    return minehaul.frontier(instance, points=_FRONTIER_POINTS, time_limit=seconds)


def _asking_too_much(mine: Mine) -> minehaul.Instance:
    return mine.instance.replace(target_t=_FAR_TOO_MUCH * minehaul.check(mine.instance, mine.witness).tonnes)


def _freer_routing(mine: Mine) -> minehaul.Instance:
    """From fixed routes to circuits or to free routing, and from circuits to free routing."""
    instance = mine.instance
    if instance.routing == "fixed" and (len(instance.pits) % 2 or instance.has_batteries):
        return instance.replace(routing="free", circuit_loads=2)
    return instance.replace(routing="free", circuit_loads=None)


def _raised(items: Sequence[Any], field: str) -> list[Any]:
    return [
        item
        if getattr(item, field) is None
        else item.replace(**{field: round(_MORE * getattr(item, field)) + 1})
        for item in items
    ]


def _looser_limits(mine: Mine) -> minehaul.Instance:
    instance = mine.instance
    changes = {
        table: _raised(getattr(instance, table), "capacity_t") for table in ("groups", "roads", "shovels")
    }
    crushers = [crusher.replace(grade_max={}) for crusher in _raised(instance.crushers, "capacity_t")]
    ahead = {name for pit in instance.pits for name in pit.after}  # more rock there would bar the way
    pits = [pit if pit.name in ahead else _raised([pit], "available_t")[0] for pit in instance.pits]
    if "limits" in mine.labels:
        changes["limits"] = _raised(instance.limits, "max")
    return instance.replace(pits=pits, crushers=crushers, max_shovels=None, co2_cap_kg=None, **changes)


def _more_trucks(mine: Mine) -> minehaul.Instance:
    return mine.instance.replace(fleet=_raised(mine.instance.fleet, "count"))


def _has_shift(instance: minehaul.Instance) -> bool:
    return instance.shift_minutes is not None


def _is_one_shift(instance: minehaul.Instance) -> bool:
    return _has_shift(instance) and not instance.periods


def _could_be_freer(instance: minehaul.Instance) -> bool:
    """Free routing refuses a battery, so circuits are as free as such a mine can be."""
    freest = "circuits" if instance.has_batteries else "free"
    return _has_shift(instance) and instance.movement != freest


TASKS = {
    task.name: task
    for task in (
        *(
            Task(method, "method", partial(_solve, method=method))
            for method in ("auto", "annealing", "highs", "agwo", "cpsat")
        ),
        Task("random", "control", partial(_solve, method="random")),
        Task(
            "queues",
            "command",
            partial(_solve, queues=True),
            suits=_has_shift,
            note="includes the price of holding up",
        ),
        Task("nearest", "command", partial(_solve, nearest=True)),
        Task("keep-routes", "command", _keep_routes, note=f"includes its allowance of {KEEP_ROUTES:.0%}"),
        Task(
            "replan",
            "command",
            _replan,
            suits=_is_one_shift,
            note="gives the share that is lost of the tonnes still asked for",
        ),
        Task("frontier", "command", _frontier, seeks="cost", note="is judged by its cheapest plan"),
        Task(
            "nearest-too-much",
            "command",
            partial(_solve, nearest=True),
            _asking_too_much,
            seeks="tonnes",
            note="is `--nearest` when asked for more than the mine can haul, and is judged by tonnes",
        ),
        Task(
            "freer-routing",
            "freedom",
            _solve,
            _freer_routing,
            _could_be_freer,
            note=_FREER.format("a freer routing"),
        ),
        Task("looser-limits", "freedom", _solve, _looser_limits, note=_FREER.format("looser limits")),
        Task("more-trucks", "freedom", _solve, _more_trucks, note=_FREER.format("more trucks")),
    )
}


def in_turn(mine: Mine) -> list[str]:
    """`auto`, and a few tasks of each kind. Mines of successive numbers take them in turn."""
    names = ["auto"]
    for kind, count in _EACH_MINE.items():
        tasks = [task for task in TASKS.values() if task.kind == kind and task.name != "auto"]
        first = mine.number * count % len(tasks)
        names += [task.name for task in tasks[first:] + tasks[:first] if task.suits(mine.instance)][:count]
    return names


def chosen(names: Sequence[str], mine: Mine) -> list[str]:
    """Those of the named tasks that suit the mine, and `auto` if one of them is compared with it."""
    tasks = [task for task in TASKS.values() if task.name in names and task.suits(mine.instance)]
    if "auto" not in names and any(task.kind == "freedom" for task in tasks):
        tasks.insert(0, TASKS["auto"])
    return [task.name for task in tasks]
