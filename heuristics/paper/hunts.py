"""How a search's budget is spent. A *hunt* is one run of the search, on one decoder.

A search that counts evaluations makes one hunt, and one with another decoder only while it has no plan.
A search that is given only a time limit goes on: each later hunt keeps most of the best plan's trucks, and
its genes decide the rest.
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from heuristics.paper import wolves
from heuristics.paper.decoded import DecodedProblem
from heuristics.paper.decoder import Decoder, PriceDecoder
from heuristics.paper.problem import Problem
from heuristics.paper.rounding.decoder import RoundingDecoder, rounding_decoder
from heuristics.paper.rounding.parameters import ROUNDING
from heuristics.paper.rounding.parts import Parts
from instances.terms import StopReason
from models.form.form import Form, FreeForm
from models.form.lanes import Floats
from models.form.run import Decoding, Ending, Run


def decoders(run: Run) -> Iterator[tuple[str, Decoder | RoundingDecoder]]:
    """Those that the run may use, in turn. There is none without lanes, or a solution of the relaxation."""
    names = run.options.get("decoders") or (run.options.get("decoder", "priorities"),)
    run.send(Decoding(names[0]))
    for name in names if len(run.form.lanes) else ():
        if name != "rounding":
            yield name, PriceDecoder(run.form) if name == "prices" else Decoder(run.form)
        elif decoder := rounding_decoder(run):
            yield name, decoder


def on_lanes(run: Run) -> Run:
    """The run itself on fixed routes. With circuits, one whose lanes are the most promising of them."""
    if not isinstance(run.form, FreeForm):
        return run
    from heuristics.tours.laps import on_best_circuits

    run.send(Decoding("rounding"))
    nothing = Form.without_rows(run.form.objective, run.form.lanes.part(slice(0)))
    return on_best_circuits(run) or Run(nothing, run.clock, options=run.options)


class Hunts:
    """The problems that one run gives its search. Each better plan is offered to the run."""

    def __init__(self, run: Run, kind: type[DecodedProblem] = DecodedProblem) -> None:
        self.pack: int = run.options.get("wolves", wolves.WOLVES)
        self._run = on_lanes(run)
        self._whole = run
        self._kind = kind
        self._budget: int = run.evaluations or self.pack * run.options.get("generations", wolves.GENERATIONS)
        self._used = 0
        self._last: Problem | None = None
        self._is_timed = False

    def problems(self, *, until_the_limit: bool = False) -> Iterator[Problem]:
        """Each must be searched before the next is asked for."""
        run = self._run
        is_counted = run.evaluations or "generations" in run.options
        self._is_timed = until_the_limit and not is_counted and run.clock.limit < inf
        share = ROUNDING.first_share if self._is_timed else 1.0
        tried = []
        for name, decoder in decoders(run):
            yield from self._hunt(name, decoder, self._budget, share * run.time_left())
            assert self._last is not None
            tried.append((name, decoder, self._last))
            if run.best is not None or not run.time_left():
                break
        if self._is_timed and tried:
            yield from self._later_hunts(*tried[0])

    def ending(self) -> Ending:
        """Why the search stopped."""
        if self._last is None:
            return Ending("finished", evaluations=0)
        if self._is_timed:
            stopped_by: StopReason = "finished" if self._run.is_solved() else "time_limit"
            return Ending("proof" if self._whole.is_solved() else stopped_by, evaluations=self._used)
        if self._last.used >= self._last.evaluations:
            return Ending("evaluations", evaluations=self._used)
        return Ending("time_limit" if self._last.done else "finished", evaluations=self._used)

    def _later_hunts(
        self, name: str, decoder: Decoder | RoundingDecoder, first: Problem
    ) -> Iterator[Problem]:
        """The decoders that build a plan from nothing can only begin afresh."""
        run = self._run
        assert self._last is not None
        if not isinstance(decoder, RoundingDecoder):
            while run.time_left() and not run.is_solved():
                yield from self._hunt(name, decoder, self._budget, run.time_left())
            return
        trips = decoder.trips(first.best) if run.best is None else run.best
        parts = Parts(run.form, decoder, trips, np.random.default_rng([run.seed, 1]))
        self.pack = run.options.get("wolves", ROUNDING.later_wolves)
        seconds = run.time_left()
        while run.time_left() and not run.is_solved():
            parts.free_some()
            yield from self._hunt(name, parts, self.pack * ROUNDING.later_generations, run.time_left())
            parts.settle(self._last.best, 1 - run.time_left() / seconds)

    def _hunt(
        self, name: str, decoder: Decoder | RoundingDecoder, evaluations: int, seconds: float
    ) -> Iterator[Problem]:
        run = self._run
        before = self._used

        def offer(genes: Floats, used: int) -> None:
            is_promising = not isinstance(decoder, Parts) or problem.best_value < decoder.to_beat
            if is_promising and run.offer(decoder.trips(genes), before + used):
                run.send(Decoding(name))

        self._last = problem = self._kind(run, decoder, evaluations, seconds, offer)
        problem.is_timed = self._is_timed
        yield problem
        self._used += problem.used
