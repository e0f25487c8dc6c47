"""Run the benchmarks of docs/results.md, and put each one's output on that page.

    python -m benchmarks.publish [WORD...]

It runs each command that has one of the words, or all of them. A path that is not part of minehaul comes from
the environment variable that the command names, such as `$LOG`. Without that, the command is left out.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

ROOT = Path(__file__).parent.parent
_BLOCK = re.compile(
    r"```sh\n(?P<command>[^`\n]*)\n```\n\n<!-- its output -->\n(?P<output>.*?)<!-- end -->", re.DOTALL
)


def commands(page: Path) -> list[str]:
    """Those whose output the page shows."""
    return [block["command"] for block in _BLOCK.finditer(page.read_text(encoding="utf-8"))]


def run(command: str) -> str | None:
    """What it prints, or None if it fails. `python` is this interpreter."""
    words = [os.path.expandvars(word) for word in shlex.split(command)]
    program = sys.executable if words[0] == "python" else words[0]
    done = subprocess.run(
        [program, *words[1:]], cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=False
    )
    print(done.stdout, flush=True)
    return None if done.returncode else done.stdout


def write(page: Path, command: str, output: str) -> None:
    """Replace the output of one command, in the page as it now stands."""
    text = page.read_text(encoding="utf-8")
    [block] = [block for block in _BLOCK.finditer(text) if block["command"] == command]
    new = f"{text[: block.start('output')]}\n{output.strip()}\n\n{text[block.end('output') :]}"
    page.write_text(new, encoding="utf-8")


def main(
    words: Annotated[list[str] | None, typer.Argument()] = None, page: Path = ROOT / "docs" / "results.md"
) -> None:
    """Exits 1 if a benchmark fails. Its old output then stays."""
    failed = False
    for command in commands(page):
        if words and not any(word in command for word in words):
            continue
        print(command, file=sys.stderr, flush=True)
        if missing := [name for name in re.findall(r"\$(\w+)", command) if name not in os.environ]:
            print(f"It is left out, because {', '.join(missing)} is not set.", file=sys.stderr)
        elif (output := run(command)) is None:
            failed = True
        else:
            write(page, command, output)
    raise typer.Exit(int(failed))


if __name__ == "__main__":
    typer.run(main)
