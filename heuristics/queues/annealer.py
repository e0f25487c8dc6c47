"""The annealer's rounds: moves, simulated shifts that correct its estimate, and new prices and fines."""

from typing import NamedTuple

import numpy as np

from heuristics.queues import rounds
from heuristics.queues.parameters import SEARCH
from heuristics.queues.playing import play
from heuristics.queues.state import DRAFTS, MORE, NO_CHARGER, STATION, STOP, TALLY, TRUCK, VISIT, Fleet, Shift
from heuristics.queues.tables import Aim, Duty, Mine
from instances.generator import generate_with_plan
from instances.terms import TOLERANCE
from models.draws import stream
from models.form.lanes import Floats
from models.simulation.events import (
    NO_PILE,
    NO_STATION,
    NO_STAY,
    STEPS,
    WITH_STOP,
    Sites,
    Steps,
    Trucks,
    lined_up,
)
from models.simulation.outcome import ALLOWED_SHORTFALL
from models.simulation.shifts import draw

_FACTORS = 1 << 15  # places at which a simulated shift's factors may begin
_CREDIT = 12  # loads for each move, so that judging takes about a fifth of the time
_LEAST_SPREAD = 0.002  # of the shift


class Rank(NamedTuple):
    """How a plan fares in the simulator. The least is best."""

    shortfall_t: float
    """0 if it holds up."""
    late_trucks: int
    """Those that more often than not miss a load."""
    value: float
    """The expected objective, to be minimised."""


