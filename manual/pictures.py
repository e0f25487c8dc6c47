"""Take the README's screenshots of real reports. Run it as `python -m manual.pictures`."""

import shlex
import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from manual import DOCS

_WIDTH = 900
_MARGIN = 10
_COLOURS = 64


class Picture(NamedTuple):
    """A part of the page that the last command writes: from the top of one element to the foot of another."""

    name: str
    commands: list[str]
    first: str
    last: str


_DIESEL = "--set fleet.Battery.count=0"
_BATTERY = "--set fleet.Diesel.count=0"
_NO_LINE = "--set trolley_kw=none"
_FLEETS = {
    "diesel": f"{_DIESEL} {_NO_LINE}",
    "trolley": _DIESEL,
    "battery": f"{_BATTERY} {_NO_LINE}",
    "both": _BATTERY,
}
_PICTURES = (
    Picture("shift", ["solve day-shift --queues --time-limit 30"], "h2:has-text('Line-up')", ".scroll"),
    Picture("week", ["solve copper-week --time-limit 10"], ".week", ".week"),
    Picture(
        "electric",
        [
            *(f"convert electric-pit {name}.json --set name={name} {own}" for name, own in _FLEETS.items()),
            f"compare {' '.join(f'{name}.json' for name in _FLEETS)} --time-limit 3",
        ],
        ".scroll >> nth=1",
        ".scroll >> nth=1",
    ),
)


def take(picture: Picture, page: Page, folder: Path) -> None:
    """Run its commands in a folder, and save it in the manual."""
    report = folder / f"{picture.name}.html"
    *before, last = map(shlex.split, picture.commands)
    for words in (*before, [*last, "--out", report.name]):
        subprocess.run([sys.executable, "-m", "minehaul", *words], cwd=folder, check=True)
    page.goto(report.as_uri())
    first = page.locator(picture.first).first.bounding_box()
    final = page.locator(picture.last).first.bounding_box()
    assert first, picture.first
    assert final, picture.last
    top = first["y"] - _MARGIN
    height = final["y"] + final["height"] - top
    shot = page.screenshot(full_page=True, clip={"x": 0, "y": top, "width": _WIDTH, "height": height})
    image = Image.open(BytesIO(shot)).convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(DOCS / "pictures" / f"{picture.name}.png", optimize=True)


if __name__ == "__main__":
    with sync_playwright() as playwright, TemporaryDirectory() as scratch:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": _WIDTH, "height": 800})
        for each in _PICTURES:
            take(each, tab, Path(scratch))
