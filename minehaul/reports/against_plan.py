"""One shift of a log against its plan: tonnes and grades, the causes of the difference, and wrong tips."""

from collections.abc import Iterator, Sequence
from functools import partial

from minehaul.formats import amount, counted, listed
from minehaul.reports.rendering.blocks import Block, Cautions, Figure, Notes, Verdict, only
from minehaul.reports.rendering.tables import (
    GRADE,
    PAGE,
    PLAIN,
    WHOLE,
    WORDS,
    WORKBOOK,
    Column,
    Cut,
    Format,
    Table,
    stored,
)
from models.reconciliation.downtime import SHORTEST
from models.reconciliation.outcome import Cause, Hauled, Reconciliation, ShovelHauled

_CAUSES: dict[Cause, tuple[str, str]] = {
    "expected_shortfall": ("Expected shortfall", "Lost in the simulator with nothing wrong"),
    "downtime": ("Downtime", "Stops outside the planned delays"),
    "dig_rate": ("Dig rate", "Slower or faster loading"),
    "haul_time": ("Haul time", "Slower or faster driving and tipping"),
    "queues": ("Queues", "Waiting that the causes above do not explain"),
    "trucks": ("Trucks", "Absent, added, standing or sent elsewhere"),
    "payload": ("Payload", "Lighter or heavier loads"),
    "tipped_late": ("Tipped late", "Loads tipped after the end of the shift"),
    "extra_loads": ("Extra loads", "Loads beyond a shovel's plan"),
    "unexplained": ("Unexplained", "Chance, and what the log does not show"),
}
_SIGNED = Format(lambda tonnes: f"{tonnes:+,.0f}" if round(tonnes) else "0", "+#,##0;-#,##0;0")
_CHANGE = Format(lambda share: f"{share:+z.0%}", "+0%;-0%;0%")
_CUT = Cut(14, 120, advice="--out review.xlsx has all")
_FURTHEST_OFF = _CUT._replace(
    which="the {} furthest off", rank=lambda row: -abs(row.actual_t - row.planned_t)
)
_WORTH_NAMING = 0.01  # of the planned tonnes
_MUCH = 0.03
_ROUGH = (
    "Much is unexplained, so the tonnes of the other causes are rough. It may be chance, or the log may lack "
    "the times that would show a cause, or the trucks did not work as the plan and the mine say."
)
_MOSTLY = 0.75
_ELEMENTS_SHOWN = 1  # in the terminal, which is narrow


def verdict(found: Reconciliation) -> Verdict:
    """The tonnes against the plan's, and the largest causes."""
    difference = found.actual_t - found.planned_t
    against = f"{amount(abs(difference), 0)} t {'under' if difference < 0 else 'over'} the plan's"
    title = (
        f"hauled {amount(found.actual_t, 0)} t, which is {against if round(difference) else 'the planned'}"
    )
    causes = {cause: own for cause, own in found.causes.items() if cause != "expected_shortfall"}
    large = [cause for cause in causes if abs(causes[cause]) >= _WORTH_NAMING * found.planned_t]
    large.sort(key=lambda cause: -abs(causes[cause]))
    answer = f"With nothing wrong, the simulator expects {amount(found.expected_t, 0)} t of this plan. "
    if large:
        parts = listed(_in_words(found, cause) for cause in large[:3])
        answer += f"The shift differs from that mainly by {parts}."
    else:
        answer += f"No cause changes that by as much as {_WORTH_NAMING:.0%}."
    if found.misdirected is None:
        tips = "The log names no destinations, so misdirected loads cannot be found."
    elif found.misdirected:
        tonnes = amount(sum(load.tonnes for load in found.misdirected), 0)
        tips = f"{counted(len(found.misdirected), 'load')} went to a wrong destination, with {tonnes} t."
    else:
        tips = "No load is known to have gone to a wrong destination."
    details = [tips, f"This is shift {found.shift} of the log, against {found.mine}, {found.hours}."]
    if abs(found.causes["unexplained"]) >= _MUCH * found.planned_t:
        details.insert(0, _ROUGH)
    is_short = difference < -_WORTH_NAMING * found.planned_t
    status = "no_plan" if is_short or found.misdirected else "feasible"
    return Verdict(f"{title} {amount(found.planned_t, 0)} t", answer, details, status)


def _in_words(found: Reconciliation, cause: Cause) -> str:
    """A cause and its tonnes, with the shovel that has most of them."""
    tonnes = found.causes[cause]
    most = max(found.shovels, key=lambda own: own.causes[cause] / tonnes)
    where = f", mostly at {most.shovel}" if most.causes[cause] / tonnes >= _MOSTLY else ""
    return f"{_CAUSES[cause][0].lower()} ({_SIGNED.text(tonnes)} t{where})"


def sections(found: Reconciliation) -> Iterator[Block]:
    """All that follows the verdict."""
    yield Cautions([("Note", text) for text in found.notes])
    yield only(PAGE, _chart(found))
    yield _causes(found)
    lacking = [f"{_CAUSES[cause][0]}: {reason}." for cause, reason in found.not_measured.items()]
    yield Notes("Causes that could not be measured", lacking)
    yield _hauled("shovels", found.shovels, "shovel")
    yield _causes_by_shovel(found)
    yield _hauled("destinations", found.destinations, "destination")
    yield _hauled("routes", found.routes, "shovel", "destination")._replace(media=PAGE | WORKBOOK)
    yield _outages(found)
    if found.misdirected is not None:
        yield _misdirected(found)


