"""Model files are written whole, wherever they go."""

import sys
from pathlib import Path

import highspy
import pytest

import minehaul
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
