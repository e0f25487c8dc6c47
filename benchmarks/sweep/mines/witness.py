"""A plan on fixed routes that fits a mine's layout. It is also a plan under every freer routing."""

from collections import defaultdict
from random import Random

import minehaul
from benchmarks.sweep.mines.draft import Draft

_TOO_MANY_TRIPS = 10_000
_Lane = tuple[str, str, str]


def draw_witness(draft: Draft, rng: Random) -> None:
    """Give the draft its witness, and the checker's account of it."""
    mine = minehaul.Instance.from_dict(draft.data)
    routes = _routes(mine, rng)
    lanes = []
    for kind in mine.fleet:
        working = max(1, draft.below(kind.count or 0, rng))
        lanes += [(kind.name, *rng.choice(routes)) for _ in range(working)]
    most = _most_trips(mine, list(dict.fromkeys(lanes)))
    plan = minehaul.Plan(
        trucks=[_row(f"W{n}", lane, most[lane]) for n, lane in enumerate(lanes) if most[lane]]
    )
    draft.witness = _within_service_times(mine, plan)
    draft.account = minehaul.check(mine, draft.witness)


def _row(truck: str, lane: _Lane, trips: int) -> minehaul.Assignment:
    kind, pit, crusher = lane
    return minehaul.Assignment(truck=truck, type=kind, pit=pit, crusher=crusher, trips=trips)


def _routes(mine: minehaul.Instance, rng: Random) -> list[tuple[str, str]]:
    """One or two roads from most of the pits. Short roads are more likely, where their length is given."""
    materials = {site.name: site.material for sites in (mine.pits, mine.crushers) for site in sites}
    roads = defaultdict(list)
    for road in mine.roads:
        if materials[road.pit] == materials[road.crusher]:
            roads[road.pit].append(road)
    routes = []
    for pit in rng.sample(list(roads), max(2, round(len(roads) * rng.uniform(0.6, 1)))):
        weights = [(road.km or 1) ** -2 for road in roads[pit]]
        routes += [(pit, road.crusher) for road in rng.choices(roads[pit], weights, k=2)]
    return routes


def _most_trips(mine: minehaul.Instance, lanes: list[_Lane]) -> dict[_Lane, int]:
    """The checker is shown a truck with too many trips on each lane, and says by how many."""
    plan = minehaul.Plan(trucks=[_row(str(n), lane, _TOO_MANY_TRIPS) for n, lane in enumerate(lanes)])
    return {
        lanes[int(violation.name)]: _TOO_MANY_TRIPS - round(violation.amount)
        for violation in minehaul.check(mine, plan).violations
        if violation.kind == "truck"
    }


def _within_service_times(mine: minehaul.Instance, plan: minehaul.Plan) -> minehaul.Plan:
    """Take trips away at each shovel and tip that lacks the time for them."""
    while busy := {violation.name for violation in minehaul.check(mine, plan).violations}:
        rows = []
        for row in plan.trucks:
            sites = busy & {row.pit, row.crusher}
            if not sites:
                rows.append(row)
            elif row.trips > 1:
                rows.append(row.replace(trips=row.trips - 1 - row.trips // 10))
            else:
                busy -= sites  # a site loses at most one whole truck before the next check
        if tuple(rows) == plan.trucks:
            raise RuntimeError(f"{mine.name}: fewer trips do not mend the witness at {sorted(busy)}")
        plan = minehaul.Plan(trucks=rows)
    return plan
