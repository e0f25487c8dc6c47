"""Which exchanges of empty drives turn a baseline into a plan, and what each of them saves."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from instances.legs import LegTable
from instances.mine import Instance
from instances.network.traffic import drives
from instances.plan import Plan
from minehaul.reports.known import unknown
from minehaul.reports.rendering.tables import TENTHS, WHOLE, Column, Table

_MOST_SHOWN = 6
_MOST_DROPPED = 60  # of the drives that the plan makes less often, those among which exchanges are sought
_LONGEST = 4  # drives in one exchange


class Drive(NamedTuple):
    """An empty drive."""

    crusher: str
    pit: str
    type: str


class Exchange(NamedTuple):
    """Each of these drives goes instead to the pit of the next, so every pit gets as many trucks."""

    dropped: tuple[Drive, ...]

    @property
    def added(self) -> list[Drive]:
        """The drives that take their places."""
        after = (*self.dropped[1:], self.dropped[0])
        return [own._replace(pit=other.pit) for own, other in zip(self.dropped, after, strict=True)]

    def times(self, fewer: Counter[Drive]) -> int:
        """How often it can be made."""
        return min(*(fewer[drive] for drive in self.dropped), *(-fewer[drive] for drive in self.added))


class Row(NamedTuple):
    """One drive of an exchange. The first has the exchange's number and figures."""

    crusher: str
    was_to: str = ""
    now_to: str = ""
    number: str = ""
    times: int | None = None
    saved: float | None = None


def re_pairings(instance: Instance, baseline: Plan, plan: Plan) -> Table:
    """The exchanges that save most. With the row for the rest, they add up to the whole saving."""
    network = LegTable(instance)
    unit = "minutes" if "km" in unknown(instance) else "km"
    fewer = Counter[Drive]()
    for sign, own in ((1, baseline), (-1, plan)) if instance.routing == "free" else ():
        for (pit, crusher, kind, is_loaded), times in drives(instance, own).items():
            if not is_loaded:
                fewer[Drive(crusher, pit, kind)] += sign * times
    length = {drive: float(getattr(network.empty(*drive), unit)) for drive in fewer}
    gains = {
        exchange: math.fsum(map(length.__getitem__, exchange.dropped))
        - math.fsum(map(length.__getitem__, exchange.added))
        for exchange in _exchanges(fewer)
    }
    rows = list[Row]()
    for number in range(1, _MOST_SHOWN + 1):
        gains = {own: gain for own, gain in gains.items() if gain > 1e-6 and own.times(fewer)}
        if not gains:
            break
        best = max(gains, key=lambda own: gains[own] * own.times(fewer) / len(own.dropped))
        times = best.times(fewer)
        for dropped, added in zip(best.dropped, best.added, strict=True):
            fewer.update({dropped: -times, added: times})
            row = Row(dropped.crusher, dropped.pit, added.pit)
            if dropped == best.dropped[0]:
                row = row._replace(number=str(number), times=times, saved=times * gains[best])
            rows.append(row)
    if rows and any(fewer.values()):
        others = math.fsum(times * length[drive] for drive, times in fewer.items())
        rows.append(Row("all other changes", saved=others))
    columns = [
        Column("number"),
        Column("crusher", "from"),
        Column("was_to", "baseline to"),
        Column("now_to", "plan to"),
        Column("times", "times", WHOLE),
        Column("saved", f"{unit} saved", TENTHS),
    ]
    note = (
        "In each exchange, trucks swap the faces that they drive to. The plan takes every face and "
        "destination to be open all shift. If they took turns, less can be saved."
    )
    return Table("Empty drives that are paired anew", columns, rows, note)


def _exchanges(fewer: Counter[Drive]) -> Iterator[Exchange]:
    """The short cycles in which drives that the plan has fewer of alternate with those it has more of."""
    dropped = [drive for drive, times in fewer.most_common(_MOST_DROPPED) if times > 0]
    onward = defaultdict[Drive, list[Drive]](list)
    for own in dropped:
        onward[own] = [o for o in dropped if o.type == own.type and fewer[own._replace(pit=o.pit)] < 0]
    paths: list[tuple[Drive, ...]] = [(drive,) for drive in dropped]
    for _ in range(_LONGEST - 1):
        paths = [
            (*path, drive)
            for path in paths
            for drive in onward[path[-1]]
            if drive > path[0]
            and not any(drive.pit == own.pit or drive.crusher == own.crusher for own in path)
        ][: _MOST_DROPPED**2]
        yield from (Exchange(path) for path in paths if path[0] in onward[path[-1]])
