"""What the figures of a matrix are, as its name, its titles, its corner and its notes say."""

import re
from collections.abc import Iterable, Mapping

from instances.files import headings, units, vocabulary
from instances.files.headings import Meaning
from instances.files.units import Unit

# By the word for each: the field of a plain matrix, of one for empty trucks, and of one for round trips.
_FAMILIES = {
    "distance": ("km", "return_km", "round_trip_km"),
    "time": ("loaded_minutes", "empty_minutes", "round_trip_minutes"),
    "speed": ("speed_kmh", "speed_empty_kmh", "speed_kmh"),
}
_COSTS = ("cost_per_t", "cost_per_trip", "cost_per_tkm")
_WORDS = {"km": "distance", "loaded_minutes": "time", "speed_kmh": "speed"} | dict.fromkeys(_COSTS, "cost")
_OTHER_MATTERS = frozenset(["burn", "fuel", "co2", "capacity", "max", "min", "required", "allowed", "grade"])
_EXAMPLES = "write one of 'km', 'minutes', 'cost per tonne' or 'cost per trip' in the corner"
_OF_A_ROUND_TRIP = frozenset(["round", "cycle", "distance", "time", "haul", "table", "filler", "total"])
ONE_WAY_OR_BOTH = "this could be one way or there and back; write 'one way' or 'round trip'"
_MULTIPLIES = re.compile(r"(?i)\b(double[ds]?|twice|multiply|half|halve|[x×] ?2|2 ?[x×])(?!\w)")
_AFTER_IN = re.compile(r"(?:[(\[（]|\b(?:in|en|em) )\s*([^\W\d_]{2,})")


class CaptionError(ValueError):
    """What a matrix holds is in doubt. Its arguments are the place and the sentence."""


def meaning(
    name: str, captions: Mapping[str, str], corner: str, is_tableau: bool
) -> tuple[Meaning, str, str]:
    """What a matrix holds, with the text that says so and its place.

    `name` is that of its sheet or file, which counts for least. `captions` are by their places.
    """
    texts = {place: units.without_clock(text) for place, text in {**captions, "": name}.items()}
    found = {place: one for place, text in texts.items() if (one := _by_unit(text, place or corner))}
    kinds = {
        (m.field, m.unit and units.settle(m.unit)[0]._replace(above=_measured(m.unit)))
        for m in found.values()
    }
    if len(kinds) > 1:
        (_, first), *_, (place, last) = found.items()
        text = f"the matrix is said to be in {first.unit} and in {last.unit}; keep one of them"
        raise CaptionError(place or corner, text)
    for place, text in texts.items():
        if (said := vocabulary.mentions(text)) & {"revenue"} and "cost" not in said:
            raise CaptionError(
                place or corner, f"{text!r} is something earned, and a matrix holds only costs"
            )
    words = frozenset().union(*map(vocabulary.mentions, captions.values()))
    if words.isdisjoint(("oneway", "round", "cycle", "loaded", "empty")):
        words |= vocabulary.mentions(name)
    if found:
        place, plain = next(iter(found.items()))
    else:
        place, plain = _by_words(texts, corner, is_tableau)
    if _WORDS[plain.field] != "cost":
        for where, text in captions.items():
            if (
                "round" in (said := vocabulary.mentions(text))
                and "oneway" not in said
                and not is_round_trip(text)
            ):
                raise CaptionError(where, ONE_WAY_OR_BOTH)
    field = _by_leg(plain.field, words, texts.values(), place or corner)
    return plain._replace(field=field), texts[place], place or corner


def is_round_trip(text: str) -> bool:
    """Whether a title says that its figures are round trips. `Double these for the round trip` does not,
    and nor does `Two-way roads`."""
    words = vocabulary.mentions(text)
    if "round" not in words or words & {"oneway", "not", "nope"} or _MULTIPLIES.search(text):
        return False
    others = (term for term in vocabulary.terms(text) if term.isalpha() and not vocabulary.unit_named(term))
    return "loop" not in words or all(vocabulary.senses(term) & _OF_A_ROUND_TRIP for term in others)


def is_odd(corner: str) -> bool:
    """Whether a corner has a word that is not understood, so that its reading should be shown."""
    if vocabulary.mentions(corner) & {"distance"}:
        return False
    is_unit = units.parse(corner) is not None
    return is_unit or any(len(word) > 1 or not word.isascii() for word in _unknown_words(corner))


def _unknown_words(text: str) -> list[str]:
    known = (vocabulary.is_word, vocabulary.unit_named)
    return [t for t in vocabulary.terms(text) if t.isalpha() and not any(knows(t) for knows in known)]


def _measured(unit: Unit) -> tuple[tuple[str, str], ...]:
    return tuple(part for part in units.settle(unit)[0].above if part[0] != "money")


