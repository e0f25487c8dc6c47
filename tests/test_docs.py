"""The manual is true: its examples run and print what it shows, its links lead somewhere, and it builds."""

import ast
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from manual import DOCS, references

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
PACKAGES = ("instances", "models", "heuristics", "minehaul", "validation")
BLOCK = re.compile(r"(?:<!-- (not run|printed) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def examples(page):
    """The code to run, and the output that is marked as printed by it."""
    text = page.read_text(encoding="utf-8")
    return [
        (kind, code)
        for mark, kind, code in BLOCK.findall(text)
        if mark == "printed" or (kind in ("sh", "python") and not mark)
    ]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("sh"), reason="the examples are written for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_examples_run_in_order_and_print_what_is_shown(page, tmp_path):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for kind, code in examples(page):
        if kind == "text":
            for line in code.splitlines():
                assert line == "..." or " ".join(line.split()) in " ".join(printed.split()), printed
            continue
        command = ["sh", "-ec", code] if kind == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        printed = done.stdout


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_source_files_that_a_page_names_exist(page):
    folders = "|".join((*PACKAGES, "benchmarks", "manual", "tests"))
    for path in re.findall(rf"`((?:{folders})/[\w./-]*)`", prose(page)):
        assert (ROOT / path).exists(), path


@pytest.mark.parametrize("name", references.PAGES)
def test_the_references_are_current(name):
    assert (DOCS / name).read_text("utf-8") == references.PAGES[name](), "run: python -m manual.references"


@cache
def messages():
    """Every string of the product but its docstrings, with `…` for what an f-string fills in."""
    found = []
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                found.append(
                    "".join(own.value if isinstance(own, ast.Constant) else "…" for own in node.values)
                )
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                found.append(node.value)
    return "\n".join(found)


def test_troubleshooting_quotes_only_real_messages():
    quoted = re.findall(r"^\| `([^`]+)` \|", prose(DOCS / "troubleshooting.md"), re.MULTILINE)
    assert len(quoted) > 30
    assert [text for text in quoted if text not in messages()] == []


@pytest.mark.slow
def test_the_site_typesets_its_mathematics_without_the_network(page, tmp_path):
    pytest.importorskip("mkdocs", reason="install minehaul's extra, docs")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr

    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.route(re.compile("^https?:"), lambda route: route.abort())
    page.goto((tmp_path / "model.html").as_uri())
    assert [url for url in requests if url.startswith("http")] == []
    assert page.locator("math[display=block]").count() == (DOCS / "model.md").read_text("utf-8").count(
        "```math"
    )
    assert not {"$", "\\"} & set(page.locator("article").text_content())
