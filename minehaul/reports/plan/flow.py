"""The layout of flow diagrams from pits to crushers. Heights are in pixels; widths stretch to the page."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from minehaul.reports.plan.work import Route

_MOST_SITES = 22  # on one side of a single diagram, which then still fits a printed page
_MOST_ROUTES = 48
_PANEL_ROUTES = 36
_SWEEPS = 6
_GAP = 4


class Node(NamedTuple):
    """A site. Its bar is centred in a slot that is tall enough for its label."""

    name: str
    tonnes: float
    trucks: int
    top: float
    slot: float
    bar: float

    @property
    def bar_top(self) -> float:
        """Where its bar begins."""
        return self.top + (self.slot - self.bar) / 2


class Ribbon(NamedTuple):
    """A route, by its upper edge at each end."""

    route: Route
    left: float
    right: float
    thickness: float


class Diagram(NamedTuple):
    """Pits on the left, crushers on the right. `part` numbers the panels of a crusher that needs several."""

    pits: list[Node]
    crushers: list[Node]
    ribbons: list[Ribbon]
    height: float
    part: str = ""


class Flow(NamedTuple):
    """One diagram of the whole mine or, where that would be unreadable, a panel for each crusher."""

    diagrams: list[Diagram]
    panels: bool


def lay_out(routes: list[Route], crushers: list[str]) -> Flow:
    """Place the routes in use. Panels follow the order of `crushers`, and share one scale."""
    if not routes:
        return Flow([], panels=False)
    by_pit, by_crusher = _grouped(routes, lambda r: r.pit), _grouped(routes, lambda r: r.crusher)
    sites = max(len(by_pit), len(by_crusher))
    if sites <= _MOST_SITES and len(routes) <= _MOST_ROUTES:
        scale = min(260, 40 + 24 * sites) / _tonnes(routes)
        return Flow([_diagram(*_barycentre_order(by_pit, by_crusher), scale, 34)], panels=False)
    scale = min(22 / max(route.tonnes for route in routes), 160 / max(map(_tonnes, by_crusher.values())))
    panels = []
    for name in crushers:
        feeding = sorted(by_crusher.get(name, ()), key=lambda route: -route.tonnes)
        parts = [feeding[start : start + _PANEL_ROUTES] for start in range(0, len(feeding), _PANEL_ROUTES)]
        for number, part in enumerate(parts, start=1):
            panel = _diagram({route.pit: [route] for route in part}, {name: part}, scale, 14)
            panels.append(panel._replace(part=f"part {number} of {len(parts)}" if len(parts) > 1 else ""))
    return Flow(panels, panels=True)


_Sites = dict[str, list[Route]]


def _grouped(routes: list[Route], site: Callable[[Route], str]) -> _Sites:
    groups: _Sites = defaultdict(list)
    for route in routes:
        groups[site(route)].append(route)
    return groups


def _tonnes(routes: list[Route]) -> float:
    return sum(route.tonnes for route in routes)


def _barycentre_order(pits: _Sites, crushers: _Sites) -> tuple[_Sites, _Sites]:
    """Move each site towards the mean place of the sites that it is joined to, so that few ribbons cross."""

    def facing(sites: _Sites, others: _Sites, other_end: Callable[[Route], str]) -> _Sites:
        place = {name: index for index, name in enumerate(others)}
        mean = {
            name: sum(place[other_end(route)] * route.tonnes for route in routes) / _tonnes(routes)
            for name, routes in sites.items()
        }
        return {name: sites[name] for name in sorted(sites, key=mean.__getitem__)}

    for _ in range(_SWEEPS):
        crushers = facing(crushers, pits, lambda route: route.pit)
        pits = facing(pits, crushers, lambda route: route.crusher)
    return pits, crushers


def _diagram(pits: _Sites, crushers: _Sites, scale: float, label_height: float) -> Diagram:
    def slots(sites: _Sites) -> list[float]:
        return [max(label_height, scale * _tonnes(routes)) for routes in sites.values()]

    height = max(sum(slots(side)) + _GAP * len(side) for side in (pits, crushers))

    def column(sites: _Sites) -> list[Node]:
        gap = (height - sum(slots(sites))) / len(sites)
        nodes, top = [], gap / 2
        for (name, routes), slot in zip(sites.items(), slots(sites), strict=True):
            tonnes = _tonnes(routes)
            nodes.append(Node(name, tonnes, sum(route.trucks for route in routes), top, slot, scale * tonnes))
            top += slot + gap
        return nodes

    left, right = column(pits), column(crushers)
    leaving, arriving = ({node.name: node.bar_top for node in side} for side in (left, right))
    order = {name: index for index, name in enumerate(crushers)}
    ribbons = []
    for routes in pits.values():
        for route in sorted(routes, key=lambda route: order[route.crusher]):
            thickness = scale * route.tonnes
            ribbons.append(Ribbon(route, leaving[route.pit], arriving[route.crusher], thickness))
            leaving[route.pit] += thickness
            arriving[route.crusher] += thickness
    return Diagram(left, right, ribbons, height)
