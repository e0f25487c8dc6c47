"""What a mine remembers of how it was read: the guesses made, and the values set over its file's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Guess(NamedTuple):
    """Something that a file left open, and how it was taken."""

    text: str
    """A sentence or, for one item, a clause about it that begins with "whose"."""
    table: str = ""
    name: str = ""
    field: str = ""
    """The item's limit that the guess left unset."""


@dataclass(frozen=True)
class Reading:
    """It is no part of the mine's content: two mines that differ only in this are equal."""

    guesses: tuple[Guess, ...] = field(default=(), compare=False)
    changes: Mapping[str, str] = field(default_factory=dict, compare=False)
