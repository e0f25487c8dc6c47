"""The benchmarks write their own tables."""

import pytest
import typer

from benchmarks import publish


def block(command, output):
    return f"```sh\n{command}\n```\n\n<!-- its output -->\n\n{output}\n\n<!-- end -->\n\nWords.\n\n"


def test_only_a_chosen_benchmark_that_succeeds_replaces_its_output(tmp_path, monkeypatch):
    monkeypatch.setenv("GIVEN", "two words")
    monkeypatch.delenv("UNSET", raising=False)
    echo = "python -c 'import sys; print(sys.argv[1])'"
    commands = [f"{echo} $GIVEN chosen", f"{echo} other", f"{echo} $UNSET chosen", "python -c 1/0 chosen"]
    page = tmp_path / "results.md"
    page.write_text("".join(block(command, "old") for command in commands))
    with pytest.raises(typer.Exit) as ended:
        publish.main(["chosen"], page)
    assert ended.value.exit_code == 1
    assert page.read_text() == "".join(map(block, commands, ["two words", "old", "old", "old"]))
