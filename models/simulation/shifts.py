"""Playing a schedule through shifts, and the times that come of it."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator
from numbers import Integral, Real
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from instances.checker import check
from instances.errors import InputError
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import TOLERANCE, VARIATION
from models.simulation import events
from models.simulation.events import (
    CHARGING,
    HAULING,
    LOADING,
    NO_PILE,
    NO_STATION,
    NO_STAY,
    RETURNING,
    STEPS,
    TIPPING,
    Sites,
    Steps,
    Trucks,
)
from models.simulation.layout import Flags, Floats, Ints, Layout, Schedule, Table, sums

_RANGES = {"variation": (0, 2, Real), "runs": (1, 100_000, Integral), "seed": (0, 2**31 - 1, Integral)}
_WORTH_COMPILING = 120_000  # loads; fewer take less time than numba takes to load
_COMMON_BATCH = 20  # shifts
_BATCH = 100_000  # loads in memory at once


class Load(NamedTuple):
    """One load of one shift. Times are minutes from its start, and infinite for what never happened."""

    truck: str
    type: str
    pit: str
    shovel: str
    crusher: str
    next_pit: str
    tonnes: float
    at_shovel: float
    loading_from: float
    loaded_at: float
    at_tip: float
    tipping_from: float
    tipped_at: float
    back_at: float
    """When it reaches `next_pit`. It then stands for what its availability takes, before it queues."""
    counts: bool
    """Whether it was tipped by the end of the shift."""
    charger: str | None = None
    """Where the truck then stops to charge, on its way back. The next four are of that stop."""
    at_charger: float = math.inf
    charging_from: float = math.inf
    charged_at: float = math.inf
    charged_kwh: float = 0.0


class Shifts(NamedTuple):
    """A schedule as it was driven. Times are by shift, load and step."""

    layout: Layout
    schedule: Schedule
    began: Floats
    """After any waiting; infinite for a step that was never reached."""
    minutes: Floats
    """The drive back includes the standing after it."""
    work: Floats | None = None
    """The same without the pauses for delays, if there are any."""
    ended: Floats | None = None
    """By shift and stay, if any shovel moves."""

    @property
    def tipped_at(self) -> Floats:
        """By shift and load."""
        return self.began[..., TIPPING] + self.minutes[..., TIPPING]

    @property
    def in_time(self) -> Flags:
        """By shift and load."""
        return self.tipped_at <= self.layout.end + TOLERANCE

    def tonnes(self) -> Floats:
        """Tipped in time, by shift and trip number."""
        payload = self.layout.table.payload_t
        return sums(self.in_time.astype(np.float64), self.schedule.trips, len(payload)) * payload

    def arrived(self) -> Floats:
        """When each step could have begun, had there been no queue."""
        order = self.schedule.order
        ended = (self.began + self.minutes)[..., order].reshape(len(self.began), -1)
        arrived = np.roll(ended, 1, axis=1).reshape(self.began.shape)[..., np.argsort(order)]
        working = self.schedule.loads > 0
        ready = np.broadcast_to(np.maximum(self.schedule.ready, 0), len(working))
        arrived[:, self.schedule.first[working], LOADING] = ready[working]
        return arrived

    def waited(self) -> Floats:
        """The minutes before each step that were spent in a queue, within the shift.

        A truck that is early for a shovel's next face stands off, until the shovel sets out for it.
        """
        arrived = self.arrived()
        if self.ended is not None:
            stay = self.schedule.by_step(self.layout.table, "stay")
            arrived = np.maximum(arrived, self.ended[:, np.maximum(stay - 1, 0)])
        end = self.layout.end
        return np.minimum(self.began, end) - np.minimum(arrived, end)

    def loads(self, trucks: list[str]) -> list[Load]:
        """The first shift, truck by truck: every load whose truck reached the shovel before the end."""
        layout, schedule, stops = self.layout, self.schedule, self.schedule.stops
        found = []
        standing = schedule.standing(layout.table).tolist()
        times = (array[0].tolist() for array in (self.arrived(), self.began, self.minutes, self.in_time))
        each = zip(schedule.truck.tolist(), schedule.trips.tolist(), *times, strict=True)
        for place, (truck, number, arrived, began, minutes, counts) in enumerate(each):
            if arrived[LOADING] > layout.end + TOLERANCE:
                continue
            pit, crusher, next_pit, kind, _ = layout.trips[number]
            where = (pit, layout.network.pits[pit].shovel_name, crusher, next_pit)
            loading = (arrived[LOADING], began[LOADING], arrived[HAULING])
            tipping = (arrived[TIPPING], began[TIPPING], began[TIPPING] + minutes[TIPPING])
            back = began[RETURNING] + minutes[RETURNING] - standing[place]
            load = Load(
                trucks[truck], kind, *where, layout.lines[number].payload_t, *loading, *tipping, back, counts
            )
            if stops and stops.charger[place] != NO_STATION:
                load = load._replace(
                    charger=layout.stations[stops.charger[place]].name,
                    at_charger=arrived[CHARGING],
                    charging_from=began[CHARGING],
                    charged_at=arrived[RETURNING],
                    charged_kwh=float(stops.kwh[place]),
                )
            found.append(load)
        return found


def refuse_other_types(instance: object, plan: object) -> None:
    """Raise unless these are a mine and a plan."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"instance: must be an Instance, as minehaul.read() returns (got {type(instance).__name__})"
        )
    if not isinstance(plan, Plan):
        raise InputError(f"plan: must be a Plan, such as result.plan (got {type(plan).__name__})")


