"""Notices for a mine that is valid, but probably not what its owner meant."""

from instances.errors import figure
from instances.files.tables.grid import Report
from instances.mine import Instance

_LONG_KM, _SHORT_KM = 1000, 0.02


def note_doubts(mine: Instance, report: Report) -> None:
    """Give every such notice."""
    _note_idle_sites(mine, report)
    _note_odd_roads(mine, report)


def _note_idle_sites(mine: Instance, report: Report) -> None:
    """Such a site is usually a footnote, one left out of the matrix, or one with a mistyped material."""
    for table, end, others in (("pits", "pit", mine.crushers), ("crushers", "crusher", mine.pits)):
        reached = {getattr(road, end) for road in mine.roads}
        materials = {site.material for site in others}
        for index, site in enumerate(getattr(mine, table)):
            if site.name not in reached and not mine.segments:
                report.notice(report.place((table, index)), f"the {end} {site.name!r} has no road")
            elif site.material not in materials:
                text = f"the {end} {site.name!r} is idle: nothing it could work with has {site.material!r}"
                report.notice(report.place((table, index, "material")), text)


def _note_odd_roads(mine: Instance, report: Report) -> None:
    lengths = [road.km or 0 for road in mine.roads]
    if long := [index for index, km in enumerate(lengths) if km >= _LONG_KM]:
        text = f"{figure(lengths[long[0]])} km is a very long haul; is it in metres, or has it lost its"
        text += f" decimal mark? Roads of {_LONG_KM} km or more: {len(long)}"
        report.notice(report.place(("roads", long[0], "km")), text)
    elif 0 < max(lengths, default=0) < _SHORT_KM:
        text = f"the longest road is only {figure(max(lengths) * 1000)} m; are the figures in km?"
        report.notice(report.place(("roads", lengths.index(max(lengths)), "km")), text)
