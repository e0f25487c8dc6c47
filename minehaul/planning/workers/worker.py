"""The child process in which methods run. Messages are pickled on its standard streams.

The worker leaves when its parent does.
"""

import gc
import importlib
import os
import pickle
import queue
import sys
import tempfile
import threading
import time
import traceback
from collections import deque
from typing import TYPE_CHECKING

from instances.errors import InputError
from minehaul.planning.workers.messages import (
    LEAST_WORK,
    Compiling,
    Failure,
    Load,
    Loaded,
    Refusal,
    Share,
    Started,
    Task,
)
from models.clock import Clock, watching

if TYPE_CHECKING:
    from models.form.run import Ending, Offer, Run


class _Server:
    """Serves one order after another, while a second thread takes in the plans that are shared."""

    def __init__(self) -> None:
        self._incoming = os.fdopen(os.dup(0), "rb")
        self._outgoing = os.fdopen(os.dup(1), "wb")
        self._orders: queue.SimpleQueue[tuple[Load | Task, Clock]] = queue.SimpleQueue()
        self._sending = threading.Lock()
        self._shared = deque[Share](maxlen=1)

    def send(self, message: object) -> None:
        packed = pickle.dumps(message)
        with self._sending:
            try:
                self._outgoing.write(packed)
                self._outgoing.flush()
            except OSError:
                os._exit(0)

    def listen(self) -> None:
        try:
            while True:
                message = pickle.load(self._incoming)
                if isinstance(message, Share):
                    self._shared.append(message)
                else:  # a task's time runs from now, while its method may still be loading
                    self._shared.clear()
                    self._orders.put((message, Clock(spent=time.time() - getattr(message, "began", 0))))
        finally:
            os._exit(0)

    def receive(self) -> "Offer | None":
        try:
            offer: Offer = pickle.loads(self._shared.pop().offer)
        except IndexError:
            return None
        return offer

    def serve(self) -> None:
        order, waiting = self._orders.get()
        try:
            self.send(_load(order) if isinstance(order, Load) else self._perform(order, waiting))
        except InputError as error:
            self.send(Refusal(str(error)))
        except (Exception, SystemExit) as error:
            self.send(Failure(traceback.format_exception_only(error)[-1].strip()))

    def _perform(self, task: Task, waiting: Clock) -> "Ending":
        from models.form.run import Run

        sys.path[:] = task.path
        os.chdir(task.folder)
        fields = pickle.loads(task.fields)
        spent = max(0.0, min(waiting.seconds(), task.time_limit - LEAST_WORK))
        run = Run(**fields, clock=Clock(task.time_limit, spent), send=self.send, receive=self.receive)
        self.send(Started())
        try:
            return call(task.function, run, task.priced)
        finally:
            os.chdir(tempfile.gettempdir())  # on Windows, a process locks its working folder


def _load(order: Load) -> Loaded:
    gc.disable()  # what is loaded stays, so searching it for garbage would only delay the task
    try:
        module = importlib.import_module(order.function.partition(":")[0])
    finally:
        gc.freeze()
        gc.enable()
    if hasattr(module, "load_kernels"):
        module.load_kernels()
    return Loaded(order.function)


def call(function: str, run: "Run", priced: bool) -> "Ending":
    """Run `module:function`. With `priced`, the relaxation's bound and the bottlenecks are sent first."""
    from models.form.run import INFEASIBLE

    if run.form.least_value < 0:
        from models.diagnosis.unlimited import require_a_limit

        require_a_limit(run.form)
    if priced:
        from models.diagnosis.bottlenecks import price

        if not price(run):
            return INFEASIBLE
    module, _, name = function.partition(":")
    ending: Ending = getattr(importlib.import_module(module), name)(run)
    return ending


def _watch_parent(parent: int) -> None:
    """A forked copy of the parent can hold the pipe open after the parent has gone."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def main() -> None:
    """Serve until the parent closes the pipe."""
    server = _Server()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a method prints must not enter the pipe
    os.chdir(tempfile.gettempdir())
    threading.Thread(target=server.listen, daemon=True).start()
    threading.Thread(target=_watch_parent, args=(os.getppid(),), daemon=True).start()
    with watching(lambda begins: server.send(Compiling(begins))):
        while True:
            server.serve()
