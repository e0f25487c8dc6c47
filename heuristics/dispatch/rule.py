"""The dispatching rule: of the loads that a truck may take, the one worth most, less the harm it does.

Worth is counted in loads: the chance that this one is tipped in time, and what the truck can do afterwards.
A queue delays the trucks behind as well. Where the plan's pace does not ration the shovels, a crowded one is
therefore charged beyond the truck's own wait.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

from heuristics.dispatch.driving import DriveTimes
from heuristics.dispatch.goals import Flows, Outlook, chance
from heuristics.dispatch.limits import Ledger, Route
from heuristics.dispatch.parameters import DISPATCH
from heuristics.dispatch.pauses import Pauses
from heuristics.dispatch.queues import Station
from instances.consistency import hauls
from instances.legs import LegTable
from instances.plan import Plan


class Load(NamedTuple):
    """A load for a truck."""

    worth: float
    route: Route
    arrival: float
    """At the pit."""
    co2_kg: float
    sure: bool
    """Whether it will very likely be tipped in time."""


class Rule:
    """The state of the shovels, roads and limits, and the choices that follow from it."""

    def __init__(
        self, network: LegTable, plan: Plan, pauses: Pauses, machines: Mapping[str, Sequence[float]]
    ) -> None:
        self.network = network
        self._pauses = pauses
        self.end = end = pauses.end
        mine = network.instance
        tours = plan.tours()
        self.flows = {k: Flows(network, [t for t in tours if t.type == k], end) for k in network.fleet}
        planned = {route: loads for flows in self.flows.values() for route, loads in flows.planned.items()}
        hauls = [network.loaded(*route).driving for route in planned]
        self.times = DriveTimes(fmean(hauls, list(planned.values())) if planned else 0.0)
        shovels = {p.shovel_name: Station(machines.get(p.shovel_name, (1.0,))) for p in mine.pits}
        self.shovels = {pit.name: shovels[pit.shovel_name] for pit in mine.pits}
        self.tips = {c.name: Station([1.0] * min(max(c.bays, 1), DISPATCH.most_bays)) for c in mine.crushers}
        payload = fmean(kind.payload_t for kind in mine.fleet)
        self._sizes = {kind.name: kind.payload_t / payload for kind in mine.fleet}
        self.overrun = 0.0
        """The mean length of a shovel's stoppages so far."""
        self.down: set[str] = set()
        """The shovels, pits, crushers and chargers that have stopped."""

        self._left: defaultdict[tuple[str, str], float] = defaultdict(float)
        for route, loads in planned.items():
            self._left[route[:2]] += loads * network.fleet[route.type].payload_t
        self._routes = {kind: self._open_routes(kind) for kind in network.fleet}
        self._ledger = Ledger(network, {r for routes in self._routes.values() for r in routes} | set(planned))
        for tour in tours:  # the plan's own trucks have the first claim on a limit that counts trucks
            for row in (row for row in tour.rows if row.trips):
                self._ledger.enlist(tour.truck, Route(row.pit, row.crusher, tour.type))
        self._legs = {route: network.loaded(*route) for routes in self._routes.values() for route in routes}
        self.longest_load = max((leg.minutes for leg in self._legs.values()), default=0.0)
        self._loading = {(route.pit, route.type): leg.loading for route, leg in self._legs.items()}
        self._outlooks: dict[str, Outlook] = {}
        for kind, routes in self._routes.items():
            if routes and not mine.wants_haulage:
                self._outlooks[kind] = Outlook(network, routes, self.times, end)
                self._outlooks[kind].settle(partial(self._later_stay, kind))
        self._cycles = {kind: self._cycle(kind) for kind in network.fleet}

    def _open_routes(self, kind: str) -> list[Route]:
        """The type's own routes in the plan, and the shortest others on which it could help."""
        network = self.network
        mine = self.network.instance
        own = self.flows[kind].planned
        ends = list(self._left)
        if not mine.wants_haulage:
            manned = {network.pits[pit].shovel_name for pit, _ in ends}
            ends = hauls(mine)
            ends = [e for e in ends if mine.max_shovels is None or network.pits[e[0]].shovel_name in manned]

        def usable(route: Route) -> bool:
            tip = network.crushers[route.crusher]
            return not network.why_not_loaded(*route) and bool(tip.bays or not tip.dump_minutes)

        others = [route for pair in ends if (route := Route(*pair, kind)) not in own and usable(route)]
        others.sort(key=lambda route: network.loaded(*route).minutes)
        return [*filter(usable, own), *others[: DISPATCH.most_routes]]

    def _open_to(self, truck: str, kind: str) -> list[Route]:
        routes, orders = self._routes[kind], self.network.orders
        if truck in orders.named:
            routes = [route for route in routes if orders.may_load(truck, self.network.pits[route.pit])]
        return self._ledger.admitting(truck, routes)

    def _stay(self, pit: str, kind: str) -> float:
        return self.shovels[pit].usual(self._loading[pit, kind])

    def _later_stay(self, kind: str, pit: str) -> float:
        return DISPATCH.later_stays * self._stay(pit, kind)

    def _cycle(self, kind: str) -> float:
        stays = [self._stay(route.pit, kind) for route in self._routes[kind][: DISPATCH.most_routes]]
        return 2 * self.times.typical + (fmean(stays) if stays else 0.0)

    def refresh(self, kind: str) -> None:
        """Bring a type's prices up to date with the times that the shift has shown."""
        self._cycles[kind] = self._cycle(kind)
        if outlook := self._outlooks.get(kind):
            outlook.sweep(partial(self._later_stay, kind))

    def assign(self, truck: str, choice: Load) -> None:
        """A truck is to take a load."""
        self._ledger.enlist(truck, choice.route)
        self.give(choice)

    def give(self, choice: Load, loads: int = 1) -> None:
        """Count a load, or with -1 take it back."""
        route = choice.route
        self.flows[route.type].give(route, loads)
        self._left[route[:2]] -= loads * self.network.fleet[route.type].payload_t
        self._ledger.add(route, choice.co2_kg, choice.sure, loads)

    def lose(self, choice: Load) -> None:
        """A load has left its pit, and will never be tipped."""
        self.give(choice, -1)
        self._ledger.lose(choice.route, choice.co2_kg)

    def is_stopped(self, route: Route) -> bool:
        """Whether a route's shovel, pit or crusher is down."""
        return not self.down.isdisjoint((self.network.pits[route.pit].shovel_name, *route[:2]))

    def working_routes(self, truck: str, kind: str) -> list[Route]:
        """The loads that a truck may take, and of which nothing is down."""
        return [route for route in self._open_to(truck, kind) if not (self.down and self.is_stopped(route))]

    def next_load(
        self,
        truck: str,
        kind: str,
        crusher: str | None,
        drives: Mapping[str, float],
        minute: float,
        now: float,
        within_range: Callable[[Route], bool] | None = None,
    ) -> Load | None:
        """The best load for a truck that is free at `minute`: at a crusher, or else `drives` from pits."""
        routes = self.working_routes(truck, kind)
        if within_range:
            routes = list(filter(within_range, routes))
        flows = self.flows[kind]
        minute += self._pauses.held(truck, minute, self._cycles[kind])
        if kind in self._outlooks:
            return self._best(routes, crusher, drives, minute, now)
        least = self.network.fleet[kind].payload_t / 2
        wanted = [route for route in routes if self._left[route[:2]] >= least]
        own = [route for route in wanted if flows.given[route] < flows.planned[route]]
        return self._best(own, crusher, drives, minute, now) or self._best(
            wanted, crusher, drives, minute, now
        )

    def _best(
        self, routes: list[Route], crusher: str | None, drives: Mapping[str, float], minute: float, now: float
    ) -> Load | None:
        ways: dict[str, tuple[float, float]] = {}
        options: defaultdict[str, list[tuple[float, Route, float]]] = defaultdict(list)
        for route in routes:
            pit, _, kind = route
            if pit not in ways:
                if crusher is None and pit in drives:
                    ways[pit] = (
                        minute + (drives[pit] and self.times.forecast((pit, None, False), drives[pit])),
                        0.0,
                    )
                elif crusher is not None and self.network.road(pit, crusher, kind):
                    back = self.network.empty(crusher, pit, kind)
                    ways[pit] = minute + self.times.forecast((pit, crusher, False), back.driving), back.co2_kg
                else:
                    continue
            haul = self._haul(route)
            unhindered = ways[pit][0] + self._stay(pit, kind) + haul
            haul += (
                self._pauses.tipped(pit, route.crusher, ways[pit][0], self._stay(pit, kind), haul)
                - unhindered
            )
            worth = self._worth(route, ways[pit][0] + self._stay(pit, kind) + haul) + self._pull(route)
            options[pit].append((worth, route, haul))
        choices = []
        for pit in sorted(options, key=lambda pit: max(options[pit]), reverse=True):
            if choice := self._at_pit(sorted(options[pit], reverse=True), *ways[pit], minute, now):
                choices.append(choice)
            if len(choices) == DISPATCH.most_pits:
                break
        return max(choices, default=None)

    def _at_pit(
        self,
        options: list[tuple[float, Route, float]],
        arrival: float,
        co2_kg: float,
        minute: float,
        now: float,
    ) -> Load | None:
        """The best load from one pit, at the queue that the truck would find."""
        pit, _, kind = options[0][1]
        if arrival >= self.end:
            return None
        shovel = self.shovels[pit]
        work = self._loading[pit, kind]
        cycle = self._cycles[kind]
        # Trucks that set out together, at minute 0, arrive in the order in which they were asked.
        departures = shovel.departures(now, self.overrun)
        spread = self.times.spread * (arrival > now > 0)
        arrivals = [max(now, arrival + spread * z) for z in DISPATCH.spreads]
        backlog = shovel.backlog(now, departures)
        leaving = shovel.forecast(now, departures, arrivals, work)
        fluid = max(arrival, now + backlog) + work * len(shovel.speeds) / shovel.capacity
        usual = arrival + shovel.usual(work)
        harm = 0.0
        if work and self._outlooks:
            coming, present = (
                self._sizes[kind] ** -power / len(shovel.speeds) for power in DISPATCH.for_size
            )
            harm = DISPATCH.for_each_coming * coming * len(shovel.coming)
            harm += DISPATCH.for_each_present * present * sum(map(len, departures))
            harm += (DISPATCH.for_backlog * backlog + DISPATCH.for_driving * (arrival - minute)) / cycle
        if self._outlooks and not now:  # the shift has shown nothing yet, so the plan spreads the trucks
            harm -= DISPATCH.for_first_pits * sum(self.flows[kind].behind(route) for _, route, _ in options)
        choices = []
        for _, route, haul in options:
            co2 = co2_kg + self._legs[route].co2_kg
            likely = chance(self.end - leaving[1] - haul, DISPATCH.chance_spreads * self.times.spread)
            if likely >= DISPATCH.worthwhile and self._ledger.allows(
                route, co2, self._leeway(leaving[1] + haul, kind)
            ):
                worth = (
                    (1 - DISPATCH.fluid - DISPATCH.usual)
                    * sum(self._worth(route, at + haul) for at in leaving)
                    / len(leaving)
                )
                worth += DISPATCH.fluid * self._worth(route, fluid + haul) + DISPATCH.usual * self._worth(
                    route, usual + haul
                )
                worth += self._pull(route) - min(1.0, worth / DISPATCH.last_loads) * harm
                choices.append(Load(worth, route, arrival, co2, likely >= DISPATCH.sure))
            if len(choices) == 2:
                break
        return max(choices, default=None)

    def redirect(
        self, truck: str, given: Load, now: float, within_range: Callable[[Route], bool]
    ) -> tuple[Load, Load | None]:
        """The best crusher for a truck that is now loaded, and the load that should follow.

        A load that the plan asks for keeps its crusher, unless that is down.
        """
        pit, crusher, kind = given.route
        outlook = self._outlooks.get(kind)
        if outlook is None and crusher not in self.down:
            return given, None
        self.give(given, -1)
        empty_co2 = given.co2_kg - self._legs[given.route].co2_kg
        options = []
        for route in self._open_to(truck, kind):
            if route.pit == pit and route.crusher not in self.down and within_range(route):
                tipped = self._pauses.at_tip(route.crusher, now + self._haul(route))
                co2 = empty_co2 + self._legs[route].co2_kg
                if route == given.route or self._ledger.allows(route, co2, self._leeway(tipped, kind)):
                    options.append((self._worth(route, tipped), -tipped, route, co2))
        found = []
        for worth, before, route, co2 in sorted(options, reverse=True)[: DISPATCH.most_crushers]:
            after = self.next_load(truck, kind, route.crusher, {}, -before, now)
            if outlook:
                worth += DISPATCH.ahead * (
                    (after.worth if after else 0.0) - outlook.loads_after(route, -before, 0.0)
                )
            found.append((worth, before, given._replace(route=route, co2_kg=co2), after))
        _, _, chosen, after = max(found, key=lambda option: option[:2], default=(0, 0, given, None))
        self.assign(truck, chosen)
        return chosen, after

    def _haul(self, route: Route) -> float:
        """The minutes from leaving the pit to leaving the tip."""
        leg = self._legs[route]
        driving = self.times.forecast((route.pit, route.crusher, True), leg.driving)
        return driving + self.tips[route.crusher].usual(leg.tipping)

    def _worth(self, route: Route, tipped: float) -> float:
        goal = self._outlooks.get(route.type) or self.flows[route.type]
        in_time = chance(self.end - tipped, DISPATCH.chance_spreads * self.times.spread)
        return in_time + goal.loads_after(route, tipped, self._cycles[route.type])

    def _pull(self, route: Route) -> float:
        """Towards the plan's flows, and towards the grade windows."""
        behind = 0.0 if self._outlooks else self.flows[route.type].behind(route)
        return DISPATCH.for_each_behind * (behind + self._ledger.correction(route))

    def _leeway(self, tipped: float, kind: str) -> float:
        return min(1.0, max(0.0, (self.end - tipped) / self._cycles[kind] / DISPATCH.closing_cycles - 1))
