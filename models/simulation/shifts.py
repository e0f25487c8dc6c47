"""Playing a schedule through shifts, and the times that come of it."""

import math
import zlib
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from instances.checker import check
from instances.errors import InputError
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import TOLERANCE, VARIATION
from models.simulation import events
from models.simulation.events import HAULING, LOADING, RETURNING, STEPS, TIPPING, State
from models.simulation.layout import Flags, Floats, Layout, Schedule, sums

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
        ended = (self.began + self.minutes).reshape(len(self.began), -1)
        arrived = np.roll(ended, 1, axis=1).reshape(self.began.shape)
        loads = self.schedule.loads
        arrived[:, (np.cumsum(loads) - loads)[loads > 0], LOADING] = np.broadcast_to(
            self.schedule.ready, len(loads)
        )[loads > 0]
        return arrived

    def waited(self) -> Floats:
        """The minutes before each step that were spent in a queue, within the shift."""
        end = self.layout.end
        return np.minimum(self.began, end) - np.minimum(self.arrived(), end)

    def loads(self, trucks: list[str]) -> list[Load]:
        """The first shift, truck by truck: every load whose truck reached the shovel before the end."""
        layout = self.layout
        found = []
        times = (array[0].tolist() for array in (self.arrived(), self.began, self.minutes, self.in_time))
        for truck, number, arrived, began, minutes, counts in zip(
            self.schedule.truck.tolist(), self.schedule.trips.tolist(), *times, strict=True
        ):
            if arrived[LOADING] > layout.end + TOLERANCE:
                continue
            pit, crusher, next_pit, kind = layout.trips[number]
            _, standing, _, payload, _ = layout.rows[number]
            where = (pit, layout.network.pits[pit].shovel_name, crusher, next_pit)
            loading = (arrived[LOADING], began[LOADING], arrived[HAULING])
            tipping = (arrived[TIPPING], began[TIPPING], arrived[RETURNING])
            back = began[RETURNING] + minutes[RETURNING] - standing
            found.append(Load(trucks[truck], kind, *where, payload, *loading, *tipping, back, counts))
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


def drive(layout: Layout, schedule: Schedule, factors: Floats, compiled: bool, until: float = 0.0) -> Shifts:
    """Play one shift for each row of factors, to its end or on `until` a later minute."""
    end = max(layout.end, until) + TOLERANCE
    table = layout.table
    trucks = len(schedule.loads)
    minutes = factors * table.minutes[schedule.trips]
    minutes[..., RETURNING] += table.standing[schedule.trips]
    began = np.full(minutes.shape, np.inf)
    station = table.station[schedule.trips].ravel()
    stop = STEPS * np.cumsum(schedule.loads)
    first = stop - STEPS * schedule.loads
    (first_bay, free_at) = layout.bays(trucks)
    stocks = layout.stocks()
    moved = schedule.trips if len(stocks) else schedule.trips[:0]
    piles = table.pile[moved].ravel(), table.payload_t[moved]
    delays = (
        table.calendar[schedule.trips if layout.stoppages else moved[:0]].ravel(),
        np.array(layout.stoppages),
    )
    work = minutes.copy() if layout.stoppages else None
    ready = np.zeros(trucks) + schedule.ready
    for taken, times in zip(minutes, began, strict=True):
        heap = np.sort(ready), np.argsort(ready, kind="stable")
        state = State(
            station,
            taken.ravel(),
            times.ravel(),
            first.copy(),
            stop,
            first_bay,
            free_at.copy(),
            *heap,
            stocks.copy(),
            *piles,
            *delays,
        )
        if compiled:
            events.compiled()(state, end, False)
        else:
            events.advance(lists := State(*(array.tolist() for array in state)), end, False)
            state.began[:] = lists.began
            state.minutes[:] = lists.minutes
    return Shifts(layout, schedule, began, minutes, work)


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


def one_shift(instance: Instance, plan: Plan, *, variation: float = VARIATION, seed: int = 0) -> list[Load]:
    """One shift of any plan, load by load. It may break limits; an unlisted road takes no time."""
    refuse_bad(variation=variation, seed=seed)
    layout = Layout(instance, plan)
    check(instance, plan)  # refuses names that the mine lacks
    shifts = next(play(layout, layout.schedule(plan), variation, 1, np.random.default_rng(seed)))
    return shifts.loads([tour.truck for tour in plan.tours()])
