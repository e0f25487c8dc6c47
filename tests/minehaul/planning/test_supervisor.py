"""Real workers that overrun, crash and share plans."""

import psutil
import pytest

from minehaul.planning.methods import Method
from minehaul.planning.workers import pool
from minehaul.planning.workers.supervisor import Supervisor
from models.clock import Clock
from models.form.building import build_form
from tests.support.mines import two_pits
from tests.support.processes import PATIENCE


def supervisor(*functions, time_limit=120, **more):
    """Supervisor functions of `tests.support`. The first is loaded before the clock starts."""
    methods = [Method(name.split(":")[1], "exact", f"tests.support.{name}", "") for name in functions]
    pool.prestart(methods[0], wait=True)
    started = Supervisor(build_form(two_pits()), Clock(time_limit), **more)
    started.run(methods)
    return started


def values(finished):
    return [found.rank[1] for found in finished.found]


def test_the_deadline_ends_an_overrunning_method_and_keeps_its_plan():
    finished = supervisor("methods:overrun", time_limit=1)
    assert (finished.stopped_by, values(finished), finished.bound) == ("time_limit", pytest.approx([44]), 22)
    assert not psutil.pid_exists(finished.latest(int))


@pytest.mark.parametrize(
    ("name", "cause"), [("die", "ended with code 9"), ("exhaust", "MemoryError: no room")]
)
def test_a_crash_keeps_the_plan(name, cause):
    finished = supervisor(f"methods:{name}")
    assert (finished.stopped_by, values(finished)) == ("error", pytest.approx([44]))
    (error,) = finished.errors
    assert cause in error


def test_a_method_that_cannot_be_loaded_is_an_error():
    assert "ModuleNotFoundError" in supervisor("missing:solve").errors[0]


def test_a_certified_gap_stops_the_race():
    assert supervisor("methods:overrun", gap=0.51).stopped_by == "gap"  # (44 - 22) / 44


@pytest.mark.parametrize("partner", ["methods:improve_shared", "late:improve_shared"])
def test_a_team_shares_plans_and_stops_on_a_proof(partner):
    finished = supervisor("methods:overrun", partner, time_limit=30)
    assert [found.method for found in finished.found] == ["overrun", "improve_shared"]
    assert (finished.stopped_by, finished.bound_from) == ("proof", "improve_shared")


@pytest.mark.usefixtures("cold_workers")
def test_the_worker_that_gave_a_team_its_proof_is_used_again(monkeypatch):
    monkeypatch.setattr("minehaul.planning.workers.supervisor._ENDING_GRACE", PATIENCE)
    team = [
        Method("silent", "anytime", "tests.support.methods:silent", ""),
        Method("prove", "exact", "tests.support.methods:prove", ""),
    ]
    finished = Supervisor(build_form(two_pits()), Clock())
    finished.run(team)
    assert finished.stopped_by == "proof"
    again = supervisor("methods:prove")
    assert (again.latest(int), values(again)) == (finished.latest(int), pytest.approx([28]))


def test_a_team_outlives_one_member():
    finished = supervisor("methods:die", "methods:improve_shared")
    assert (finished.stopped_by, values(finished), len(finished.errors)) == (
        "proof",
        pytest.approx([44, 28]),
        1,
    )


def test_what_a_method_prints_does_not_disturb_its_messages_and_its_worker_is_used_again():
    workers = []
    for _ in range(2):
        assert values(supervisor("methods:chatter")) == pytest.approx([28])
        workers.append(pool.acquire(Method("chatter", "exact", "tests.support.methods:chatter", "")))
        pool.release(workers[-1])
    assert workers[0] is workers[1]
    workers[0].kill()
    assert values(supervisor("methods:chatter")) == pytest.approx([28])


@pytest.mark.slow
def test_compiling_is_announced_and_does_not_count_against_the_limit():
    states = []
    finished = Supervisor(build_form(two_pits()), Clock(1.5), progress=states.append)
    finished.run([Method("slow", "anytime", "tests.support.compiling:solve", "")])
    assert (finished.stopped_by, values(finished)) == ("finished", pytest.approx([28]))
    assert any(state.compiling for state in states)


@pytest.mark.usefixtures("cold_workers")
def test_a_method_whose_loading_took_its_whole_limit_still_gets_to_work():
    finished = Supervisor(build_form(two_pits()), Clock(0.5))
    finished.run([Method("late", "exact", "tests.support.late:if_there_is_time", "")])
    assert (finished.stopped_by, values(finished)) == ("finished", pytest.approx([28]))
