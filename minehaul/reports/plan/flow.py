"""The layout of flow diagrams from pits to crushers. Heights are in pixels; widths stretch to the page."""

from collections import defaultdict
from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

from minehaul.reports.plan.work import Route, trucks_on

_MOST_SITES = 22  # on one side of a single diagram, which then still fits a printed page
_MOST_ROUTES = 48
_PANEL_ROUTES = 36
_PANEL_EMPTY_ROUTES = 16
_SWEEPS = 6
_GAP = 4


class Node(NamedTuple):
    """A site. Its bar is centred in a slot that is tall enough for its label."""

    name: str
    tonnes: float
    trips: int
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
    """One diagram of the whole mine or, where that would be unreadable, a panel for each crusher.

    Each is paired with the diagram of the empty drives from the same crushers. Either may be missing.
    """

    pairs: list[tuple[Diagram | None, Diagram | None]]
    panels: bool


def lay_out(loaded: list[Route], empty: list[Route], crushers: list[str]) -> Flow:
    """Place the routes in use. Panels follow the order of `crushers`. All share one scale."""
    if not loaded:
        return Flow([], panels=False)
    by_pit = _grouped(loaded, lambda r: r.pit)
    by_crusher = _grouped(loaded, lambda r: r.crusher)
    to_pit = _grouped(empty, lambda r: r.pit)
    from_crusher = _grouped(empty, lambda r: r.crusher)
    sites = max(len(by_pit), len(by_crusher))
    if sites <= _MOST_SITES and max(len(loaded), len(empty)) <= _MOST_ROUTES:
        scale = min(260, 40 + 24 * sites) / _tonnes(loaded)
        left, right = _barycentre_order(by_pit, by_crusher)
        back = _diagram(_like(left, to_pit), _like(right, from_crusher), scale, 34) if empty else None
        return Flow([(_diagram(left, right, scale, 34), back)], panels=False)
    scale = min(22 / max(route.tonnes for route in loaded), 160 / max(map(_tonnes, by_crusher.values())))
    for routes in (*by_crusher.values(), *from_crusher.values()):
        routes.sort(key=lambda route: -route.tonnes)
    pairs: list[tuple[Diagram | None, Diagram | None]] = []
    for name in crushers:
        there = _panels(name, by_crusher[name], scale)
        returns = _busiest(from_crusher[name])
        pairs += zip_longest(there, _panels(name, returns, scale))
    return Flow(pairs, panels=True)


def _busiest(routes: list[Route]) -> list[Route]:
    """The first of a crusher's empty drives, which are the heaviest, and then the rest as one."""
    if len(routes) <= _PANEL_EMPTY_ROUTES:
        return routes
    kept = routes[: _PANEL_EMPTY_ROUTES - 1]
    rest = routes[_PANEL_EMPTY_ROUTES - 1 :]
    sums = sum(route.trips for route in rest), _tonnes(rest), sum(route.km for route in rest)
    return [*kept, Route(f"{len(rest)} other faces", rest[0].crusher, (), *sums)]


def _panels(crusher: str, routes: list[Route], scale: float) -> list[Diagram]:
    parts = [routes[start : start + _PANEL_ROUTES] for start in range(0, len(routes), _PANEL_ROUTES)]
    panels = []
    for number, part in enumerate(parts, start=1):
        panel = _diagram({route.pit: [route] for route in part}, {crusher: part}, scale, 14)
        panels.append(panel._replace(part=f"part {number} of {len(parts)}" if len(parts) > 1 else ""))
    return panels


_Sites = dict[str, list[Route]]


def _grouped(routes: list[Route], site: Callable[[Route], str]) -> _Sites:
    groups: _Sites = defaultdict(list)
    for route in routes:
        groups[site(route)].append(route)
    return groups


def _like(order: _Sites, sites: _Sites) -> _Sites:
    return {name: sites[name] for name in (*order, *sites) if name in sites}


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
        nodes = []
        top = gap / 2
        for (name, routes), slot in zip(sites.items(), slots(sites), strict=True):
            tonnes = _tonnes(routes)
            trips = sum(route.trips for route in routes)
            nodes.append(Node(name, tonnes, trips, trucks_on(routes), top, slot, scale * tonnes))
            top += slot + gap
        return nodes

    left = column(pits)
    right = column(crushers)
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
