"""Charts in one style, as a light SVG for a page or as a PNG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import get_font_names
from matplotlib.path import Path as Line

from instances.errors import InputNotice
from instances.files.output import replacing

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a mine's name may hold dollar signs
    "svg.fonttype": "none",  # text stays text, so the reader's fonts supply any script
    "svg.hashsalt": "minehaul",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "backend": "svg",
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "figure.constrained_layout.h_pad": 0.08,
}
_CHINESE_FONTS = ("Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans CJK JP", "SimHei")
_STRAIGHT = 0.7  # points by which a line may be moved, to save its vertices
_UNSEEN = r'(?<= )xlink:|(?<=<g) id="[^"]*"| transform="rotate\(-0 [^"]*"|\n *(?=<)'


@contextmanager
def drawing(width: float = 10.5, height: float = 5) -> Iterator[Canvas]:
    """Yield a canvas of so many inches. Draw on it and save it within the block."""
    fonts = ["sans-serif", *(name for name in _CHINESE_FONTS if name in get_font_names())]
    with mpl.rc_context({**mpl.rcParamsDefault, **_STYLE, "font.family": fonts}):
        yield Canvas((width, height), layout="constrained")


def write_png(canvas: Canvas, path: Path) -> None:
    """Matplotlib warns of each letter that no font has. One notice says what to do about them."""
    with replacing(path) as scratch, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        canvas.savefig(scratch, format="png", dpi=130)
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph")]
    for other in others:
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(caught):
        notice = "some letters are drawn as boxes, for want of a font; an .html file uses the browser's fonts"
        warnings.warn(f"{path}: {notice}", InputNotice, stacklevel=2)


def to_svg(canvas: Canvas) -> str:
    """The drawing as the text of an SVG file."""
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.savefig(text, format="svg", metadata={"Date": None})
    return _minified(text.getvalue())


def to_pdf(canvas: Canvas) -> bytes:
    """The drawing as a PDF file, with its fonts embedded as TrueType, which publishers ask for."""
    content = io.BytesIO()
    with warnings.catch_warnings(), mpl.rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.set_layout_engine("none")  # as it was for the SVG
        canvas.savefig(content, format="pdf", metadata={"CreationDate": None})
    return content.getvalue()


def _minified(svg: str) -> str:
    """Matplotlib's SVG with coordinates to a tenth of a point, and each style stated once."""
    styles: dict[str, int] = {}
    ids: dict[str, int] = {}

    def tag(match: re.Match[str]) -> str:
        text = re.sub(
            'style="([^"]*)"', lambda m: f'class="s{styles.setdefault(m[1], len(styles))}"', match[0]
        )
        text = re.sub(r"\b[mp][0-9a-f]{10}\b", lambda m: f"i{ids.setdefault(m[0], len(ids))}", text)
        text = re.sub(r'(?<= d=")M[-\d.\sL]+(?=z?\s*")', lambda m: _simplified(m[0]), text)
        return re.sub(r'(?<= [xy]=")(-?\d+\.\d)\d+', r"\1", re.sub(_UNSEEN, "", text))

    svg = re.sub(r"(\n *)?<[^>]+>", tag, svg)  # tags only, since the text between them may be a user's
    while (flatter := re.sub(r"<g>((?:(?!</?g\b).)*)</g>", r"\1", svg)) != svg:
        svg = flatter
    rules = "".join(f".s{index}{{{style}}}" for style, index in styles.items())
    return svg.replace("</style>", f"{rules}</style>", 1)


def _simplified(outline: str) -> str:
    line = Line(np.array(re.findall(r"[-\d.]+", outline), dtype=float).reshape(-1, 2))
    line.simplify_threshold = _STRAIGHT
    points = np.round(np.asarray(line.cleaned(simplify=True).vertices)[:-1], 1)
    steps = np.diff(points, axis=0, prepend=0).round(1)
    steps = np.vstack([steps[0], steps[1:][steps[1:].any(axis=1)]])
    return "m" + " ".join(f"{step:zg}" for step in steps.flat).replace(" -", "-").replace(" 0.", " .")
