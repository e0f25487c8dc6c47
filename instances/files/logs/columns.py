"""Which column of a log plays which role, and in what unit: from a columns file, or from the headings."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from statistics import median
from typing import NamedTuple

from instances.errors import InputError, suggestion
from instances.files import headings, units, vocabulary
from instances.files.logs import dates
from instances.files.tables.cells.numbers import looks_numeric, unit_in
from instances.files.tables.grid import Grid, Report, label
from instances.files.units import Unit
from instances.files.vocabulary import fold

QUANTITIES = {role: kind for role, kind in headings.quantities("log").items() if role != "cycle_time"}
REQUIRED = ("truck", "pit", "crusher", "loaded_at")
NAMES = tuple(role for role, kind in QUANTITIES.items() if kind == "text" and role != "loaded_at")
FIGURES = tuple(role for role, kind in QUANTITIES.items() if kind != "text")
TARGETS = {"payload": "t", "distance": "km", "duration": "min"}
_HEADER_WITHIN = 50
_SAMPLE = 30  # cells that show what a column holds
_CLOCK = re.compile(r"(?i)\W*\b(h+:mm(:ss)?|mm?:ss)\b\W*")
_LEADING = {"tonnes": "tonnage", "loaded_distance": "distance", "empty_distance": "distance"}
_LEADING |= {"loaded_time": "haul", "empty_time": "empty"}  # roles that no unknown column may be hiding


class Column(NamedTuple):
    """One column in one role."""

    role: str
    heading: str
    position: int
    unit: Unit | None = None
    clock: str = ""
    """How a duration such as 12:30 is to be read, if that is stated: `h:mm` or `mm:ss`."""


class Entry(NamedTuple):
    """A row of a columns file."""

    role: str
    heading: str
    unit: str
    place: str


class UnclearColumnsError(InputError):
    """The headings leave a doubt. `guesses` are the rows of a columns file, to be checked and finished."""

    guesses: Sequence[Sequence[str]] = ()


def entries(grid: Grid) -> list[Entry]:
    """The rows of a columns file that name a role."""
    for header in grid.below(-1):
        at = {fold(label(cell)).removesuffix("s"): index for index, cell in grid.filled(header)}
        if "role" in at and (heading_at := at.get("heading", at.get("column"))) is not None:
            break
    else:
        raise InputError(f"{grid.title}: a columns file needs the headings role, heading and unit")
    found, faults, roles = [], [], {fold(role): role for role in QUANTITIES}
    for row in grid.below(header):
        role, heading = label(grid.cell(row, at["role"])), label(grid.cell(row, heading_at))
        unit = label(grid.cell(row, at["unit"])) if "unit" in at else ""
        if role and fold(role) not in roles:
            hint = suggestion(role, QUANTITIES) or f"; the roles are {', '.join(QUANTITIES)}"
            faults.append(f"{grid.place(row)}: unknown role {role!r}{hint}")
        elif role and heading:
            found.append(Entry(roles[fold(role)], heading, unit, grid.place(row)))
    named = {entry.role for entry in found}
    faults = faults or [f"{grid.title}: no heading is given for {r}" for r in REQUIRED if r not in named]
    if faults:
        raise InputError(*faults)
    return found


def merit(grid: Grid, given: Sequence[Entry] | None) -> tuple[int, int, int]:
    """Of the row most like a header: the headings recognised, those that are words, and minus its number."""

    def of_row(row: int) -> tuple[int, int, int]:
        texts = {c for _, c in grid.filled(row)[:500] if isinstance(c, str) and any(map(str.isalpha, c))}
        if given is None:
            known = len({m.field for text in texts for m in _meanings(text)[:1]}) if len(texts) > 2 else 0
        else:
            known = len({fold(entry.heading) for entry in given} & set(map(fold, texts)))
        has_figures = any(looks_numeric(c) or dates.is_moment(c) for _, c in grid.filled(row)[:500])
        return 0 if has_figures and given is None and known < 4 else known, len(texts), -row

    return max(map(of_row, range(min(_HEADER_WITHIN, len(grid.rows)))), default=(0, 0, 0))


class Header:
    """The row of headings, with any row of units beneath it."""

    def __init__(self, grid: Grid, given: Sequence[Entry] | None) -> None:
        _, words, row = merit(grid, given)
        if words < 2:
            raise InputError(f"{grid.title}: no row of headings was found; a log has one, then a row a load")
        self.grid, self.row = grid, -row
        self.texts = {index: label(cell) for index, cell in grid.filled(self.row) if label(cell)}
        self.first = self.row + 1
        below = {i: label(c) for i, c in grid.filled(self.first)} if self.first < len(grid.rows) else {}
        has_units = any(map(units.parse, below.values())) and not re.search(r"\d", "".join(below.values()))
        self._units = below if has_units else {}
        self.first += has_units

    def cells(self, index: int) -> list[object]:
        """The first cells of a column that are not empty."""
        cells = (self.grid.cell(row, index) for row in range(self.first, len(self.grid.rows)))
        return [cell for cell in cells if cell is not None and cell != self.texts[index]][:_SAMPLE]

    def full(self, index: int) -> str:
        """A heading with its unit, wherever that stands."""
        unit = self._units.get(index, "").strip("()[]")
        return self.texts[index] + (f" ({unit})" if units.parse(unit) or _CLOCK.search(unit) else "")

    def unit(self, index: int, role: str) -> Unit | None:
        """The unit of the role's kind that a heading states."""
        stated = (unit for _, unit in units.readings(_CLOCK.sub(" ", self.full(index))) if unit)
        return next((u for u in stated if u.above and units.fits(u, TARGETS[QUANTITIES[role]])), None)

    def column(self, role: str, index: int, unit: str = "") -> Column:
        """A column in a role. A `unit` from a columns file overrides the heading's."""
        if role not in FIGURES:
            return Column(role, self.texts[index], index)
        if clock := _CLOCK.search(unit or self.full(index)):
            return Column(role, self.texts[index], index, None, clock[1].lower())
        return Column(role, self.texts[index], index, units.parse(unit) if unit else self.unit(index, role))

    def lacks_unit(self, column: Column) -> bool:
        """Whether a distance or a duration has no unit. Bare tonnages are judged later, by their size."""
        if column.role not in FIGURES[1:] or column.unit or column.clock:
            return False
        cells = self.cells(column.position)
        return any(looks_numeric(c) and not unit_in(c) and not isinstance(c, timedelta) for c in cells)


