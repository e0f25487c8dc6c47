"""What a method is given, and how it reports. A method is a function from a `Run` to an `Ending`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import ceil, inf, isfinite
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from instances.terms import PROVED_GAP, StopReason, relative_gap
from models.clock import Clock
from models.form.form import Form, FreeForm
from models.form.lanes import Ints
from models.form.legs import Legs, Tours

if TYPE_CHECKING:
    from instances.mine import Instance
    from instances.plan import Plan


Rank = tuple[float, float, int]
Found = TypeVar("Found")


class Ending(NamedTuple):
    """Why a method stopped."""

    stopped_by: StopReason
    infeasible: bool = False
    evaluations: int | None = None
    plan: Plan | None = None
    """For a researcher's own method: a plan of named trucks, to be judged as it stands."""


INFEASIBLE = Ending("proof", infeasible=True)


class Offer(NamedTuple):
    """A plan on its way between processes: only the lanes in use."""

    lanes: Ints
    counts: Ints
    seconds: float = 0.0
    evaluations: int | None = None
    tours: Tours | None = None
    """Under free routing, each truck's trips."""

    @classmethod
    def of(cls, trips: Ints, tours: Tours | None = None) -> Offer:
        """The offer of a full vector of trips."""
        return cls(np.flatnonzero(trips), trips[trips != 0], tours=tours)

    def rank(self, form: Form) -> Rank:
        """A sort key: the objective, then the cost, and then how hard the tours are to follow."""
        if self.tours is None:
            return *form.rank(self.trips(form)), 0
        return *form.rank(self.trips(form), self.tours.extra), self.tours.steps

    def trips(self, form: Form) -> Ints:
        """The full vector of trips."""
        trips = np.zeros(len(form.lanes), dtype=np.int64)
        trips[self.lanes] = self.counts
        return trips


class Bound(NamedTuple):
    """A proved lower bound. `source` is None where the method itself proved it."""

    value: float
    source: str | None = None


class Renamed(NamedTuple):
    """The method goes on as another, whose name its plans then carry."""

    name: str


class Decoding(NamedTuple):
    """The decoder that made the search's best plan or, while it has none, the first that it tried."""

    name: str


class Bottlenecks(NamedTuple):
    """The limits that are most worth easing, each with the fields of a `Bottleneck`."""

    listed: list[dict[str, Any]]


def _discard(message: object) -> None:
    """Where nobody listens, a run keeps only its best plan and bound."""


def _nothing() -> None:
    """Where no other method runs, no plan comes in."""


@dataclass
class Run:
    """One method's task. Plans and bounds are sent out when found, as the run may be ended at any time."""

    form: Form
    clock: Clock = field(default_factory=Clock)
    seed: int = 0
    evaluations: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    start: Ints | None = None
    """An earlier plan to begin from. It may break limits."""
    instance: Instance | None = None
    """Given only to the methods that read it."""
    reserve: float = 0.0
    """Seconds of the limit that the method gives up once it has a plan."""
    send: Callable[[object], None] = _discard
    """Takes an `Offer`, a `Bound`, or another message, which its type tells apart."""
    receive: Callable[[], Offer | None] = _nothing
    """Gives the latest plan from a method that runs beside this one, once."""
    cut: Callable[[Ints], Tours | None] | None = None
    """Under free routing, what makes tours of the legs that are offered."""
    best: Ints | None = None
    """The best plan so far."""
    best_rank: Rank = (inf, inf, 0)
    best_tours: Tours | None = None
    bound: float = -inf
    _results: dict[object, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bound = max(self.bound, self.form.least_value)

    def keep(self, offer: Offer) -> bool:
        """Keep a plan if it meets every limit and is the best so far. Returns whether it was."""
        rank = offer.rank(self.form)
        trips = offer.trips(self.form)
        if rank >= self.best_rank or not self.form.allows(trips):
            return False
        self.best = trips
        self.best_rank = rank
        self.best_tours = offer.tours
        return True

    def is_solved(self) -> bool:
        """Whether the best plan meets the bound, with no tie left to settle by cost."""
        closed = self.best is not None and relative_gap(self.best_rank[0], self.bound) <= PROVED_GAP / 2
        return closed and self.form.counts_cost

    def once(self, work: Callable[[Run], Found]) -> Found:
        """The result of work that several steps of the run need, such as the relaxation."""
        if work not in self._results:
            self._results[work] = work(self)
        found: Found = self._results[work]
        return found

    def seconds(self) -> float:
        """Time spent so far."""
        return self.clock.seconds()

    def given_up(self) -> float:
        """The reserve once there is a plan, and 0 before."""
        return 0.0 if self.best is None else self.reserve

    def time_left(self) -> float:
        """Time until the deadline, and 0 after it."""
        return max(0.0, self.clock.left() - self.given_up())

    def offer(self, trips: Ints, evaluations: int | None = None) -> bool:
        """Keep and send a plan if it meets every limit and is the best so far. Returns whether it was."""
        if not isinstance(self.form, FreeForm):
            return self._send(Offer.of(trips), evaluations)
        assert self.cut is not None
        promising = self.form.rank(trips) < self.best_rank[:2] and self.form.allows(trips)
        return promising and (tours := self.cut(trips)) is not None and self.offer_tours(tours, evaluations)

    def offer_tours(self, tours: Tours, evaluations: int | None = None) -> bool:
        """The same under free routing, for trucks whose trips fit their shifts."""
        assert isinstance(self.form.lanes, Legs)
        return self._send(Offer.of(tours.counts(self.form.lanes), tours), evaluations)

    def take_shared(self) -> bool:
        """Adopt the other method's latest plan if it is the best so far. Returns whether it was."""
        offer = self.receive()
        return offer is not None and self.keep(offer)

    def nested(self, form: Form, seconds: float, on_plan: Callable[[Ints], object] | None = None) -> Run:
        """A run on another form, within this one's time. Its plans go to `on_plan`, its bounds nowhere."""

        def send(message: object) -> None:
            if isinstance(message, Offer) and on_plan:
                on_plan(message.trips(form))

        clock = self.clock.within(min(seconds, self.time_left()))
        return Run(form, clock, self.seed, options=self.options, send=send)

    def prove(self, bound: float, source: str | None = None) -> None:
        """Send a proved lower bound, if it is the best so far. `source` is by default the method."""
        if (step := self.form.value_step) and isfinite(bound):
            bound = ceil(bound / step - 1e-6 - 1e-9 * abs(bound / step)) * step
        if self.bound < bound < inf:
            self.bound = bound
            self.send(Bound(bound, source))

    def _send(self, offer: Offer, evaluations: int | None) -> bool:
        if kept := self.keep(offer):
            self.send(offer._replace(seconds=self.seconds(), evaluations=evaluations))
        return kept
