"""Units as planners write them, and their conversion. Pint is loaded only when a figure has to change.

unit = parse("short tons per hour")
factor(unit, "t/h")                  # 0.907..., or UnitError for a unit of another kind
settle(parse("tons"), us=True)       # short tons, and a sentence that says so
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from instances.files import vocabulary

CLOCK = re.compile(r"(?i)\b(?:h+:mm(?::ss)?|mm?:ss|min:sec)\b")
_COUNTED = ("shift", "truck", "trip")
_LOADS = ("loads", "truckloads", "truck loads")  # the only counted things that are units without "per"
_ALSO_WORDS = ("min", "cu")
_BEFORE_UNITS = frozenset(["in", "en", "em", "unit", "distance", "time", "cost", "haul", "road"])
_PLAIN = ("per", "km", "kt", "ft")  # short, but never anything else
_CLAUSES = re.compile(r"[;:：，–—]|[.,]\s|\s-\s")
_LONGEST_TITLE = 1000
_MEASURED = ("length", "time", "mass", "volume", "bulk", "energy", "power", "share")
_US = frozenset(["mile", "foot", "yard", "short_ton", "pound", "gallon", "gal"])
_KIND_NAMES = {"bulk": "volume", "share": "percentage", "trip": "loads"}


class UnitError(ValueError):
    """Why a unit cannot be converted."""


class Unit(NamedTuple):
    """`scale` × the units `above` ÷ those `below`. Each is a kind and a key of `vocabulary/units.ini`."""

    above: tuple[tuple[str, str], ...] = ()
    below: tuple[tuple[str, str], ...] = ()
    scale: float = 1

    def __str__(self) -> str:
        spellings = vocabulary.sections("units")
        above, below = ([spellings[kind][key][0] for kind, key in side] for side in (self.above, self.below))
        scale = "" if self.scale == 1 else f"{self.scale:,.10g} "
        return scale + "/".join(["·".join(above), *below])

    @property
    def is_us(self) -> bool:
        """Whether any part is a US customary unit."""
        return any(key in _US for _, key in (*self.above, *self.below))

    def keys(self, kind: str) -> list[str]:
        """Its parts of one kind, such as `money`."""
        return [key for own, key in (*self.above, *self.below) if own == kind]


class Parted(NamedTuple):
    """A heading as its words and its unit, if it states one."""

    words: tuple[str, ...]
    unit: Unit | None


def parse(text: str) -> Unit | None:
    """The unit that the whole of a text names; None if it is anything else."""
    for words, unit in readings(f"({text})"):
        if unit and all(vocabulary.senses(word) & {"filler", "co2", "fuel"} for word in words):
            return unit
    return None


def parse_multiple(text: str) -> Unit | None:
    """As `parse`, but also so many of a unit: a bcm of rock may be `2.7 t`."""
    if (unit := parse(text)) or not (found := re.fullmatch(r"(\d+(?:\.\d+)?) (.+)", text)):
        return unit
    unit = parse(found[2])
    return unit and unit._replace(scale=unit.scale * float(found[1]))


def parted(text: str) -> Parted:
    """The likeliest way to part a heading into words and a unit."""
    return next(readings(text))


def readings(text: str) -> Iterator[Parted]:
    """The ways to part a heading into words and a unit, the likeliest first.

    `min` may be a word or a unit, and the stroke of `Distance/km` may not mean "per".
    """
    terms = spelt_out(text)
    yield _part(terms, prefer_words=True)
    yield _part(terms, prefer_words=False)
    if "/" in terms and not _part(terms[: (stroke := terms.index("/"))], prefer_words=True).unit:
        yield _part([*terms[:stroke], "(", *terms[stroke + 1 :], ")"], prefer_words=False)


def found_in(text: str) -> list[Unit]:
    """The units in a title or a note. The hours of "an 8 hour shift" are none, nor is the M of "Pit M"."""
    found = [unit for clause in _CLAUSES.split(text[:_LONGEST_TITLE]) for unit in _in_clause(clause)]
    if money := next((u for u in found if _kinds(u.above) == ["money"] and not u.below), None):
        return [u if u.above else Unit(money.above, u.below, u.scale * money.scale) for u in found]
    return found


def without_clock(text: str) -> str:
    """A text with `mm:ss` or `h:mm` replaced by the unit of its first figure."""
    return CLOCK.sub(lambda form: "h" if form[0][0] in "hH" else "min", text)


def spelt_out(text: str) -> list[str]:
    """The terms of a text, with short forms such as `mph` written in full."""
    terms: list[str] = []
    for term in vocabulary.terms(without_clock(text)):
        kind, key = vocabulary.unit_named(term) or ("", "")
        terms += vocabulary.terms(key) if kind == "short" else [term]
    if terms[:3] == ["per", "t", "cost"] and not {"per", "/"}.isdisjoint(terms[3:]):
        return terms[2:]  # a unit cost is for a tonne, unless it says otherwise
    return terms


def fits(unit: Unit, target: str) -> bool:
    """Whether a unit is of the same kind as `target`. One such as "per hour" fits any rate by time."""
    wanted = _target(target)
    above = _kinds(unit.above) == _kinds(wanted.above) or not unit.above
    return above and _kinds(unit.below) == _kinds(wanted.below)


def span_of(unit: Unit) -> str:
    """The time for which a rate is given, such as hour, shift or day. Empty for any other unit."""
    return next((key for kind, key in unit.below if kind in ("period", "time", "shift")), "")


def settle(unit: Unit, us: bool = False) -> tuple[Unit, list[str]]:
    """Give each ambiguous word one meaning, and say which. `us`: the file has miles, feet or gallons."""
    meanings = {
        "ton": ("short_ton", "'tons' are taken to be short tons, as the file has US units; or write tonnes")
        if us
        else ("tonne", "'tons' are taken to be metric tonnes; or write short tons"),
        "mt": ("tonne", "'mt' is taken to be metric tonnes; for millions, write Mt"),
        "gal": ("gallon", "'gal' is taken to be US gallons; or write imp gal"),
    }
    above, below = (tuple((kind, meanings.get(key, [key])[0]) for kind, key in side) for side in unit[:2])
    said = [meanings[key][1] for _, key in (*unit.above, *unit.below) if key in meanings]
    return Unit(above, below, unit.scale), said


@lru_cache(maxsize=1024)
def factor(unit: Unit, target: str, us: bool = False) -> float:
    """What a figure in `unit` is multiplied by to be in `target`, such as "km" or "$/t"."""
    if not fits(unit, target):
        raise mismatch(unit, [target])
    unit = settle(unit, us)[0]
    wanted = settle(_target(target), us)[0]
    ratio = unit.scale / wanted.scale
    for own, other, power in ((unit.above, wanted.above, 1), (unit.below, wanted.below, -1)):
        for (kind, start), (_, end) in zip(sorted(own), sorted(other), strict=False):
            if start != end and kind in _MEASURED:
                ratio *= float(_registry().Quantity(1.0, start).m_as(end)) ** power
    return ratio


def scaled(value: float, ratio: float) -> float:
    """A product without the noise of its last digits, so that 1.1 kt is 1100 t."""
    return value if ratio == 1 else float(f"{value * ratio:.14g}")


def mismatch(unit: Unit, targets: Sequence[str]) -> UnitError:
    """Say why a unit is none of the kinds wanted."""
    if unit.keys("bulk"):
        return UnitError(
            f"{unit} is a volume (as bcm, lcm and cubic yards are), and no density is known here; "
            "multiply by the density, and give tonnes"
        )
    above, below = ([_KIND_NAMES.get(k, k) for k, _ in side] for side in (unit.above, unit.below))
    kind = " per ".join([" × ".join(above) or "an amount", *below])
    wanted = f"give {' or '.join(dict.fromkeys(targets))}, or a unit of that kind" if targets else "give none"
    return UnitError(f"{unit} is a unit of {kind}; {wanted}")


def resembles_unit(word: str) -> bool:
    """Whether a word that the vocabulary lacks may be a length or a time, as `furlongs` and `minuts` are."""
    lists = (words for kind in ("length", "time") for words in vocabulary.sections("units")[kind].values())
    if get_close_matches(word, [w for words in lists for w in words if len(w) > 3], 1, 0.8):
        return True
    if not word.endswith("s") or word not in _registry():
        return False
    return any(_registry().Quantity(1, word).check(kind) for kind in ("[length]", "[time]"))


def _in_clause(text: str) -> Iterator[Unit]:
    """A short word is a unit only in brackets, after a word such as "in", or in small letters at the end."""
    terms = spelt_out(text)
    start = 0
    inside = False
    ends_small = re.search(r"(?<!['’])\b[a-z]{1,3}\W*$|^\W*[A-Z]{2,3}\W*$", text.replace("_", " "))
    for is_unit, group in groupby(terms, lambda t: t in ("/", "per") or bool(vocabulary.unit_named(t))):
        run = list(group)
        before = terms[start - 1] if start else ""
        start = start + len(run)
        if not is_unit:
            inside = next((term == "(" for term in reversed(run) if term in ("(", ")")), inside)
            continue
        last = terms[start:] in ([], [")"])
        announced = inside or (last and ends_small) or vocabulary.senses(before) & _BEFORE_UNITS
        plain = any(len(t) > 3 or t in _PLAIN or not (t.isascii() and t.isalpha()) for t in run)
        plain = plain and run != list(vocabulary.terms("Mt"))  # as in Mt Isa
        unit = _part(run, prefer_words=False).unit
        is_amount = before[:1].isdigit() and not re.fullmatch(r"20\d\d", before)
        if run[0].isdigit():  # a scale in `(1000 t)` and `in 1000 t`, but an amount in `(1000 t trucks)`
            is_amount = not (before in ("(", "in") and terms[start : start + 1] in ([], [")"]))
            is_amount = is_amount or vocabulary.unit_named(run[-1]) == ("truck", "truck")
        if unit and (announced or plain) and not (is_amount and (unit.above or run[0].isdigit())):
            yield unit


def _part(terms: Sequence[str], prefer_words: bool) -> Parted:
    words: list[str] = []
    above: dict[bool, list[tuple[str, str]]] = {False: [], True: []}  # outside brackets, and inside
    below: dict[bool, list[tuple[str, str]]] = {False: [], True: []}
    scale, inside, per, last = 1.0, False, False, ""
    for term, following in zip(terms, [*terms[1:], ""], strict=False):
        kind, key = vocabulary.unit_named(term) or ("", "")
        if term in ("(", ")"):
            per = per and term == "(" and last in ("/", "per")
            inside = term == "("
        elif term in ("/", "per"):
            per = True
        elif kind == "scale" and term.isdigit() and not (inside or vocabulary.unit_named(following)):
            words.append(term)
        elif kind == "scale" or (term == "m" and _is_amount(following)):
            size = float(key) if kind == "scale" else 1e6
            scale *= 1 / size if per else size
            above[inside] += [("money", "money")] if size < 1 else []
        elif kind and per and (last in ("/", "per") or kind not in ("money", *_COUNTED)):
            below[inside].append((kind, key))
        elif kind and _is_unit_here(term, kind, inside or not prefer_words):
            above[inside].append((kind, key))
        else:
            words.append(term)
            per = per and bool(vocabulary.senses(term) & {"filler", "working"})
            continue
        last = term
    top, bottom = (tuple(dict.fromkeys(_joined(side[False], side[True]))) for side in (above, below))
    if _kinds(top).count("money") > 1:  # a named currency says more than a bare sign
        top = tuple(part for part in top if part != ("money", "money"))
    return Parted(tuple(words), Unit(top, bottom, scale) if top or bottom or scale != 1 else None)


def _joined(outside: list[tuple[str, str]], inside: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """In `Tonnes available (kt)` the brackets have the last word."""
    return [*(part for part in outside if part[0] not in _kinds(inside)), *inside]


def _is_amount(term: str) -> bool:
    """Whether an M before this term means a million."""
    return (vocabulary.unit_named(term) or ("",))[0] in ("mass", "money")


def _is_unit_here(term: str, kind: str, prefer_units: bool) -> bool:
    if kind in (*_COUNTED, "period"):
        return term in _LOADS and prefer_units
    return prefer_units or term not in _ALSO_WORDS


def _kinds(parts: Iterable[tuple[str, str]]) -> list[str]:
    return sorted(kind for kind, _ in parts)


@cache
def _target(text: str) -> Unit:
    if (unit := parse(text)) is None:
        raise UnitError(f"{text!r} is not a unit")
    return unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
