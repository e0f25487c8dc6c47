"""The parent's end of worker processes. An idle worker is kept, so that the next solve starts at once.

Workers are plain subprocesses. Unlike `multiprocessing` children they never re-import the user's
script, and they may be started from a notebook or from a daemonic Dask worker.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from instances.terms import Movement
from minehaul.planning.methods import Method
from minehaul.planning.workers.messages import Failure, Load, Loaded, Refusal, Share, Task

_MOST_IDLE = 4
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from minehaul.planning.workers.worker import main; main()"
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "MINEHAUL_HIGHS_THREADS")
_ONE_THREAD = dict.fromkeys(_THREADS, "1")


def search_path() -> list[str]:
    """Where a worker finds modules. It has another working folder, so no entry is relative."""
    return [str(Path(entry).absolute()) for entry in sys.path]


class Worker:
    """A child process that runs the functions of one module, and their twins for free movement."""

    def __init__(self, module: str) -> None:
        self.module = module
        self.owner = os.getpid()
        self.messages: deque[object] = deque()
        self.ready = threading.Event()
        """Set once it has loaded all that it was asked to, or has failed."""
        self._asked: set[str] = set()
        self._loaded: set[str] = set()
        self.wake = threading.Event()
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *search_path()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD},
            start_new_session=True,  # Ctrl-C goes to the parent alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._outbox: queue.SimpleQueue[Load | Task | Share | None] = queue.SimpleQueue()
        for loop in (self._listen, self._speak):
            threading.Thread(target=loop, daemon=True).start()

    def load(self, function: str) -> None:
        """Have it import a function and its kernels, unless it has been asked to before."""
        if function not in self._asked:
            self._asked.add(function)
            self.ready.clear()
            self.send(Load(function))

    def send(self, message: Load | Task | Share) -> None:
        """Queue a message, so that a stuck worker cannot hold up the parent."""
        self._outbox.put(message)

    def kill(self) -> None:
        """End the process now, with any that it has started."""
        if sys.platform != "win32" and self.process.returncode is None:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        self._outbox.put(None)

    def _speak(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as stream:  # a dead worker shows as a `Failure`
            while message := self._outbox.get():
                pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
                stream.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._take(pickle.load(stream))
        self._take(Failure(None))

    def _take(self, message: object) -> None:
        if isinstance(message, Loaded):
            self._loaded.add(message.function)
        else:
            self.messages.append(message)
        if isinstance(message, Failure | Refusal) or self._loaded >= self._asked:
            self.ready.set()
        self.wake.set()


_idle: list[Worker] = []
_lock = threading.Lock()


def acquire(method: Method, movement: Movement = "fixed") -> Worker:
    """A worker that has this method loaded, or is loading it."""
    module = method.function.partition(":")[0]
    worker = _take_idle(module) or Worker(module)
    worker.load(method.function)
    worker.load(method.under(movement))
    return worker


def _take_idle(module: str) -> Worker | None:
    with _lock:
        _idle[:] = [worker for worker in _idle if worker.owner == os.getpid()]
        for worker in [worker for worker in _idle if worker.module == module]:
            _idle.remove(worker)
            if worker.process.poll() is None:
                return worker
            worker.kill()
    return None


def release(worker: Worker) -> None:
    """Keep a worker that has no task."""
    with _lock:
        _idle.append(worker)
        while len(_idle) > _MOST_IDLE:
            _idle.pop(0).kill()


@atexit.register
def close() -> None:
    """End every idle worker."""
    with _lock:
        while _idle:
            if (worker := _idle.pop()).owner == os.getpid():
                worker.kill()


def prestart(method: Method, movement: Movement = "fixed", *, wait: bool = False) -> None:
    """Have a method's workers load ahead of their task. With `wait`, the next run times the method alone."""
    for member in method.team:
        worker = acquire(member, movement)
        try:
            while wait and not worker.ready.wait(0.05):  # on Windows, Ctrl-C would not end a single long wait
                pass
        finally:
            release(worker)
