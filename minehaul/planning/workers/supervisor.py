"""Run methods side by side in workers, keep the best plan and bound, and hold them to the deadline."""

import math
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from instances.terms import PROVED_GAP, StopReason, relative_gap, sense
from minehaul.planning.methods import Method
from minehaul.planning.workers import pool
from minehaul.planning.workers.worker import compile_credit
from models.form.form import Form, FreeForm
from models.form.run import Ending, Offer, Rank

_GRACE = 0.25  # seconds past the deadline in which a method may still finish by itself
_HEURISTIC_GRACE = 0.9  # when a very short limit went on starting its process, and it has yet to finish
_QUIET_COMPILE = 1.5  # a solve that ends sooner than this never mentions compiling
_TICK = 0.1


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


@dataclass
class _Member:
    method: Method
    worker: pool.Worker
    compiling_since: float | None = None
    compile_seconds: float = 0.0


@dataclass
class Supervisor:
    """One supervised run. Each plan in `found` is better than the one before."""

    form: Form
    began: float
    """By the wall clock, which processes share."""
    time_limit: float
    gap: float | None = None
    progress: Callable[[Progress], None] | None = None
    found: list[Found] = field(default_factory=list)
    bound: float | None = None
    bound_from: str | None = None
    endings: list[Ending] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    messages: dict[str, Any] = field(default_factory=dict)
    """The latest message of each other kind, such as `bottlenecks` or `diagnosis`."""
    stopped_by: StopReason = "time_limit"
    compile_seconds: float = 0.0

    def __post_init__(self) -> None:
        self._origin = time.monotonic() - (time.time() - self.began)
        self._running: list[_Member] = []

    def seconds(self) -> float:
        """Time spent, not counting a finished compilation."""
        return time.monotonic() - self._origin - self.compile_seconds

    def run(self, methods: Sequence[Method], priced: bool = False, **task: Any) -> None:
        """Run to the end. Whatever happens, no worker is still busy afterwards."""
        wake = threading.Event()
        task.update(
            form=self.form, began=self.began, time_limit=self.time_limit, place=(sys.path, Path.cwd())
        )
        try:
            for method in methods:
                self._running.append(_Member(method, pool.acquire(method.function)))
                self._running[-1].worker.wake = wake
            for index, member in enumerate(self._running):
                function = member.method.function
                if isinstance(self.form, FreeForm) and member.method.free:
                    member.worker.send("load", function := member.method.free)
                member.worker.send("task", {**task, "function": function, "priced": priced and not index})
                if self.found and self.found[-1].offer.tours:  # tours cannot be rebuilt from a start's legs
                    member.worker.send("share", self.found[-1].offer)
            wake.set()
            while True:
                wake.wait(_TICK / 2)
                wake.clear()
                for member in self._running[:]:
                    while member.worker.messages and member in self._running:
                        kind, packed = member.worker.messages.popleft()
                        self._receive(member, kind, pickle.loads(packed))
                if reason := self._reason_to_stop(len(methods) > 1):
                    self.stopped_by = reason
                    return
                self._report()
        except KeyboardInterrupt:
            self.stopped_by = "interrupted"
        finally:
            while self._running:
                self._running.pop().worker.kill()

    def offer(self, offer: Offer, method: str) -> bool:
        """Keep a plan if it is the best so far. Returns whether it was."""
        rank = offer.rank(self.form)
        if better := not self.found or rank < self.found[-1].rank:
            self.found.append(Found(offer, rank, method))
        return better

    def _receive(self, member: _Member, kind: str, content: Any) -> None:
        name = member.method.name
        if kind == "plan":
            if self.offer(content, name):
                for other in self._running:
                    if other is not member:
                        other.worker.send("share", content)
        elif kind == "bound":
            if self.bound is None or content[0] > self.bound:
                self.bound, self.bound_from = content[0], content[1] or name
        elif kind == "method":  # it goes on as another method, whose name its plans then carry
            member.method = replace(member.method, name=content)
        elif kind == "compiling":
            member.compiling_since = time.monotonic()
        elif kind == "loaded":
            member.compiling_since, member.worker.loaded = None, True
            member.compile_seconds += compile_credit(content, self.began)
            self.compile_seconds = max(self.compile_seconds, member.compile_seconds)
        elif kind == "end":
            self._running.remove(member)
            self.endings.append(content)
            if member.method.family == "custom":
                member.worker.kill()  # so that the next run imports the researcher's code afresh
            else:
                pool.release(member.worker)
        elif kind in ("error", "died"):
            self._running.remove(member)
            member.worker.kill()
            cause = (
                content or f"its process ended with code {member.worker.process.returncode} (out of memory?)"
            )
            self.errors.append(f"{name} failed: {cause}")
        else:
            self.messages[kind] = content

    def _current_gap(self) -> float | None:
        return (
            relative_gap(self.found[-1].rank[0], self.bound)
            if self.found and self.bound is not None
            else None
        )

    def _reason_to_stop(self, portfolio: bool) -> StopReason | None:
        gap = self._current_gap()
        closed = gap is not None and gap <= PROVED_GAP
        if any(end.stopped_by == "proof" for end in self.endings):
            return "proof"
        if portfolio and closed and self.form.objective == "cost":
            return "proof"
        if not self._running:
            return self.endings[-1].stopped_by if self.endings else "error"
        if self.gap and gap is not None and gap <= self.gap:
            return "gap"
        if any(member.compiling_since for member in self._running):
            return None
        families = {member.method.family for member in self._running}
        heuristic = "anytime" in families or (not self.found and families & {"search", "greedy"})
        overrun = self.seconds() - self.time_limit
        return "time_limit" if overrun > (_HEURISTIC_GRACE if heuristic else _GRACE) else None

    def _report(self) -> None:
        if self.progress:
            since = min((member.compiling_since or math.inf for member in self._running), default=math.inf)
            value, bound = (
                None if figure is None else sense(self.form.objective) * figure + 0.0
                for figure in (self.found[-1].rank[0] if self.found else None, self.bound)
            )
            compiling = time.monotonic() - since > _QUIET_COMPILE
            self.progress(Progress(self.seconds(), value, bound, self._current_gap(), compiling))
