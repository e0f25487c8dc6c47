"""The command as a user runs it, and its page in a real browser."""

import csv
import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pandas as pd
import pytest

import minehaul
from instances import files
from instances.generator import generate
from minehaul.commands.terminal import run_app
from validation.gap_report import app

ODD_NAME = "=<img src=x> $\\bad{$ [red]矿|\x1b[2J"
SHOWN_NAME = ODD_NAME.replace("\x1b", "\\x1b")
OPTIONS = ["--methods", "agwo,gwo,greedy,highs", "--seeds", "2", "--evaluations", "500", "--time-limit", "60"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, paper = tmp_path_factory.mktemp("study"), files.read("paper")
    mines = {
        "namesake": paper.replace(target_t=400),
        "odd": generate(3, 2, 6, types=2).replace(name=ODD_NAME),
        "impossible": paper.replace(name="impossible", target_t=9000),
        "idle": paper.replace(name="idle", target_t=None),
    }
    for name, mine in mines.items():
        files.write(mine, folder / f"{name}.json")
    arguments = ["paper", *(str(folder / f"{name}.json") for name in mines), *OPTIONS]
    command = [sys.executable, "-X", "utf8", "-m", "validation.gap_report", *arguments]
    wide = {**os.environ, "COLUMNS": "132"}
    done = subprocess.run(command, cwd=folder, env=wide, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder / "report", done, arguments


def exit_code(*arguments):
    with pytest.raises(SystemExit) as ending:
        run_app(lambda **more: app([*map(str, arguments)], **more))
    return ending.value.code


def rows(out, instance):
    with (out / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if row["instance"] == instance]


def test_every_run_has_a_row_with_its_gap_to_the_optimum(study):
    paper = rows(study[0], "paper")
    assert sorted(row["method"] for row in paper) == ["agwo"] * 2 + ["greedy"] + ["gwo"] * 2 + ["highs"] * 2
    for row in paper:
        cost = float(row["cost"])
        assert (float(row["reference"]), row["reference_kind"]) == (pytest.approx(1305.920419), "optimum")
        assert float(row["gap"]) == pytest.approx((cost - 1305.920419) / cost, abs=1e-8)
        assert row["evaluations"] == {"highs": "", "greedy": "1"}.get(row["method"], "500")
        assert row["status"] == ("optimal" if row["method"] == "highs" else "feasible")
        assert bool(row["bound"]) == (row["method"] == "highs")
        assert float(row["seconds"]) > 0


def test_namesakes_and_mines_with_nothing_to_compare_keep_their_rows(study):
    out, done, _ = study
    assert float(rows(out, "paper (2)")[0]["reference"]) < 1000
    assert {(row["status"], row["reference_kind"], row["gap"]) for row in rows(out, "impossible")} == {
        ("no_plan", "", ""),
        ("infeasible", "", ""),
    }
    assert {(row["cost"], row["gap"]) for row in rows(out, "idle")} == {("0", "0")}
    assert "impossible is proved infeasible" in done.stdout
    assert "idle requires no tonnage" in done.stdout


def test_the_terminal_has_only_the_first_screen_and_no_progress_when_piped(study):
    _, done, _ = study
    lines = done.stdout.splitlines()
    assert lines[0].startswith("Median gap of each method")
    assert lines[2].split()[:4] == ["paper", "40", "1,305.92", "0%"]
    assert len(lines) < 25
    assert "AGWO has a median gap of" in done.stdout
    assert "Mine by mine" not in done.stdout
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == ["note", "wrote"]


@pytest.mark.slow
def test_verbose_prints_the_rest(study, tmp_path, capsys):
    out, _, arguments = study
    shutil.copy(out / "runs.jsonl", tmp_path)
    (stale := tmp_path / "convergence-2.svg").touch()
    assert exit_code(*arguments, "--out", tmp_path, "--verbose") == 0
    printed = capsys.readouterr().out
    assert "Assumed: the limits" in printed
    assert "Does migration, the paper's contribution, help?" in printed
    assert "cannot say" not in printed
    assert "excess" not in printed.lower()
    assert not stale.exists()


def test_a_name_stays_text_in_every_output(study):
    out, done, _ = study
    assert SHOWN_NAME in done.stdout
    assert "\x1b" not in done.stdout
    assert len(rows(out, f"'{ODD_NAME}")) == 7
    assert "$\\bad{$" in "".join(ElementTree.parse(out / "convergence.svg").getroot().itertext())
    assert "=\\<img src=x> \\$\\\\bad{\\$ \\[red\\]矿\\|" in (out / "summary.md").read_text("utf-8")


def test_the_summary_can_be_published(study):
    out = study[0]
    summary = (out / "summary.md").read_text("utf-8")
    assert "python -m validation.gap_report paper namesake.json" in summary
    assert out.parent.name not in summary
    assert "usable core" in summary
    assert all(f"]({figure.name})" in summary for figure in out.glob("*.svg"))


def test_the_page_opens_offline_and_alone(study, page, tmp_path):
    alone = tmp_path / "report.html"
    shutil.copy(study[0] / "report.html", alone)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.context.set_offline(True)
    page.goto(alone.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert not errors
    drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 400)")
    assert drawn == [True] * len(list(study[0].glob("*.svg")))
    assert SHOWN_NAME in page.locator("#overview td").all_inner_texts()
    assert "5127.821" in page.locator("#audit").inner_text()
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.slow
def test_a_checked_plan_below_a_saved_bound_fails_the_report(study, tmp_path, capsys):
    out, _, arguments = study
    entries = [json.loads(line) for line in (out / "runs.jsonl").read_text().splitlines()]
    next(entry for entry in entries if entry["method"] == "relaxation")["outcome"]["bound"] = 1400
    (tmp_path / "runs.jsonl").write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    assert exit_code(*arguments, "--out", tmp_path) == 5
    assert "error: paper: relaxation (seed 0) claimed a bound of 1400" in capsys.readouterr().err
    assert "This report fails" in (tmp_path / "report.html").read_text("utf-8")


def test_a_study_of_only_infeasible_mines_exits_3(study, tmp_path):
    assert exit_code(study[0].parent / "impossible.json", "--methods", "highs", "--out", tmp_path) == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--suite quik", "did you mean 'quick'"),
        ("paper --suite full", "not both"),
        ("paper --methods agwo,gwoo", "did you mean 'gwo'"),
        ("paper --methods ,", "at least one method"),
        ("paper --seeds 0", "--seeds"),
        ("paper --timed-seeds -1", "--timed-seeds"),
        ("paper --time-limit nan", "--time-limit"),
        ("paper --evaluations 0", "--evaluations"),
        ("paper --jobs 0", "--jobs"),
        ("paper --jobs 2 --scheduler nonsense://x", "only one"),
        ("paper --scheduler nonsense://x", "cannot reach"),
        ("missing.json", "missing.json"),
        ("paper --out a-file", "it is a file"),
    ],
)
def test_bad_options_exit_2_before_any_run(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a-file").touch()
    assert exit_code(*arguments.split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.rglob("runs.*"))


@pytest.mark.parametrize("module", ["validation.gap_report", "validation.paper_audit"])
def test_help_loads_nothing_heavy(module):
    command = [sys.executable, "-X", "importtime", "-m", module, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Usage:" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "pydantic", "matplotlib"))


@pytest.mark.slow
def test_both_decoders_and_free_routing_are_told_apart(tmp_path):
    files.write(generate(3, 2, 6, routing="free"), free := tmp_path / "free.json")
    methods = "agwo,random,agwo+prices,random+prices,annealing,highs"
    options = ["--methods", methods, "--seeds", "2", "--evaluations", "200", "--time-limit", "0.5"]
    command = [sys.executable, "-m", "validation.gap_report", "paper", free, *options, "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    runs = pd.read_csv(tmp_path / "runs.csv").groupby(["instance", "method"]).first()
    priced = minehaul.solve(files.read("paper"), "agwo", decoder="prices", evaluations=200).value
    assert runs.loc["paper", "agwo+prices"].cost == pytest.approx(priced)
    assert runs.loc["paper", "agwo"].cost != pytest.approx(priced)
    assert runs.loc["free-3x2-6-t1-s0"].status.eq("refused").sum() == 4
    assert set(zip(runs.family, runs.data, strict=True)) == {("uniform", "assumed"), ("free", "synthetic")}
    summary = (tmp_path / "summary.md").read_text("utf-8")
    assert "Median gap at 200 evaluations of the decoder prices" in summary
    assert "| Method | One truck type (1) | Hits | Free routing (1) | Hits |" in summary
    assert "| declined" not in summary
    assert "Runs declined" not in summary