def refuse_bad(**settings: Any) -> None:
    """Raise unless each of `variation`, `runs` and `seed` that is given is in its range."""
    faults = []
    for name, value in settings.items():
        least, most, kind = _RANGES[name]
        number: Any = value
        if isinstance(value, bool) or not isinstance(value, kind) or not least <= number <= most:
            hint = "; 0.15 is 15%" if name == "variation" else ""
            whole = "whole " if kind is Integral else ""
            faults.append(f"{name}: must be a {whole}number from {least} to {most:,} (got {value!r}){hint}")
    if faults:
        raise InputError(*faults)


def draw(rng: np.random.Generator, variation: float, *shape: int) -> Floats:
    """Log-normal factors with mean 1, one for each step of a load."""
    sigma = math.sqrt(math.log1p(variation**2))
    return np.exp(sigma * rng.standard_normal((*shape, STEPS)) - sigma**2 / 2)


def _skip_what_is_done(table: Table, schedule: Schedule, minutes: Floats, stations: Ints) -> None:
    """Shorten the first load of each truck that has begun it. A step that is over needs no station."""
    ready = np.broadcast_to(schedule.ready, len(schedule.loads))
    begun = (ready < 0) & (schedule.loads > 0)
    first = schedule.first[begun]
    planned = table.minutes[schedule.trips[first], :RETURNING]
    left = (planned.cumsum(axis=1) + ready[begun, None]).clip(0, planned)
    minutes[:, first, :RETURNING] *= left / planned.clip(1e-9)
    stations[first, :RETURNING] = np.where(left > 0, stations[first, :RETURNING], NO_STATION)


