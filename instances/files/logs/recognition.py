"""Telling each column's role from its heading and its first cells, or else guessing it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from instances.errors import InputError
from instances.files import units, vocabulary
from instances.files.logs import dates
from instances.files.logs.columns import (
    AT_TIP,
    CLOCK,
    FIGURES,
    NAMES,
    QUANTITIES,
    REQUIRED,
    STAMPS,
    Column,
    Header,
    meanings,
)
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.grid import Report
from instances.files.vocabulary import fold

_LEADING = {"tonnes": "tonnage", "loaded_distance": "distance", "empty_distance": "distance"}
_LEADING |= {"loaded_time": "haul", "empty_time": "empty"}  # roles that no unknown column may be hiding
_UNMEASURED = re.compile("expected|estimated|est|nominal|rated|standard|design|typical|average|avg|mean")
_GROSS = frozenset(["gross", "gvm", "gvw"])


class UnclearColumnsError(InputError):
    """The headings leave a doubt. `guesses` are the rows of a columns file, to be checked and finished."""

    guesses: Sequence[Sequence[str]] = ()


def recognised(header: Header, report: Report) -> list[Column]:
    """The columns that plain headings name. Any doubt raises `UnclearColumnsError`."""
    roles = defaultdict[str, list[Column]](list)
    doubts = []
    for index, text in header.texts.items():
        fitting = _roles(header, index, header.full(index))
        if len(fitting) > 1:
            doubts.append(f"{text!r} could be {' or '.join(fitting)}")
        elif fitting:
            roles[fitting[0]].append(header.column(fitting[0], index))
    _settle(header, roles)
    used = {column.position for own in roles.values() for column in own}
    found = [column for role in QUANTITIES for column in roles[role]]
    for role in QUANTITIES:
        if not roles[role] and role in REQUIRED:
            doubts.append(f"no heading is known to mean {role}")
        elif not _belong_together(header, roles[role]):
            doubts.append(f"{' and '.join(repr(c.heading) for c in roles[role])} could each be {role}")
    doubts += [f"{column.heading!r} has no unit" for column in found if header.lacks_unit(column)]
    for column in roles["tonnes"]:
        if not column.unit and "volume" in vocabulary.terms(column.heading):
            doubts.append(f"{column.heading!r} has no unit, and may not be a weight")
        if _GROSS & vocabulary.mentions(column.heading) and not roles["tare"]:
            doubts.append(f"{column.heading!r} includes the truck's own weight, and no column gives the tare")
    others = {index: text for index, text in header.texts.items() if index not in used}
    for index, text in others.items():
        if _counts_loads(header, index):
            doubts.append(f"{text!r} may count the loads in each row, but a log needs a row for each load")
        vacant = [r for r in _LEADING if not roles[r] and _may_be(header, index, r)]
        if vacant and not meanings(header.full(index)):
            doubts.append(f"{text!r} is not known, and may be {' or '.join(vacant)}")
    if doubts:
        error = UnclearColumnsError(*(f"{header.grid.place(header.row)}: {doubt}" for doubt in doubts))
        error.guesses = [("role", "heading", "unit", "example"), *_guesses(header)]
        raise error
    read = ", ".join(f"{c.heading!r} as {c.role}" for c in found)
    unused = f"; not used: {', '.join(map(repr, others.values()))}" if others else ""
    report.notice(header.grid.title, f"read {read}{unused}")
    return found


def _roles(header: Header, index: int, text: str) -> list[str]:
    """The roles that a heading can name, and that the cells below it allow."""
    cells = header.cells(index)
    roles = [m.field for m in meanings(text) if m.field != "cycle_time"]
    if not cells or "shift" in roles:
        roles = [role for role in roles if role not in STAMPS]
        return roles[-1:] if "loaded_at" in roles else roles
    in_minutes = any(m.unit and str(m.unit) == "min" for m in meanings(text)) and not any(
        map(dates.has_day, cells)
    )
    is_duration = not set(roles).isdisjoint(FIGURES) and (in_minutes or _most(map(dates.is_short, cells)))
    if _most(map(dates.is_moment, cells)) and not is_duration:
        plain = {m.field for m in meanings(re.sub(r"[(\[].*", "", text))}
        if stamps := [role for role in STAMPS if role in plain]:
            return stamps[:1]
        if "dump_time" in plain:
            return ["tipped_at"]
        if not plain.isdisjoint(("loaded_at", "load_time")) or str(units.parse(text)) == "h":  # as "Hora"
            return ["loaded_at"]
        if not set(roles).intersection(NAMES):  # a bench such as 12-3-24 is no date
            return []
    roles = [role for role in roles if role not in ("loaded_at", *STAMPS)]
    return [
        role
        for role in roles
        if role in (*NAMES, "status") or any(re.search(r"\d", str(cell)) for cell in cells)
    ]


def _most(answers: Iterator[bool]) -> bool:
    counted = list(answers)
    return 2 * sum(counted) > len(counted)


def _settle(header: Header, roles: dict[str, list[Column]]) -> None:
    """Measured figures come before expected ones, and a shovel stands for its pit if no pit is named."""
    for role in FIGURES:
        measured = [
            c for c in roles[role] if not any(map(_UNMEASURED.fullmatch, vocabulary.terms(c.heading)))
        ]
        roles[role] = measured or roles[role]
    if net := [column for column in roles["tonnes"] if _is_net(column.heading, bool(roles["tare"]))]:
        roles["tonnes"] = net
        roles["tare"] = []
    roles["pit"] = roles["pit"] or [column._replace(role="pit") for column in roles["shovel"]]
    days = [column for role in ("loaded_at", *STAMPS) for column in roles[role] if is_day(header, column)]
    for role in ("loaded_at", *STAMPS):
        roles[role] = [column for column in roles[role] if column not in days]
    days = [column for column in days if column.role == "loaded_at"] or days[:1]
    roles["loaded_at"] = [column._replace(role="loaded_at") for column in _moment(header, roles, days)]


def _is_net(heading: str, beside_tare: bool) -> bool:
    """Beside a tare, a bare `Weight` is the weighbridge's."""
    words = vocabulary.mentions(heading)
    return not words & _GROSS and not (beside_tare and "weight" in words and not words & {"net", "payload"})


