"""What a plan decides besides its trucks: where shovels stand, how near goals come, and the stockpiles."""

from collections.abc import Iterator

from instances.items import Shovel
from instances.mine import Instance
from instances.periods import stays_of
from instances.plan import Plan
from instances.result import Check, Result
from instances.situation import Down, downs
from minehaul.formats import amount, beside_unit
from minehaul.reports.rendering.tables import AS_GIVEN, GRADE, MONEY, WHOLE, Cell, Column, Cut, Table

_MOST_ROWS = 40
_SITES = {"pit": "face", "crusher": "destination"}


def with_unit(value: float | None, unit: str) -> Cell:
    """Tonnes or a grade, with its unit."""
    if value is None:
        return Cell(None, "")
    return Cell(value, beside_unit(amount(value, 0) if unit == "t" else f"{float(f'{value:.4g}'):g}", unit))


def shovels(instance: Instance, account: Result | Check, plan: Plan | None) -> Table:
    """Where each shovel stands in turn, and for a solve's result where else it could."""
    stays = stays_of(plan) if plan else {}
    dug = {(use.kind, use.name): use.used for use in account.usage}
    materials = {pit.name: pit.material for pit in instance.pits}
    others = {own.shovel: own for own in account.alternatives} if isinstance(account, Result) else {}
    down = downs(account.rest) if isinstance(account, Result) and account.rest else []

    def row(shovel: Shovel, pit: str) -> dict[str, object]:
        other = others.get(shovel.name)
        moves = len(stays.get(shovel.name, ())) > 1
        return {
            "shovel": shovel.name,
            "pit": pit or ("down" if Down(shovel.name) in down else "idle"),
            "material": materials.get(pit),
            "tonnes": dug.get(("pit", pit) if moves else ("placed", shovel.name)),
            "next_pit": other and ("none found" if other.extra is None else other.pit),
            "worse_by": None if other is None or other.extra is None else max(other.extra, 0),
        }

    columns = [
        Column("shovel", "shovel"),
        Column("pit", "stands at"),
        Column("material", "material"),
        Column("tonnes", "tonnes", AS_GIVEN),
    ]
    note = ""
    if others:
        columns += [Column("next_pit", "next best face"), Column("worse_by", "worse by", WHOLE)]
        note = "The last column is an estimate, with the other shovels where they are."
    if any(len(pits) > 1 for pits in stays.values()):
        note = f"A shovel that moves has a row for each face, in order. {note}".strip()
    rows = [row(shovel, pit) for shovel in instance.shovels for pit in stays.get(shovel.name) or [""]]
    return Table("Shovels", columns, rows if plan else [], note)


def tables(account: Result | Check) -> Iterator[Table]:
    """Each is empty where the mine has no such thing."""
    columns = [
        Column("name", "feed of"),
        Column("element", value=lambda goal: goal.element or "tonnes"),
        Column("target", "target", GRADE, lambda goal: with_unit(goal.target, goal.unit)),
        Column("planned", "planned", GRADE, lambda goal: with_unit(goal.planned, goal.unit)),
        Column("cost", "the miss costs", MONEY),
    ]
    cut = Cut(_MOST_ROWS, _MOST_ROWS, "the {} dearest", lambda goal: -goal.cost)
    yield Table("Goals", columns, account.goals, cut=cut)

    steps = ("opening", "tipped", "reclaimed", "closing")
    columns = [Column("name"), *(Column(f"{step}_t", step, AS_GIVEN) for step in steps)]
    yield Table("Stockpiles (t)", columns, account.stockpiles)

    if isinstance(account, Result):
        worth = [own for own in account.worth if abs(own.per_t) >= 0.005]
        worth.sort(key=lambda own: -abs(own.per_t))
        columns = [
            Column("site", value=lambda own: f"{_SITES.get(own.kind, own.kind)} {own.name}"),
            Column("per_t", "profit", MONEY),
        ]
        note = (
            "These are estimates, for one more tonne at a face, in a destination's limit, or on a stockpile "
            "at the start. A loss is a tonne that the plan is made to haul. At other sites, one more tonne "
            "is worth nothing."
        )
        yield Table(
            "The worth of one more tonne",
            columns,
            worth,
            note,
            cut=Cut(_MOST_ROWS, _MOST_ROWS, "the {} largest"),
        )
