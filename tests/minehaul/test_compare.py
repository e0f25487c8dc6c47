"""Cases side by side."""

import json
import signal

import pytest
from typer.testing import CliRunner

import minehaul
from minehaul import comparer
from minehaul.cli import app
from minehaul.planning.comparing import Case
from tests.support.commands import run_command

pytestmark = pytest.mark.filterwarnings("ignore::minehaul.InputNotice")


def mine(**rest):
    """A truck makes 10 loads a shift, at 5 each, and the shovel can load 30."""
    return minehaul.Instance.from_dict(
        {
            "name": "small",
            "shift_minutes": 120,
            "pits": [{"name": "Face", "load_minutes": 4}],
            "crushers": [{"name": "Mill", "demand_t": 1500}],
            "fleet": [{"name": "T", "payload_t": 100, "count": 2}],
            "roads": [{"pit": "Face", "crusher": "Mill", "loaded_minutes": 4, "cost_per_trip": 5}],
            **rest,
        }
    )


def column(comparison, name):
    return [case[name] for case in comparison.to_dict()["cases"]]


def test_a_warning_that_the_cases_share_is_given_once(capsys):
    minehaul.compare(mine(circuit_loads=2), {"fleet.T.count": [2, 3]}, method="highs").show()
    assert " ".join(capsys.readouterr().out.split()).count("circuit_loads has no effect") == 1


def test_each_case_is_set_against_the_first_with_a_plan():
    found = minehaul.compare(
        mine(), {"crushers.Mill.demand_t": [2100, 1500, 1450, 1000, 2000]}, method="highs"
    )
    assert column(found, "status") == ["infeasible", *["optimal"] * 4]
    assert column(found, "value") == [None, 75, 75, 50, 100]
    assert column(found, "against_base") == [None, None, "tie", "better", "worse"]


def test_a_difference_within_the_gap_is_a_tie():
    result = minehaul.solve(mine(), "highs")
    cheaper = Case("cheaper", mine(), result.replace(value=70, bound=70))
    assert cheaper.against(Case("proved", mine(), result)) == "better"
    assert cheaper.against(Case("open", mine(), result.replace(bound=69))) == "tie"
    assert cheaper.against(Case("no bound", mine(), result.replace(bound=None))) == "tie"


def test_the_knee_is_where_the_shovel_is_full(tmp_path):
    found = minehaul.compare(mine(), {"fleet.T.count": [2, 3, 4, 6]}, objective="tonnes", method="highs")
    assert column(found, "value") == [2000, 3000, 3000, 3000]
    assert column(found, "against_base") == [None, "better", "better", "better"]
    assert found.knee.name == "fleet.T.count=3"
    found.save(tmp_path / "fleets.html")
    assert "the knee is at 3 trucks" in (tmp_path / "fleets.html").read_text()


def test_a_straight_line_has_no_knee():
    quick = minehaul.change(mine(), {"pits.Face.load_minutes": 1})
    assert minehaul.compare(quick, {"fleet.T.count": [2, 3, 4]}, objective="tonnes").knee is None


@pytest.mark.slow
def test_with_queues_the_tonnes_are_those_tipped(tmp_path):
    found = minehaul.compare([mine(), mine()], objective="tonnes", queues=True, time_limit=3)
    assert column(found, "name") == ["small (1)", "small (2)"]
    assert column(found, "value") == column(found, "tipped_t")
    assert all(1500 < tipped < 2000 for tipped in column(found, "tipped_t"))
    assert column(found, "against_base") == [None, "tie"]
    for suffix in ("html", "xlsx"):
        found.save(tmp_path / f"cases.{suffix}")


def played(instance, objective, trips=None):
    """A case with queues, whose search found the best plan without them, or one of fewer trips."""
    result = minehaul.solve(instance, "highs", objective=objective)
    rows = [row.replace(trips=trips or row.trips) for row in result.plan.trucks]
    return Case("", instance, result, minehaul.simulate(instance, minehaul.Plan(trucks=rows)))


def test_with_queues_a_case_is_worse_only_beyond_what_its_search_may_have_missed():
    base = played(mine(), "tonnes")
    assert played(mine(), "tonnes", trips=8).against(base) == "tie"
    assert played(minehaul.change(mine(), {"shift_minutes": 96}), "tonnes").against(base) == "worse"


def test_with_queues_a_mine_that_asks_for_nothing_is_compared_by_its_expected_profit():
    low, high = (played(mine(crushers=[{"name": "Mill", "price_per_t": p}]), "profit") for p in (2, 3))
    assert low.value == pytest.approx(2 * low.simulation.tipped_t - 20 * 5)
    assert high.against(low) == "better"


@pytest.mark.parametrize(
    ("mines", "vary", "cause"),
    [
        ([mine()], {}, "2 to 100 cases"),
        ([mine()], {"fleet.T.count": range(1, 200)}, "2 to 100 cases"),
        ([mine()], {"fleet.T.count": "12"}, "list of values"),
        ([mine(currency="USD"), mine(currency="EUR")], {}, "EUR and USD"),
        ([mine()], {"crushers.Mill.price_per_t": [None, 2]}, "cost and profit"),
    ],
)
def test_what_cannot_be_compared_is_refused(mines, vary, cause):
    with pytest.raises(minehaul.InputError, match=cause):
        minehaul.compare(mines, vary)


def test_the_command_ends_well_with_an_infeasible_case(tmp_path):
    minehaul.write(mine(), tmp_path / "mine.json")
    assert (
        run_command("compare mine.json --vary fleet.T.count=1,2 --out cases.json", tmp_path).returncode == 0
    )
    cases = json.loads((tmp_path / "cases.json").read_text())["cases"]
    assert [(case["status"], case["value"]) for case in cases] == [("infeasible", None), ("optimal", 75)]


@pytest.fixture
def ctrl_c_in_the_third_case(monkeypatch):
    def solve(instance, *arguments, **options):
        if instance.fleet_size == 4:
            options["progress"] = lambda _: signal.raise_signal(signal.SIGINT)
        return minehaul.solve(instance, *arguments, **options)

    monkeypatch.setattr(comparer, "solve", solve)


@pytest.mark.usefixtures("ctrl_c_in_the_third_case")
def test_ctrl_c_keeps_the_finished_cases(tmp_path):
    with pytest.raises(minehaul.Interrupted) as caught:
        minehaul.compare(mine(), {"fleet.T.count": [2, 3, 4, 5]}, method="highs")
    assert column(caught.value.comparison, "value") == [75, 75]

    minehaul.write(mine(), path := tmp_path / "mine.json")
    out = tmp_path / "cases.json"
    run = CliRunner().invoke(
        app, ["compare", str(path), "--vary", "fleet.T.count=2,3,4,5", "--out", str(out)]
    )
    assert run.exit_code == 130
    assert "interrupted, and leaves out 2 unfinished cases" in run.stdout
    saved = json.loads(out.read_text())
    assert (len(saved["cases"]), saved["unfinished"]) == (2, 2)