def states(header: Header, used: Sequence[Column]) -> list[Column]:
    """Columns that say which rows are loads, whether or not a columns file or their heading names them."""
    taken = {column.position for column in used}
    return [
        header.column("status", index)
        for index, text in header.texts.items()
        if index not in taken
        if any(meaning.field == "status" for meaning in meanings(text))
        or any(
            vocabulary.says(str(cell), word) for cell in header.cells(index) for word in ("void", "stoppage")
        )
    ]


def is_day(header: Header, column: Column) -> bool:
    """Whether a column has dates with no time of day."""
    cells = header.cells(column.position)
    return bool(cells) and all(map(dates.is_day, cells))


def _counts_loads(header: Header, index: int) -> bool:
    """Whether a column such as "Trips" has figures above 1 that are no running number."""
    cells = [str(cell).removesuffix(".0") for cell in header.cells(index)]
    counts = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4]
    is_tally = "trips" in vocabulary.mentions(header.texts[index]) and max(counts, default=0) > 1
    return is_tally and len(set(counts)) < len(counts)


def _moment(header: Header, roles: dict[str, list[Column]], days: list[Column]) -> list[Column]:
    """Of several timestamps, the one nearest to the end of loading, with a date column if it needs one."""

    def rank(column: Column) -> tuple[bool, bool]:
        words = vocabulary.mentions(column.heading)
        return not words.isdisjoint(("load", "loaded", "shovel", "pit")), "start" not in words

    clocks = [column for column in roles["loaded_at"] if rank(column) == max(map(rank, roles["loaded_at"]))]
    stamps = [column for role in STAMPS for column in roles[role][:1]]
    is_plain = clocks and vocabulary.mentions(clocks[0].heading).isdisjoint(("cycle", "start", "end"))
    if stamps and not (clocks and (rank(clocks[0])[0] or (is_plain and stamps[0].role in AT_TIP))):
        is_dated = _most(map(dates.has_day, header.cells(stamps[0].position)))
        clocks = stamps[:1] if is_dated or days or not clocks else clocks
    dated = clocks and _most(map(dates.has_day, header.cells(clocks[0].position)))
    return clocks if dated else [*days, *clocks]