def drive(layout: Layout, schedule: Schedule, factors: Floats, compiled: bool) -> Shifts:
    """Play one shift for each row of factors."""
    table, order = layout.table, schedule.order
    minutes = np.tile(schedule.by_step(table, "minutes"), (len(factors), 1, 1))
    minutes[..., :STEPS] *= factors
    minutes[..., RETURNING] += schedule.standing(table)
    stations = schedule.by_step(table, "station")
    _skip_what_is_done(table, schedule, minutes, stations)
    work = minutes.copy() if layout.stoppages else None
    fields = {"calendar": 0, "pile": NO_PILE, "added_t": 0, "stay": NO_STAY}
    columns = [stations, *(schedule.by_step(table, *field) for field in fields.items())]
    fresh = methodcaller("copy" if compiled else "tolist")
    station, calendar, pile, added_t, stay = (fresh(column[:, order].ravel()) for column in columns)
    stop = len(order) * np.cumsum(schedule.loads)
    ready = np.maximum(schedule.ready, -1e-12)  # a truck that has begun its load goes first
    lined_up = events.lined_up(stop - len(order) * schedule.loads, stop, ready)
    opening = layout.sites(len(stop), schedule.trips)

    taken = minutes[..., order].reshape(len(minutes), -1)
    began = np.full(taken.shape, np.inf)
    ended = np.zeros((len(minutes), len(opening.ended)))
    advance = events.compiled() if compiled else events.advance
    for run in range(len(minutes)):
        steps = Steps(station, fresh(taken[run]), fresh(began[run]), calendar, pile, added_t, stay)
        sites = Sites(*map(fresh, opening))
        advance(steps, sites, Trucks(*map(fresh, lined_up)), layout.end + TOLERANCE, False)
        taken[run], began[run], ended[run] = steps.minutes, steps.began, sites.ended
    began, minutes = (own.reshape(minutes.shape)[..., np.argsort(order)] for own in (began, taken))
    return Shifts(layout, schedule, began, minutes, work, ended if layout.stay else None)


def play(
    layout: Layout,
    schedule: Schedule,
    variation: float,
    runs: int,
    rng: np.random.Generator,
    compiled: bool | None = None,
) -> Iterator[Shifts]:
    """Play many shifts, a batch at a time. By default the loop is compiled only if that is quicker."""
    loads = len(schedule.trips)
    if compiled is None:
        compiled = runs * loads > _WORTH_COMPILING
    batch = max(1, _BATCH // max(1, loads))
    for done in range(0, runs, batch):
        yield drive(layout, schedule, draw(rng, variation, min(batch, runs - done), loads), compiled)


def play_by_truck(
    layout: Layout, schedule: Schedule, trucks: list[str], variation: float, runs: int, seed: int
) -> Iterator[Shifts]:
    """The same on common random numbers: a truck's nth load of a shift varies alike in every plan."""
    compiled = runs * len(schedule.trips) > _WORTH_COMPILING
    for done in range(0, runs, _COMMON_BATCH):
        factors = [np.zeros((0, _COMMON_BATCH, STEPS))]
        for truck, loads in zip(trucks, schedule.loads.tolist(), strict=True):
            rng = np.random.default_rng([seed, done, zlib.crc32(truck.encode(errors="replace"))])
            factors.append(draw(rng, variation, loads, _COMMON_BATCH))
        yield drive(layout, schedule, np.concatenate(factors).swapaxes(0, 1)[: runs - done].copy(), compiled)


def played_once(layout: Layout, plan: Plan) -> defaultdict[str, list[Load]]:
    """Each truck's loads in a shift with queues and no variation."""
    loads = defaultdict(list)
    for load in _loads_of_a_shift(layout, plan, variation=0.0, seed=0):
        loads[load.truck].append(load)
    return loads


def one_shift(instance: Instance, plan: Plan, *, variation: float = VARIATION, seed: int = 0) -> list[Load]:
    """One shift of any plan, load by load. It may break limits; an unlisted road takes no time."""
    refuse_bad(variation=variation, seed=seed)
    layout = Layout(instance, plan)
    check(instance, plan)  # refuses names that the mine lacks
    return _loads_of_a_shift(layout, plan, variation, seed)


def _loads_of_a_shift(layout: Layout, plan: Plan, variation: float, seed: int) -> list[Load]:
    shifts = next(play(layout, layout.schedule(plan), variation, 1, np.random.default_rng(seed)))
    return shifts.loads([tour.truck for tour in plan.tours()])
