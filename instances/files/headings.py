"""What a heading means: the field that its words name, and the unit in which its figures are given.

    meanings("Dump time (s)", "crushers")   # [Meaning("dump_minutes", "duration", <s>, "min")]

A table is one of a mine's, or another section of `vocabulary/headings.ini`. One meaning is an answer, and two
are a doubt to put to the user. With none, `misfits` tells a unit of the wrong kind from unknown words.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import NamedTuple

from instances.fields import SETTINGS, TABLES, WORDED, Field, units_of
from instances.files import units, vocabulary
from instances.files.units import Unit
from instances.files.vocabulary import fold

_NOTE = re.compile(r"\s*(#|(no|nr|id|s/?n)\.?$|unnamed: \d)", re.IGNORECASE)
_CENTS = re.compile(r"c|cts?|cents?|p|pence")
_NAMED_UNIT = re.compile(r"(?:^|_)(per_(?:km|hour|t|trip)|t|tph|kmh|km|minutes|kg|pct|kwh|kw|m)$")


class Meaning(NamedTuple):
    """One way to read a heading."""

    field: str
    quantity: str
    unit: Unit | None = None
    """The unit that the heading states, if it states one."""
    target: str = ""
    """The unit of the quantity into which that converts."""


class _Pattern(NamedTuple):
    needed: tuple[frozenset[str], ...]
    allowed: frozenset[str]
    needs_unit: bool
    needs_per: bool
    forbidden: frozenset[str]


@cache
def declared(table: str) -> Mapping[str, Field]:
    """The fields that a mine itself has in a table, but for its grades."""
    own = SETTINGS if table == "settings" else TABLES[table].fields if table in TABLES else {}
    return {name: field for name, field in own.items() if not field.by_element}


@cache
def quantities(table: str) -> dict[str, str]:
    """The columns that a table can have, each with its quantity."""
    found = {name: quantity or declared(table)[name].quantity for name, quantity, _ in _lines(table)}
    return found | {name: field.quantity for name, field in declared(table).items()}


def target(unit: Unit, quantity: str) -> str | None:
    """The unit of a quantity into which `unit` converts, if there is one."""
    return next((target for target in units_of(quantity) if units.fits(unit, target)), None)


@lru_cache(maxsize=4096)
def meanings(heading: str, table: str) -> tuple[Meaning, ...]:
    """Every field that a heading can name in a table. A field's own name means that field alone."""
    if field := own_name(heading, table):
        return (own(field, table),)
    for found in _candidates(heading, table):
        if fitting := tuple(m for m in found if m.target or not m.unit or m.quantity == "any"):
            return fitting
    return ()


def misfits(heading: str, table: str) -> list[Meaning]:
    """The fields that a heading's words name, though its unit is of another kind."""
    found = (m for found in _candidates(heading, table) for m in found if m.quantity not in WORDED)
    return list({m.field: m for m in found}.values())


def own_name(heading: str, table: str) -> str | None:
    """The field of which a heading is the very name, in any case and spacing."""
    field = _folded(table).get(fold(heading))
    return field if field and not re.search(r"[%$€£¥#]", heading) else None


def own(field: str, table: str) -> Meaning:
    """A field, with no unit stated."""
    quantity = quantities(table)[field]
    return Meaning(field, quantity, None, _usual_unit(quantity))


def stem(field: str) -> str:
    """A field's name without its unit."""
    return _NAMED_UNIT.sub("", field)


def respelt(heading: str, table: str) -> list[Meaning]:
    """What a heading would mean with its slips of typing mended. Its unit is never changed."""
    words, unit = units.parted(heading)
    known = {word for _, patterns in _patterns(table) for p in patterns for word in p.allowed}
    known |= {w for s in vocabulary.sections("words").values() for k in known & s.keys() for w in s[k]}

    def mend(word: str) -> str:
        near = [] if vocabulary.is_word(word) else get_close_matches(word, known, 3, 0.8)
        return next((other for other in near if other[0] == word[0] and len(other) > 3), word)

    mended = list(map(mend, words))
    found = _matches(vocabulary.terms(" ".join(mended)), unit, table) if mended != list(words) else []
    return [meaning for meaning in found if meaning.target or not unit]


def despite_a_word(heading: str, table: str) -> tuple[Meaning, str] | None:
    """The one meaning, and the word, of a heading such as `Tyre cost ($/h)`: a unit, and one unknown word.

    A word with a digit may name a truck, and one like a known word may be a slip, so neither is passed over.
    """
    for words, unit in units.readings(heading):
        unknown = unknown_words(words, table)
        if any(map(_CENTS.fullmatch, unknown)):
            continue
        known = [word for word in words if _is_known(word, table)]
        if unit and known and len(unknown) == 1 and unknown[0].isalpha() and not respelt(heading, table):
            found = [meaning for meaning in _matches(known, unit, table) if meaning.target]
            if len(found) == 1 and any(
                vocabulary.senses(word) & _naming(table, found[0].field) for word in known
            ):
                return found[0], unknown[0]
    return None


