"""Model files are written whole, wherever they go."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import highspy
import pytest

import minehaul
from instances.terms import sense
from tests.support.mines import two_pits
from tests.support.processes import python


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_file_that_is_cut_short_is_an_error_and_replaces_nothing(tmp_path, name):
    (tmp_path / name).write_text("older")
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
        "from minehaul.cli import main; main()"
    )
    done = python("-B", "-c", script, "convert", "paper", name, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "is the disk full?" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_is_handed_only_ascii(tmp_path, monkeypatch, suffix):
    handed, write, here = [], highspy.Highs.writeModel, Path.cwd()
    monkeypatch.setattr(highspy.Highs, "writeModel", lambda self, to: handed.append(to) or write(self, to))
    (tmp_path / "矿山").mkdir()
    paths = tmp_path / "矿山" / f"modèle{suffix}", tmp_path / f"plain{suffix}"
    for path in paths:
        minehaul.write(minehaul.read("paper"), path)
    assert [path.isascii() for path in handed] == [True, True]
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert Path.cwd() == here


def by_cbc(path):
    said = subprocess.run(["cbc", path, "solve"], capture_output=True, text=True, check=True).stdout
    assert "Optimal solution found" in said
    return float(re.search(r"Objective value: +(\S+)", said)[1])


def by_glpsol(path):
    out = path.with_suffix(".txt")
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", kind, path, "-o", out], capture_output=True, check=True)
    assert "INTEGER OPTIMAL" in out.read_text()
    return float(re.search(r"Objective: +\S+ = (\S+)", out.read_text())[1])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("objective", ["cost", "tonnes", "profit"])
@pytest.mark.parametrize("solver", [by_cbc, by_glpsol])
def test_other_solvers_reach_our_optimum(tmp_path, solver, objective, suffix):
    if not shutil.which(program := solver.__name__.removeprefix("by_")):
        assert not os.environ.get("MINEHAUL_REQUIRE_OTHER_SOLVERS")
        pytest.skip(f"needs {program}")
    # Whole trucks, a choice of shovels and a window each make the relaxation differ from the optimum.
    mill = {"demand_t": 41, "capacity_t": 95, "price_per_t": 0.5 * (objective == "profit")}
    mine = two_pits(near={"available_t": 75}, mill=mill, shift_minutes=79, max_shovels=1)
    minehaul.write(mine, path := tmp_path / f"model{suffix}", objective=objective)
    best = minehaul.solve(mine, "highs", objective=objective)
    sign = sense(objective) if suffix == ".mps" else 1
    assert (best.status, solver(path)) == ("optimal", pytest.approx(sign * best.value))