def _by_unit(text: str, place: str) -> Meaning | None:
    """The plain field that the units in one text call for. Tonnes there belong to the margins."""
    stated = units.found_in(text)
    said = _said(text)
    for word in _unknown_words(" ".join(_AFTER_IN.findall(text))):
        if not stated and units.resembles_unit(word):
            raise CaptionError(place, f"{word!r} is no unit that is read here; give km, m, miles or minutes")
    found = []
    for unit in stated:
        for field in _WORDS:
            own = headings.own(field, "roads")
            bare = not unit.above and (_WORDS[field] != "cost" or "cost" not in said) and unit.below
            if not bare and (target := headings.target(unit, own.quantity)) and (unit.above or unit.below):
                found.append(own._replace(unit=unit, target=target))
    agreeing = [m for m in found if not said or _WORDS[m.field] in said]
    if len({(m.field, m.unit) for m in agreeing}) > 1:
        raise CaptionError(place, f"{text!r} has more than one unit; keep that of the matrix")
    if agreeing:
        return agreeing[0]
    for unit in stated:
        of_margins = unit.keys("mass") and units.fits(unit._replace(below=()), "t") and unit.above
        only_money = unit.keys("money") and not unit.below and "cost" in said
        if not (
            only_money or (of_margins and not _is_alone(text, said)) or (not unit.above and said != {"cost"})
        ):
            wanted = [
                headings.own(f, "roads").target for f, word in _WORDS.items() if not said or word in said
            ]
            raise CaptionError(place, f"{text!r}: {units.mismatch(unit, wanted)}")
    if scales := [unit for unit in stated if unit.scale != 1 and not unit.keys("mass") and not unit.below]:
        raise CaptionError(place, f"{text!r}: {scales[0]} of what? Give the whole unit")
    return None


def _is_alone(text: str, said: set[str]) -> bool:
    """Whether a mass in a caption can only be meant for the matrix itself, as in `Distance (t)`."""
    words = units.parted(text).words
    return all(vocabulary.senses(word) & {"haul", "filler", "tonnage", *said} for word in words)


def _said(text: str) -> set[str]:
    """Which of distance, time, speed and cost a text speaks of."""
    words = frozenset().union(*map(vocabulary.senses, units.spelt_out(text)))
    stated = units.found_in(text)
    by_mass = any(unit.keys("mass") and not unit.above for unit in stated)  # as in `Rate per tonne`
    money = "price" in words or by_mass or any(unit.keys("money") for unit in stated)
    return set(words & set(_WORDS.values())) | ({"cost"} if money else set())


def _by_words(texts: Mapping[str, str], corner: str, is_tableau: bool) -> tuple[str, Meaning]:
    """The plain field, where no unit is given. The corner has the last word."""
    said = {place: words for place, text in texts.items() if (words := _said(text))}
    if unknown := _unknown_words(" ".join(_AFTER_IN.findall(texts.get(corner, "")))):
        raise CaptionError(corner, f"{unknown[0]!r} is no unit that is read here; {_EXAMPLES}")
    if corner not in said and vocabulary.mentions(texts.get(corner, "")) & _OTHER_MATTERS:
        raise CaptionError(corner, f"a matrix of {texts[corner]!r} is not read; {_EXAMPLES}")
    agreed = said.get(corner) or (set.intersection(*said.values()) if said else set())
    if (
        not said
        and headings.meanings(texts[""], "tables")
        and vocabulary.mentions(texts[""]) & {"road", "haul"}
    ):
        agreed = {"distance"}
    if len(agreed) != 1:
        raise CaptionError(corner, f"it is not clear what this matrix holds; {_EXAMPLES}")
    if agreed == {"cost"} and not is_tableau:
        raise CaptionError(corner, "write 'cost per tonne' or 'cost per trip' here, as it could be either")
    field = next(field for field, word in _WORDS.items() if word in agreed)
    return corner if is_odd(texts.get(corner, "")) else next(iter(said), ""), headings.own(field, "roads")


def _by_leg(field: str, words: frozenset[str], texts: Iterable[str], place: str) -> str:
    """The field for the part of a cycle that the captions name."""
    if _WORDS[field] == "cost":
        return field
    plain, empty, both = _FAMILIES[_WORDS[field]]
    per_trip = any(unit.keys("trip") for text in texts for unit in units.found_in(text))
    if "oneway" in words and "round" not in words:
        return empty if "empty" in words and "return" not in words and "loaded" not in words else plain
    if "oneway" not in words and words & {"round", "cycle"}:
        return "cycle_minutes" if "cycle" in words and field == "loaded_minutes" else both
    if "oneway" in words or per_trip or {"return", "trip"} <= words:
        raise CaptionError(place, ONE_WAY_OR_BOTH)
    if field == "speed_kmh" and "loaded" in words and "empty" not in words:
        return "speed_loaded_kmh"
    return empty if "empty" in words and "loaded" not in words else plain
