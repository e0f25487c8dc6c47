"""The errors that users see, and the small helpers that word them."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

MOST_SUGGESTIONS = 50  # in one error, since each compares a name with every known one
_MOST_SHOWN = 50
_UNIT = re.compile(r"_(t|tph|kmh|per_km|km|minutes|kg)$")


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

    def __init__(self, text: str = "", could_change_plan: bool = True) -> None:
        super().__init__(text)
        self.could_change_plan = could_change_plan
        """False for a routine account, such as that of a known heading or an ignored note."""


class SolverError(RuntimeError):
    """A method contradicted the checker, so its answer cannot be trusted."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the nearest known word, or nothing when none is near."""
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(word[:80].casefold(), folded, n=1)
    return f"; did you mean {folded[near[0]]!r}?" if near else ""


def either(words: Iterable[str]) -> str:
    """Join words as in "a, b or c"."""
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def field_hint(name: str, fields: Collection[str]) -> str:
    """As `suggestion`, for a field's name. It mends slips of typing, but never changes a word or a unit."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name[:80]).casefold())

    def alike(typed: list[str], own: list[str]) -> bool:
        pairs = zip(typed, own, strict=True) if len(typed) == len(own) else [("", "?")]
        return "".join(typed) == "".join(own) or all(get_close_matches(a, [b], cutoff=0.75) for a, b in pairs)

    stems = {field: _UNIT.sub("", field).split("_") for field in fields}
    if near := [f for f in fields if alike(words, f.split("_"))] or [
        f for f in fields if alike(words, stems[f])
    ]:
        return f"; did you mean {' or '.join(map(repr, near))}?"
    return f"; the fields here are {', '.join(fields)}"


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u00a0\u3000" else ascii(c)[1:-1] for c in text)


def figure(value: float) -> str:
    """Write a number for a sentence: grouped thousands and no trailing zeros."""
    decimals = 3 if abs(value) >= 0.1 else 7
    return f"{value + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")
