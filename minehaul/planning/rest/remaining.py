"""What is left of a mine in the middle of a shift, as a form on legs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from instances.checker import check_rest
from instances.items import Delay
from instances.mine import Instance
from instances.plan import Placing, Plan
from instances.situation import Situation
from instances.terms import Objective
from models.form.building import build_form
from models.form.form import FreeForm, free
from models.form.lanes import Lanes, column, lane_key, positions
from models.form.limits import build_rows
from models.form.roads import uses_of_loads
from models.form.rows import Row
from models.form.stands import Stand


class Remaining:
    """The legs that are left of a mine, with its shovels where they now stand."""

    def __init__(
        self, situation: Situation, mine: Instance, shovels: tuple[Placing, ...], waiting: Sequence[Delay]
    ) -> None:
        self.situation = situation
        self.shovels = shovels
        self.mine = _placed(situation, mine, shovels)
        self._waiting = waiting
        self._done_by, self._done = self._done_rows()

    def legs(self, objective: Objective, first_drives_kg: float = 0.0) -> FreeForm:
        """Less what the done loads have used, and less so much CO2 besides."""
        form = free(build_form(self.mine, objective, waiting=self._waiting))
        sums = [row for row in self._done if not row.constraint.counts_trucks]
        used = (row.coefficients.sum() for row in sums)
        taken = form.of_same_limits([row.constraint for row in sums], used)
        # A truck that a limit has counted takes up a place in it, and still has minutes for its loads.
        counted = np.zeros(len(form.lanes), dtype=np.int64)
        counted[form.lanes.truck_lanes[-1] + 1 :] = [len(trucks) for trucks in self.counted_in(form)]
        taken += form.activity(counted)
        if (capped := form.summing("co2_kg", "mine")).any():
            taken[capped] = first_drives_kg + check_rest(self.situation, Plan()).co2_kg
        return form.less(taken)

    def counted_in(self, form: FreeForm) -> list[set[str]]:
        """For each counter beyond the fleet's, the trucks that it has counted already."""
        trucks = {row.constraint.identity: {self._done_by[lane] for lane in row.lanes} for row in self._done}
        return [trucks[own.identity] for own in form.constraints if own.counts_trucks and own.role != "fleet"]

    def _done_rows(self) -> tuple[list[str], list[Row]]:
        """The mine's rows over a lane for each done load, and the truck of each. Time and trucks are left."""
        mine = self.mine
        before = self.situation.before
        loads = [row for row in self.situation.rest.done.trucks for _ in range(row.trips)]
        pit = positions(mine.pits, (row.pit for row in loads))
        crusher = positions(mine.crushers, (row.crusher for row in loads))
        kind = positions(mine.fleet, (row.type for row in loads))
        uses = uses_of_loads(mine, pit, crusher, column(mine.fleet, "payload_t")[kind])
        stands = [Stand(before.pits[own.name].shovel_name, {}) for own in mine.pits]
        lanes = replace(Lanes.idle(kind), pit=pit, crusher=crusher, shovel=pit, uses=uses)
        order = np.argsort(lane_key(pit, crusher, kind))
        rows = build_rows(mine.model_copy(update={"shift_minutes": None}), lanes.part(order), stands)
        return [loads[lane].truck for lane in order], [row for row in rows if row.constraint.role != "fleet"]


def _placed(situation: Situation, mine: Instance, shovels: tuple[Placing, ...]) -> Instance:
    """What a placed shovel must and may still load becomes its pit's."""
    dug = defaultdict[tuple[str, str], float](float)
    for row in situation.rest.done.trucks:
        for site in (("pit", row.pit), ("shovel", situation.before.pits[row.pit].shovel_name)):
            dug[site] += row.trips * situation.before.fleet[row.type].payload_t
    known = {shovel.name: shovel for shovel in mine.shovels}
    standing = {own.pit: known[own.shovel] for own in shovels}
    pits = []
    for pit in mine.pits:
        if shovel := standing.get(pit.name):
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
            pits.append(shovel.at(pit).model_copy(update=limits))
        else:
            pits.append(pit.replace(truck_types=()) if mine.shovels and not pit.shovel else pit)
    return mine.model_copy(update={"pits": tuple(pits), "shovels": (), "routing": "free"})
