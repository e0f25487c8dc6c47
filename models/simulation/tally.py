"""From the times of simulated shifts to the figures of a `Simulation`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from instances.clock import hour_marks
from instances.terms import TOLERANCE
from instances.tonnages import Feed, feeds
from models.simulation.events import LOADING, NO_STATION, RETURNING
from models.simulation.layout import Flags, Floats, Layout, Schedule, sums
from models.simulation.outcome import ALLOWED_SHORTFALL, Aim, Delivery, Grade, Hour, Progress, Queue, Stay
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

    table = layout.table
    trucks = int(np.count_nonzero(schedule.loads))
    fixed = _fixed_cost(layout, schedule)
    planned = float(table.fresh_t[schedule.trips].sum())
    hauled = float(table.payload_t[schedule.trips].sum())
    shortfall = layout.shortfall(each["delivered"])
    aims = list(_goals(layout, paper, each))
    goals = [goal for goal, _ in aims]
    played_cost = each["waiting cost"] + sum(costs for _, costs in aims)
    queues = list(_queues(layout, mean))
    worst = max(queues, key=lambda queue: (queue.late_waiting_minutes, queue.waiting_minutes), default=None)
    low, high = np.percentile(each["progress"], [5, 95], axis=0).tolist()
    marks = np.linspace(0, layout.end, _MARKS + 1).tolist()
    curve = zip(marks, paper["progress"][0].tolist(), mean["progress"].tolist(), low, high, strict=True)
    asked = (paper["delivered"][0], mean["delivered"], layout.missing(each["delivered"]).mean(axis=0))
    return {
        "shift_start": layout.instance.shift_start,
        "shift_minutes": layout.end,
        "trucks": trucks,
        "planned_t": planned,
        "tipped_t": mean["progress"][-1],
        "tipped_p5_t": low[-1],
        "tipped_p95_t": high[-1],
        "shortfall_t": shortfall.mean(),
        "shortfall_error_t": _error(shortfall),
        "holds": bool(shortfall.mean() <= ALLOWED_SHORTFALL * (planned or hauled) + TOLERANCE),
        "waiting_minutes": mean["waiting"].sum(),
        "truck_utilisation": mean["working"] / (max(trucks, 1) * layout.end),
        "late_trucks": int(np.count_nonzero(mean["late"] > 0.5)),
        "match_factor": _match_factor(layout, schedule, trucks),
        "planned_cost": fixed + paper["cost"][0] + sum(goal.planned_cost for goal in goals),
        "cost": fixed + mean["cost"] + sum(goal.cost for goal in goals),
        "expected_cost": fixed + paper["cost"][0] + played_cost.mean(),
        "expected_cost_error": _error(played_cost),
        "planned_revenue": paper["revenue"][0],
        "revenue": mean["revenue"],
        "rehandled_t": mean["rehandled"],
        "goals": goals,
        "bottleneck": worst if worst and worst.waiting_minutes else None,
        "deliveries": [
            Delivery(kind=kind, name=name, asked_t=tonnes, planned_t=due, tipped_t=tipped, shortfall_t=short)
            for (kind, name, tonnes), due, tipped, short in zip(layout.asks, *asked, strict=True)
        ],
        "grades": list(_grades(layout, paper, each)),
        "queues": queues,
        "stays": [
            Stay(
                shovel=stay.shovel,
                pit=stay.pit,
                ends_at=ends.clip(max=layout.end).mean(),
                finished=(ends <= layout.end).mean(),
            )
            for stay, ends in zip(layout.stays, each["stays"].T, strict=True)
        ],
        "hours": [
            Hour(minute=minute, planned_t=due, tipped_t=tipped)
            for minute, due, tipped in zip(
                hour_marks(layout.end), paper["hourly"][0], mean["hourly"], strict=True
            )
        ],
        "progress": [dict(zip(Progress.model_fields, point, strict=True)) for point in curve],
    }


def _error(values: Floats) -> float:
    """The standard error of their mean."""
    return float(values.std(ddof=1) / len(values) ** 0.5) if len(values) > 1 else 0.0


def _fixed_cost(layout: Layout, schedule: Schedule) -> float:
    """That of the trucks, the shovels and the roads that the plan uses."""
    kinds = (layout.trips[trip].type for trip in schedule.trips[schedule.first[schedule.loads > 0]])
    of_trucks = math.fsum(layout.network.fleet[kind].fixed_cost for kind in kinds)
    trips = [layout.trips[trip] for trip in np.unique(schedule.trips)]
    used = {(trip.pit, trip.crusher, only) for trip in trips for only in (None, trip.type)}
    roads = (road for road in layout.instance.roads if (road.pit, road.crusher, road.truck_type) in used)
    return of_trucks + sum(layout.shovel_costs.values()) + math.fsum(road.fixed_cost for road in roads)


def _on_paper(layout: Layout, schedule: Schedule) -> Shifts:
    """The shift with no queues and no variation. A truck pauses only for the delays that stop the truck."""
    order = schedule.order
    minutes = schedule.by_step(layout.table, "minutes")
    minutes[:, RETURNING] += schedule.standing(layout.table)
    clock = np.concatenate([[0.0], np.cumsum(minutes[:, order])])
    start = clock[len(order) * schedule.first][schedule.truck]
    ready = np.broadcast_to(schedule.ready, len(schedule.loads))[schedule.truck]
    began = clock[:-1].reshape(minutes.shape)[:, np.argsort(order)] + (ready - start)[:, None]
    ended = began + minutes
    for who in {(trip.type, trip.unit) for trip in layout.trips} if layout.instance.delays else ():
        own = np.array([(trip.type, trip.unit) == who for trip in layout.trips])[schedule.trips, None]
        for begins, ends in layout.network.orders.stoppages(*who):
            for times in (began, ended):  # a truck's first drive has had its pauses
                times += (ends - begins) * (own & (times > begins) & (ready <= begins)[:, None])
        minutes = ended - began
    return Shifts(layout, schedule, began[None], minutes[None])


def _feeds(layout: Layout) -> list[Feed]:
    """Each grade that is limited, or that every pit of the material has."""
    mine = layout.instance
    assayed: dict[str, set[str]] = {}
    for pit in mine.pits:
        assayed[pit.material] = assayed.get(pit.material, set(pit.grades)) & set(pit.grades)
    aimed = {(sink.name, element) for sink in mine.sinks for element in sink.grade_target}
    known = {crusher.name: assayed.get(crusher.material, set()) for crusher in mine.crushers}
    return [
        f
        for f in feeds(mine)
        if f.is_limited
        or (f.name, f.element) in aimed
        or all(f.element in known[name] for name in f.crushers)
    ]


def _by_hour(shifts: Shifts, counts: Flags) -> dict[str, Floats]:
    """The tonnes of each hour, by shift; and those of each feed and their metal, by shift, hour and feed."""
    layout, trips = shifts.layout, shifts.schedule.trips
    marks = hour_marks(layout.end)
    hour = np.searchsorted(marks[1:], shifts.tipped_at - TOLERANCE)
    tonnes = counts * layout.table.payload_t[trips]
    number = {name: index for index, name in enumerate(layout.network.crushers)}
    crusher = np.array([number[trip.crusher] for trip in layout.trips], dtype=np.int64)[trips]
    own = _feeds(layout)
    members = np.zeros((len(number), len(own)))
    for index, feed in enumerate(own):
        members[[number[name] for name in feed.crushers], index] = 1

    def by_crusher(amounts: Floats) -> Floats:
        totals = sums(amounts, hour * len(number) + crusher, len(marks) * len(number))
        return totals.reshape(len(tonnes), len(marks), len(number))

    fed = by_crusher(tonnes)
    metal = np.zeros((*fed.shape[:2], len(own)))
    for element in {feed.element for feed in own}:
        grade = np.array([layout.network.pits[trip.pit].grades.get(element, 0.0) for trip in layout.trips])
        metal += by_crusher(tonnes * grade[trips]) @ (members * [feed.element == element for feed in own])
    return {
        "hourly": by_crusher(counts * layout.table.fresh_t[trips]).sum(axis=2),
        "fed": fed @ members,
        "metal": metal,
    }


def _last_loaded(shifts: Shifts) -> Floats:
    """By shift and stay, the minute at which the last load was loaded."""
    layout = shifts.layout
    loaded = shifts.began[..., LOADING] + shifts.minutes[..., LOADING]
    pits = np.array([trip.pit for trip in layout.trips])[shifts.schedule.trips]
    last = [loaded[:, pits == stay.pit].max(axis=1, initial=0.0) for stay in layout.stays]
    return np.reshape(last, (len(last), len(loaded))).T


def _measure(shifts: Shifts, whole: bool = False) -> dict[str, Floats]:
    """Figures with a row for each shift. With `whole`, a load counts however late it is."""
    layout, schedule, began, minutes, work, _ = shifts
    table, end, trips = layout.table, layout.end, schedule.trips
    counts = shifts.in_time | whole
    loads = sums(counts.astype(np.float64), trips, len(layout.trips))
    tonnes = loads * table.payload_t

    waited = shifts.waited()
    late = sums((~counts).astype(np.float64), schedule.truck, len(schedule.loads)) > 0
    active = (minutes if work is None else work).copy()
    active[..., RETURNING] -= schedule.standing(table)
    busy = np.minimum(began + active, end) - np.minimum(began, end)
    station = schedule.by_step(table, "station")
    served = station != NO_STATION

    def by_station(values: Floats) -> Floats:
        return sums(values[:, served], station[served], len(layout.stations))

    mark = np.ceil(np.clip(shifts.tipped_at / end, 0.0, 1.0) * _MARKS).astype(np.int64)
    return {
        "delivered": layout.delivered(tonnes),
        **_by_hour(shifts, counts),
        "cost": loads @ table.cost + (counts @ schedule.stops.cost if schedule.stops else 0.0),
        "revenue": tonnes
        @ np.array([layout.network.crushers[trip.crusher].price_per_t for trip in layout.trips]),
        "rehandled": loads @ (table.payload_t - table.fresh_t),
        "arrivals": by_station((shifts.arrived() <= end).astype(np.float64)),
        "waiting": by_station(waited),
        "late": late.astype(np.float64),
        "waiting cost": waited.sum(axis=2) @ table.waiting_cost[trips],
        "stays": _last_loaded(shifts),
        "late waiting": by_station(waited * late[:, schedule.truck, None]),
        "busy": by_station(busy),
        "working": busy.sum(axis=(1, 2)),
        "progress": sums(shifts.in_time * table.fresh_t[trips], mark, _MARKS + 1).cumsum(axis=1),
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
    for number, feed in enumerate(_feeds(layout)):
        metal = each["metal"][..., number]
        fed = each["fed"][..., number]
        if not fed.any():
            continue
        planned_metal = paper["metal"][0, :, number]
        due = paper["fed"][0, :, number]
        by_shift = _means(metal.sum(axis=1), fed.sum(axis=1))
        yield Grade(
            name=feed.name,
            element=feed.element,
            unit=layout.instance.grade_unit(feed.element),
            lower=feed.lower,
            upper=feed.upper,
            planned=planned_metal.sum() / due.sum() if due.any() else None,
            mean=by_shift.mean(),
            p5=np.percentile(by_shift, 5),
            p95=np.percentile(by_shift, 95),
            within=_share_within(feed, by_shift),
            hours_within=_share_within(feed, _means(metal, fed)),
            planned_hourly=[m / t if t else None for m, t in zip(planned_metal, due, strict=True)],
            hourly=[m / t if t else None for m, t in zip(metal.sum(axis=0), fed.sum(axis=0), strict=True)],
        )


def _goals(layout: Layout, paper: dict[str, Floats], each: dict[str, Floats]) -> Iterator[tuple[Aim, Floats]]:
    """Each goal, and the cost of missing it in each shift."""
    asks = {ask.name: number for number, ask in enumerate(layout.asks) if ask.kind in ("crusher", "group")}
    grades = {(feed.name, feed.element): number for number, feed in enumerate(_feeds(layout))}
    for sink in layout.instance.sinks:
        fed = [own["delivered"][:, asks[sink.name]] for own in (paper, each)]
        if (target := sink.target_t) is not None:
            costs = [
                np.maximum(sink.under_cost_per_t * (target - t), sink.over_cost_per_t * (t - target))
                for t in fed
            ]
            yield _aim(sink.name, None, "t", target, [tonnes.mean() for tonnes in fed], costs), costs[1]
        for element, target in sink.grade_target.items():
            metal = [own["metal"][..., grades[sink.name, element]].sum(axis=1) for own in (paper, each)]
            pairs = list(zip(metal, fed, strict=True))
            costs = [sink.grade_cost[element] * np.abs(m - target * t) for m, t in pairs]
            means = [m.sum() / t.sum() if t.any() else None for m, t in pairs]
            yield (
                _aim(sink.name, element, layout.instance.grade_unit(element), target, means, costs),
                costs[1],
            )


def _aim(
    name: str, element: str | None, unit: str, target: float, reached: list[Any], costs: list[Floats]
) -> Aim:
    """`reached` and `costs` are each on paper, and then as played."""
    return Aim(
        name=name,
        element=element,
        unit=unit,
        target=target,
        planned=reached[0],
        delivered=reached[1],
        planned_cost=costs[0].mean() + 0.0,
        cost=costs[1].mean() + 0.0,
    )


def _means(metal: Floats, fed: Floats) -> Floats:
    return metal[fed > 0] / fed[fed > 0]


def _share_within(feed: Feed, grades: Floats) -> float:
    return sum(feed.admits(grade, TOLERANCE) for grade in grades.tolist()) / len(grades)


def _match_factor(layout: Layout, schedule: Schedule, trucks: int) -> float | None:
    table, trips = layout.table, schedule.trips
    shovels = len(set(table.station[trips, LOADING].tolist()) - {NO_STATION})
    cycles = schedule.by_step(table, "minutes").sum() + schedule.standing(table).sum()
    return float(trucks * table.minutes[trips, LOADING].sum() / (shovels * cycles)) if shovels else None
