"""Run methods side by side in workers, keep the best plan and bound, and hold them to the deadline."""

import pickle
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from instances.errors import InputError
from instances.plan import Plan
from instances.terms import PROVED_GAP, Movement, StopReason, relative_gap, sense
from minehaul.planning.methods import Method
from minehaul.planning.workers import pool
from minehaul.planning.workers.messages import (
    LEAST_WORK,
    Compiling,
    Failure,
    Refusal,
    Share,
    Started,
    Task,
)
from minehaul.planning.workers.worker import call
from models.clock import Clock, pause, resume
from models.form.form import Form
from models.form.run import Bound, Ending, Offer, Rank, Renamed, Run
from models.periods.offers import PlanOffer

_GRACE = 0.25  # seconds past the deadline in which a method may still finish by itself
_HEURISTIC_GRACE = 0.9  # when a very short limit went on starting its process, and it has yet to finish
_QUIET_COMPILE = 1.5  # less compiling than this is never mentioned
_ENDING_GRACE = 0.1  # after a proof, for an exact method to return, since a new worker takes longer to start
_TICK = 0.05
Message = TypeVar("Message")


class Progress(NamedTuple):
    """The state of a running solve. `compiling` is true during numba's one-off compilation."""

    seconds: float
    value: float | None
    bound: float | None
    gap: float | None
    compiling: bool


class Found(NamedTuple):
    """A plan, its sort key, and the method that found it."""

    offer: Offer
    rank: Rank
    method: str
    plan: Plan | None = None
    """For a mine with stays. The offer then has only its time."""


@dataclass
class _Member:
    method: Method
    name: str
    worker: pool.Worker
    is_compiling: bool = False
    started: float = inf
    """By the supervisor's clock."""


