"""The child process in which methods run, so that one which overruns or crashes can be ended.

Messages are pickled (kind, packed content) pairs on the standard streams; the content is unpacked by
the thread that needs it. The worker leaves when its parent does.
"""

import importlib
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from instances.errors import InputError
from models.clock import Clock

Send = Callable[[str, Any], None]
Span = tuple[float, float]  # by the wall clock


class _Current:
    """The task in hand. A plan that is shared while its method still loads is kept until the run begins."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._run: Any = None
        self._offer: Any = None

    def clear(self) -> None:
        with self._lock:
            self._run = self._offer = None

    def begin(self, run: Any) -> None:
        with self._lock:
            self._run, run.shared = run, self._offer

    def share(self, offer: Any) -> None:
        with self._lock:
            self._offer = offer
            if self._run is not None:
                self._run.shared = offer


def main() -> None:
    """Serve tasks until the parent closes the pipe."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a method prints must not enter the pipe
    tasks: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    current = _Current()
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            try:
                pickle.dump((kind, pickle.dumps(content)), outgoing)
                outgoing.flush()
            except OSError:
                os._exit(0)

    def listen() -> None:
        try:
            while True:
                kind, packed = pickle.load(incoming)
                if kind == "share":
                    current.share(pickle.loads(packed))
                else:
                    current.clear()
                    tasks.put((kind, packed))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    threading.Thread(target=_watch_parent, args=(os.getppid(),), daemon=True).start()
    compiled: list[Span] = []
    while True:
        kind, packed = tasks.get()
        try:
            if kind == "load":
                compiled += filter(None, [_load(pickle.loads(packed), send)])
            else:
                ending = _perform(pickle.loads(packed), compiled, send, current)
                current.clear()
                send("end", ending)
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError):
                send("refusal", str(error))
            send("error", traceback.format_exception_only(error)[-1].strip())


def _watch_parent(parent: int) -> None:
    """A forked copy of the parent can hold the pipe open after the parent has gone."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _load(function: str, send: Send) -> Span | None:
    """Import a method and its kernels. Returns when compiling began and ended, if any was needed."""
    module = importlib.import_module(function.partition(":")[0])
    started: list[float] = []

    def announce() -> None:
        started.append(time.time())
        send("compiling", None)

    if load_kernels := getattr(module, "load_kernels", None):
        load_kernels(announce)
    span = (started[0], time.time()) if started else None
    send("loaded", span)
    return span


def compile_credit(span: Span | None, began: float) -> float:
    """The seconds of compiling that fell after `began`. They do not count against the time limit."""
    return max(0.0, span[1] - max(span[0], began)) if span else 0.0


def _perform(task: dict[str, Any], compiled: list[Span], send: Send, current: _Current) -> Any:
    from models.form.run import INFEASIBLE, Run

    function, priced, began = task.pop("function"), task.pop("priced"), task.pop("began")
    sys.path[:], folder = task.pop("place")
    os.chdir(folder)
    spent = max(0.0, time.time() - began - sum(compile_credit(span, began) for span in compiled))
    clock = Clock(task.pop("time_limit"), spent)
    run = Run(**task, clock=clock, send=send)
    current.begin(run)
    if priced:
        from models.diagnosis.bottlenecks import price

        if not price(run):
            return INFEASIBLE
    module, _, name = function.partition(":")
    return getattr(importlib.import_module(module), name)(run)
