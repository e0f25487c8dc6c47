"""What `solve` and `check` print."""

import pytest
from rich.cells import cell_len

import minehaul
from instances.result.diagnosis import Diagnosis
from minehaul import formats
from minehaul.reports.plan.report import plan_report
from minehaul.reports.rendering import text
from minehaul.reports.rendering.tables import WHOLE, Column, Table
from tests.support.mines import two_pits
from tests.support.solving import plan_of


@pytest.fixture(scope="module")
def paper():
    mine = minehaul.read("paper")
    return mine, minehaul.solve(mine, "highs")


@pytest.fixture
def printed(capsys):
    """The summary as one line, once it is known to fit 80 columns."""

    def flat(mine, result):
        plan_report(mine, result).show()
        lines = capsys.readouterr().out.splitlines()
        assert max(map(cell_len, lines)) <= 80
        assert len(lines) < 70
        return " ".join(" ".join(lines).split())

    return flat


def test_an_optimal_plan_shows_its_figures_routes_and_assumptions(paper, printed):
    out = printed(*paper)
    assert out.startswith("paper: optimal Proved: no plan that meets the limits costs less.")
    assert "Cost 1,305.92 CNY trucks 520.00 + fuel 725.74 + carbon 60.18 CO2 240.70 kg" in out
    assert "Plan 1,305.92 CNY, from highs Bound 1,305.92 CNY, from " in out
    assert "M3 D5 4 4 160" in out
    assert "face M3 160 t 160 full" in out
    assert "(estimates" in out
    assert "Assumed: the limits" in out


@pytest.mark.parametrize(
    ("gap", "shown"),
    [
        (0, "0%"),
        (2e-9, "0.0000002%"),
        (0.0046, "0.46%"),
        (0.004601, "0.47%"),
        (0.07, "7%"),
        (0.12301, "12.4%"),
    ],
)
def test_a_gap_is_rounded_up(gap, shown):
    assert formats.percent_gap(gap) == shown


def test_a_tiny_gap_does_not_pass_for_a_proof(paper, printed):
    mine, result = paper
    close = result.replace(status="feasible", stopped_by="time_limit", bound=result.value - 1e-4, gap=7.66e-8)
    out = printed(mine, close)
    assert "within 0.0000077% of optimal" in out
    assert "could save at most 0.01 CNY" in out
    assert "Bound 1,305.9203 CNY" in out
    assert "the time limit was reached" in out
    assert "Proved" not in out


def test_a_plan_with_no_bound_claims_no_gap(paper, printed):
    out = printed(paper[0], paper[1].replace(status="feasible", bound=None, gap=None))
    assert "feasible, gap unknown" in out
    assert "Bound" not in out


def test_another_objective_is_shown_in_its_unit(paper, printed):
    out = printed(paper[0], minehaul.solve(paper[0], "highs", objective="co2"))
    assert "emits less CO2" in out
    assert "Bound 240.70 kg CO2" in out


def test_an_infeasible_mine_shows_its_conflict_and_remedy(paper, printed):
    mine = paper[0].replace(fleet=[paper[0].fleet[0].replace(count=25)])
    out = printed(mine, minehaul.solve(mine, "highs"))
    assert out.startswith("paper: infeasible")
    assert "Limits that cannot all hold" in out
    assert "only 25 trucks" in out
    assert "from 25 to 26" in out


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"status": "no_plan", "bound": 1300.0, "bound_from": "relaxation"},
            "Bound 1,300.00 CNY, from relax",
        ),
        ({"status": "no_plan", "warnings": ["it broke"]}, "Warning: it broke"),
        ({"status": "infeasible"}, "The cause was not found"),
        ({"status": "infeasible", "diagnosis": Diagnosis(whole_loads=True)}, "but not with whole ones"),
        ({"status": "infeasible", "diagnosis": Diagnosis(reasons=["no road"])}, "Why - no road"),
    ],
)
def test_a_result_with_no_plan_says_what_is_known(paper, printed, fields, words):
    result = minehaul.Result(instance="paper", method="highs", stopped_by="time_limit", seconds=1, **fields)
    out = printed(paper[0], result)
    assert words in out
    assert "Cost" not in out


def test_a_large_plan_stays_short(printed):
    mine = minehaul.generate(200, 5, 5000)
    out = printed(mine, minehaul.solve(mine, "highs"))
    assert "Routes (the 16 heaviest of" in out
    assert "Limits (the 12 tightest of" in out


def test_names_stay_text_and_columns_stay_aligned(paper, printed, capsys):
    mine, result = paper
    out = printed(mine.replace(name="[red]矿\x1b[2J" + "山" * 150), result)
    assert out.startswith("[red]矿\\x1b[2J山")
    columns = [Column("name", "北采场"), Column("tonnes", "1", WHOLE)]
    text.show(
        [Table("", columns, [{"name": "x" * 120 + "-east", "tonnes": 1000}, {"name": "é", "tonnes": 20}])]
    )
    rows = capsys.readouterr().out.splitlines()
    assert set(map(cell_len, rows)) == {80}
    assert rows[1].endswith("-east  1,000")


def test_what_is_given_up_is_a_share_of_a_loss_too(printed):
    mine = two_pits(mill={"price_per_t": 0.1})  # the best plan earns 4 and costs 28
    start = plan_of(*[("T", "far", "mill", 1)] * 4)  # costs 44
    result = minehaul.solve(mine, start=start, keep_routes=1)
    assert "at 16.00 (66.7%) under the best plan found" in printed(mine, result)
