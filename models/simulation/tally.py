"""From the times of simulated shifts to the figures of a `Simulation`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from instances.items import Crusher, Group
from instances.terms import TOLERANCE
from models.simulation.events import LOADING, NO_STATION, RETURNING, STEPS
from models.simulation.layout import Floats, Layout, Schedule, sums
from models.simulation.outcome import ALLOWED_SHORTFALL, Delivery, Grade, Progress, Queue
from models.simulation.shifts import Shifts

_MARKS = 48  # points on the curve of cumulative tonnes


def figures(layout: Layout, schedule: Schedule, batches: Iterable[Shifts]) -> dict[str, Any]:
    """The fields of a `Simulation` that are measured. `schedule` is what was planned."""
    parts = defaultdict(list)
    for shifts in batches:
        for name, values in _measure(shifts).items():
            parts[name].append(values)
    each = {name: np.concatenate(values) for name, values in parts.items()}
    mean = {name: values.mean(axis=0) for name, values in each.items()}
    paper = _measure(_on_paper(layout, schedule), whole=True)

    table, trucks = layout.table, int(np.count_nonzero(schedule.loads))
    kinds = [
        layout.trips[trip].type for trip in schedule.trips[np.cumsum(schedule.loads)[schedule.loads > 0] - 1]
    ]
    fixed = math.fsum(layout.network.fleet[kind].fixed_cost for kind in kinds)
    planned, shortfall = float(table.payload_t[schedule.trips].sum()), layout.shortfall(each["delivered"])
    queues = list(_queues(layout, mean))
    worst = max(queues, key=lambda queue: (queue.late_waiting_minutes, queue.waiting_minutes), default=None)
    low, high = np.percentile(each["progress"], [5, 95], axis=0).tolist()
    marks = np.linspace(0, layout.end, _MARKS + 1).tolist()
    curve = zip(marks, paper["progress"][0].tolist(), mean["progress"].tolist(), low, high, strict=True)
    asked = (paper["delivered"][0], mean["delivered"], layout.missing(each["delivered"]).mean(axis=0))
    return {
        "shift_minutes": layout.end,
        "trucks": trucks,
        "planned_t": planned,
        "tipped_t": mean["progress"][-1],
        "tipped_p5_t": low[-1],
        "tipped_p95_t": high[-1],
        "shortfall_t": shortfall.mean(),
        "shortfall_error_t": shortfall.std(ddof=1) / len(shortfall) ** 0.5 if len(shortfall) > 1 else 0.0,
        "holds": bool(shortfall.mean() <= ALLOWED_SHORTFALL * planned + TOLERANCE),
        "waiting_minutes": mean["waiting"].sum(),
        "truck_utilisation": mean["working"] / (max(trucks, 1) * layout.end),
        "match_factor": _match_factor(layout, schedule, trucks),
        "planned_cost": fixed + paper["cost"][0],
        "cost": fixed + mean["cost"],
        "bottleneck": worst if worst and worst.waiting_minutes else None,
        "deliveries": [
            Delivery(kind=kind, name=name, asked_t=tonnes, planned_t=due, tipped_t=tipped, shortfall_t=short)
            for (kind, name, tonnes), due, tipped, short in zip(layout.asks, *asked, strict=True)
        ],
        "grades": list(_grades(layout, paper, each)),
        "queues": queues,
        "progress": [dict(zip(Progress.model_fields, point, strict=True)) for point in curve],
    }


def _on_paper(layout: Layout, schedule: Schedule) -> Shifts:
    """The shift with no queues and no variation."""
    minutes = layout.table.minutes[schedule.trips]
    minutes[:, RETURNING] += layout.table.standing[schedule.trips]
    clock = np.concatenate([[0.0], np.cumsum(minutes)])
    start = clock[STEPS * (np.cumsum(schedule.loads) - schedule.loads)][schedule.truck]
    return Shifts(layout, schedule, (clock[:-1].reshape(-1, STEPS) - start[:, None])[None], minutes[None])


def _windows(layout: Layout) -> list[tuple[int, Crusher | Group, str]]:
    """Each grade window, with the number of its site among the asks."""
    sites: tuple[Crusher | Group, ...] = (*layout.instance.crushers, *layout.instance.groups)
    return [
        (ask, site, element)
        for ask, site in enumerate(sites)
        for element in dict.fromkeys([*site.grade_min, *site.grade_max])
    ]


def _measure(shifts: Shifts, whole: bool = False) -> dict[str, Floats]:
    """Figures with a row for each shift. With `whole`, a load counts however late it is."""
    layout, schedule, began, minutes = shifts
    table, end, runs, trips = layout.table, layout.end, len(began), schedule.trips
    counts = shifts.in_time | whole
    loads = sums(counts.astype(np.float64), trips, len(layout.trips))
    tonnes = loads * table.payload_t

    windows = _windows(layout)
    metal = {}
    for element in {element for _, _, element in windows}:
        grade = [layout.network.pits[trip.pit].grades.get(element, 0.0) for trip in layout.trips]
        metal[element] = layout.delivered(tonnes * grade)

    waited, late = (
        shifts.waited(),
        sums((~counts).astype(np.float64), schedule.truck, len(schedule.loads)) > 0,
    )
    active = minutes.copy()
    active[..., RETURNING] -= table.standing[trips]
    busy = np.minimum(began + active, end) - np.minimum(began, end)
    station = table.station[trips]
    served = station != NO_STATION

    def by_station(values: Floats) -> Floats:
        return sums(values[:, served], station[served], len(layout.stations))

    mark = np.ceil(np.minimum(shifts.tipped_at / end, 1.0) * _MARKS).astype(np.int64)
    return {
        "delivered": layout.delivered(tonnes),
        "metal": np.array([metal[e][:, ask] for ask, _, e in windows]).reshape(len(windows), runs).T,
        "cost": loads @ table.cost,
        "arrivals": by_station((shifts.arrived() <= end).astype(np.float64)),
        "waiting": by_station(waited),
        "late waiting": by_station(waited * late[:, schedule.truck, None]),
        "busy": by_station(busy),
        "working": busy.sum(axis=(1, 2)),
        "progress": sums(shifts.in_time * table.payload_t[trips], mark, _MARKS + 1).cumsum(axis=1),
    }


def _queues(layout: Layout, mean: dict[str, Floats]) -> Iterator[Queue]:
    for s, (kind, name, bays) in enumerate(layout.stations):
        if mean["arrivals"][s]:
            yield Queue(
                kind=kind,
                name=name,
                bays=bays,
                loads=mean["arrivals"][s],
                utilisation=mean["busy"][s] / (max(bays, 1) * layout.end),
                waiting_minutes=mean["waiting"][s],
                late_waiting_minutes=mean["late waiting"][s],
            )


def _grades(layout: Layout, paper: dict[str, Floats], each: dict[str, Floats]) -> Iterator[Grade]:
    for w, (ask, site, element) in enumerate(_windows(layout)):
        fed, due = each["delivered"][:, ask], paper["delivered"][0, ask]
        if not fed.any():
            continue
        grade = each["metal"][fed > 0, w] / fed[fed > 0]
        lower, upper = site.grade_min.get(element), site.grade_max.get(element)
        inside = (grade >= (lower or 0) - TOLERANCE) & (
            grade <= (np.inf if upper is None else upper) + TOLERANCE
        )
        yield Grade(
            name=site.name,
            element=element,
            unit=layout.instance.grade_unit(element),
            lower=lower,
            upper=upper,
            planned=paper["metal"][0, w] / due if due else None,
            mean=grade.mean(),
            p5=np.percentile(grade, 5),
            p95=np.percentile(grade, 95),
            within=inside.mean(),
        )


def _match_factor(layout: Layout, schedule: Schedule, trucks: int) -> float | None:
    table, trips = layout.table, schedule.trips
    shovels = len(set(table.station[trips, LOADING].tolist()) - {NO_STATION})
    cycles = table.minutes[trips].sum() + table.standing[trips].sum()
    return float(trucks * table.minutes[trips, LOADING].sum() / (shovels * cycles)) if shovels else None