def _belong_together(header: Header, own: list[Column]) -> bool:
    """Whether columns in one role are its parts: date and time, spotting and loading, or several queues."""
    if len(own) < 2:
        return True
    words = [vocabulary.mentions(column.heading) for column in own]
    match own[0].role:
        case "status" | "grade":
            return True
        case "queue_time":
            return all(w & {"load", "unload", "shovel", "pit", "crusher", "loaded", "empty"} for w in words)
        case "load_time" | "dump_time":
            return sorted("spot" in w for w in words) == [False, True]
        case "shift" | "loaded_at":
            days = [_most(map(dates.is_day, header.cells(column.position))) for column in own]
            return sorted(days) == [False, True]
    return False


def _may_be(header: Header, index: int, role: str) -> bool:
    words = vocabulary.mentions(header.texts[index])
    cells = header.cells(index)
    return any(map(looks_numeric, cells)) and bool(header.unit(index, role) or _LEADING[role] in words)


def _guesses(header: Header) -> Iterator[tuple[str, str, str, str]]:
    """A row for every column: those with a likely role first, and the rest with none."""
    likely: dict[str, list[tuple[int, Column]]] = {role: [] for role in QUANTITIES}
    for index in header.texts:
        terms = vocabulary.terms(CLOCK.sub(" min ", re.sub(r"_[xy\d]\b", "", header.full(index))))
        known = [term for term in terms if vocabulary.is_word(term) or vocabulary.unit_named(term)]
        plain = _roles(header, index, header.full(index))
        for role in (plain or _roles(header, index, " ".join(known)))[:1]:
            unknown = 0 if plain else sum(term.isalnum() for term in terms) - len(known)
            likely[role].append((unknown, header.column(role, index)))
    roles = {role: [c for unknown, c in own if unknown == min(own)[0]] for role, own in likely.items()}
    _settle(header, roles)
    rows = list[tuple[str, int, str]]()
    for role, own in roles.items():
        while role != "queue_time" and not _belong_together(header, own):
            own.pop(0 if role == "tonnes" and "tonnage" in fold(own[1].heading) else -1)
        rows += [(role, column.position, _guessed_unit(header, column)) for column in own]
        if not own and role in REQUIRED:
            yield role, "", "", ""
    placed = {index for _, index, _ in rows}
    for role, index, unit in [*rows, *(("", index, "") for index in header.texts if index not in placed)]:
        yield role, header.texts[index], unit, str(next(iter(header.cells(index)), ""))


def _guessed_unit(header: Header, column: Column) -> str:
    """The stated unit, or else the one in which the figures are of a believable size."""
    if column.unit or column.clock or column.role not in FIGURES:
        return str(column.unit or column.clock)
    digits = (re.match(r"\d+(?![\d:])", str(cell)) for cell in header.cells(column.position))
    size = median([int(found[0]) for found in digits if found and int(found[0])] or [0])
    if column.role == "tonnes":
        return "kg" if size > 1000 else "t"
    if QUANTITIES[column.role] == "distance":
        return "m" if size > 100 else "km"
    return "s" if size > (90 if column.role in ("loaded_time", "empty_time") else 15) else "min"
