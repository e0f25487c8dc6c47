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
from typing import Any

_MOST_IDLE = 4
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from minehaul.planning.workers.worker import main; main()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """A child process that runs the functions of one module."""

    def __init__(self, function: str) -> None:
        self.module = function.partition(":")[0]
        self.owner = os.getpid()
        self.loaded = False
        self.messages: deque[tuple[str, bytes]] = deque()
        self.wake = threading.Event()
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD},
            start_new_session=True,  # Ctrl-C goes to the parent alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._outbox: queue.SimpleQueue[tuple[str, bytes] | None] = queue.SimpleQueue()
        for loop in (self._listen, self._speak):
            threading.Thread(target=loop, daemon=True).start()
        self.send("load", function)

    def send(self, kind: str, content: Any) -> None:
        """Queue a message, so that a stuck worker cannot hold up the parent."""
        self._outbox.put((kind, pickle.dumps(content, pickle.HIGHEST_PROTOCOL)))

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
        with suppress(OSError), self.process.stdin as stream:  # a dead worker shows as a `died` message
            while message := self._outbox.get():
                pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
                stream.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.append(pickle.load(stream))
                self.wake.set()
        self.messages.append(("died", pickle.dumps(None)))
        self.wake.set()


_idle: list[Worker] = []
_lock = threading.Lock()


def acquire(function: str) -> Worker:
    """An idle worker that has this function's module loaded, or else a new one."""
    module = function.partition(":")[0]
    with _lock:
        _idle[:] = [worker for worker in _idle if worker.owner == os.getpid()]
        for worker in [worker for worker in _idle if worker.module == module]:
            _idle.remove(worker)
            if worker.process.poll() is None:
                return worker
            worker.kill()
    return Worker(function)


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


def prestart(function: str, free: str | None = None, *, wait: bool = False) -> None:
    """Have a worker load a function, and its `free` twin, ahead of its task. `wait` waits until it has."""
    worker = acquire(function)
    if free:
        worker.send("load", free)

    def is_ready() -> bool:
        kinds = [kind for kind, _ in list(worker.messages)]
        return kinds.count("loaded") + worker.loaded > bool(free) or bool({*kinds} - {"loaded", "compiling"})

    try:
        while wait and not is_ready():
            worker.wake.wait(0.05)
            worker.wake.clear()
    finally:
        release(worker)
