"""Choosing the columns of a log, or refusing it with the lines of a columns file that would settle it."""

import re
from collections.abc import Collection, Iterator, Sequence

from instances.errors import InputError
from instances.files import units, vocabulary
from instances.files.logs import dates
from instances.files.logs.columns import (
    AT_TIP,
    FIGURES,
    QUANTITIES,
    REQUIRED,
    Column,
    Header,
    meanings,
    named,
    settling,
)
from instances.files.logs.recognition import (
    GROSS,
    Roles,
    belong_together,
    by_kind,
    follows,
    is_day,
    most,
    recognise,
    roles_of,
    settled,
    states,
)
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.columns_file import IGNORE, REST, Line
from instances.files.tables.grid import ReadingReport, label
from instances.files.vocabulary import fold

_LEADING = {  # the roles that no unknown column may be hiding, each with a word that hints at it
    "tonnes": "tonnage",
    "loaded_distance": "distance",
    "empty_distance": "distance",
    "loaded_time": "haul",
    "empty_time": "empty",
}
_WHAT = {
    "truck": "the truck's name or number",
    "pit": "the face at which a truck was loaded",
    "crusher": "the destination of a load",
    "loaded_at": "the time of a load",
}
_MOST_OFFERED = 3


class UnclearColumnsError(InputError):
    """The headings leave a doubt. `guesses` are the rows of a columns file, to be checked and finished."""

    guesses: Sequence[Sequence[str]] = ()


def chosen(header: Header, lines: Sequence[Line], purpose: str, report: ReadingReport) -> list[Column]:
    """The columns in use. Any doubt raises `UnclearColumnsError`.

    A columns file that gives every required role is the whole list. A shorter one adds to the headings.
    """
    listed = named(header, lines)
    ignored = {column.position for column in listed if column.role == IGNORE}
    given = [column for column in listed if column.role in QUANTITIES and column.position not in ignored]
    roles = {role: [column for column in given if column.role == role] for role in QUANTITIES}
    is_whole = all(roles[role] for role in REQUIRED) or any(line.heading == REST for line in lines)
    others = [index for index in header.texts if all(column.position != index for column in listed)]
    doubts = [] if is_whole else recognise(header, roles, others)
    used = [column for role in QUANTITIES for column in roles[role]]
    others = [index for index in others if all(column.position != index for column in used)]
    doubts += _missing(header, roles, others, purpose)
    if not is_whole:
        doubts += _doubts(header, roles, given)
        doubts += [doubt for index in others for doubt in _unknown(header, roles, index, purpose)]
    if doubts:
        error = UnclearColumnsError(*(f"{header.grid.place(header.row)}: {doubt}" for doubt in doubts))
        error.guesses = [("role", "heading", "unit", "example"), *_guesses(header, given, ignored)]
        raise error
    marks = states(header, ignored | {column.position for column in used})
    others = [i for i in others if header.texts[i] and all(column.position != i for column in marks)]
    unused = ", ".join(map(header.shown, others))
    if not is_whole:
        read = ", ".join(f"{header.shown(column.position)} as {column.role}" for column in (*used, *marks))
        report.notice(header.grid.title, f"read {read}" + (f"; not used: {unused}" if unused else ""))
    else:
        vacant = {role for role in ("shift", *FIGURES) if not roles[role]}
        if lost := [
            header.shown(i) for i in others if vacant.intersection(roles_of(header, i, header.full(i)))
        ]:
            report.notice(
                header.grid.title, f"not used, since the columns file does not name them: {', '.join(lost)}"
            )
    needs_grades = purpose in ("import", "reconcile")
    return [column for column in (*used, *marks) if column.role != "grade" or needs_grades]


def _missing(header: Header, roles: Roles, others: Sequence[int], purpose: str) -> Iterator[str]:
    """A doubt for each required role that has no column. A review needs only one end of the haul."""
    is_review = purpose in ("review", "reconcile")
    can_lack = ("pit", "crusher") if is_review and (roles["pit"] or roles["crusher"]) else ()
    has_times = {i: most(map(dates.is_moment, header.cells(i))) for i in others if header.cells(i)}
    clocks = [i for i in has_times if has_times[i] and not all(map(dates.is_day, header.cells(i)))]
    words = [i for i in has_times if not (has_times[i] or meanings(header.full(i)))]
    words = [i for i in words if not most(map(looks_numeric, header.cells(i)))] or words
    counted = {
        index: unit
        for index in header.texts
        if any(meaning.field == "loaded_at" for meaning in meanings(header.full(index)))
        if (unit := _unit_of_numbered_times(header, index))
    }
    for role in REQUIRED:
        has_only_dates = role == "loaded_at" and all(is_day(header, column) for column in roles[role])
        if role in can_lack or (roles[role] and not (has_only_dates and (clocks or counted))):
            continue
        text = f"no heading is known to mean {role}, {_WHAT[role]}"
        fitting = clocks if role == "loaded_at" else words
        lines = [header.line(role, index) for index in fitting[:_MOST_OFFERED]]
        if role == "loaded_at" and not lines:
            lines = [header.line(role, index, unit) for index, unit in counted.items()]
        if role in ("pit", "crusher"):
            text += ". If that is the same for all loads, write its name after ="
            lines.append(f"{role},={'Face' if role == 'pit' else 'Destination'} 1,")
        yield f"{text}. {settling(*lines)}" if lines else text


