"""What `minehaul next` prints: how the mine has changed in one shift."""

from collections.abc import Iterator

from instances.checker import check
from instances.clock import span
from instances.errors import figure
from instances.handover import Handover, first_shift, periods_named, still_to_come
from instances.items import Limit, Pit, Stockpile
from instances.mine import Instance
from instances.periods import is_finished
from instances.plan import Plan
from minehaul.formats import beside_unit, counted, listed
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Verdict
from minehaul.reports.rendering.tables import AS_GIVEN, Column, Cut, Table

_MOST_ROWS = 40
_ROLLED = ("available_t", "required_t", "opening_t", ".at", ".min", ".max", "start")


def sections(before: Instance, plan: Plan, handover: Handover, *, is_planned: bool) -> Iterator[Block]:
    """`is_planned` if the loads are those of the plan, and not of a record of the shift."""
    after, account, remarks = handover
    name = before.periods[0].name if before.periods else "the shift"
    source = "as planned" if is_planned else "in the loads done"
    answer = f"{figure(account.tonnes)} t were hauled, {source}."
    yield Verdict(f"{before.name}: the mine after {name}", answer, [*_outlook(after, plan)])
    yield Facts(
        "", [*_clock(before, after), *_shovels(before, after), *_piles(before, after), *_limits(after)]
    )
    dug = {use.name: use.used for use in account.usage if use.kind == "pit" and use.used}

    def state(pit: Pit) -> str:
        return "finished" if pit.available_t is not None and is_finished(after, pit.available_t) else ""

    columns = [
        Column("name", "face"),
        Column("dug_t", "dug, t", AS_GIVEN, lambda pit: dug[pit.name]),
        Column("available_t", "left, t", AS_GIVEN),
        Column("state", value=state),
    ]
    faces = [pit for pit in after.pits if pit.name in dug]
    yield Table("Faces", columns, faces, cut=Cut(_MOST_ROWS, _MOST_ROWS))
    notes = [("Note", remark) for remark in remarks]
    if changes := [f"{key}={value}" for key, value in before.reading.changes.items()]:
        text = f"The new mine has these values for good: {', '.join(changes)}."
        if not before.periods[1:] and any(key.endswith(_ROLLED) for key in before.reading.changes):
            text += " A plan keeps the values that it was made with, so --start would undo this shift's work."
        notes.append(("Note", text))
    yield Cautions(notes)


def _outlook(after: Instance, plan: Plan) -> Iterator[str]:
    """Whether the later periods of the plan still fit the mine."""
    if {period.name for period in after.periods}.isdisjoint(periods_named(plan)):
        return
    if broken := check(after, still_to_come(after, plan)).violations:
        yield (
            f"The rest of the plan now breaks {counted(len(broken), 'rule')}, so plan again with --start. "
            f"The first is this. {broken[0].text}."
        )
    else:
        yield "The rest of the plan still meets every limit."


def _clock(before: Instance, after: Instance) -> Iterator[tuple[str, str]]:
    shift = first_shift(after)
    if shift.shift_minutes:
        text = span(shift.shift_start, shift.shift_minutes)
        if after.periods:
            text = f"{after.periods[0].name}, {text}, with {counted(len(after.periods), 'period')} to go"
        if shift.delays and not before.periods[1:]:
            text += f". The delays are now {listed(f'{own.name} at {own.start}' for own in shift.delays)}"
        yield "Next", text


def _labelled(label: str, texts: list[str]) -> Iterator[tuple[str, str]]:
    return ((label if not index else "", text) for index, text in enumerate(texts[:_MOST_ROWS]))


def _shovels(before: Instance, after: Instance) -> Iterator[tuple[str, str]]:
    texts = []
    for old, new in zip(before.shovels, after.shovels, strict=True):
        if new.at and old.at and new.at != old.at:
            texts.append(f"{new.name} has moved from {old.at} to {new.at}")
        elif new.at:
            texts.append(f"{new.name} is at {new.at}")
    return _labelled("Shovels", texts)


def _piles(before: Instance, after: Instance) -> Iterator[tuple[str, str]]:
    def content(mine: Instance, pile: Stockpile) -> str:
        grades = next(pit.grades for pit in mine.pits if pit.name == pile.pit_name)
        words = [f"{beside_unit(f'{own:.4g}', mine.grade_unit(name))} {name}" for name, own in grades.items()]
        return f"{figure(pile.opening_t)} t" + (f" at {listed(words)}" if words else "")

    pairs = zip(before.stockpiles, after.stockpiles, strict=True)
    texts = [f"{new.name} has {content(after, new)}, and had {content(before, old)}" for old, new in pairs]
    return _labelled("Piles", texts)


def _limits(after: Instance) -> Iterator[tuple[str, str]]:
    def rest(limit: Limit) -> str:
        unit = "t" if limit.of == "tonnes" else limit.of
        sides = []
        if limit.min is not None:
            sides.append(f"asks for {figure(limit.min)} {unit} more" if limit.min else "has reached its min")
        if limit.max is not None:
            sides.append(f"allows {figure(limit.max)} {unit} more")
        return f"{limit.name} {listed(sides)}"

    return _labelled("Limits", [*map(rest, after.limits)])
