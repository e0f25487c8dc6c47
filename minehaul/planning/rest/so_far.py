"""How far a shift has come: the loads that are done, the shovels that loaded them, and where trucks are."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from instances.clock import Stoppage, worked
from instances.electric.charges import kwh_between_charges
from instances.folding import Route
from instances.legs import Leg
from instances.mine import Instance
from instances.periods import stays_of
from instances.plan import Assignment, Placing, Plan
from instances.result.rest import Battery, Rest, Underway
from instances.situation import Situation, minute_of
from instances.terms import TOLERANCE
from minehaul.planning.rest.orders import rows_of, stops_of
from models.simulation.layout import Layout, sums
from models.simulation.shifts import Load, play, played_once

_RUNS = (5, 40)  # the fewest and the most shifts that show how far a shift may lag by chance
_PLAYED_LOADS = 20_000
_DEVIATIONS = 4  # past so many standard deviations, a lag is not by chance


class SoFar:
    """A plan, played with queues and no variation up to a time of day. It may be an `earlier` rest's."""

    def __init__(self, instance: Instance, plan: Plan, earlier: Rest | None, at: str) -> None:
        self._plan = plan
        self._at = at
        self._before = earlier.before_the_plan if earlier else Plan()
        self._parts = list(earlier.parts or (earlier.done,)) if earlier else []
        self._minute = minute_of(instance, at, "at")
        if earlier:
            self._parts[-1] = self._parts[-1].replace(trucks=self._parts[-1].trucks + earlier.on_road)
            situation = Situation(instance, earlier)
            instance = situation.mine(plan.shovels)
            self._minute -= situation.minute
        self._instance = instance
        self._layout = Layout(instance, plan, earlier)
        self._loads = played_once(self._layout, plan)
        self._earlier = earlier

    def rest(self, done: Plan | None, down: Collection[str] = ()) -> Rest:
        """With these loads done since the shift began, or by default those that were played.

        A charge that is under way at a charger that has gone `down` is lost.
        """
        if done is None:
            rows = (*self._before.trucks, *self._tipped())
        else:
            rows = tuple(row.replace(end_pit=None) for row in self._with_stops(done).trucks if row.trips)
        done = Plan(trucks=rows, shovels=self._stays(rows))
        underway = {own.truck: own for own in self._underway(done)}
        last = {row.truck: number for number, row in enumerate(rows)}
        charging = self._charging(done, underway)
        lost = {last[truck] for truck in charging if rows[last[truck]].charge in down}
        for number in lost:
            del underway[rows[number].truck], charging[rows[number].truck]
        done = done.replace(
            trucks=[row.replace(charge=None) if n in lost else row for n, row in enumerate(rows)]
        )
        batteries = list(self._batteries(done, charging))
        return Rest(
            at=self._at,
            done=done,
            parts=self._in_parts(done),
            underway=list(underway.values()),
            batteries=batteries,
        )

    def _with_stops(self, done: Plan) -> Plan:
        """Unless the done loads name some, each truck is taken to have charged as it was told to."""
        if not self._instance.has_batteries or any(row.charge for row in done.trucks):
            return done
        told = {
            own.truck: stops_of(own) for own in Plan(trucks=self._before.trucks + self._plan.trucks).tours()
        }
        rows = (rows_of(own.truck, own.type, own.loads(), None, told.get(own.truck)) for own in done.tours())
        return Plan(trucks=[row for own in rows for row in own])

    def _charging(self, done: Plan, underway: dict[str, Underway]) -> dict[str, float]:
        """The minutes that are left of each charge that is under way."""
        found = {}
        for row in (tour.rows[-1] for tour in done.tours()):
            if row.charge and (own := underway.get(row.truck)):
                found[row.truck] = (
                    own.minutes - self._layout.network.empty(row.crusher, own.pit, row.type).minutes
                )
        return {truck: minutes for truck, minutes in found.items() if minutes > TOLERANCE}

    def _batteries(self, done: Plan, charging: dict[str, float]) -> Iterator[Battery]:
        """From how each stood when the plan began, through the loads and the charges since."""
        mine = self._layout.network
        earlier = self._earlier
        began = {own.truck: own for own in earlier.batteries} if earlier else {}
        planned = {tour.truck: tour for tour in self._plan.tours()}
        hauled = {tour.truck: tour for tour in done.tours()}
        since = self._since(done)
        for truck, tour in (hauled | planned).items():
            kind = mine.fleet[tour.type]
            if not kind.battery_kwh:
                continue
            own = began.get(truck) or Battery(truck=truck)
            if earlier is None and truck in planned and stops_of(tour) and not kind.starts_full:
                opening = kwh_between_charges(mine, tour)[-1]
                own = own.replace(used_kwh=opening, opening_kwh=opening)
            used = earlier.used_kwh.get(truck, own.used_kwh) if earlier else own.used_kwh
            if loads := since.get(truck):
                stops = stops_of(hauled[truck])
                first = len(hauled[truck].loads()) - len(loads)
                then = [pit for pit, _ in (*loads[1:], *tour.loads()[len(loads) :], loads[-1])]
                for count, ((pit, tip), next_pit) in enumerate(zip(loads, then, strict=False), first + 1):
                    used += mine.battery_kwh(
                        pit, tip, next_pit if mine.instance.routing == "free" else pit, kind.name
                    )
                    if count in stops:
                        used = 0.0
            yield own.replace(used_kwh=min(used, kind.battery_kwh), charging_minutes=charging.get(truck, 0.0))

    def is_by_chance(self, done: Plan, variation: float) -> bool:
        """Whether each truck has kept to its orders, and lags by no more than it may when times vary."""
        tipped = self._since(done)
        tours = self._plan.tours()
        orders = {tour.truck: tour.loads() for tour in tours}
        if any(loads != orders.get(truck, ())[: len(loads)] for truck, loads in tipped.items()):
            return False
        schedule = self._layout.schedule(self._plan)
        runs = int(np.clip(_PLAYED_LOADS // max(len(schedule.trips), 1), *_RUNS))
        shifts = play(self._layout, schedule, variation, runs, np.random.default_rng(0))
        by_then = np.concatenate([batch.tipped_at <= self._minute + TOLERANCE for batch in shifts])
        played = sums(by_then.astype(np.float64), schedule.truck, len(tours))
        counts = np.array([len(tipped.get(tour.truck, ())) for tour in tours])
        in_all = played.sum(axis=1)
        least = in_all.mean() - _DEVIATIONS * in_all.std() - 1
        return bool((counts >= played.min(axis=0) - 1).all() and counts.sum() >= least)

    def _since(self, done: Plan) -> dict[str, tuple[Route, ...]]:
        """Each truck's loads since the plan began."""
        earlier = {tour.truck: len(tour.loads()) for tour in self._before.tours()}
        return {tour.truck: tour.loads()[earlier.get(tour.truck, 0) :] for tour in done.tours()}

    def _count(self, truck: str) -> int:
        return sum(load.tipped_at <= self._minute + TOLERANCE for load in self._loads[truck])

    def _tipped(self) -> Iterator[Assignment]:
        for tour in self._plan.tours():
            loads = tour.loads()
            count = self._count(tour.truck)
            rows = rows_of(tour.truck, tour.type, loads[:count], None, stops_of(tour))
            if rows and count == len(loads) and self._instance.routing == "free":
                rows[-1] = rows[-1].replace(end_pit=tour.end_pit)
            yield from rows

    def _stays(self, done: tuple[Assignment, ...]) -> list[Placing]:
        """The earlier ones, and then each of the plan's that has begun and is not the last of them."""
        stays = self._before.shovels
        last = {own.shovel: own for own in stays}.values(), {own.pit: own for own in stays}.values()
        begun = self._begun(done)
        return [*stays, *(own for own in begun if not all(own in kind for kind in last))]

    def _begun(self, done: tuple[Assignment, ...]) -> list[Placing]:
        """A shovel is at the first face with loads still to be tipped, or at the last that had any."""
        planned = Counter(row.pit for row in self._plan.trucks for _ in range(row.trips))
        tipped = Counter(row.pit for row in done for _ in range(row.trips))
        tipped.subtract(row.pit for row in self._before.trucks for _ in range(row.trips))
        begun = set()
        for shovel, pits in stays_of(self._plan).items():
            dug = [place for place, pit in enumerate(pits) if planned[pit]] or [0]
            reached = max((place for place in dug if tipped[pits[place]] > 0), default=dug[0])
            left = [place for place in dug if place >= reached and tipped[pits[place]] < planned[pits[place]]]
            begun |= {(shovel, pit) for pit in pits[: (left or dug[-1:])[0] + 1]}
        return [own for own in self._plan.shovels if (own.shovel, own.pit) in begun]

    def walking(self, rest: Rest) -> dict[str, float]:
        """The minutes until each shovel that the plan moves has reached the face of its latest stay."""
        found = {}
        standing = {own.shovel: own.pit for own in rest.done.shovels}
        loaded = defaultdict[str, float](float)
        for load in (load for own in self._loads.values() for load in own):
            loaded[load.pit] = max(loaded[load.pit], min(load.loaded_at, self._minute))
        stays = stays_of(self._plan)
        for shovel in (own for own in self._instance.shovels if own.name in stays):
            place = stays[shovel.name].index(standing[shovel.name])
            if place or (self._earlier is None and shovel.at and shovel.at != standing[shovel.name]):
                set_out = loaded[stays[shovel.name][place - 1]] if place else 0.0
                found[shovel.name] = set_out + (shovel.move_minutes or 0) - self._minute
        return {name: minutes for name, minutes in found.items() if minutes > TOLERANCE}

    def _in_parts(self, done: Plan) -> list[Plan]:
        """The loads that an earlier part had stay in it. None is needed until a face has two shovels."""
        if len(set(done.shovels)) == len({own.pit for own in done.shovels}):
            return []
        left = {(tour.truck, tour.type): tour.loads() for tour in done.tours()}
        parts = []
        for part in self._parts:
            rows = []
            for tour in part.tours():
                loads = left.get(key := (tour.truck, tour.type), ())
                room = Counter(pit for pit, _ in tour.loads())
                taken: list[Route] = []
                later: list[Route] = []
                for load in loads:
                    room[load[0]] -= 1
                    (taken if room[load[0]] >= 0 else later).append(load)
                left[key] = tuple(later)
                rows += rows_of(*key, taken)
            parts.append(part.replace(trucks=rows))
        rows = [row for key, loads in left.items() for row in rows_of(*key, loads)]
        return [*parts, done.replace(trucks=rows)]

    def _underway(self, done: Plan) -> Iterator[Underway]:
        """A truck that has tipped what it should is where it was played to be. One that is a load behind
        is taken to be at the face for that load, and nothing is known of any other."""
        tipped = self._since(done)
        network = self._layout.network
        for truck, loads in self._loads.items():
            count = len(own := tipped.get(truck, ()))
            behind = self._count(truck) - count
            if behind not in (0, 1) or count >= len(loads):
                continue
            if own and own[-1][1] != loads[count - 1].crusher:
                continue
            load = loads[count]
            now = _Now(self._minute, network.orders.stoppages(load.type, truck))
            minutes = 0.0 if behind else now.to_face(load, network.loaded(load.pit, load.crusher, load.type))
            yield Underway(
                truck=truck, type=load.type, pit=load.pit, crusher=load.crusher, minutes=round(minutes, 6)
            )


class _Now(NamedTuple):
    """A minute in the shift of one truck."""

    minute: float
    stopped: list[Stoppage]

    def until(self, later: float) -> float:
        """The truck's working minutes until then."""
        return max(worked(self.stopped, later) - worked(self.stopped, self.minute), 0.0)

    def to_face(self, load: Load, leg: Leg) -> float:
        """The minutes of `Underway`."""
        steps = (
            (load.loading_from, load.loaded_at, leg.loading),
            (load.loaded_at, load.at_tip, leg.driving),
            (load.tipping_from, load.tipped_at, leg.tipping),
        )
        begun = (max(whole - self.until(end), 0.0) for start, end, whole in steps if start <= self.minute)
        return self.until(load.at_shovel) - sum(begun)
