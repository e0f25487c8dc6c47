"""Running a study's jobs on a Dask cluster.

Jobs are placed from here, not by Dask's scheduler, which knows nothing of fair timing: a worker has one
run at a time, a machine no more runs than cores, and a run that uses every core has its machine to itself.
"""

import logging
import pickle
import socket
import time
import uuid
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from instances.errors import InputError
from minehaul.planning.methods import custom
from validation.study.jobs import Job, Outcome, perform
from validation.study.provenance import method_version, usable_cores

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS = 120.0
_FETCH_SECONDS = 10
_POLL_WORKERS = 0.5  # seconds between asking the scheduler who is there
_TICK = 0.01
_MOST_LOSSES = 3  # a job that takes this many workers with it is recorded as a failure
_RESUME = "the same command resumes the study"


class _Host(NamedTuple):
    name: str
    cores: int


def perform_all(jobs: Sequence[Job], address: str) -> Generator[Outcome, None, None]:
    """Outcomes as they finish. The job of a worker that is lost goes to another."""
    if not jobs:
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install minehaul with its extra, [dask]") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs a traceback for each loss
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield from _Dispatcher(client, jobs).outcomes()
    except OSError as error:
        raise InputError(f"--scheduler: lost the scheduler at {address} ({error}); {_RESUME}") from None
    finally:
        client.close()


class _Dispatcher:
    def __init__(self, client: Any, jobs: Sequence[Job]) -> None:
        self._client = client
        self._waiting = deque(sorted(jobs, key=lambda job: job.alone))
        self._versions = {method: method_version(method) for method in {job.entrant.method for job in jobs}}
        self._hosts: dict[str, _Host] = {}
        self._running: dict[str, tuple[Job, Any]] = {}
        self._losses: Counter[str] = Counter()

    def outcomes(self) -> Iterator[Outcome]:
        polled = -_POLL_WORKERS
        last_seen = time.monotonic()
        while self._waiting or self._running:
            if (now := time.monotonic()) > polled + _POLL_WORKERS:
                polled = now
                self._update_workers()
            if self._hosts:
                last_seen = now
            elif now > last_seen + _WAIT_FOR_WORKERS:
                raise InputError(f"--scheduler: no worker for {_WAIT_FOR_WORKERS:g} seconds; {_RESUME}")
            yield from self._collect()
            self._assign()
            time.sleep(_TICK)

    def _update_workers(self) -> None:
        """Forget the workers that have gone, and admit new ones if they have this study's code."""
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        present = self._client.nthreads()
        self._hosts = {worker: host for worker, host in self._hosts.items() if worker in present}
        for worker in sorted(present.keys() - self._hosts.keys()):
            try:
                host, versions = self._client.run(_survey, list(self._versions), workers=[worker])[worker]
            except (OSError, KeyError):  # it left in the meantime
                continue
            except Exception as error:
                raise InputError(f"--scheduler: the worker {worker} cannot run this study: {error}") from None
            if versions != self._versions:
                raise InputError(
                    f"--scheduler: the worker {worker} has other code or solver versions than this machine; "
                    "install the same everywhere, and restart the workers"
                )
            self._hosts[worker] = host

    def _collect(self) -> Iterator[Outcome]:
        from distributed import KilledWorker

        for worker, (job, future) in list(self._running.items()):
            if worker in self._hosts and not future.done():
                continue
            del self._running[worker]
            try:
                packed = future.result(_FETCH_SECONDS) if worker in self._hosts else None
            except (TimeoutError, KilledWorker, CancelledError):
                packed = None
            if packed is not None:
                yield pickle.loads(packed)
                continue
            future.cancel()
            self._losses[job.key] += 1
            if self._losses[job.key] < _MOST_LOSSES:
                self._waiting.appendleft(job)
            else:
                note = f"{job.method} failed: {_MOST_LOSSES} workers were lost while they ran it"
                yield Outcome(key=job.key, status="error", note=note)

    def _assign(self) -> None:
        for worker, host in self._hosts.items():
            if not self._waiting or worker in self._running:
                continue
            beside = [
                job for other, (job, _) in self._running.items() if self._hosts[other].name == host.name
            ]
            if len(beside) >= host.cores or (beside and any(j.alone for j in (self._waiting[0], *beside))):
                continue
            job = self._waiting.popleft()
            key = f"minehaul-{uuid.uuid4().hex}"
            future = self._client.submit(_perform_packed, pickle.dumps(job), key=key, workers=[worker])
            self._running[worker] = job, future


def _survey(methods: list[str]) -> tuple[_Host, dict[str, str]]:
    for method in methods:
        if ":" in method:
            custom.find(method)
    return _Host(socket.gethostname(), usable_cores()), {method: method_version(method) for method in methods}


def _perform_packed(job: bytes) -> bytes:
    """Packed, because Dask would otherwise take a job apart in search of futures."""
    return pickle.dumps(perform(pickle.loads(job)))
