"""Kernels, when their cache is damaged or cannot be written."""

import sys

import pytest

from tests.support.processes import python

SCRIPT = """
from models.clock import watching
from models.compiling import kernel
@kernel
def twice(x):
    return 2 * x
with watching(lambda begins: begins and print("compiling")):
    print(twice(21))
"""


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda data: data[:20]), ("nbc", lambda data: data[:900] + bytes(300) + data[1200:])],
)
@pytest.mark.slow
def test_a_damaged_cache_is_replaced(tmp_path, suffix, damage):
    def said():
        return python("script.py", cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stdout.split()

    (tmp_path / "script.py").write_text(SCRIPT)
    assert said() == ["compiling", "42"]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [said(), said()] == [["compiling", "42"], ["42"]]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX cache folders")
def test_with_no_cache_kernels_run_and_the_user_is_told(tmp_path):
    # A file stands wherever numba would make a folder, which stops even a superuser.
    (blocked := tmp_path / "__pycache__").touch()
    (tmp_path / "script.py").write_text(SCRIPT)
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "below"))
    done = python("script.py", cwd=tmp_path, **homes)
    assert (done.returncode, done.stdout.split()) == (0, ["compiling", "42"])
    assert "every run compiles" in done.stderr
