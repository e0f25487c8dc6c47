"""The paper's four searches and the two controls as methods: one decoder, one budget of evaluations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heuristics.paper import rivals, wolves
from heuristics.paper.decoder import Decoder, PriceDecoder
from heuristics.paper.problem import Problem
from models.form.run import Ending, Run
from models.form.sample import smallest_form

_OF_THE_PROBLEM = ("wolves", "generations", "decoder")


def load_kernels() -> None:
    """Load the decoder from numba's cache, or compile it."""
    Decoder(smallest_form()).fitness(np.zeros((1, 2)))


def decoded_problem(run: Run, kind: type[Problem] = Problem) -> Problem:
    """The run's mine as a bounded vector function. Each better plan is offered to the run."""
    decoder = (PriceDecoder if run.options.get("decoder") == "prices" else Decoder)(run.form)
    pack = run.options.get("wolves", wolves.WOLVES)
    return kind(
        decoder.fitness,
        np.full(decoder.length, decoder.lowest),
        np.ones(decoder.length),
        run.evaluations or pack * run.options.get("generations", wolves.GENERATIONS),
        time_limit=run.time_left(),
        on_improvement=lambda genes, evaluations: run.offer(decoder.trips(genes), evaluations),
    )


def _method(search: Callable[..., None]) -> Callable[[Run], Ending]:
    def solve(run: Run) -> Ending:
        if not len(run.form.lanes):
            return Ending("finished", evaluations=0)
        options: dict[str, Any] = {k: v for k, v in run.options.items() if k not in _OF_THE_PROBLEM}
        problem = decoded_problem(run)
        search(problem, np.random.default_rng(run.seed), run.options.get("wolves", wolves.WOLVES), **options)
        return Ending("evaluations" if problem.progress >= 1 else "time_limit", evaluations=problem.used)

    return solve


agwo = _method(wolves.agwo)
gwo = _method(wolves.gwo)
ga = _method(rivals.ga)
afoa = _method(rivals.afoa)
random = _method(rivals.random_search)


def greedy(run: Run) -> Ending:
    """One pass of the decoder, nearest crusher first."""
    if len(run.form.lanes):
        decoder = Decoder(run.form)
        run.offer(decoder.trips(decoder.nearest_first(run.form)), 1)
    return Ending("finished", evaluations=1)