class Annealer:
    """Improves one plan. Its random numbers serve the search alone."""

    def __init__(self, mine: Mine, variation: float, rng: np.random.Generator) -> None:
        self.mine = mine
        self._rng = rng
        self._is_random = variation > 0
        self._fleet = _fleet_of(mine, mine.first_duties(), rng)
        self._shift = _shift_for(mine, self._fleet, variation, rng)
        self._trucks = self._fleet.trucks[: -DRAFTS - 1]
        self.found: list[tuple[Rank, list[Duty]]] = []
        """Ever better plans that keep every limit on paper, as `Mine.plan_of` takes them."""
        self._short_error = self._short_spread = self._room = 0.0
        self._credit = 0.0
        """The loads that may yet be simulated to judge plans."""
        self.rounds = 0
        self._enter()
        for _ in range(4):
            self._learn(self._play(SEARCH.runs))
        self._judge()

    @property
    def loads(self) -> int:
        """How many its plan now has."""
        return int(self._trucks["loads"].sum())

    def round(self, done: float, simulated: float) -> None:
        """One round, when a share of the run is done. In its last share, simulated shifts judge each move."""
        self.rounds += 1
        is_simulated = done >= 1 - simulated
        cooled = done / (1 - simulated)
        if is_simulated:
            cooled = 1 - (1 - SEARCH.reheated) * (1 - done) / simulated
        temperature = self.mine.aim.scale * SEARCH.hot * (SEARCH.cold / SEARCH.hot) ** cooled
        moves = max(SEARCH.least_moves, SEARCH.moves_a_truck * len(self._trucks))
        runs = 0
        if is_simulated:
            self._fleet.tally["pessimism"] = 0
            moves, runs = SEARCH.simulated_moves, len(self._play(SEARCH.move_runs)[0])
        rounds.anneal(self.mine.tables, self._fleet, self._shift, moves, temperature, runs, self._room)
        outcomes = self._play(SEARCH.move_runs if is_simulated or cooled > 0.8 else SEARCH.runs)
        self._credit += _CREDIT * cooled * moves * (10 if is_simulated else 1)
        if self._credit > 0 and self._is_promising(outcomes):
            self._judge()
        self._adjust_prices(cooled)
        self._adjust_fines(cooled)
        self._learn(outcomes)
        if not self.loads:  # every move begins with a truck that works
            _give_duties(self._fleet, self.mine.first_duties())
            self._enter()

    def _play(self, runs: int) -> Floats:
        """The cost and the shortfall of new shifts."""
        runs = runs if self._is_random else 1
        fleet, shift = self._fleet, self._shift
        for name in ("seen", "seen_squares", "seen_late"):
            fleet.trucks[name] = 0
        fleet.stations["seen_waits"] = fleet.stations["seen_visits"] = 0
        shift.offsets[:runs] = self._rng.integers(_FACTORS, size=runs)
        play(self.mine.tables, fleet, shift, 0, runs, 0)
        for name in ("seen", "seen_squares", "seen_late"):
            fleet.trucks[name] /= runs
        return shift.outcomes[0, :, :runs].copy()

    def _allowed_t(self, spread: float) -> float:
        """The shortfall at which the plan holds up, less a margin for the chance of other shifts."""
        driven = np.arange(self._fleet.routes.shape[1]) < self._trucks["loads"][:, None]
        loads = self.mine.tables.load_of[self._trucks["crew"][:, None], self._fleet.routes[: len(driven)]]
        return ALLOWED_SHORTFALL * self.mine.hauled_t(loads[driven]) - SEARCH.margin * spread

    def _rank(self, outcomes: Floats, errors: float) -> Rank:
        """From the shifts just played, with the benefit of so many standard errors."""
        mean = outcomes.mean(axis=1)
        cost, short = (mean - errors * outcomes.std(axis=1) / outcomes.shape[1] ** 0.5).tolist()
        late = self._trucks["seen_late"] > 0.47 + 0.5 * errors / outcomes.shape[1] ** 0.5
        value = float(self._fleet.tally["value"][0]) + cost
        return Rank(
            short if short > max(self._allowed_t(outcomes[1].std()), 0) + TOLERANCE else 0.0,
            int(late.sum()),
            value,
        )

    def _is_promising(self, outcomes: Floats) -> bool:
        if self._fleet.tally["broken"][0]:
            return False
        return not self.found or self._rank(outcomes, 0.5) < self.found[-1][0]

    def _judge(self) -> None:
        """Keep the plan if many shifts show it to be the best so far."""
        if self._fleet.tally["broken"][0] or not self.loads:
            return
        most = int(np.clip(SEARCH.judging_loads // self.loads, SEARCH.runs, SEARCH.judging_runs))
        for runs, errors in ((most // 5, 1.0), (most, 0.0)):
            rank = self._rank(self._play(runs), errors)
            self._credit -= runs * self.loads
            if self.found and rank >= self.found[-1][0]:
                return
        fleet = self._fleet
        duties = [
            Duty(crew, fleet.routes[truck, :loads].copy(), fleet.stops["charger"][truck, :loads].astype(int))
            for truck, (crew, loads) in enumerate(self._trucks[["crew", "loads"]].tolist())
        ]
        self.found.append((rank, [own for own in duties if len(own.routes)]))

    def _adjust_prices(self, cooled: float) -> None:
        """By the method of multipliers."""
        rows, tally, scale = self._fleet.rows, self._fleet.tally[0], self.mine.aim.scale
        step = SEARCH.price_step * tally["stiffness"] / rows["a_load"]
        for side, excess in (("least", rows["lower"] - rows["sum"]), ("most", rows["sum"] - rows["upper"])):
            rows[f"{side}_price"] = (rows[f"{side}_price"] + step * excess).clip(0, SEARCH.most_fine * scale)
        past = (self._fleet.short.max() - tally["room"]) / tally["a_load"]
        price = tally["for_shortfall"] + SEARCH.price_step * tally["short_stiffness"] * past
        tally["for_shortfall"] = np.clip(price, 0, SEARCH.most_for_shortfall * scale)
        tally["stiffness"] = scale * np.exp(np.interp(cooled, SEARCH.stages, np.log(SEARCH.stiffness)))
        free_loads = max(self._room / tally["a_load"], 0.5)
        tally["short_stiffness"] = tally["stiffness"] * SEARCH.short_stiffness / free_loads
        tally["pessimism"] = np.interp(cooled, SEARCH.stages, SEARCH.pessimism)

    def _adjust_fines(self, cooled: float) -> None:
        """Towards the end, a limit that is still broken is fined until it is kept. So are late loads."""
        rows, tally, scale = self._fleet.rows, self._fleet.tally[0], self.mine.aim.scale
        fines = for_lateness = 0.0
        if cooled >= SEARCH.fined_from:
            least = np.exp(np.interp(cooled, (SEARCH.fined_from, 1), np.log(SEARCH.least_fines)))
            fines = rows["fine"] * np.where(rows["is_broken"], SEARCH.rise, SEARCH.fall)
            fines = np.clip(fines, least * scale, SEARCH.most_fine * scale)
            if self._fleet.short.max() > tally["room"] + 0.1 * self._room:
                tally["for_shortfall"] *= SEARCH.late_rise
            is_late = (self._trucks["seen_late"] > 0.5).any()
            for_lateness = tally["for_lateness"] * (SEARCH.late_rise if is_late else SEARCH.fall)
        rows["fine"] = fines
        least = np.interp(cooled, SEARCH.stages, SEARCH.for_lateness)
        tally["for_lateness"] = np.clip(for_lateness, least * scale, SEARCH.most_for_lateness * scale)

    def _learn(self, outcomes: Floats) -> None:
        """Move the estimate towards what the last shifts showed."""
        fleet, trucks, rate = self._fleet, self._trucks, SEARCH.learning
        tally, stations = fleet.tally[0], fleet.stations
        waits = stations["seen_waits"] / stations["seen_visits"].clip(1)
        idle = (stations["work"] + stations["visits"] * waits - stations["loading"]).clip(0)
        crowding = (waits * idle / (stations["loading"] * stations["service"]).clip(1e-9)).clip(0.005, 2)
        is_shared = stations["service"] > 0
        stations["crowding"] += np.where(
            is_shared,
            rate * (crowding - stations["crowding"]),
            SEARCH.forgetting * (SEARCH.usual_crowding - stations["crowding"]),
        )
        stations["wait"] += rate * (waits - stations["wait"])  # a shovel's is worked out again
        stations["wait"][-1] = 0
        if (working := trucks["loads"] > 0).any():
            spread = np.sqrt((trucks["seen_squares"] - trucks["seen"] ** 2)[working].clip(0))
            spread = max(
                np.average(spread, weights=trucks["seen"][working] ** 4 + 1e-9),
                _LEAST_SPREAD * self._shift.end,
            )
            tally["spread"] += rate * (spread - tally["spread"])

        error = np.where(working, trucks["seen"] - trucks["finish"] + trucks["doubt"], 0.0)
        trucks["doubt"] *= 1 - rate
        visits = fleet.visits["count"].copy()
        visits[self.mine.tables.chargers["station"]] = 0  # only a shovel has minutes that the formula lacks
        a_visit = visits @ (error / trucks["loads"].clip(1)) / visits.sum(axis=1).clip(1)
        stations["extra"] += rate * a_visit - SEARCH.forgetting * stations["extra"] * (
            stations["trucks"] == 0
        )
        trucks["error"] += rate * (error - a_visit @ visits) - SEARCH.forgetting * trucks["error"]
        self._short_error += rate / 2 * (outcomes[1].mean() - fleet.short.max() - self._short_error)
        self._short_spread += rate * (outcomes[1].std() - self._short_spread)
        self._room = 0.95 * max(self._allowed_t(self._short_spread), 0)
        tally["room"] = self._room - self._short_error
        self._enter()

    def _enter(self) -> None:
        """Work the estimate out afresh."""
        fleet, rows = self._fleet, self._fleet.rows
        for name in ("sum", "lost", "spread", "charge", "is_broken", "missed_cost", "short"):
            rows[name] = 0
        for name in ("value", "fines", "played", "late", "broken"):
            fleet.tally[name] = 0
        fleet.short[:] = fleet.at_work[:] = fleet.stations["trucks"] = fleet.stations["service"] = 0
        fleet.visits.view(np.uint8)[:] = 0
        rounds.enter(self.mine.tables, fleet)


def load_kernels() -> None:
    """Load the kernels from numba's cache, or compile them, by a round in a tiny mine."""
    instance, plan = generate_with_plan(2, 2, 3, shift=True)
    Annealer(Mine(instance, plan, Aim("cost", 1.0, 1.0)), 0.0, np.random.default_rng(0)).round(0.0, 0.0)


def _fleet_of(mine: Mine, trucks: list[Duty], rng: np.random.Generator) -> Fleet:
    tables, scale = mine.tables, mine.aim.scale
    count = min(int((1 + SEARCH.spare_trucks) * len(trucks)) + 3, sum(tables.crews["size"].tolist()) + 1)
    width = 2 * max(len(own.routes) for own in trucks) + 2
    stations = len(mine.layout.stations) + 1
    fleet = Fleet(
        trucks=np.zeros(count + DRAFTS + 1, TRUCK),
        routes=np.zeros((count + DRAFTS + 1, width), dtype=np.int64),
        stops=np.zeros((count + DRAFTS + 1, width), STOP),
        rows=mine.rows.copy(),
        short=np.zeros(mine.rows["group"].max() + 1),
        stations=np.zeros(stations, STATION),
        visits=np.zeros((stations, count), VISIT),
        visitors=np.zeros((stations, count + 1), dtype=np.int64),
        at_work=np.zeros(len(tables.crews), dtype=np.int64),
        more=np.zeros(len(tables.lanes), MORE),
        touched_lanes=np.zeros(
            2 * DRAFTS * (2 * width + 2 + len(tables.chargers) + len(tables.counted)), dtype=np.int64
        ),
        touched_stations=np.zeros(stations, dtype=np.int64),
        touched_trucks=np.zeros(count + 1, dtype=np.int64),
        tally=np.zeros(1, TALLY),
        random=stream(rng),
    )
    _give_duties(fleet, trucks)
    tally = fleet.tally[0]
    tally["scale"] = scale
    tally["a_load"] = mine.layout.table.payload_t.mean()
    tally["worth"] = tables.loads["worth"].max()
    tally["spread"] = 0.02 * mine.layout.end
    tally["stiffness"] = SEARCH.stiffness[0] * scale
    tally["short_stiffness"] = tally["stiffness"] * SEARCH.short_stiffness
    fleet.rows["fine"] = SEARCH.least_fines[1] * scale
    fleet.stations["crowding"] = SEARCH.usual_crowding
    return fleet


def _give_duties(fleet: Fleet, duties: list[Duty]) -> None:
    for own, row, (crew, routes, chargers) in zip(fleet.trucks, fleet.routes, duties, strict=False):
        own["crew"] = crew
        own["loads"] = len(routes)
        row[: len(routes)] = routes
        stops = np.flatnonzero(chargers != NO_CHARGER)
        own["first_stop"] = stops[0] + 1 if len(stops) else len(routes)
        own["prefers"] = chargers[stops[0]] if len(stops) else 0


def _shift_for(mine: Mine, fleet: Fleet, variation: float, rng: np.random.Generator) -> Shift:
    layout, table = mine.layout, mine.layout.table
    steps = len(WITH_STOP) if len(mine.tables.chargers) else STEPS
    trucks, width = len(fleet.trucks) - DRAFTS - 1, steps * fleet.routes.shape[1]
    columns = (
        table.station,
        table.minutes,
        table.minutes,
        table.calendar,
        table.pile,
        table.added_t,
        table.stay,
    )
    opening = layout.sites(trucks, np.zeros(0, dtype=np.int64))
    first = width * np.arange(trucks)
    line = lined_up(first, first, 0.0)
    factors = draw(rng, variation, (trucks * width + _FACTORS) // STEPS + 1).ravel()
    runs = max(SEARCH.judging_runs, SEARCH.move_runs)
    return Shift(
        table=Steps(*(column.ravel() for column in columns)),
        steps=Steps(
            *(
                np.full(trucks * width, value)
                for value in Steps(NO_STATION, 0.0, 0.0, 0, NO_PILE, 0.0, NO_STAY)
            )
        ),
        planned=np.zeros(trucks * width),
        standing=np.zeros(trucks * width),
        sites=Sites(*map(np.copy, opening)),
        opening=opening,
        trucks=Trucks(*map(np.copy, line)),
        lined_up=line,
        factors=factors / factors.mean(),
        offsets=np.zeros(runs, dtype=np.int64),
        played_rows=np.flatnonzero(fleet.rows["is_played"]),
        short=np.zeros(len(fleet.short)),
        outcomes=np.zeros((2, 2, runs)),
        width=steps,
        end=float(layout.end),
    )
