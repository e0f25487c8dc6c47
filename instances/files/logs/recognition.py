"""Telling each column's role from a columns file, or else from its heading and its first cells."""

import re
from collections.abc import Collection, Iterator, Sequence

from instances.errors import InputError
from instances.files import units, vocabulary
from instances.files.logs import dates, events
from instances.files.logs.columns import (
    AT_TIP,
    FIGURES,
    NAMES,
    QUANTITIES,
    REQUIRED,
    STAMPS,
    TIMES,
    UTC,
    Column,
    Header,
    meanings,
    named,
    settling,
)
from instances.files.tables.cells.numbers import looks_numeric
from instances.files.tables.columns_file import IGNORE, REST, Line
from instances.files.tables.grid import Report
from instances.files.vocabulary import fold
from instances.times import DAY

Roles = dict[str, list[Column]]

_LEADING = {"tonnes": "tonnage", "loaded_distance": "distance", "empty_distance": "distance"}
_LEADING |= {"loaded_time": "haul", "empty_time": "empty"}  # roles that no unknown column may be hiding
_UNMEASURED = re.compile("expected|estimated|est|nominal|rated|standard|design|typical|average|avg|mean")
_FULL_OR_EMPTY = frozenset(
    ["full", "empty", "unloaded", "lleno", "vacio", "cheio", "vazio", "voll", "leer", "vide"]
)
_WHAT = {
    "truck": "the truck's name or number",
    "pit": "the face at which a truck was loaded",
    "crusher": "the destination of a load",
    "loaded_at": "the time of a load",
}
_MOST_OFFERED = 3
_LONGEST_HAUL = 180  # minutes
_GROSS = frozenset(["gross", "gvm", "gvw"])


class UnclearColumnsError(InputError):
    """The headings leave a doubt. `guesses` are the rows of a columns file, to be checked and finished."""

    guesses: Sequence[Sequence[str]] = ()


def chosen(header: Header, lines: Sequence[Line], purpose: str, report: Report) -> list[Column]:
    """The columns in use. Any doubt raises `UnclearColumnsError`.

    A columns file that gives every required role is the whole list. A shorter one adds to the headings.
    """
    listed = named(header, lines)
    ignored = {column.position for column in listed if column.role == IGNORE}
    given = [column for column in listed if column.role in QUANTITIES and column.position not in ignored]
    roles = {role: [column for column in given if column.role == role] for role in QUANTITIES}
    is_whole = all(roles[role] for role in REQUIRED) or any(line.heading == REST for line in lines)
    others = [index for index in header.texts if all(column.position != index for column in listed)]
    doubts = [] if is_whole else _recognise(header, roles, others)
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
    states = _states(header, ignored | {column.position for column in used})
    others = [i for i in others if header.texts[i] and all(column.position != i for column in states)]
    unused = ", ".join(map(header.shown, others))
    if not is_whole:
        read = ", ".join(f"{header.shown(column.position)} as {column.role}" for column in (*used, *states))
        report.notice(header.grid.title, f"read {read}" + (f"; not used: {unused}" if unused else ""))
    elif lost := [
        i for i in others if any(not roles[r] for r in _roles(header, i, header.full(i)) if r in _LEADING)
    ]:
        text = f"the columns file does not name {', '.join(map(header.shown, lost))}, so that is not used"
        report.notice(header.grid.title, text)
    return [column for column in (*used, *states) if column.role != "grade" or purpose == "import"]


def _recognise(header: Header, roles: Roles, indexes: Sequence[int]) -> list[str]:
    """Add the columns that plain headings name to those that were given. Return the doubts."""
    given = {role: own for role, own in roles.items() if own}
    found: Roles = {role: [] for role in QUANTITIES}
    doubts = []
    for index in indexes:
        fitting = _roles(header, index, header.full(index))
        if len(fitting) > 1:
            lines = (header.line(role, index) for role in fitting)
            doubts.append(f"{header.shown(index)} could be {' or '.join(fitting)}. {settling(*lines)}")
        elif fitting:
            found[fitting[0]].append(header.column(fitting[0], index))
    roles |= _settled(header, found, given)
    return doubts