def _causes(found: Reconciliation) -> Table:
    rows = []
    for cause, (label, meaning) in _CAUSES.items():
        if cause in found.not_measured:
            meaning = "Not measured"
        if found.causes.get(cause) or cause not in ("tipped_late", "extra_loads"):
            rows.append(
                {"cause": cause, "label": label, "tonnes": found.causes.get(cause), "meaning": meaning}
            )
    difference = found.actual_t - found.planned_t
    columns = [
        *stored(WORDS, "cause"),
        Column("label", "cause"),
        Column("tonnes", "tonnes", _SIGNED),
        Column("meaning", "meaning"),
    ]
    note = f"They add up to the actual less the planned tonnes: {_SIGNED.text(difference)} t."
    return Table("Causes of the difference", columns, rows, note, "causes", total={"tonnes": difference})


def _hauled(sheet: str, rows: Sequence[Hauled], *keys: str) -> Table:
    def grade(number: int, side: str, row: Hauled) -> float | None:
        value: float | None = getattr(row.grades[number], side)
        return value

    columns = [
        *(Column(key, key) for key in keys),
        *stored(WHOLE, "planned_loads", "actual_loads"),
        Column("planned_t", "planned t", WHOLE),
        Column("expected_t", "expected t", WHOLE, media=PAGE | WORKBOOK, minor=True),
        Column("actual_t", "actual t", WHOLE),
        Column("difference_t", "difference", _SIGNED, lambda row: row.actual_t - row.planned_t),
    ]
    for number, own in enumerate(rows[0].grades if rows else ()):
        for side in ("planned", "actual"):
            key = f"{side}_{own.element} ({own.unit})".removesuffix(" ()")
            label = f"{side} {own.element} {own.unit}".strip()
            column = Column(key, label, GRADE._replace(text="{:#.3g}".format), partial(grade, number, side))
            columns.append(column if number < _ELEMENTS_SHOWN else column._replace(media=PAGE | WORKBOOK))
    summed = ("planned_loads", "actual_loads", "planned_t", "expected_t", "actual_t")
    total = {key: sum(getattr(row, key) for row in rows) for key in summed}
    total["difference_t"] = total["actual_t"] - total["planned_t"]
    title = f"{sheet.capitalize()} against the plan"
    return Table(title, columns, rows, sheet=sheet, cut=_FURTHEST_OFF, total=total)


def _causes_by_shovel(found: Reconciliation) -> Table:
    def tonnes(cause: Cause, row: ShovelHauled) -> float:
        return row.causes[cause]

    def slower(row: ShovelHauled) -> float | None:
        return None if row.loading_time_ratio is None else row.loading_time_ratio - 1

    columns = [Column("shovel", "shovel")]
    for cause in found.causes:
        column = Column(cause, _CAUSES[cause][0].lower(), _SIGNED, partial(tonnes, cause))
        is_used = any(round(row.causes[cause]) for row in found.shovels)
        columns.append(column if is_used else column._replace(media=WORKBOOK))
    columns.append(Column("stood_minutes", "stood min", WHOLE, media=PAGE | WORKBOOK))
    if "dig_rate" in found.causes:
        columns.append(Column("loading_time_change", "loading time", _CHANGE, slower))
    total: dict[str, float] = {str(cause): own for cause, own in found.causes.items()}
    return Table(
        "Causes by shovel, in tonnes",
        columns,
        found.shovels,
        sheet="shovel causes",
        cut=_FURTHEST_OFF,
        total=total,
    )


def _outages(found: Reconciliation) -> Table:
    columns = [
        Column("kind", "kind"),
        Column("name", "name"),
        Column("start", "from"),
        Column("end", "to"),
        Column("minutes", "minutes", WHOLE),
    ]
    note = (
        f"These are the stops of {SHORTEST} minutes or more. The minutes leave out the planned delays. A log "
        "shows that nothing was loaded or tipped, and not why."
    )
    cut = _CUT._replace(which="the {} longest", rank=lambda row: -row.minutes, keeps_order=True)
    return Table("Downtime", columns, found.outages, note, "downtime", cut=cut)


def _misdirected(found: Reconciliation) -> Table:
    columns = [
        Column("row", "row", PLAIN, minor=True),
        Column("time", "loaded"),
        Column("truck", "truck"),
        Column("shovel", "shovel", media=PAGE | WORKBOOK, minor=True),
        Column("pit", "face"),
        Column("material", "material"),
        Column("destination", "tipped at"),
        Column("destination_takes", "which takes", minor=True),
        Column("tonnes", "tonnes", WHOLE),
    ]
    note = "Their tonnes and grades count where they were tipped."
    return Table("Misdirected loads", columns, found.misdirected or (), note, "misdirected", cut=_CUT)


def _chart(found: Reconciliation) -> Iterator[Figure]:
    from minehaul.reports.rendering.drawing import drawing, to_svg

    shown = {_CAUSES[cause][0]: tonnes for cause, tonnes in found.causes.items() if round(tonnes)}
    if not shown:
        return
    with drawing(height=0.9 + 0.32 * len(shown)) as canvas:
        axes = canvas.subplots()
        colours = ["#C0504D" if tonnes < 0 else "#2E8B57" for tonnes in shown.values()]
        bars = axes.barh(list(shown), list(shown.values()), color=colours)
        axes.bar_label(bars, [f"{_SIGNED.text(tonnes)} t" for tonnes in shown.values()], padding=4)
        axes.axvline(0, color="#444444", linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.12)
        axes.invert_yaxis()
        axes.yaxis.grid(False)
        axes.xaxis.set_major_formatter("{x:,g}")
        svg = to_svg(canvas)
    yield Figure("causes.svg", "Tonnes lost and gained against the plan", "", svg)
