"""The decoder `rounding` for later hunts: most of a plan is kept, and the genes decide the rest."""

import numpy as np

from heuristics.annealing import shovels
from heuristics.paper.rounding.decoder import RoundingDecoder
from heuristics.paper.rounding.parameters import ROUNDING
from models.form.form import Form
from models.form.lanes import Floats, Ints, groups


class Parts(RoundingDecoder):
    """Its plan may break limits, until a hunt has mended them. Goals are fined as in the objective."""

    def __init__(self, form: Form, first: RoundingDecoder, trips: Ints, rng: np.random.Generator) -> None:
        choice = [first.choice, *shovels.of_plan(form, trips, [first.choice])][-1]
        form = choice.form
        super().__init__(form, choice, max(first.width, ROUNDING.later_width), np.flatnonzero(trips))
        self._rng = rng
        self._trips = trips[self._lanes]
        self._value = np.inf
        self.to_beat = np.inf
        """The least fitness of any hunt so far."""
        goals = form.priced_goals
        for name in ("target", "under", "over"):
            self._plan.rows[name][goals.rows] = getattr(goals, name)
        self._served = np.union1d(self._served, goals.rows)
        self._is_shifted = self._prices <= 0
        self._ceiling += 2 * goals.cost(np.zeros(len(form.constraints))) + 2 * abs(form.value(trips))
        lanes = form.lanes.part(self._lanes)
        self._ends = lanes.pit, lanes.crusher
        self._at = [groups(end, 0) for end in self._ends]
        self._entry_lane = form.entry_places(self._lanes)
        self._broken = np.zeros(0, dtype=np.int64)

    def free_some(self) -> None:
        """Take trucks off a few lanes that compete with each other. Their rows get the genes."""
        plan, form, rng = self._plan, self._form, self._rng
        per_truck = plan.lanes["per_truck"]
        freed = self._neighbours()
        kept = self._trips.copy()
        trucks = -(-kept[freed] // per_truck[freed])
        fewer = np.where(rng.random(len(freed)) < 0.15, trucks, rng.geometric(0.6, len(freed)))
        kept[freed] = (trucks - fewer).clip(0) * per_truck[freed]
        plan.lanes["rounded"] = kept
        rows = plan.entries["row"]
        amounts = np.where(
            form.counts_trucks[rows], -(-kept // per_truck)[self._entry_lane], kept[self._entry_lane]
        )
        plan.rows["rounded_sum"] = np.bincount(rows, amounts * plan.entries["value"], len(plan.rows))
        touched = form.is_fleet.copy()
        touched[rows[np.isin(self._entry_lane, freed)]] = True
        touched[self._broken] = True
        self._genes = np.flatnonzero(touched)
        self.length = len(self._genes)

    def settle(self, genes: Floats, progress: float) -> None:
        """Build on a hunt's best plan, unless it is much worse than the last."""
        value = self.fitness(genes[None])[0]
        self.to_beat = min(self.to_beat, value)
        allowed = self._rng.exponential(ROUNDING.heat * self._worth * (1 - progress))
        if value <= self._value + allowed * self._form.counts_cost:
            self._value = value
            self._trips = self._plan.lanes["trips"].astype(np.int64)
            rows = self._plan.rows
            excess = np.maximum(rows["lower"] - rows["sum"], rows["sum"] - rows["upper"])
            self._broken = np.flatnonzero(excess > 1e-7)

    def _neighbours(self) -> Ints:
        """A random walk over lanes in use. Each step is to one at the same site, or at a site beyond it."""
        rng = self._rng
        used = np.flatnonzero(self._trips)
        if not len(used):
            return used
        walk = [rng.choice(used)]
        if len(self._broken):
            row = self._plan.rows[rng.choice(self._broken)]
            walk += self._plan.helpers[row["first"] : row["last"]][: 1 + rng.integers(8)][-1:].tolist()
        for _ in range(int(ROUNDING.most_freed ** rng.random()) + 1):
            lane = walk[rng.integers(len(walk))]
            end = rng.integers(2)
            beside = self._at[end][self._ends[end][lane]]
            if rng.random() < 0.5:
                beside = self._at[1 - end][self._ends[1 - end][beside[rng.integers(len(beside))]]]
            beside = beside[self._trips[beside] > 0]
            choices = beside if len(beside) and rng.random() < 0.9 else used
            walk.append(choices[rng.integers(len(choices))])
        return np.unique(walk)