def _missing(header: Header, roles: Roles, others: Sequence[int], purpose: str) -> Iterator[str]:
    """A doubt for each required role that has no column. A review needs only one end of the haul."""
    can_lack = ("pit", "crusher") if purpose == "review" and (roles["pit"] or roles["crusher"]) else ()
    has_times = {i: _most(map(dates.is_moment, header.cells(i))) for i in others if header.cells(i)}
    clocks = [i for i in has_times if has_times[i] and not all(map(dates.is_day, header.cells(i)))]
    words = [i for i in has_times if not (has_times[i] or meanings(header.full(i)))]
    words.sort(key=lambda index: _most(map(looks_numeric, header.cells(index))))
    for role in REQUIRED:
        has_only_dates = role == "loaded_at" and all(is_day(header, column) for column in roles[role])
        if role in can_lack or (roles[role] and not (has_only_dates and clocks)):
            continue
        text = f"no heading is known to mean {role}, {_WHAT[role]}"
        fitting = clocks if role == "loaded_at" else words
        lines = [header.line(role, index) for index in fitting[:_MOST_OFFERED]]
        if role in ("pit", "crusher"):
            text += ". If that is the same for all loads, write its name after ="
            lines.append(f"{role},={'Face' if role == 'pit' else 'Destination'} 1,")
        yield f"{text}. {settling(*lines)}" if lines else text


def _doubts(header: Header, roles: Roles, given: Collection[Column]) -> Iterator[str]:
    """The doubts about columns that were recognised."""
    for role, columns in roles.items():
        own = [column for column in columns if column not in given]
        if not _belong_together(header, own):
            for rivals in _by_kind(header, own):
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
            elif role == "tonnes" and words & _GROSS and not roles["tare"]:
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
    is_untimed = purpose == "import" and not any(roles[role] for role in ("loaded_time", *AT_TIP))
    if is_untimed and roles["loaded_at"] and _follows(header, roles["loaded_at"][-1].position, index):
        vacant = ["tipped_at", "at_tip"]
    if vacant:
        lines = (header.line(role, index) for role in vacant)
        yield f"{shown} is not known, and may be {' or '.join(vacant)}. {settling(*lines, ignoring)}"


def _follows(header: Header, first: int, second: int) -> bool:
    """Whether one column's times come after another's by as long as a haul may take."""
    rows = range(header.first, len(header.grid.rows))
    minutes = [map(dates.minute_of_day, header.grid.column(index, rows)) for index in (first, second)]
    return _most(0 < (end - start) % DAY < _LONGEST_HAUL for start, end in zip(*minutes, strict=True))


def _roles(header: Header, index: int, text: str) -> list[str]:
    """The roles that a heading can name, and that the cells below it allow."""
    cells = header.cells(index)
    roles = [m.field for m in meanings(text) if m.field != "cycle_time"]
    if not cells or ("shift" in roles):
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
        if "dump_time" in plain or ("empty_time" in plain and _says_full_or_empty(text)):
            return ["tipped_at"]
        if not plain.isdisjoint(("loaded_at", "load_time")) or str(units.parse(text)) == "h":  # as "Hora"
            return ["loaded_at"]
        if not set(roles).intersection(NAMES):  # a bench such as 12-3-24 is no date
            return []
    roles = [role for role in roles if role not in TIMES]
    return [
        role
        for role in roles
        if role in (*NAMES, "status") or any(re.search(r"\d", str(cell)) for cell in cells)
    ]


def _most(answers: Iterator[bool]) -> bool:
    counted = list(answers)
    return 2 * sum(counted) > len(counted)


def _says_full_or_empty(heading: str) -> bool:
    """Whether a heading such as `Time Empty` marks the moment at which a truck became so."""
    return not _FULL_OR_EMPTY.isdisjoint(vocabulary.terms(heading)) and "haul" not in vocabulary.mentions(
        heading
    )


def _settled(header: Header, found: Roles, given: Roles) -> Roles:
    """Choose among the columns that were `found`, in the roles that were not `given`.

    Measured figures come before expected ones, and a shovel stands for its face if no face is named.
    """
    roles = found | {role: own for role, own in given.items() if role not in ("grade", "loaded_at")}
    for role in FIGURES:
        measured = [
            c for c in roles[role] if not any(map(_UNMEASURED.fullmatch, vocabulary.terms(c.heading)))
        ]
        roles[role] = measured or roles[role]
    if net := [column for column in roles["tonnes"] if _is_net(column.heading, bool(roles["tare"]))]:
        roles["tonnes"] = net
        roles["tare"] = []
    roles["pit"] = roles["pit"] or [column._replace(role="pit") for column in roles["shovel"][:1]]
    days = [column for role in TIMES for column in roles[role] if is_day(header, column)]
    for role in TIMES:
        roles[role] = [column for column in roles[role] if column not in days]
    _part_start_from_end(header, roles, "loading_from", "loaded_at")
    _part_start_from_end(header, roles, "tipping_from", "tipped_at")
    days = [column for column in days if column.role == "loaded_at"] or days[:1]
    own = given.get("loaded_at", [])
    clocks = [column for column in own if not is_day(header, column)] or _clocks(header, roles, bool(days))
    if not (clocks and _most(map(dates.has_day, header.cells(clocks[0].position)))):
        clocks = [*([column for column in own if is_day(header, column)] or days), *clocks]
    moment = [column._replace(role="loaded_at") for column in clocks]
    return roles | given | {"loaded_at": moment, "grade": [*given.get("grade", []), *found["grade"]]}


