"""The words that planners use, kept as data in the files beside this one.

`words.ini` groups words of one meaning, `units.ini` spells units, and `headings.ini` says which words name
which field of which table. `statuses.ini` says which words mean that a truck is down.
This module cuts text into those words, for `files.headings` and `files.units`.
"""

import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_TOKEN = re.compile(r"\d+(?:[.,]\d+)*|[a-z][a-z0-9]*|[^\W\d_a-z]+|[/%$€£¥₹¢#()∞✓≥≤]")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_MEGA = re.compile(r"(?<![A-Za-z])Mt(?=(p[ay])?(?![A-Za-z]))")  # the one word whose case matters
_BRACKETS = str.maketrans("[]{}【】", "()()()")
_LONGEST_TEXT = 300
_LONGEST_PHRASE = 4
_SHORTEST_PART = 3  # of a compound in Latin letters


def fold(text: str) -> str:
    """Text without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text[:_LONGEST_TEXT]).casefold()))


@cache
def sections(file: str) -> dict[str, dict[str, list[str]]]:
    """The lists in one of the files beside this one, by section and key."""
    found: dict[str, dict[str, list[str]]] = {}
    text = Path(__file__).with_name(f"{file}.ini").read_text(encoding="utf-8")
    for line in re.sub(r"\n +", " ", text).splitlines():
        if line.startswith("["):
            section = found[line.strip("[]")] = {}
        elif line and not line.startswith("#"):
            key, _, entries = line.partition(" = ")
            section[key] = entries.split(", ")
    return found


@lru_cache(maxsize=4096)
def terms(text: str) -> tuple[str, ...]:
    """Cut text into the longest words and phrases that are known. What is unknown stays as it is."""
    tokens = _tokens(text)
    found = list[str]()
    while tokens:
        for size in range(min(_LONGEST_PHRASE, len(tokens)), 0, -1):
            if term := _known(" ".join(tokens[:size])):
                found.append(term)
                break
        else:
            found += _parts(tokens[0]) or tokens[:1]
        del tokens[:size]
    return tuple(found)


def senses(term: str) -> frozenset[str]:
    """The keys of `words.ini` under which a term stands, and the term itself."""
    return frozenset(_senses().get(term) or [term])


def is_word(term: str) -> bool:
    """Whether a term stands in `words.ini`."""
    return term in _senses()


def mentions(text: str) -> frozenset[str]:
    """The senses of all the words in a text."""
    return frozenset().union(*map(senses, terms(text)))


def says(text: str, key: str) -> bool:
    """Whether the whole of a text is one of the words under `key`."""
    return key in senses(" ".join(token for token in terms(text) if token != "/"))


def unit_named(term: str) -> tuple[str, str] | None:
    """The section and the key of `units.ini` under which a term stands."""
    return _units().get(term)


def _tokens(text: str) -> list[str]:
    text = text[:_LONGEST_TEXT].replace(">=", "≥").replace("<=", "≤")
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("º", "").replace("°", ""))
        text = "".join(c for c in letters if not unicodedata.combining(c))
    if not text.islower():
        text = _MEGA.sub("megat", _HUMP.sub(" ", text))
    return _TOKEN.findall(text.casefold().translate(_BRACKETS))


def _entry(text: str) -> str:
    plain = text.replace(" ", "").isalpha() and (text.islower() if text.isascii() else min(text) >= "一")
    return text if plain else " ".join(_tokens(text))


@cache
def _senses() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for section in sections("words").values():
        for key, words in section.items():
            for term in (key, *map(_entry, words)):
                found.setdefault(term, [term]).append(key)
    return found


@cache
def _units() -> dict[str, tuple[str, str]]:
    kinds = sections("units").items()
    found = [(_entry(w), (kind, key)) for kind, units in kinds for key, words in units.items() for w in words]
    return dict(reversed(found))


def _known(phrase: str) -> str | None:
    """A phrase as it is listed: itself, or its singular."""
    singulars = (phrase.removesuffix("s"), phrase.removesuffix("es")) if len(phrase) > 2 else ()
    return next((p for p in (phrase, *singulars) if p in _senses() or p in _units()), None)


@lru_cache(maxsize=4096)
def _parts(compound: str) -> tuple[str, ...]:
    """The known words of which a compound is made. Chinese may have unknown characters among them."""
    latin = compound.isascii()
    for size in range(min(len(compound), 20), _SHORTEST_PART - 1 if latin else 0, -1):
        head = _known(compound[:size])
        rest = compound[size:]
        if head and (not rest or _parts(rest)):
            return (head, *_parts(rest))
    return () if latin else (compound[0], *_parts(compound[1:]))
