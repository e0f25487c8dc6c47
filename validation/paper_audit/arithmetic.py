"""What follows from the paper's own numbers, with our cost function and no solver."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from instances.checker import check
from instances.mine import Instance
from instances.plan import Assignment, Plan
from models.form.lanes import Floats

_STARTS = 20
_LAST_DIGIT = 0.001  # km, in Table 1


class Row(NamedTuple):
    """A plan's distance and trucks, and its costs in yuan."""

    km: float
    trucks: int
    transport: float
    carbon: float
    total: float


# Men Fei and Jiang Xin, Industry and Mine Automation 46(12), 2020: Table 2, and section 3 for the mine.
TABLE_2 = {
    "GA": Row(1713.501, 34, 4787.263, 340.558, 5217.821),
    "GWO": Row(1697.812, 32, 4709.656, 337.440, 5047.096),
    "AFOA": Row(1570.960, 30, 4365.591, 312.228, 4677.819),
    "AGWO": Row(1390.141, 26, 3852.167, 276.291, 4128.458),
}
MINE = Row(1882.227, 36, 5271.698, 374.093, 5645.791)


def recompute(paper: Instance, row: Row, *, per_tonne: bool = False) -> Row:
    """The checker's costs for a row's trucks and distance. With `per_tonne`, fuel is read as L/(km·t).

    Cost is linear in distance, so any plan with these totals costs the same as one on a single road.
    """
    truck = paper.fleet[0]
    road = paper.roads[0]
    factor = truck.payload_t if per_tonne else 1.0
    mean_road = road.replace(km=row.km / row.trucks, loaded_fuel_factor=factor, empty_fuel_factor=factor)
    trucks = [
        Assignment(truck=str(number), type=truck.name, pit=road.pit, crusher=road.crusher, trips=1)
        for number in range(row.trucks)
    ]
    cost = check(paper.replace(roads=[mean_road]), Plan(trucks=tuple(trucks))).cost
    return row._replace(transport=cost.fixed + cost.fuel, carbon=cost.carbon, total=cost.total)


def implied_trucks(paper: Instance, row: Row) -> float:
    """The number of trucks for which a row's printed transport cost would be right."""
    return row.trucks + (row.transport - recompute(paper, row).transport) / paper.fleet[0].fixed_cost


def distances(paper: Instance) -> Floats:
    """Table 1, with a row for each pit."""
    km = {(road.pit, road.crusher): road.km for road in paper.roads}
    return np.array([[km[pit.name, crusher.name] for crusher in paper.crushers] for pit in paper.pits])


def plane_misfit(km: Floats) -> float:
    """The largest error, in km, of the best placing found for the sites as points in a plane."""
    pits = len(km)
    rng = np.random.default_rng(0)

    def errors(flat: Floats) -> Floats:
        points = flat.reshape(-1, 2)
        straight: Floats = np.linalg.norm(points[:pits, None] - points[None, pits:], axis=2)
        return (straight - km).ravel()

    misfit = np.inf
    for _ in range(_STARTS):
        fit = least_squares(errors, rng.uniform(0, km.max(), 2 * sum(km.shape)), max_nfev=60)
        if (misfit := min(misfit, float(np.abs(fit.fun).max()))) < _LAST_DIGIT:
            break
    return misfit