@dataclass
class Supervisor:
    """One supervised run. Each plan in `found` is better than the one before."""

    form: Form
    clock: Clock
    movement: Movement = "fixed"
    gap: float | None = None
    progress: Callable[[Progress], None] | None = None
    reserve: float = 0.0
    """Seconds of the limit that are left unused if there is a plan by then."""
    awaited: type | None = None
    """A kind of message that must have come before a proof or the gap ends the run, if there is a plan."""
    found: list[Found] = field(default_factory=list)
    bound: float | None = None
    bound_from: str | None = None
    endings: list[Ending] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    stopped_by: StopReason = "time_limit"

    def __post_init__(self) -> None:
        self._began = time.monotonic() - self.clock.seconds()
        self._running: list[_Member] = []
        self._latest: dict[type, Any] = {}

    @property
    def is_infeasible(self) -> bool:
        """Whether a method has proved that the form has no plan."""
        return any(end.infeasible for end in self.endings)

    def latest(self, kind: type[Message]) -> Message | None:
        """The last message of another kind that a method has sent, such as `Bottlenecks`."""
        return self._latest.get(kind)

    def run(self, methods: Sequence[Method], priced: bool = False, **fields: Any) -> None:
        """Run to the end, with these `fields` of a `Run`. Whatever happens, no worker is busy afterwards."""
        wake = threading.Event()
        try:
            self._start(methods, priced, fields, wake)
            while True:
                wake.clear()
                for member in self._running[:]:
                    while member.worker.messages and member in self._running:
                        self._receive(member, member.worker.messages.popleft())
                if reason := self._reason_to_stop(len(methods) > 1):
                    self.stopped_by = reason
                    if reason == "proof":
                        self._keep_ending_workers(wake)
                    return
                self._report()
                wake.wait(_TICK)
        except KeyboardInterrupt:
            self.stopped_by = "interrupted"
        finally:
            while self._running:
                self._dismiss(self._running[-1]).kill()

    def run_here(self, method: Method, priced: bool = False, **fields: Any) -> None:
        """The same for a method that cannot be sent to a worker. It must keep to the deadline by itself."""

        def send(message: object) -> None:
            self._note(message, method.name)
            self._report()

        run = Run(self.form, self.clock, reserve=self.reserve, send=send, **fields)
        try:
            self.endings.append(call(method.under(self.movement), run, priced))
            self.stopped_by = self.endings[-1].stopped_by
        except KeyboardInterrupt:
            self.stopped_by = "interrupted"

    def offer(self, offer: Offer | PlanOffer, method: str) -> bool:
        """Keep a plan if it is the best so far. Returns whether it was."""
        rank = offer.rank(self.form)
        if better := not self.found or rank < self.found[-1].rank:
            if isinstance(offer, PlanOffer):
                empty = Offer.of(np.zeros(0, dtype=np.int64))._replace(seconds=offer.seconds)
                self.found.append(Found(empty, rank, method, offer.plan))
            else:
                self.found.append(Found(offer, rank, method))
        return better

    def _start(
        self, methods: Sequence[Method], priced: bool, fields: dict[str, Any], wake: threading.Event
    ) -> None:
        for method in methods:
            self._running.append(_Member(method, method.name, pool.acquire(method, self.movement)))
            self._running[-1].worker.wake = wake
        packed = pickle.dumps({**fields, "form": self.form, "reserve": self.reserve}, pickle.HIGHEST_PROTOCOL)
        began = time.time() - self.clock.seconds()
        for number, member in enumerate(self._running):
            task = Task(
                function=member.method.under(self.movement),
                fields=packed,
                began=began,
                time_limit=self.clock.limit,
                priced=priced and not number,
                path=pool.search_path(),
                folder=Path.cwd(),
            )
            member.worker.send(task)
            if self.found and self.found[-1].offer.tours:  # tours cannot be rebuilt from a start's legs
                member.worker.send(Share(pickle.dumps(self.found[-1].offer)))

    def _receive(self, member: _Member, message: object) -> None:
        match message:
            case Offer() | PlanOffer():
                if self.offer(message, member.name):
                    for other in self._running:
                        if other is not member:
                            other.worker.send(Share(pickle.dumps(message)))
            case Renamed(name):
                member.name = name
            case Started():
                member.started = self.clock.seconds()
            case Compiling(begins):
                self._wait_for_kernel(member, begins)
            case Ending():
                self._dismiss(member)
                self.endings.append(message)
                if member.method.family == "custom":
                    member.worker.kill()  # so that the next run imports the researcher's code afresh
                else:
                    pool.release(member.worker)
            case Failure(text):
                self._dismiss(member).kill()
                died = f"its process ended with code {member.worker.process.returncode} (out of memory?)"
                self.errors.append(f"{member.name} failed: {text or died}")
            case Refusal(text):
                raise InputError(text)
            case _:
                self._note(message, member.name)

    def _keep_ending_workers(self, wake: threading.Event) -> None:
        """A proof arrives just before its method returns. What is sent in between is dropped."""
        grace = time.monotonic() + _ENDING_GRACE
        for member in [own for own in self._running if own.method.family == "exact" and own.started < inf]:
            messages = member.worker.messages
            while member in self._running and (messages or time.monotonic() < grace):
                if not messages:
                    wake.wait(grace - time.monotonic())
                    wake.clear()
                elif isinstance(messages.popleft(), Ending):
                    pool.release(self._dismiss(member))

    def _note(self, message: object, method: str) -> None:
        """Take in what a method has found."""
        match message:
            case Offer():
                self.offer(message, method)
            case Bound(value, source):
                if self.bound is None or value > self.bound:
                    self.bound = value
                    self.bound_from = source or method
            case _:
                self._latest[type(message)] = message

    def _wait_for_kernel(self, member: _Member, is_compiling: bool) -> None:
        """While a worker compiles, the clocks here stand still as its own do."""
        if is_compiling != member.is_compiling:
            member.is_compiling = is_compiling
            (pause if is_compiling else resume)()

    def _dismiss(self, member: _Member) -> pool.Worker:
        self._running.remove(member)
        self._wait_for_kernel(member, False)
        return member.worker

    def _current_gap(self) -> float | None:
        if not self.found or self.bound is None:
            return None
        return relative_gap(self.found[-1].rank[0], self.bound)

    def _reason_to_stop(self, portfolio: bool) -> StopReason | None:
        gap = self._current_gap()
        closed = gap is not None and gap <= PROVED_GAP
        is_proved = any(end.stopped_by == "proof" for end in self.endings)
        is_proved = is_proved or (portfolio and closed and self.form.counts_cost)
        waits = self.awaited and self.awaited not in self._latest and self.found and self._running
        if is_proved and not waits:
            return "proof"
        if not self._running:
            return self.endings[-1].stopped_by if self.endings else "error"
        if self.gap and gap is not None and gap <= self.gap and not waits:
            return "gap"
        if any(member.is_compiling for member in self._running):
            return None
        worked = self.clock.seconds() - max(member.started for member in self._running)
        if worked < min(LEAST_WORK, self.clock.limit) + _GRACE:
            return None
        families = {member.method.family for member in self._running}
        heuristic = "anytime" in families or (not self.found and families & {"search", "greedy"})
        overrun = self.clock.seconds() - self.clock.limit + (self.reserve if self.found else 0.0)
        return "time_limit" if overrun > (_HEURISTIC_GRACE if heuristic else _GRACE) else None

    def _report(self) -> None:
        if not self.progress:
            return
        sign = sense(self.form.objective)
        value = sign * self.found[-1].rank[0] + 0.0 if self.found else None
        bound = None if self.bound is None else sign * self.bound + 0.0
        paused = time.monotonic() - self._began - self.clock.seconds()
        compiling = paused > _QUIET_COMPILE and any(member.is_compiling for member in self._running)
        self.progress(Progress(self.clock.seconds(), value, bound, self._current_gap(), compiling))
