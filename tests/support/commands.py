"""The command line in this process, which saves importing minehaul and starting its workers each time."""

import io
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

import pytest

from minehaul.cli import main


def run(*arguments):
    """The exit code of `minehaul` with these arguments, and what it printed."""
    command = ["minehaul", *map(str, arguments)]
    with (
        patch.object(sys, "argv", command),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as errors,
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return CompletedProcess(command, ending.value.code, out.getvalue(), errors.getvalue())


def run_command(line, folder):
    """The same for a line of words, in a folder."""
    with chdir(folder):
        return run(*line.split())
