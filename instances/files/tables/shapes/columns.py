"""What each column of a listing holds. A column is understood, known to be a note, or refused."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from instances.fields import TABLES, WORDED, units_of
from instances.files import headings, units, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells import grades
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.cells.values import DASHES, Column
from instances.files.tables.grid import Grid, label
from instances.files.vocabulary import fold

GRADE_FIELDS = {
    name: own
    for name, table in TABLES.items()
    if (own := [f.name for f in table.fields.values() if f.by_element])
}
KEEP_AS_NOTE = "To keep it as a note, which the plan ignores, start its heading with #"
_PLAIN = ("pit", "crusher", "type", "trucktype", "pitname", "crushername", "truckid", "distancekm")
_LETTER = re.compile(r"[^\W\d_]|[$€£¥]")
_ELSEWHERE = ("pits", "crushers", "fleet", "roads", "groups", "settings")
_FEW_KINDS = 8
_MOST_WORDS = 4  # in the name of a kind


class _Mistake(NamedTuple):
    """A heading that is often taken for a field, and is something else."""

    table: str
    words: str
    doubt: str
    fields: tuple[str, ...]


_MISTAKES = (
    _Mistake(
        "fleet", "weight|gross|tare", "the truck's own weight, or its payload", ("payload_t", "empty_t")
    ),
    _Mistake("pits", "price|revenue", "earned, or paid", ("cost_per_t",)),
    _Mistake("pits", "min stock", "tonnes that must be left, or that must be dug", ("required_t",)),
    _Mistake("crushers", "price|revenue", "earned, or paid", ("cost_per_t", "price_per_t")),
    _Mistake("shovels", "capacity", "its bucket's, or its tonnes for the shift", ("capacity_t", "bucket_t")),
)


class Head(NamedTuple):
    """A column as it was found."""

    text: str
    """Its heading, with any unit from the row below."""
    place: str
    cells: Sequence[object]
    """Those that are not empty."""
    has_blanks: bool = False

    @property
    def texts(self) -> set[str]:
        """The different words in its first cells."""
        return {str(cell) if isinstance(cell, bool) else label(cell) for cell in self.cells[:200]}

    @property
    def has_figures(self) -> bool:
        """Whether any cell holds a number."""
        return any(map(looks_numeric, self.cells))

    @property
    def numbers_rows(self) -> bool:
        """Whether it is just row numbers, as pandas saves them."""
        texts = [label(cell) for cell in self.cells]
        return any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))


def fields_named(text: str, table: str) -> set[str]:
    """The fields, grades included, that a heading could name."""
    if not _LETTER.search(text):
        return set()
    if found := {meaning.field for meaning in headings.meanings(text, table)}:
        return found
    grade = grades.parse(text) if table in GRADE_FIELDS else None
    return {grade.field} if grade and grade.field in GRADE_FIELDS[table] else set()


def candidates(head: Head, table: str) -> list[Meaning]:
    """The meanings of a heading, narrowed by what its cells hold."""
    found = list(headings.meanings(head.text, table))
    if len(found) != 1 and not any(m.unit and m.unit.above for m in found):
        unit = next(filter(None, map(unit_in, head.cells)), "")
        by_cells = headings.meanings(f"{head.text} ({unit})", table) if units.parse(unit) else ()
        found = [m._replace(unit=m.unit if m.unit and m.unit.below else None) for m in by_cells] or found
    if len(found) > 1 and any(m.quantity in WORDED for m in found):
        figures = all(looks_numeric(cell) or cell in DASHES for cell in head.cells)
        found = [m for m in found if (m.quantity not in WORDED) == figures] or found
    return found


def column_for(meaning: Meaning, text: str, grid: Grid, place: str, table: str) -> Column:
    """A column whose meaning is settled."""
    word = fold(re.split(r"[(\[（]", text)[0])
    is_own = headings.own_name(text, table) == meaning.field
    is_stem = word in (fold(meaning.field), fold(headings.stem(meaning.field))) and meaning.unit is not None
    return Column(meaning, text, grid, place, is_own, is_plain=is_stem or fold(text) in _PLAIN)


def grade_column(head: Head, grid: Grid, table: str) -> Column | None:
    """The column of a grade, if the heading is one that this table takes."""
    grade = grades.parse(head.text) if table in GRADE_FIELDS else None
    if not grade or grade.field not in GRADE_FIELDS[table]:
        return None
    is_plain = fold(head.text).startswith("grade") and bool(grade.element)
    return Column(Meaning(grade.field, "grade"), head.text, grid, head.place, grade.is_own, grade, is_plain)


def sentence(text: str) -> str:
    """A text with a full stop, unless it has ended already."""
    return text if text.endswith((".", "?")) else f"{text}."


def doubt(text: str, found: Sequence[Meaning]) -> str:
    """Put a heading of two meanings to the user."""
    return f"{text!r} could be {' or '.join(m.field for m in found)}; write the one that you mean"


def _mistake(text: str, table: str) -> _Mistake | None:
    words = vocabulary.mentions(text)
    unit = units.parted(text).unit
    if unit and unit.keys("money") and words <= {"(", ")", "/", "$", "t"}:
        words |= {"price"}
    own = (mistake for mistake in _MISTAKES if mistake.table == table)
    return next(
        (m for m in own if all(words.intersection(slot.split("|")) for slot in m.words.split())), None
    )


def why_unknown(text: str, table: str, choices: Iterable[str], what: str = "column") -> tuple[str, list[str]]:
    """Why a heading is refused, and the fields that it was probably meant for."""
    if mistake := _mistake(text, table):
        advice = f"if it is the second, head it {mistake.fields[0]!r}"
        return f"{text!r} could be {mistake.doubt}; {advice}", list(mistake.fields)
    wrong = [meaning for meaning in headings.misfits(text, table) if not meaning.target]
    if wrong and (unit := wrong[0].unit):
        wanted = [target for m in wrong if m.quantity != "number" for target in units_of(m.quantity)[:1]]
        if unit.keys("money") and not unit.below and wanted:
            return f"{text!r} does not say what the cost is for; add a unit such as {wanted[0]}", []
        return f"{text!r}: {units.mismatch(unit, wanted)}", [m.field for m in wrong]
    unknown = f"unknown {what} {text!r}"
    if near := headings.respelt(text, table):
        unit = near[0].unit
        same = unit is None or str(unit) == near[0].target
        names = [repr(m.field if same else f"{headings.stem(m.field)} ({unit})") for m in near]
        return f"{unknown}; did you mean {' or '.join(names)}?", [m.field for m in near]
    if table in GRADE_FIELDS and (grade := grades.parse(text)):
        names = [repr(grades.prefix(name) + (grade.element or "fe")) for name in GRADE_FIELDS[table][:2]]
        return f"{unknown}; a grade in this table is headed {' or '.join(names)}.", []
    homes = [other for other in _ELSEWHERE if other != table and fields_named(text, other) - {"name"}]
    if homes and (table in TABLES or table in _ELSEWHERE):
        return f"{unknown}; it belongs in the table {' or '.join(map(repr, homes))}.", []
    words = units.parted(text).words
    if 0 < len(odd := headings.unknown_words(words, table)) < len(words):
        unknown += f", in which {' '.join(odd)!r} is not understood"
    return f"{unknown}; the {what}s are {', '.join(choices)}.", []


def restricts(head: Head, names: Collection[str]) -> bool:
    """Whether a column of words surely binds the plan: it names trucks or sites, or holds only units."""
    texts = head.texts
    parts = {fold(part) for text in texts for part in (text, *re.split(r"[,;/|&+ ]+", text))} - {""}
    return bool(texts) and (
        any(part in names for part in (fold(head.text), *parts)) or all(map(units.parse, texts))
    )


def may_restrict(head: Head) -> bool:
    """Whether a column of words looks like a restriction, by its heading or by what it holds."""
    marks = ("yes", "nope", "ore", "waste", "restricts", "oneway")
    return bool(texts := head.texts) and (
        headings.looks_binding(head.text) or any(vocabulary.says(x, mark) for x in texts for mark in marks)
    )


def sorts_rows(head: Head) -> bool:
    """Whether a column of words sorts the rows into a few kinds. Codes that all differ only name them."""
    kinds = head.texts
    are_codes = len(kinds) == len(head.cells) and all(re.search(r"\d", text) for text in kinds)
    are_short = all(len(text.split()) <= _MOST_WORDS for text in kinds)
    return (
        1 < len(kinds) + head.has_blanks <= _FEW_KINDS and are_short and not (are_codes or head.has_figures)
    )
