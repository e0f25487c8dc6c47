"""The queue at a shovel or a tip: who is there, who is coming, and when one more truck would get away."""

from collections.abc import Sequence

_PRIOR_TRUCKS = 5.0  # the planned times weigh as much as this many trucks
_MEMORY = 0.95
_LEAST_LEFT = 0.1  # a machine that is overdue needs at least this fraction of the usual overrun more


class Station:
    """Machines side by side, each with its own line. A truck joins the shortest, and the first of equals.

    A truck's work is its planned minutes. A machine of speed 0.5 takes twice as long.
    """

    def __init__(self, speeds: Sequence[float]) -> None:
        self.speeds = speeds
        self.capacity = sum(speeds)
        self.coming: dict[str, tuple[float, float]] = {}
        """Each truck's expected arrival, and its work."""
        self._lines: list[list[tuple[str, float, float]]] = [[] for _ in speeds]
        self._since = [0.0] * len(speeds)
        self._trucks, self._waited = _PRIOR_TRUCKS, 0.0
        self._stretched = _PRIOR_TRUCKS * len(speeds) / self.capacity

    def arrive(self, truck: str, minute: float, work: float, machine: int | None = None) -> None:
        """A truck joins a line."""
        self.coming.pop(truck, None)
        if machine is None:
            lengths = [len(line) for line in self._lines]
            machine = lengths.index(min(lengths))
        if not self._lines[machine]:
            self._since[machine] = minute
        self._lines[machine].append((truck, minute, work))

    def leave(self, truck: str, minute: float, served: bool = True) -> float:
        """A truck goes, or will not come. Returns the minutes by which its service overran."""
        self.coming.pop(truck, None)
        for machine, line in enumerate(self._lines):
            for place, (name, arrival, work) in enumerate(line):
                if name != truck:
                    continue
                del line[place]
                if place:
                    return 0.0
                began = max(arrival, self._since[machine])
                self._since[machine] = minute
                if not served or not work:
                    return 0.0
                self._trucks = _MEMORY * self._trucks + 1
                self._waited = _MEMORY * self._waited + began - arrival
                self._stretched = _MEMORY * self._stretched + (minute - began) / work
                return minute - began - work / self.speeds[machine]
        return 0.0

    def usual(self, work: float) -> float:
        """The minutes that trucks have lately spent here, for this much work."""
        return (self._waited + self._stretched * work) / self._trucks

    def departures(self, now: float, overrun: float) -> list[list[float]]:
        """For each machine, when its trucks should leave. `overrun` is the length of a usual stoppage."""
        found = []
        for line, speed, minute in zip(self._lines, self.speeds, self._since, strict=True):
            times: list[float] = []
            for _, _, work in line:
                minute += work / speed
                if not times and (late := now - minute) > 0:
                    minute = now + max(overrun - late, _LEAST_LEFT * overrun, late * (not overrun))
                times.append(minute)
            found.append(times)
        return found

    def backlog(self, now: float, departures: list[list[float]]) -> float:
        """The minutes that all the machines together need for the trucks that are here or coming."""
        here = sum(
            (times[-1] - now) * speed for times, speed in zip(departures, self.speeds, strict=True) if times
        )
        return (here + sum(work for _, work in self.coming.values())) / self.capacity

    def forecast(
        self, now: float, departures: list[list[float]], arrivals: list[float], work: float
    ) -> list[float]:
        """When a truck would leave, for each of these times of arrival, in rising order."""
        lines = [times[::-1] for times in departures]
        leaving = []
        last = arrivals[-1]
        events = [(max(now, due), False, minutes) for due, minutes in self.coming.values() if due <= last]
        events += [(minute, True, work) for minute in arrivals]
        for arrival, mine, minutes in sorted(events, key=lambda event: event[:2]):
            for line in lines:
                while line and line[-1] <= arrival:
                    line.pop()
            line = min(lines, key=len)
            done = (line[0] if line else arrival) + minutes / self.speeds[lines.index(line)]
            if mine:
                leaving.append(done)
            else:
                line.insert(0, done)
        return leaving
