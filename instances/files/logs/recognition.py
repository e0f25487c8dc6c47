"""Telling each column's role from its heading and its first cells."""

import re
from collections.abc import Collection, Iterator, Sequence

from instances.files import units, vocabulary
from instances.files.logs import dates, events
from instances.files.logs.columns import (
    AT_TIP,
    FIGURES,
    NAMES,
    QUANTITIES,
    STAMPS,
    TIMES,
    Column,
    Header,
    meanings,
    settling,
)
from instances.times import DAY

Roles = dict[str, list[Column]]

_UNMEASURED = re.compile("expected|estimated|est|nominal|rated|standard|design|typical|average|avg|mean")
_FULL_OR_EMPTY = frozenset(
    ["full", "empty", "unloaded", "lleno", "vacio", "cheio", "vazio", "voll", "leer", "vide"]
)
_LONGEST_HAUL = 180  # minutes
GROSS = frozenset(["gross", "gvm", "gvw"])


def recognise(header: Header, roles: Roles, indexes: Sequence[int]) -> list[str]:
    """Add the columns that plain headings name to those that were given. Return the doubts."""
    given = {role: own for role, own in roles.items() if own}
    found: Roles = {role: [] for role in QUANTITIES}
    doubts = []
    for index in indexes:
        fitting = roles_of(header, index, header.full(index))
        if len(fitting) > 1:
            lines = (header.line(role, index) for role in fitting)
            doubts.append(f"{header.shown(index)} could be {' or '.join(fitting)}. {settling(*lines)}")
        elif fitting:
            found[fitting[0]].append(header.column(fitting[0], index))
    roles |= settled(header, found, given)
    return doubts


def follows(header: Header, first: int, second: int) -> bool:
    """Whether one column's times come after another's by as long as a haul may take."""
    rows = range(header.first, len(header.grid.rows))
    minutes = [map(dates.minute_of_day, header.grid.column(index, rows)) for index in (first, second)]
    return most(0 < (end - start) % DAY < _LONGEST_HAUL for start, end in zip(*minutes, strict=True))


def roles_of(header: Header, index: int, text: str) -> list[str]:
    """The roles that a heading can name, and that the cells below it allow."""
    cells = header.cells(index)
    roles = [m.field for m in meanings(text) if m.field != "cycle_time"]
    if not cells or "shift" in roles:
        roles = [role for role in roles if role not in STAMPS]
        return roles[-1:] if "loaded_at" in roles else roles
    in_minutes = any(m.unit and str(m.unit) == "min" for m in meanings(text)) and not any(
        map(dates.has_day, cells)
    )
    is_duration = not set(roles).isdisjoint(FIGURES) and (in_minutes or most(map(dates.is_short, cells)))
    if most(map(dates.is_moment, cells)) and not is_duration:
        plain = {m.field for m in meanings(re.sub(r"[(\[].*", "", text))}
        if stamps := [role for role in STAMPS if role in plain]:
            return stamps[:1]
        if "dump_time" in plain or ("empty_time" in plain and _says_full_or_empty(text)):
            return ["tipped_at"]
        if "loaded_time" in plain and _says_full_or_empty(text):
            return ["loaded_at"]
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


def most(answers: Iterator[bool]) -> bool:
    """Whether more than half of some answers are yes."""
    counted = list(answers)
    return 2 * sum(counted) > len(counted)


def _says_full_or_empty(heading: str) -> bool:
    """Whether a heading such as `Time Empty` marks the moment at which a truck became so."""
    is_marked = not _FULL_OR_EMPTY.isdisjoint(vocabulary.terms(heading))
    return is_marked and "haul" not in vocabulary.mentions(heading)


def settled(header: Header, found: Roles, given: Roles) -> Roles:
    """Choose among the columns that were `found`, in the roles that were not `given`.

    Measured figures come before expected ones, and a shovel stands for its face if no face is named.
    """
    kept = {}
    for role in given.keys() - {"loaded_at"}:
        both = sorted([*given[role], *found[role]], key=lambda column: column.position)
        kept[role] = both if belong_together(header, both) else given[role]
    roles = found | kept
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
    if not (clocks and most(map(dates.has_day, header.cells(clocks[0].position)))):
        clocks = [*([column for column in own if is_day(header, column)] or days), *clocks]
    moment = [column._replace(role="loaded_at") for column in clocks]
    return roles | kept | {"loaded_at": moment}


def _part_start_from_end(header: Header, roles: Roles, start: str, end: str) -> None:
    """Beside a later `Time Full` or `Time Empty`, `Time Load` or `Time Dump` is when that work began."""
    plain = [column for column in roles[end] if not _says_full_or_empty(column.heading)]
    marked = [column for column in roles[end] if column not in plain]
    if roles[start] or len(plain) != 1 or len(marked) != 1:
        return
    if follows(header, plain[0].position, marked[0].position):
        roles[start] = [plain[0]._replace(role=start)]
    roles[end] = marked


def _is_net(heading: str, beside_tare: bool) -> bool:
    """Beside a tare, a bare `Weight` is the weighbridge's."""
    words = vocabulary.mentions(heading)
    return not words & GROSS and not (beside_tare and "weight" in words and not words & {"net", "payload"})


def states(header: Header, taken: Collection[int]) -> list[Column]:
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


def _clocks(header: Header, roles: Roles, has_days: bool) -> list[Column]:
    """Of several timestamps, those nearest to the end of loading."""

    def rank(column: Column) -> tuple[bool, bool]:
        words = vocabulary.mentions(column.heading)
        return not words.isdisjoint(("load", "loaded", "shovel", "pit")), "start" not in words

    clocks = [column for column in roles["loaded_at"] if rank(column) == max(map(rank, roles["loaded_at"]))]
    stamps = [column for role in STAMPS for column in roles[role][:1]]
    is_plain = clocks and vocabulary.mentions(clocks[0].heading).isdisjoint(("cycle", "start", "end"))
    if stamps and not (clocks and (rank(clocks[0])[0] or (is_plain and stamps[0].role in AT_TIP))):
        is_dated = most(map(dates.has_day, header.cells(stamps[0].position)))
        clocks = stamps[:1] if is_dated or has_days or not clocks else clocks
    return clocks


def belong_together(header: Header, own: list[Column]) -> bool:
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
            return all(len(kind) == 1 for kind in by_kind(header, own))
    return False


def by_kind(header: Header, own: list[Column]) -> list[list[Column]]:
    """The columns of a role. Dates stand apart from times of day and from the names of shifts."""
    if own[0].role not in ("shift", "loaded_at"):
        return [own]
    days = [column for column in own if most(map(dates.is_day, header.cells(column.position)))]
    return [days, [column for column in own if column not in days]]