def _part_start_from_end(header: Header, roles: Roles, start: str, end: str) -> None:
    """Beside a later `Time Full` or `Time Empty`, `Time Load` or `Time Dump` is when that work began."""
    plain = [column for column in roles[end] if not _says_full_or_empty(column.heading)]
    marked = [column for column in roles[end] if column not in plain]
    if roles[start] or len(plain) != 1 or len(marked) != 1:
        return
    if _follows(header, plain[0].position, marked[0].position):
        roles[start] = [plain[0]._replace(role=start)]
    roles[end] = marked


def _is_net(heading: str, beside_tare: bool) -> bool:
    """Beside a tare, a bare `Weight` is the weighbridge's."""
    words = vocabulary.mentions(heading)
    return not words & _GROSS and not (beside_tare and "weight" in words and not words & {"net", "payload"})


def _states(header: Header, taken: Collection[int]) -> list[Column]:
    """Columns that say which rows are loads, whether or not a columns file or their heading names them."""

    def has_states(index: int) -> bool:
        text = header.texts[index]
        cells = header.cells(index)
        if any(meaning.field == "status" for meaning in meanings(text)):
            return True
        if events.asks_if_load(text) and all(map(events.is_flag, cells)):
            return True
        return any(vocabulary.says(str(cell), word) for cell in cells for word in ("void", "stoppage"))

    return [
        header.column("status", i)
        for i, text in header.texts.items()
        if text and i not in taken and has_states(i)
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


def _clocks(header: Header, roles: Roles, has_days: bool) -> list[Column]:
    """Of several timestamps, those nearest to the end of loading."""

    def rank(column: Column) -> tuple[bool, bool]:
        words = vocabulary.mentions(column.heading)
        return not words.isdisjoint(("load", "loaded", "shovel", "pit")), "start" not in words

    clocks = [column for column in roles["loaded_at"] if rank(column) == max(map(rank, roles["loaded_at"]))]
    stamps = [column for role in STAMPS for column in roles[role][:1]]
    is_plain = clocks and vocabulary.mentions(clocks[0].heading).isdisjoint(("cycle", "start", "end"))
    if stamps and not (clocks and (rank(clocks[0])[0] or (is_plain and stamps[0].role in AT_TIP))):
        is_dated = _most(map(dates.has_day, header.cells(stamps[0].position)))
        clocks = stamps[:1] if is_dated or has_days or not clocks else clocks
    return clocks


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
            return all(len(kind) == 1 for kind in _by_kind(header, own))
    return False


def _by_kind(header: Header, own: list[Column]) -> list[list[Column]]:
    """The columns of a role. Dates stand apart from times of day and from the names of shifts."""
    if own[0].role not in ("shift", "loaded_at"):
        return [own]
    days = [column for column in own if _most(map(dates.is_day, header.cells(column.position)))]
    return [days, [column for column in own if column not in days]]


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
        terms = vocabulary.terms(
            units.without_clock(re.sub(r"_[xy\d]\b", "", UTC.sub(" ", header.full(index))))
        )
        known = [term for term in terms if vocabulary.is_word(term) or vocabulary.unit_named(term)]
        plain = _roles(header, index, header.full(index))
        for role in (plain or _roles(header, index, " ".join(known)))[:1]:
            unknown = 0 if plain else sum(term.isalnum() for term in terms) - len(known)
            likely[role].append((unknown, header.column(role, index)))
    found = {
        role: [c for unknown, c in own if unknown == min(n for n, _ in own)] for role, own in likely.items()
    }
    stated = {column.role: [own for own in given if own.role == column.role] for column in given}
    rows = list[tuple[str, int, str]]()
    for role, own in _settled(header, found, stated).items():
        while role != "queue_time" and role not in stated and not _belong_together(header, own):
            rivals = max(_by_kind(header, own), key=len)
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