def _unit_of_numbered_times(header: Header, index: int) -> str | None:
    """For times such as 1905, hhmm. For larger numbers, seconds since the shift began."""
    texts = [label(cell) for cell in header.cells(index)]
    if not texts or not all(map(str.isdecimal, texts)) or any(map(dates.is_moment, texts)):
        return None
    return "hhmm" if all(int(text) <= 2400 and int(text) % 100 < 60 for text in texts) else "s"


def _doubts(header: Header, roles: Roles, given: Collection[Column]) -> Iterator[str]:
    """The doubts about columns that were recognised."""
    for role, columns in roles.items():
        own = [column for column in columns if column not in given]
        if not belong_together(header, own):
            for rivals in by_kind(header, own):
                places = [column.position for column in rivals]
                advice = settling(*(header.line(role, index) for index in places))
                if len(places) > 1:
                    yield f"{' and '.join(map(header.shown, places))} could each be {role}. {advice}"
            continue
        for column in own:
            words = vocabulary.mentions(column.heading)
            if header.lacks_unit(column):
                doubt = "has no unit, so check the one that follows"
            elif role == "tonnes" and not column.unit and "volume" in words:
                doubt = "has no unit, and may not be a weight. For a volume, give a unit such as 2.7 t"
            elif role == "tonnes" and words & GROSS and not roles["tare"]:
                doubt = (
                    "may include the truck's weight, which needs the role tare. Or it may be the load alone"
                )
            else:
                continue
            yield f"{header.shown(column.position)} {doubt}. {settling(header.line(role, column.position))}"


def _unknown(header: Header, roles: Roles, index: int, purpose: str) -> Iterator[str]:
    """The doubts about a column that is not used."""
    shown = header.shown(index)
    ignoring = header.line(IGNORE, index)
    if _counts_loads(header, index):
        text = "may count the loads in each row, but a log needs a row for each load"
        yield f"{shown} {text}. {settling(ignoring)}"
    vacant = [role for role in _LEADING if not roles[role] and _may_be(header, index, role)]
    if vacant and meanings(header.full(index)):
        return
    if purpose == "import" and roles["loaded_at"] and not roles["loaded_time"]:
        clock = roles["loaded_at"][-1].position
        at_tip = [column.position for role in AT_TIP for column in roles[role]]
        if not at_tip and follows(header, clock, index):
            vacant = ["tipped_at", "at_tip"]
        elif clock in at_tip and follows(header, index, clock):
            vacant = ["loaded_at", "loading_from"]
    if vacant:
        lines = (header.line(role, index) for role in vacant)
        yield f"{shown} is not known, and may be {' or '.join(vacant)}. {settling(*lines, ignoring)}"


def _counts_loads(header: Header, index: int) -> bool:
    """Whether a column such as "Trips" has figures above 1 that are no running number."""
    cells = [str(cell).removesuffix(".0") for cell in header.cells(index)]
    counts = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4]
    is_tally = "trips" in vocabulary.mentions(header.texts[index]) and max(counts, default=0) > 1
    return is_tally and len(set(counts)) < len(counts)


def _may_be(header: Header, index: int, role: str) -> bool:
    words = vocabulary.mentions(header.texts[index])
    cells = header.cells(index)
    return any(map(looks_numeric, cells)) and bool(header.unit(index, role) or _LEADING[role] in words)


def _guesses(
    header: Header, given: Sequence[Column], ignored: Collection[int]
) -> Iterator[tuple[str, str, str, str]]:
    """A row for every column: those with a likely role first, and the rest with none."""
    likely: dict[str, list[tuple[int, Column]]] = {role: [] for role in QUANTITIES}
    for index in sorted(header.texts.keys() - {column.position for column in given} - set(ignored)):
        terms = vocabulary.terms(units.without_clock(re.sub(r"_[xy\d]\b", "", header.full(index))))
        known = [term for term in terms if vocabulary.is_word(term) or vocabulary.unit_named(term)]
        plain = roles_of(header, index, header.full(index))
        for role in (plain or roles_of(header, index, " ".join(known)))[:1]:
            unknown = 0 if plain else sum(term.isalnum() for term in terms) - len(known)
            likely[role].append((unknown, header.column(role, index)))
    found = {
        role: [c for unknown, c in own if unknown == min(n for n, _ in own)] for role, own in likely.items()
    }
    stated = {column.role: [own for own in given if own.role == column.role] for column in given}
    rows = list[tuple[str, int, str]]()
    for role, own in settled(header, found, stated).items():
        while role != "queue_time" and role not in stated and not belong_together(header, own):
            rivals = max(by_kind(header, own), key=len)
            own.remove(rivals[0 if role == "tonnes" and "tonnage" in fold(own[1].heading) else -1])
        rows += [
            (c.form.split()[0] if c in given and role == "grade" else role, c.position, header.likely_unit(c))
            for c in own
        ]
        if not own and role in REQUIRED:
            yield role, "", "", ""
    placed = {index for _, index, _ in rows}
    rows += [(IGNORE if index in ignored else "", index, "") for index in header.texts if index not in placed]
    for role, index, unit in rows:
        yield role, header.name(index), unit, str(next(iter(header.cells(index)), ""))