def named(header: Header, given: Sequence[Entry]) -> list[Column]:
    """The columns that a columns file names."""
    found, faults = list[Column](), []
    for role, heading, unit, place in given:
        places = [i for i, text in header.texts.items() if text == heading]
        places = places or [i for i, text in header.texts.items() if fold(text) == fold(heading)]
        if len(places) != 1:
            hint = "; rename one" if places else suggestion(heading, header.texts.values())
            faults.append(f"{place}: the log has {len(places) or 'no'} columns headed {heading!r}{hint}")
            continue
        column, target = header.column(role, places[0], unit), TARGETS.get(QUANTITIES[role], "")
        if target and unit and not column.clock and not (column.unit and column.unit.above):
            faults.append(f"{place}: unknown unit {unit!r}; give one such as {target}")
        elif column.unit and not units.fits(column.unit, target):
            faults.append(f"{place}: {units.mismatch(column.unit, [target])}")
        elif header.lacks_unit(column):
            faults.append(f"{place}: {heading!r} needs a unit, such as {target}")
        elif any(other[:3] == column[:3] for other in found):
            faults.append(f"{place}: {heading!r} is named twice for {role}")
        found.append(column)
    if faults:
        raise InputError(*faults)
    return found


def recognised(header: Header, report: Report) -> list[Column]:
    """The columns that plain headings name. Any doubt raises `UnclearColumnsError`."""
    roles, doubts = defaultdict[str, list[Column]](list), []
    for index, text in header.texts.items():
        fitting = _roles(header, index, header.full(index))
        if len(fitting) > 1:
            doubts.append(f"{text!r} could be {' or '.join(fitting)}")
        elif fitting:
            roles[fitting[0]].append(header.column(fitting[0], index))
    roles["loaded_at"] = _moment(header, roles["loaded_at"])
    used = {column.position for own in roles.values() for column in own}
    found = [column for role in QUANTITIES for column in roles[role]]
    for role in QUANTITIES:
        if not roles[role] and role in REQUIRED:
            doubts.append(f"no heading is known to mean {role}")
        elif not _belong_together(header, roles[role]):
            doubts.append(f"{' and '.join(repr(c.heading) for c in roles[role])} could each be {role}")
    doubts += [f"{column.heading!r} has no unit" for column in found if header.lacks_unit(column)]
    others = {index: text for index, text in header.texts.items() if index not in used}
    for index, text in others.items():
        vacant = [r for r in _LEADING if not roles[r] and _may_be(header, index, r)]
        if vacant and not _meanings(header.full(index)):
            doubts.append(f"{text!r} is not known, and may be {' or '.join(vacant)}")
    if doubts:
        error = UnclearColumnsError(*(f"{header.grid.place(header.row)}: {doubt}" for doubt in doubts))
        error.guesses = [("role", "heading", "unit", "example"), *_guesses(header)]
        raise error
    read = ", ".join(f"{c.heading!r} as {c.role}" for c in found)
    unused = f"; not used: {', '.join(map(repr, others.values()))}" if others else ""
    report.notice(header.grid.title, f"read {read}{unused}")
    return found


