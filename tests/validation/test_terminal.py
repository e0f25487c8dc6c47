import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is not a BrokenPipeError there")
def test_a_reader_that_leaves_early_changes_neither_the_exit_code_nor_the_outputs(tmp_path):
    command = [sys.executable, "-m", "minehaul", "solve", "paper", "--method", "highs", "--out", "plan.json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "plan.json").exists()
