"""Studies that are killed, spread over processes or sent to a real Dask cluster give the serial costs."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from tests.support.processes import PATIENCE
from validation.study import journal
from validation.study.design import design
from validation.study.execution import execute
from validation.study.provenance import usable_cores
from validation.study.suites import OWN_MINES

pytestmark = pytest.mark.slow

# While the file `hold` exists, the first run of this search says who started it, and waits to be killed.
GATED = """
import os, pathlib, time

def search(problem, rng):
    if pathlib.Path("hold").exists():
        try:
            os.rename("hold", "taken")
        except OSError:
            pass
        else:
            pathlib.Path("taken").write_text(f"{os.getppid()} {os.getpid()}")
            os.rename("taken", "held")
            time.sleep(600)
    while not problem.done:
        problem.evaluate(problem.sample(50, rng))
"""
METHODS = ["agwo", "ga", "gated:search"]
STUDY = [sys.executable, "-m", "validation.gap_report", "paper", "--seeds", "2", "--time-limit", "60"]
STUDY += ["--methods", ",".join(METHODS)]


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    (folder / "gated.py").write_text(GATED)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(sys, "path", list(sys.path))
        study = design(OWN_MINES, ["paper"], methods=METHODS, seeds=2, time_limit=60)
        runs = execute(study, folder / "runs.jsonl")
    del sys.modules["gated"]
    return {(job.method, job.seed): outcome.cost for job, outcome in runs if job.method in METHODS}


@pytest.fixture
def start(tmp_path):
    """Starts processes in a folder that holds the gated search, and ends them after the test."""
    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "hold").touch()
    with ExitStack() as stack:

        def launch(*command, log="log"):
            errors = stack.enter_context((tmp_path / log).open("ab"))
            process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=errors)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield launch


def until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def held(folder, study):
    """The ids of the process that supervises the waiting search, and of the search's own."""
    until(lambda: (folder / "held").exists() or study.poll() is not None)
    assert study.poll() is None, (folder / "log").read_text()
    return map(int, (folder / "held").read_text().split())


def gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def costs(folder):
    with (folder / "report" / "runs.csv").open(newline="") as file:
        return {(row["method"], int(row["seed"])): float(row["cost"]) for row in csv.DictReader(file)}


def test_a_killed_study_resumes_where_it_stopped(serial, start, tmp_path):
    study, path = start(*STUDY, "--jobs", "2"), tmp_path / "report" / "runs.jsonl"
    held(tmp_path, study)
    until(lambda: len(journal.read(path)) >= 3)
    children = psutil.Process(study.pid).children(recursive=True)
    study.kill()
    until(lambda: all(map(gone, children)))
    path.write_bytes(path.read_bytes()[:-30])
    saved = journal.read(path)

    assert start(*STUDY, "--jobs", str(usable_cores() + 1)).wait() == 0
    assert costs(tmp_path) == serial
    assert saved.items() < journal.read(path).items()  # with their times, which no second run would repeat
    log = (tmp_path / "log").read_text()
    assert f"{len(saved)} of 8 runs are already saved" in log
    assert f"can be used here, so {usable_cores()} is used" in log


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    ("jobs", "number"), [("1", signal.SIGINT), ("2", signal.SIGINT), ("2", signal.SIGTERM)]
)
def test_a_signal_ends_the_study_and_saves_no_half_run(jobs, number, start, tmp_path):
    study = start(*STUDY, "--jobs", jobs)
    _, search = held(tmp_path, study)
    search = psutil.Process(search)
    study.send_signal(number)
    assert study.wait(PATIENCE) == 130
    until(lambda: gone(search))
    assert "the same command resumes" in (tmp_path / "log").read_text()
    saved = journal.read(tmp_path / "report" / "runs.jsonl")
    assert not {outcome.stopped_by for outcome in saved.values()} & {"interrupted", "error"}


def test_a_dask_study_survives_a_killed_worker_and_refuses_other_code(serial, start, tmp_path):
    pytest.importorskip("distributed")
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask, contact = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    start(*dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", contact, log="dask")
    until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = [*dask, "worker", address, *loopback, "--no-nanny", "--nthreads", "1", "--local-directory", "."]
    workers = {process.pid: process for process in (start(*worker, log="dask") for _ in range(2))}

    study = start(*STUDY, "--scheduler", address)
    busy, _ = held(tmp_path, study)
    workers[busy].kill()
    assert study.wait() == 0, (tmp_path / "log").read_text()
    assert costs(tmp_path) == serial
    assert address not in (tmp_path / "report" / "summary.md").read_text("utf-8")

    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    (elsewhere / "gated.py").write_text(GATED + "# another version\n")
    refused = subprocess.run([*STUDY, "--scheduler", address], cwd=elsewhere, capture_output=True, text=True)
    assert refused.returncode == 2
    assert "has other code" in refused.stderr
