import os
import subprocess
import sys

import pytest


def test_a_reader_that_leaves_early_changes_neither_the_exit_code_nor_the_outputs(tmp_path):
    command = [sys.executable, "-m", "minehaul", "solve", "paper", "--method", "highs", "--out", "plan.json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "plan.json").exists()


@pytest.mark.skipif(not hasattr(os, "eventfd"), reason="needs Linux")
def test_streams_that_fail_as_a_closed_pipe_does_on_windows_keep_the_exit_code():
    stream = os.eventfd(0)  # a write of fewer than eight bytes fails with EINVAL
    script = (
        "import sys; from minehaul.commands.terminal import run_app, say\n"
        "run_app(lambda **_: (print('a'), say('b', 'c'), sys.exit(3)))"
    )
    code = subprocess.run([sys.executable, "-c", script], stdout=stream, stderr=stream).returncode
    os.close(stream)
    assert code == 3
