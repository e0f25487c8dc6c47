"""The program as a whole process: signals, terminals, scripts and odd installations."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

import minehaul
from tests.support.processes import PATIENCE, environment, python

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX terminals, signals or home folders")


@contextmanager
def solving_on_a_terminal(folder, method, command="solve"):
    """Start a solve that cannot finish, and yield it once its progress line shows a gap."""
    import pty

    minehaul.write(minehaul.generate(20, 8, 150, types=3, seed=1), folder / "mine.json")
    screen, terminal = pty.openpty()
    line = f"-m minehaul {command} mine.json --method {method} --time-limit 900 --out plan.json"
    process = subprocess.Popen(
        [sys.executable, *line.split()],
        cwd=folder,
        env=environment(TERM="xterm", COLUMNS="100"),
        stdout=subprocess.PIPE,
        stderr=terminal,
    )
    with process:
        try:
            shown, deadline = b"", time.monotonic() + PATIENCE
            while b" gap " not in shown:
                assert process.poll() is None, shown
                assert time.monotonic() < deadline, shown
                if select.select([screen], [], [], 0.1)[0]:
                    shown += os.read(screen, 65536)
            yield process, shown, psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_progress_is_live_and_a_signal_writes_the_plan(tmp_path, number):
    with solving_on_a_terminal(tmp_path, "highs") as (process, shown, children):
        process.send_signal(number)
        out, _ = process.communicate(timeout=PATIENCE)
    assert b"best plan" in shown
    assert b"bound" in shown
    assert (process.returncode, b"interrupted" in out, b"\x1b" in out) == (130, True, False)
    assert json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))["stopped_by"] == "interrupted"
    assert minehaul.check(
        minehaul.read(tmp_path / "mine.json"), minehaul.read_plan(tmp_path / "plan.json")
    ).feasible
    assert not any(map(is_alive, children))


@posix
def test_a_frontier_keeps_its_points_when_a_scheduler_terminates_every_process(tmp_path):
    with solving_on_a_terminal(tmp_path, "highs", "frontier") as (process, _, children):
        for each in (process, *children, process):
            each.terminate()
        process.communicate(timeout=PATIENCE)
    saved = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert (process.returncode, saved["stopped_by"], len(saved["points"])) == (130, "interrupted", 1)
    assert not any(map(is_alive, children))


@pytest.mark.slow
@posix
@pytest.mark.parametrize(("method", "workers"), [("auto", 2), ("cpsat", 1)])
def test_no_child_outlives_a_killed_parent(tmp_path, method, workers):
    with solving_on_a_terminal(tmp_path, method) as (process, _, children):
        process.kill()
    deadline = time.monotonic() + 30
    while (left := list(filter(is_alive, children))) and time.monotonic() < deadline:
        time.sleep(0.05)
    for child in left:
        child.kill()
    assert (len(children), left) == (workers, [])


def test_a_bare_script_runs_once_and_in_silence(tmp_path):
    (tmp_path / "script.py").write_text(
        'import minehaul\nprint("begun")\nprint(minehaul.solve(minehaul.read("paper"), "highs").status)\n'
    )
    done = python("script.py", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, "begun\noptimal\n", "")


def test_a_piped_solve_shows_no_progress_and_a_folder_of_data_shadows_nothing(tmp_path):
    for name in ("instances", "models"):
        (tmp_path / name).mkdir()
    done = python("-m", "minehaul", "solve", "paper", "--method", "highs", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[0], done.stderr) == (0, "paper: optimal", "")


def test_help_loads_no_heavy_library():
    done = python("-X", "importtime", "-m", "minehaul", "--help")
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "pyomo", "numba", "pandas", "highspy", "ortools"}


@pytest.mark.parametrize("module", ["minehaul", "validation.gap_report"])
def test_a_command_names_the_file_that_shadows_a_package(tmp_path, module):
    (tmp_path / "models.py").write_text("raise RuntimeError('not ours')\n")
    done = python("-m", module, "--help", cwd=tmp_path)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "models.py shadows minehaul's package 'models'" in line


@pytest.mark.parametrize("name", ["models", "instances", "heuristics", "validation"])
def test_an_import_names_the_file_that_shadows_a_package(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("raise RuntimeError('not ours')\n")
    (tmp_path / "script.py").write_text("import minehaul\n")
    last = python("script.py", cwd=tmp_path).stderr.splitlines()[-1]
    assert last.startswith("ImportError")
    assert f"{name}.py shadows" in last
