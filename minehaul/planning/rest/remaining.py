"""What is left of a mine in the middle of a shift, as a form on legs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from instances.checker import check_rest
from instances.legs import LegTable
from instances.mine import Instance
from instances.orders import Orders
from instances.plan import Placing, Plan
from instances.situation import Situation
from instances.terms import Objective
from minehaul.planning.rest.charging import without_batteries
from models.form.building import build_form
from models.form.form import FreeForm, free
from models.form.lanes import Lanes, column, lane_key, positions
from models.form.limits import build_rows
from models.form.roads import uses_of_loads
from models.form.rows import Row
from models.form.stands import Stand

Margins = Mapping[tuple[object, ...], float]
"""By `Constraint.identity`, what is kept in hand against queues, in the unit of the limit's row."""


class Remaining:
    """The legs that are left of a mine, with its shovels where they now stand.

    Trucks lose the minutes of every delay at their sites. The orders of single trucks are left to the crews.
    """

    def __init__(
        self,
        situation: Situation,
        mine: Instance,
        shovels: tuple[Placing, ...],
        margins: Margins,
        settled: Plan,
        planned: Plan,
    ) -> None:
        """The loads that are `settled` are still to do, but take from the limits as the done ones do."""
        self.situation = situation
        self.shovels = shovels
        self.settled = settled
        self.parts = [*situation.parts, (LegTable(situation.instance, settled), settled)]
        self.with_orders = without_batteries(situation, _placed(situation, mine, shovels), planned)
        self.mine = _without_orders(self.with_orders)
        self._margins = margins
        self._done = [own for part in self.parts for own in self._done_rows(*part)]

    def legs(self, objective: Objective, first_drives_kg: float = 0.0) -> FreeForm:
        """Less what the done loads have used, and less so much CO2 besides."""
        form = free(build_form(self.mine, objective, waiting=self.mine.delays))
        used = defaultdict[tuple[object, ...], float](float)
        for row, _ in self._done:
            if not row.constraint.counts_trucks:
                used[row.constraint.identity] += row.coefficients.sum()
        tipping = {tip.name: tip.dump_minutes for tip in self.mine.crushers}
        for load in self.settled.trucks:
            used["tipping", load.crusher, None, None] += load.trips * tipping[load.crusher]
        taken = np.array([used[own.identity] for own in form.constraints])
        # A truck that a limit has counted takes up a place in it, and still has minutes for its loads.
        counted = np.zeros(len(form.lanes), dtype=np.int64)
        counted[form.lanes.truck_lanes[-1] + 1 :] = [len(trucks) for trucks in self.counted_in(form)]
        taken += form.activity(counted)
        if (capped := form.summing("co2_kg", "mine")).any():
            taken[capped] = first_drives_kg + check_rest(self.situation, self.settled).co2_kg
        margins = np.array([self._margins.get(own.identity, 0.0) for own in form.constraints])
        form = form.less(taken + margins * form.is_mean)
        lower = form.sides.lower
        raised = np.maximum(lower, np.minimum(lower + margins, form.sides.upper - form.lanes.payload_t.max()))
        return form.with_sides(np.where(form.is_mean, lower, raised))

    def counted_in(self, form: FreeForm) -> list[set[str]]:
        """For each counter beyond the fleet's, the trucks that it has counted already."""
        trucks = defaultdict[tuple[object, ...], set[str]](set)
        for row, done_by in self._done:
            if row.constraint.counts_trucks:
                trucks[row.constraint.identity].update(done_by[lane] for lane in row.lanes)
        return [trucks[own.identity] for own in form.constraints if own.counts_trucks and own.role != "fleet"]

    def _done_rows(self, before: LegTable, done: Plan) -> list[tuple[Row, list[str]]]:
        """The mine's rows over a lane for each done load, and the truck of each. Time and trucks are left."""
        mine = self.mine
        loads = [row for row in done.trucks for _ in range(row.trips)]
        pit = positions(mine.pits, (row.pit for row in loads))
        crusher = positions(mine.crushers, (row.crusher for row in loads))
        kind = positions(mine.fleet, (row.type for row in loads))
        uses = uses_of_loads(mine, pit, crusher, column(mine.fleet, "payload_t")[kind])
        stands = [Stand(before.pits[own.name].shovel_name, {}) for own in mine.pits]
        lanes = replace(Lanes.idle(kind), pit=pit, crusher=crusher, shovel=pit, uses=uses)
        order = np.argsort(lane_key(pit, crusher, kind))
        rows = build_rows(mine.model_copy(update={"shift_minutes": None}), lanes.part(order), stands)
        trucks = [loads[lane].truck for lane in order]
        return [(row, trucks) for row in rows if row.constraint.role != "fleet"]


def _without_orders(mine: Instance) -> Instance:
    trucks = Orders(mine).delayed
    delays = (
        own.model_copy(
            update={"stops": own.stops and tuple(name for name in own.stops if name not in trucks)}
        )
        for own in mine.delays
    )
    return mine.model_copy(update={"units": (), "delays": tuple(delays)})


def _placed(situation: Situation, mine: Instance, shovels: tuple[Placing, ...]) -> Instance:
    """What a placed shovel must and may still load becomes its pit's."""
    dug = defaultdict[tuple[str, str], float](float)
    for before, part in situation.parts:
        for row in part.trucks:
            for site in (("pit", row.pit), ("shovel", before.pits[row.pit].shovel_name)):
                dug[site] += row.trips * before.fleet[row.type].payload_t
    known = {shovel.name: shovel for shovel in mine.shovels}
    standing = {own.pit: known[own.shovel] for own in shovels}
    pits = []
    for pit in mine.pits:
        if pit.after:
            pits.append(pit.replace(truck_types=(), after=()))
        elif shovel := standing.get(pit.name):
            elsewhere = dug["shovel", shovel.name] - dug["pit", pit.name]
            most = [
                pit.available_t,
                None if shovel.capacity_t is None else max(shovel.capacity_t - elsewhere, 0),
            ]
            least = max(pit.required_t or 0, (shovel.min_t or 0) - elsewhere)
            limits = {
                "available_t": min((own for own in most if own is not None), default=None),
                "required_t": least,
            }
            pits.append(shovel.face(pit).model_copy(update=limits))
        else:
            pits.append(pit.replace(truck_types=()) if mine.shovels and not pit.shovel else pit)
    return mine.model_copy(update={"pits": tuple(pits), "shovels": (), "routing": "free"})
