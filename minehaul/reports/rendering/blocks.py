"""The parts of a report. The terminal, the page and the workbook show the same ones, and so agree."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from minehaul.reports.rendering.tables import EVERYWHERE, PAGE, TERMINAL, WORKBOOK, Medium, Table

_LONGEST_NOTE = 600


class Verdict(NamedTuple):
    """A headline or question, its short answer, and the sentences that back it. `status` colours it."""

    title: str
    answer: str
    details: Sequence[str] = ()
    status: str = ""


class Notes(NamedTuple):
    """A list of sentences. Like every block that has rows, it is left out when there are none."""

    title: str
    rows: Sequence[str]
    most: int | None = None
    """How many the terminal shows."""


class Facts(NamedTuple):
    """Texts, each with its label."""

    title: str
    rows: Sequence[tuple[str, str]]


class Cautions(NamedTuple):
    """What a reader must not miss, each with a label such as `Warning`."""

    rows: Sequence[tuple[str, str]]


class Card(NamedTuple):
    """What one driver needs."""

    truck: str
    type: str
    lines: Sequence[str]


class Cards(NamedTuple):
    """Cards to print and cut out, from a page or a workbook."""

    rows: Sequence[Card]


class Figure(NamedTuple):
    """A drawing, and the file that it is saved as."""

    file: str
    title: str
    note: str
    svg: str
    pdf: bytes = b""


class Fragment(NamedTuple):
    """A part of a page that one of the `templates` draws."""

    template: str
    values: Mapping[str, object]


class Section(NamedTuple):
    """Some blocks, perhaps under a heading. If a generator gives them, it runs only for the `media` named."""

    anchor: str
    title: str
    blocks: Iterable["Block"]
    media: Medium = EVERYWHERE
    style: str = ""
    """Its class in the page's style sheet."""
    handout: bool = False
    """Whether a workbook sets it out for paper, on a first sheet that is named by the anchor."""


Block = str | Verdict | Notes | Facts | Cautions | Cards | Table | Figure | Fragment | Section
"""A string is a paragraph."""


def only(media: Medium, blocks: Iterable[Block]) -> Section:
    """Blocks that only some media show."""
    return Section("", "", blocks, media)


def laid_out(blocks: Iterable[Block], medium: Medium) -> Iterator[Block]:
    """The blocks that have something to show in one medium, each cut to its size."""
    for block in blocks:
        match block:
            case Section() | Table() if medium not in block.media:
                pass
            case Section():
                inner = list(laid_out(block.blocks, PAGE if block.handout else medium))
                if inner and (block.anchor or block.style):
                    yield block._replace(blocks=inner)
                else:
                    yield from inner
            case Table() if block.rows or (block.sheet and medium is WORKBOOK):
                yield block.laid_out(medium)
            case Notes(_, rows, int(most)) if rows and medium is TERMINAL:
                yield block._replace(rows=_shortened(rows, most))
            case _ if getattr(block, "rows", block):
                yield block


def flattened(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with those of each section in its place. A handout stays whole."""
    for block in blocks:
        if isinstance(block, Section) and not block.handout:
            yield from flattened(block.blocks)
        else:
            yield block


def _shortened(notes: Sequence[str], most: int) -> list[str]:
    shown = [note if len(note) <= _LONGEST_NOTE else f"{note[:_LONGEST_NOTE]} ..." for note in notes[:most]]
    if len(notes) > most:
        shown.append(f"... and {len(notes) - most:,} more")
    return shown
