"""Which shovel digs which face in which period: as rows, and as tables for a terminal and a workbook."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from instances.checker.periods import Shift
from instances.clock import time_at
from instances.periods import is_finished
from instances.timetable import Stay, timetable
from minehaul.reports.rendering.tables import (
    TENTHS,
    TERMINAL,
    WORDS,
    WORKBOOK,
    Column,
    Cut,
    Table,
    stored,
)

BY_PERIOD = Cut(14, 100, advice="--out week.xlsx has all")
_FILLS = ("#B7D1EC", "#F5D3A8", "#B2DECE", "#E2C2DD", "#F0BDB5", "#BFE3F0", "#DDD4A8", "#CBC7EA")


class Dig(NamedTuple):
    """A stay in one period."""

    shift: Shift
    stay: Stay
    tonnes: float
    left_t: float | None
    """At the face, afterwards. None if it has no available_t."""

    @property
    def finishes(self) -> bool:
        """Whether its loads finish the face."""
        return bool(self.tonnes) and self.left_t is not None and is_finished(self.shift.mine, self.left_t)

    def time(self, minute: float) -> str:
        """The time of day."""
        return time_at(self.shift.mine.shift_start, minute)


def digs_of(shifts: Sequence[Shift]) -> list[Dig]:
    """Period by period."""
    digs = []
    for shift in shifts:
        faces = {use.name: use for use in shift.account.usage if use.kind == "pit"}
        for stay in timetable(shift.mine, shift.plan):
            face = faces[stay.pit]
            digs.append(Dig(shift, stay, face.used, None if face.upper is None else face.upper - face.used))
    return digs


def shovels_of(shifts: Sequence[Shift], digs: Sequence[Dig]) -> list[str]:
    """Those to be placed, and then any others that work."""
    return list(
        dict.fromkeys([*(own.name for own in shifts[0].mine.shovels), *(dig.stay.shovel for dig in digs)])
    )


def by_face(shovels: Sequence[str], digs: Sequence[Dig]) -> dict[str, list[Dig]]:
    """The faces of each shovel stand together, in the order in which it comes to them."""
    faces = defaultdict[str, list[Dig]](list)
    for dig in digs:
        faces[dig.stay.pit].append(dig)
    return dict(sorted(faces.items(), key=lambda face: shovels.index(face[1][0].stay.shovel)))


def tables(shifts: Sequence[Shift], digs: Sequence[Dig]) -> Iterator[Table]:
    """A page draws these as a chart instead."""
    shovels = shovels_of(shifts, digs)
    yield _in_terminal(shifts, shovels, digs)
    yield _gantt(shifts, shovels, digs)
    columns = [
        Column("period", value=lambda dig: dig.shift.name),
        Column("shovel", value=lambda dig: dig.stay.shovel),
        Column("pit", value=lambda dig: dig.stay.pit),
        Column("walks_from", value=lambda dig: dig.stay.comes_from),
        Column("from", value=lambda dig: dig.time(dig.stay.begins)),
        Column("to", value=lambda dig: dig.time(dig.stay.ends)),
        *stored(TENTHS, "tonnes", "left_t"),
        Column("finished", "", WORDS, lambda dig: "yes" if dig.finishes else None),
    ]
    yield Table("Stays", columns, digs, sheet="stays", media=WORKBOOK)


def _in_terminal(shifts: Sequence[Shift], shovels: Sequence[str], digs: Sequence[Dig]) -> Table:
    """A period has a line for each stay of its busiest shovel, so that no name has to be cut."""
    stays = defaultdict[tuple[str, str], list[str]](list)
    for dig in digs:
        mark = "*" if dig.finishes else "" if dig.tonnes else " (waits)"
        stays[dig.shift.name, dig.stay.shovel].append(dig.stay.pit + mark)
    shown = shifts[: BY_PERIOD.terminal]
    rows = [
        (shift.name, line)
        for shift in shown
        for line in range(max([1, *(len(stays[shift.name, shovel]) for shovel in shovels)]))
    ]

    def face(shovel: str, row: tuple[str, int]) -> str:
        name, line = row
        own = stays[name, shovel] or ["-"]
        return own[line] if line < len(own) else ""

    columns = [Column("period", "period", value=lambda row: "" if row[1] else row[0])]
    columns += [Column(shovel, shovel, value=partial(face, shovel)) for shovel in shovels]
    title = "Where the shovels dig"
    if len(shown) < len(shifts):
        title += f" (the first {len(shown)} periods of {len(shifts)}; {BY_PERIOD.advice})"
    note = "A face marked * is finished in that period." if any(dig.finishes for dig in digs) else ""
    return Table(title, columns, rows, note, media=TERMINAL)


def _gantt(shifts: Sequence[Shift], shovels: Sequence[str], digs: Sequence[Dig]) -> Table:
    """A row for each face and a column for each period. A cell has the name and the colour of its shovel."""
    faces = by_face(shovels, digs)
    materials = {pit.name: pit.material for pit in shifts[0].mine.pits}

    def shovel(period: str, face: str) -> str | None:
        return next((dig.stay.shovel for dig in faces[face] if dig.shift.name == period), None)

    columns = [
        Column("face", value=str),
        Column("material", value=materials.__getitem__),
        *(Column(shift.name, value=partial(shovel, shift.name)) for shift in shifts),
        Column("tonnes", "", TENTHS, lambda face: sum(dig.tonnes for dig in faces[face])),
        Column("left_t", "", TENTHS, lambda face: faces[face][-1].left_t),
    ]
    fills = {name: _FILLS[index % len(_FILLS)] for index, name in enumerate(shovels)}
    return Table("Gantt chart", columns, list(faces), sheet="gantt", media=WORKBOOK, fills=fills)
