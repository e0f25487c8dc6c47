"""A truck's trips, folded into the few steps that a driver reads: `6 × [North → Mill → East → Dump]`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple, TypeVar

from instances.terms import MAX_CIRCUIT_LOADS

Route = tuple[str, str]
Load = TypeVar("Load")


class Step(NamedTuple):
    """So many trips round a circuit of routes, each a pit and a crusher. The last lap may stop short."""

    routes: tuple[Route, ...]
    trips: int

    @property
    def laps(self) -> int:
        """The whole laps."""
        return self.trips // len(self.routes)

    def __str__(self) -> str:
        lap = self.routes
        rest = self.routes[: self.trips % len(self.routes)]
        return f"{self.laps} × [{_path(lap)}]" + (f", then {_path(rest)}" if rest else "")


def _path(routes: Iterable[Route]) -> str:
    return " → ".join(chain.from_iterable(routes))


def fold(runs: Iterable[tuple[Route, int]]) -> list[Step]:
    """Fold routes and their trips, in driving order. One route, or one repeating circuit, is one step."""
    merged = _merged(runs)
    if circuit := _circuit(merged):
        return [circuit]
    steps: list[Step] = []
    for long, part in groupby(merged, key=lambda step: step.trips > MAX_CIRCUIT_LOADS):
        stretch = list(part)
        steps += stretch if long else _shortest(_trips(stretch))
    return steps


def is_one_circuit(runs: Iterable[tuple[Route, int]]) -> bool:
    """Whether the trips are all on one route, or go at least twice round one circuit."""
    return _circuit(_merged(runs)) is not None


def lap_of(loads: Sequence[Load]) -> Sequence[Load]:
    """The shortest circuit of which these loads are whole laps."""
    sizes = (size for size in range(1, len(loads)) if len(loads) % size == 0)
    return next((loads[:size] for size in sizes if loads[size:] == loads[:-size]), loads)


def circuit_of(loads: Sequence[Load]) -> Sequence[Load]:
    """The same where the last lap may stop short."""
    return next((loads[:size] for size in range(1, len(loads)) if loads[size:] == loads[:-size]), loads)


def _merged(runs: Iterable[tuple[Route, int]]) -> list[Step]:
    alike = groupby((run for run in runs if run[1]), key=lambda run: run[0])
    return [Step((route,), sum(trips for _, trips in same)) for route, same in alike]


def _trips(runs: Iterable[Step]) -> list[Route]:
    return [run.routes[0] for run in runs for _ in range(run.trips)]


def _circuit(runs: list[Step]) -> Step | None:
    if len(runs) == 1:
        return runs[0]
    trips = _trips(runs) if all(run.trips < MAX_CIRCUIT_LOADS for run in runs) else []
    sizes = range(2, min(len(trips) // 2, MAX_CIRCUIT_LOADS) + 1)
    return next((Step(tuple(trips[:n]), len(trips)) for n in sizes if trips[n:] == trips[:-n]), None)


def _shortest(trips: list[Route]) -> Iterator[Step]:
    """The steps that are shortest to write, counting one for each step and each route in it.

    A dynamic program from the last trip back. Of equals, it takes the fewest steps.
    """
    count = len(trips)
    best = [(0, 0, 0, 0)] * (count + 1)  # from each trip on: length, steps, and the first step's lap and end
    once = (count, 0, count)  # the best end for a step that is driven once, with its length from trip 0
    for start in reversed(range(count)):
        once = min(once, (start + 1 + best[start + 1][0], best[start + 1][1], start + 1))
        length, steps, end = once
        choices = [(length - start + 1, steps + 1, end - start, end)]
        choices += [(best[to][0] + lap + 1, best[to][1] + 1, lap, to) for lap, to in _repeats(trips, start)]
        best[start] = min(choices)
    start = 0
    while start < count:
        _, _, lap, end = best[start]
        yield Step(tuple(trips[start : start + lap]), end - start)
        start = end


def _repeats(trips: list[Route], start: int) -> Iterator[tuple[int, int]]:
    """Every step of two or more whole laps that begins here, as the trips in a lap and where it ends."""
    for lap in range(1, min((len(trips) - start) // 2, MAX_CIRCUIT_LOADS) + 1):
        if trips[start + lap] == trips[start]:
            end = start + lap
            while trips[end : end + lap] == trips[start : start + lap]:
                end += lap
                yield lap, end