def _meanings(text: str) -> tuple[headings.Meaning, ...]:
    return headings.meanings(_CLOCK.sub(" (min) ", text).strip(), "log")


def _roles(header: Header, index: int, text: str) -> list[str]:
    """The roles that a heading can name, and that the cells below it allow."""
    cells, roles = header.cells(index), [m.field for m in _meanings(text) if m.field != "cycle_time"]
    if not cells or "shift" in roles:
        return roles[-1:] if "loaded_at" in roles else roles
    is_duration = not set(roles).isdisjoint(FIGURES) and _most(map(dates.is_short, cells))
    if _most(map(dates.is_moment, cells)) and not is_duration:
        plain = {m.field for m in _meanings(re.sub(r"[(\[].*", "", text))}
        if not plain.isdisjoint(("loaded_at", "load_time")):
            return ["loaded_at"]
        if not set(roles).intersection(NAMES):  # a bench such as 12-3-24 is no date
            return []
    roles = [role for role in roles if role != "loaded_at"]
    return [role for role in roles if role in NAMES or any(re.search(r"\d", str(cell)) for cell in cells)]


def _most(answers: Iterator[bool]) -> bool:
    counted = list(answers)
    return 2 * sum(counted) > len(counted)


def _moment(header: Header, found: list[Column]) -> list[Column]:
    """Of several timestamps, the one nearest to the end of loading, with a date column if it needs one."""

    def rank(column: Column) -> tuple[bool, bool]:
        words = vocabulary.mentions(column.heading)
        return not words.isdisjoint(("load", "loaded")), "start" not in words

    days = [c for c in found if header.cells(c.position) and all(map(dates.is_day, header.cells(c.position)))]
    clocks = [column for column in found if column not in days]
    clocks = [column for column in clocks if rank(column) == max(map(rank, clocks))]
    dated = clocks and _most(map(dates.has_day, header.cells(clocks[0].position)))
    return clocks if dated else [*days, *clocks]


def _belong_together(header: Header, own: list[Column]) -> bool:
    """Whether columns in one role are its parts: date and time, spotting and loading, or several queues."""
    if len(own) < 2:
        return True
    words = [vocabulary.mentions(column.heading) for column in own]
    match own[0].role:
        case "queue_time":
            return all(w & {"load", "unload", "shovel", "pit", "crusher", "loaded", "empty"} for w in words)
        case "load_time" | "dump_time":
            return sorted("spot" in w for w in words) == [False, True]
        case "shift" | "loaded_at":
            days = [_most(map(dates.is_day, header.cells(column.position))) for column in own]
            return sorted(days) == [False, True]
    return False


def _may_be(header: Header, index: int, role: str) -> bool:
    words, cells = vocabulary.mentions(header.texts[index]), header.cells(index)
    return any(map(looks_numeric, cells)) and bool(header.unit(index, role) or _LEADING[role] in words)


def _guesses(header: Header) -> Iterator[tuple[str, str, str, str]]:
    """A row for every column: those with a likely role first, and the rest with none."""
    likely: dict[str, list[tuple[int, Column]]] = {role: [] for role in QUANTITIES}
    for index in header.texts:
        terms = vocabulary.terms(_CLOCK.sub(" min ", re.sub(r"_[xy\d]\b", "", header.full(index))))
        known = [term for term in terms if vocabulary.is_word(term) or vocabulary.unit_named(term)]
        for role in _roles(header, index, " ".join(known))[:1]:
            unknown = sum(term.isalnum() for term in terms) - len(known)
            likely[role].append((unknown, header.column(role, index)))
    rows: dict[int, tuple[str, str]] = {}
    for role, ranked in likely.items():
        own = [column for unknown, column in ranked if unknown == min(ranked)[0]]
        own = _moment(header, own) if role == "loaded_at" else own
        while role != "queue_time" and not _belong_together(header, own):
            own.pop(0 if role == "tonnes" and "tonnage" in fold(own[1].heading) else -1)
        rows |= {column.position: (role, _guessed_unit(header, column)) for column in own}
        if not own and role in REQUIRED:
            yield role, "", "", ""
    for index in [*rows, *(index for index in header.texts if index not in rows)]:
        role, unit = rows.get(index, ("", ""))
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
