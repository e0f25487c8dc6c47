"""From settings to a checked result: verdicts, starts, refusals and false claims."""

import pytest

from instances.checker import check
from instances.errors import InputError, SolverError
from instances.files import read
from instances.generator import generate
from minehaul.planning import solving
from minehaul.planning.methods import METHODS, Method
from minehaul.planning.settings import Settings
from minehaul.planning.workers import pool
from tests.support.mines import two_pits
from tests.support.solving import plan_of


@pytest.fixture
def run_with(monkeypatch):
    """Run one of the misbehaving methods as an entry of the table."""

    def run(name, time_limit=None, **more):
        monkeypatch.setitem(METHODS, name, Method(name, "exact", f"tests.support.methods:{name}", ""))
        pool.prestart(METHODS[name], wait=True)
        return solving.solve(two_pits(), Settings(name, time_limit=time_limit), explain=False, **more)

    return run


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("target_t", [None, 0, 1e-7])
def test_no_tonnage_gives_the_empty_plan_and_says_why(method, target_t):
    result = solving.solve(read("paper").replace(target_t=target_t), Settings(method))
    assert (result.status, result.cost.total, result.bound, result.plan.trucks) == ("optimal", 0, 0, ())
    assert "Nothing obliges a truck to move" in result.warnings[0]


def test_a_plan_that_meets_the_relaxations_bound_is_optimal_whoever_found_it():
    result = solving.solve(two_pits(), Settings("greedy"))
    assert (result.status, result.gap, result.plan_from, result.bound_from) == (
        "optimal",
        0,
        "greedy",
        "relaxation",
    )
    alone = solving.solve(two_pits(), Settings("greedy", decoders=("priorities",)), explain=False)
    assert (alone.status, alone.value, alone.bound, alone.gap) == ("feasible", pytest.approx(28), None, None)


def test_a_plan_that_the_checker_rejects_is_never_shown(run_with):
    result = run_with("cheat")
    assert (result.status, result.stopped_by, result.value) == ("feasible", "error", pytest.approx(44))
    assert "the checker rejected its plan" in result.warnings[0]
    assert [step.value for step in result.history] == pytest.approx([44])


@pytest.mark.parametrize(
    ("name", "claim"), [("false_bound", "a bound of 29"), ("false_infeasible", "no plan exists")]
)
def test_a_false_claim_is_a_loud_error(run_with, name, claim):
    with pytest.raises(SolverError, match=claim):
        run_with(name)


def test_a_crash_is_reported_beside_the_plan(run_with):
    result = run_with("die")
    assert (result.status, result.stopped_by, result.value) == ("feasible", "error", pytest.approx(44))
    assert result.warnings[0].startswith("die failed")


def test_running_out_of_time_is_not_infeasibility(run_with):
    result = run_with("silent", time_limit=0.01)
    assert (result.status, result.stopped_by, result.plan) == ("no_plan", "time_limit", None)


def test_an_interruption_carries_the_result(run_with):
    def press_ctrl_c(state):
        if state.gap is not None:
            raise KeyboardInterrupt

    with pytest.raises(solving.Interrupted) as caught:
        run_with("overrun", progress=press_ctrl_c)
    result = caught.value.result
    assert (result.stopped_by, result.value, result.gap) == (
        "interrupted",
        pytest.approx(44),
        pytest.approx(0.5),
    )


def test_a_start_that_holds_is_the_first_plan(run_with):
    result = run_with("silent", time_limit=0.01, start=plan_of(*[("T", "far", "mill", 1)] * 4))
    assert (result.value, result.plan_from, result.warnings) == (pytest.approx(44), "start", ())


@pytest.mark.parametrize("loss", ["truck", "type", "shovel"])
def test_a_start_is_repaired_after_a_loss(loss):
    mine = generate(10, 3, 40, types=3, shift=True, seed=1)
    spare = [pit.replace(available_t=None, required_t=None, load_rate_tph=None) for pit in mine.pits]
    crushers = [crusher.replace(grade_min={}, grade_max={}) for crusher in mine.crushers]
    fleet = [kind.replace(count=80) for kind in mine.fleet]
    mine = mine.replace(pits=spare, crushers=crushers, fleet=fleet)  # so that it can bear any one loss
    settings = Settings("annealing", evaluations=10)
    earlier = solving.solve(mine, settings).plan
    lane = min(earlier.lanes(), key=lambda lane: lane.trips)
    if loss == "truck":
        left = sum(row.type == lane.type for row in earlier.trucks) - 1
        mine = mine.replace(fleet=[k.replace(count=left) if k.name == lane.type else k for k in mine.fleet])
    elif loss == "type":
        mine = mine.replace(fleet=[kind for kind in mine.fleet if kind.name != lane.type])
    else:
        mine = mine.replace(roads=[road for road in mine.roads if road.pit != lane.pit])
    result = solving.solve(mine, settings, start=earlier)
    assert check(mine, result.plan).feasible
    assert result.plan_from == "annealing"
    assert "breaks a limit" in result.warnings[-1]
    assert ("that is gone" in result.warnings[0]) == (loss != "truck")


def test_the_papers_model_refuses_a_fleet_past_its_size():
    mine = read("paper")
    mine = mine.replace(fleet=[mine.fleet[0].replace(count=5001)])
    with pytest.raises(InputError, match=r"250,050 binaries .* limit of 250,000 for highs-per-truck"):
        solving.solve(mine, Settings("highs-per-truck"))
    assert solving.solve(mine, Settings("highs")).value == pytest.approx(1305.920419)
