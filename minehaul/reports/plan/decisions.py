"""What a plan decides besides its trucks: where shovels stand, how near goals come, and the stockpiles."""

from instances.errors import figure
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from minehaul.formats import amount
from minehaul.reports.rendering.blocks import Table

_MOST_ROWS = 40


def tables(instance: Instance, account: Result | Check, plan: Plan | None) -> list[Table]:
    """Each is empty where the mine has no such thing."""
    return (
        [_shovels(instance, account, plan), _goals(account), _stockpiles(account), _worth(account)]
        if plan
        else []
    )


def with_unit(value: float | None, unit: str) -> str:
    """Tonnes or a grade, with its unit."""
    if value is None:
        return ""
    return amount(value, 0, unit) if unit == "t" else f"{float(f'{value:.4g}'):g}{' ' * (unit != '%')}{unit}"


def _shovels(instance: Instance, account: Result | Check, plan: Plan) -> Table:
    standing = {own.shovel: own.pit for own in plan.shovels}
    dug = {use.name: use.used for use in account.usage if use.kind == "placed"}
    materials = {pit.name: pit.material for pit in instance.pits}
    others = {own.shovel: own for own in account.alternatives} if isinstance(account, Result) else {}
    down = account.rest.down if isinstance(account, Result) and account.rest else ()
    rows = []
    for shovel in instance.shovels:
        pit = standing.get(shovel.name)
        row = [
            shovel.name,
            pit or ("down" if shovel.name in down else "idle"),
            materials.get(pit or "", ""),
            figure(dug[shovel.name]) if shovel.name in dug else "",
        ]
        other = others.get(shovel.name)
        if other is None or other.extra is None:
            rows.append([*row, "none found" * bool(other), ""])
        else:
            rows.append([*row, other.pit or "", amount(max(other.extra, 0), 0)])
    note = "The last column is an estimate, with the other shovels where they are."
    columns = ["shovel", "stands at", "material", "tonnes", "next best face", "worse by"]
    table = Table("Shovels", columns, rows, note * bool(others), "<<<><")
    return table if others else table.without(*columns[-2:])


def _goals(account: Result | Check) -> Table:
    goals = (
        sorted(account.goals, key=lambda goal: -goal.cost)[:_MOST_ROWS]
        if len(account.goals) > _MOST_ROWS
        else account.goals
    )
    rows = [
        [
            g.name,
            g.element or "tonnes",
            with_unit(g.target, g.unit),
            with_unit(g.planned, g.unit),
            amount(g.cost),
        ]
        for g in goals
    ]
    more = f" (the {len(goals)} dearest of {len(account.goals):,})" * (len(goals) < len(account.goals))
    return Table(f"Goals{more}", ["feed of", "", "target", "planned", "the miss costs"], rows, align="<<")


def _stockpiles(account: Result | Check) -> Table:
    rows = [[pile.name, *map(figure, list(dict(pile).values())[1:])] for pile in account.stockpiles]
    return Table("Stockpiles (t)", ["", "opening", "tipped", "reclaimed", "closing"], rows)


def _worth(account: Result | Check) -> Table:
    worth = [own for own in account.worth if abs(own.per_t) >= 0.005] if isinstance(account, Result) else []
    worth.sort(key=lambda own: -abs(own.per_t))
    rows = [[f"{own.kind} {own.name}", amount(own.per_t)] for own in worth[:_MOST_ROWS]]
    note = (
        "Estimates, for a tonne more in a pit, of a crusher's limit, or on a stockpile at the start. "
        "A loss is a tonne that the plan is made to haul. At other sites one more is worth nothing."
    )
    return Table("The worth of one more tonne", ["", "profit"], rows, note)
