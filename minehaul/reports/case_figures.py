"""What a manager asks of each case: its tonnes, the cost of one, its energy, its CO2 and its peak power."""

from collections.abc import Iterator, Sequence

from minehaul.planning.comparing import Case
from minehaul.planning.power import peak_kw
from minehaul.reports.electric.section import peak_notes
from minehaul.reports.known import unknown
from minehaul.reports.rendering.blocks import Figure
from minehaul.reports.rendering.tables import TEXT, WHOLE, Column, Table, decimals

Figures = dict[str, float | None]

COLUMNS = [
    Column("tonnes", "planned t", WHOLE),
    Column("cost_per_t", "cost a tonne", decimals(3)),
    Column("litres", "litres", WHOLE),
    Column("kwh", "kWh", WHOLE),
    Column("co2_kg", "CO2 kg", WHOLE),
    Column("peak_kw", "peak kW", WHOLE),
]
_MOST_DRAWN = 12


def figures_of(case: Case) -> Figures:
    """One that the mine does not give the means to work out is None, as are all without a plan."""
    result = case.result
    if result.plan is None or result.cost is None:
        return dict.fromkeys(column.key for column in COLUMNS)
    missing = unknown(case.instance)
    cost, tonnes = result.cost.total, result.tonnes
    if case.simulation:
        cost, tonnes = case.simulation.expected_cost, case.simulation.tipped_t
    return {
        "tonnes": result.tonnes,
        "cost_per_t": cost / tonnes if tonnes and "cost" not in missing else None,
        "litres": None if "fuel" in missing else result.litres,
        "kwh": None if "fuel" in missing and not result.kwh else result.kwh,
        "co2_kg": None if "co2_kg" in missing and not result.co2_kg else result.co2_kg,
        "peak_kw": peak_kw(case.instance, result.plan),
    }


def table(cases: Sequence[Case], figures: Sequence[Figures]) -> Table:
    """Without the columns that are empty in every case."""
    rows = [{"name": case.name, **own} for case, own in zip(cases, figures, strict=True) if case.result.plan]
    columns = [column for column in COLUMNS if any(row[column.key] for row in rows)]
    notes = []
    if any(case.simulation for case in cases):
        notes.append(
            "The cost of a tonne is the expected cost over the tonnes tipped. The rest is as planned."
        )
    if len({case.instance.currency for case in cases} - {None}) > 1:
        notes.append("Each cost is in its own mine's currency.")
    if any(own["peak_kw"] for own in figures):
        notes += dict.fromkeys(note for case in cases for note in peak_notes(case.instance))
    return Table("Each case's plan", [Column("name", "case"), *columns], rows, " ".join(notes), media=TEXT)


def chart(shown: Table) -> Iterator[Figure]:
    """A panel of bars for each figure, if any case uses electricity."""
    from minehaul.reports.rendering.drawing import drawing, to_svg
    from minehaul.reports.rendering.text import clip

    if len(shown.rows) > _MOST_DRAWN or not any(row["kwh"] for row in shown.rows):
        return
    columns = shown.columns[1:]
    places = range(len(shown.rows))
    with drawing(height=0.7 + 0.35 * len(places)) as canvas:
        panels = canvas.subplots(1, len(columns), sharey=True, squeeze=False)[0]
        for axes, column in zip(panels, columns, strict=True):
            cells = [column.cell(row) for row in shown.rows]
            axes.barh(places, [cell.value or 0 for cell in cells], color="#9DBFE3")
            for place, cell in zip(places, cells, strict=True):
                axes.annotate(cell.text or "–", (0, place), (3, 0), textcoords="offset points", va="center")
            axes.set_title(column.label.replace("CO2", "CO₂"), loc="left")
            axes.set_xticks([])
            axes.spines["bottom"].set_visible(False)
            axes.grid(False)
        panels[0].set_yticks(places, [clip(row["name"], 36) for row in shown.rows])
        panels[0].invert_yaxis()
        svg = to_svg(canvas)
    yield Figure("figures.svg", "The plans side by side", "Each panel has its own scale, from zero.", svg)