def unknown_words(words: Sequence[str], table: str) -> list[str]:
    """The words that mean nothing here, each once."""
    return list(dict.fromkeys(word for word in words if not _is_known(word, table)))


def is_note(heading: str) -> bool:
    """Whether a heading announces something meant for people only."""
    senses = [vocabulary.senses(word) for word in units.parted(heading).words]
    describes = bool(senses) and all("describes" in sense for sense in senses)
    return bool(_NOTE.match(heading)) or describes or any("note" in sense for sense in senses[:1])


def is_label(heading: str) -> bool:
    """Whether a heading, such as `Road name` or `Link ID`, only names or numbers the items."""
    senses = [vocabulary.senses(term) for term in vocabulary.terms(heading)]
    return all(sense & {"segment", "road", "name", "count"} for sense in senses)


def looks_binding(heading: str) -> bool:
    """Whether a heading speaks of a limit, a cost or a restriction."""
    binding = vocabulary.sections("headings")["binding"]["words"]
    return not vocabulary.mentions(heading).isdisjoint(binding) or any(units.found_in(heading))


def _usual_unit(quantity: str) -> str:
    return next(iter(units_of(quantity)), "")


def _is_known(word: str, table: str) -> bool:
    return vocabulary.is_word(word) or any(word in p.allowed for _, own in _patterns(table) for p in own)


def _naming(table: str, field: str) -> set[str]:
    """The words that a field's patterns ask for."""
    return {word for pattern in dict(_patterns(table))[field] for slot in pattern.needed for word in slot}


def _candidates(heading: str, table: str) -> Iterator[list[Meaning]]:
    """For each way to part a heading, the fields that its words name."""
    before, bracket, rest = heading.replace("（", "(").replace("[", "(").partition("(")
    field = own_name(before, table) if bracket else None
    if field and (unit := units.parse_multiple(rest.rstrip(" *"))) and (quantity := quantities(table)[field]):
        if not target(unit, quantity) and not unit.below and (usual := units_of(quantity)[:1]):
            unit = units.parse(f"{unit}/{usual[0].partition('/')[2]}") or unit  # as in `cost_per_t (USD)`
        yield [Meaning(field, quantity, unit, target(unit, quantity) or "")]
        return
    for words, unit in units.readings(heading):
        yield _matches(words, unit, table)
    stems = (name for name in declared(table) if name != stem(name) and fold(stem(name)) == fold(before))
    if bracket and (unit := units.parse(rest.rstrip(" *"))):  # as in `Battery (MWh)`, for battery_kwh
        meant = (own(name, table) for name in stems)
        yield [m._replace(unit=unit, target=into) for m in meant if (into := target(unit, m.quantity))]


def _matches(words: Sequence[str], unit: Unit | None, table: str) -> list[Meaning]:
    ends_with_letter = len(words) > 1 and re.fullmatch("[a-z]", words[-1])
    if ends_with_letter and not any(words[-1] in _naming(table, name) for name, _ in _patterns(table)):
        return []  # `Pit A` is a name
    senses = [vocabulary.senses(word) for word in words]
    found = []
    for field, patterns in _patterns(table):
        quantity = quantities(table)[field]
        into = target(unit, quantity) if unit else _usual_unit(quantity)
        for needed, allowed, needs_unit, needs_per, forbidden in patterns:
            if any(s & forbidden for s in senses):
                continue
            if (needs_unit and not (unit and unit.above)) or (needs_per and not (unit and unit.below)):
                continue
            if (needs_unit or needs_per) and not needed and not into and quantity != "any":
                continue
            if all(s & allowed for s in senses) and all(any(s & n for s in senses) for n in needed):
                found.append(Meaning(field, quantity, unit, into or ""))
                break
    return found


@cache
def _folded(table: str) -> dict[str, str]:
    return {fold(field): field for field in quantities(table)}


def _lines(table: str) -> Iterator[tuple[str, str, list[str]]]:
    """Each column that the vocabulary lists for a table: its name, any quantity, and its patterns."""
    for key, patterns in vocabulary.sections("headings").get(table, {}).items():
        if key == "also":
            yield from (line for section in patterns for line in _lines(section))
        elif key != "context":
            name, _, quantity = key.removesuffix(")").partition(" (")
            yield name, quantity, [text for text in patterns if text != "NONE"]


@cache
def _patterns(table: str) -> list[tuple[str, list[_Pattern]]]:
    section = vocabulary.sections("headings").get(table, {})
    context = {"filler", *"".join(section.get("context", [])).split()}

    def pattern(text: str) -> _Pattern:
        text, *forbidden = text.split(" -")
        slots = text.partition("[")[0].split()
        needed = tuple(frozenset(slot.split("|")) for slot in slots if not slot.isupper())
        allowed = frozenset(context).union(re.findall(r"[a-z0-9]+", text))
        return _Pattern(needed, allowed, "UNIT" in slots, "PER" in slots, frozenset(forbidden))

    return [(name, list(map(pattern, patterns))) for name, _, patterns in _lines(table)]
