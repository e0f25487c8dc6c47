"""Which tests run, and the fixtures that tests of several packages share."""

import errno
import gc
import os
import shutil
import signal
from pathlib import Path

import pytest

from minehaul.planning.workers import pool
from tests.support.processes import PATIENCE

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that are marked slow")


def pytest_configure():
    """By default, Python spends much of the run in searching the loaded libraries for garbage."""
    gc.set_threshold(50_000)


def _wants_slow(config):
    return config.getoption("slow") or config.getoption("file_or_dir") or config.getoption("markexpr")


def pytest_report_header(config):
    return [] if _wants_slow(config) else ["The slow tests are left out. Add --slow to run them too."]


def pytest_collection_modifyitems(config, items):
    if not _wants_slow(config):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A background job ignores Ctrl-C, and would pass that on to the commands that the tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def warm_workers():
    """The tests go through more methods than a user does, so a worker of each is kept.

    At the end they leave by themselves, because a worker that is killed saves no coverage.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "_MOST_IDLE", 16)
        yield
    for worker in pool._idle:
        worker._outbox.put(None)
    for worker in pool._idle:
        worker.process.wait(PATIENCE)


@pytest.fixture
def cold_workers(monkeypatch):
    """The test starts its own workers, and leaves those of the other tests warm."""
    monkeypatch.setattr(pool, "_idle", [])
    yield
    pool.close()


@pytest.fixture(scope="session")
def browser():
    """The Chromium or Chrome on PATH. With MINEHAUL_REQUIRE_BROWSER set, having none is a failure."""
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        reason = f"no browser on PATH: install one of {', '.join(_BROWSERS)}"
        (pytest.fail if os.environ.get("MINEHAUL_REQUIRE_BROWSER") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A new tab, the size of a laptop's screen."""
    tab = browser.new_page(viewport={"width": 1280, "height": 800})
    yield tab
    tab.close()


@pytest.fixture
def open_in_excel(monkeypatch):
    """A set of names of files that, as on Windows, can be neither moved nor replaced."""
    names, replace = set(), Path.replace

    def refusing(source, target):
        if any(
            path.name in names and path.exists() and ".part" not in str(path) for path in (source, target)
        ):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return names
