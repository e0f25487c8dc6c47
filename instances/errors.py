"""The errors that users see, and the small helpers that word them."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_SHOWN = 50


class InputError(ValueError):
    """A file, a value or an option is wrong. `problems` has one sentence for each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - _MOST_SHOWN
        return "\n".join([*self.problems[:_MOST_SHOWN], *([f"... and {hidden} more"] if hidden > 0 else [])])


class InputNotice(UserWarning):
    """Something in a file was ignored or interpreted, and the reader should know."""


class SolverError(RuntimeError):
    """A method contradicted the checker, so its answer cannot be trusted."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest known word, or nothing when none is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(word[:80].casefold(), folded, n=1)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    return "".join(c if c.isprintable() or c in "\u00a0\u3000" else ascii(c)[1:-1] for c in text)


def figure(value: float) -> str:
    """Write a number for a sentence: grouped thousands and no trailing zeros."""
    decimals = 3 if abs(value) >= 0.1 else 7
    return f"{value + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")
