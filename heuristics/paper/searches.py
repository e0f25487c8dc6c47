"""The paper's four searches and the two controls as methods: one decoder, one budget of evaluations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heuristics.paper import rivals, wolves
from heuristics.paper.decoder import Decoder, PriceDecoder
from heuristics.paper.problem import Problem
from heuristics.paper.rounding.decoder import RoundingDecoder, rounding_decoder
from models.form.run import Ending, Run
from models.form.sample import smallest_form

_OF_THE_PROBLEM = ("wolves", "generations", "decoder")


def load_kernels() -> None:
    """Load the decoders from numba's cache, or compile them."""
    for name in ("priorities", "rounding"):
        greedy(Run(smallest_form(), options={"decoder": name}))


def _decoder(run: Run) -> Decoder | RoundingDecoder | None:
    """None where there is nothing to decode: no lanes, or a relaxation with no solution."""
    if not len(run.form.lanes):
        return None
    if (name := run.options.get("decoder")) == "rounding":
        return rounding_decoder(run)
    return PriceDecoder(run.form) if name == "prices" else Decoder(run.form)


def decoded_problem(run: Run, kind: type[Problem] = Problem) -> Problem | None:
    """The run's mine as a bounded vector function. Each better plan is offered to the run."""
    if (decoder := _decoder(run)) is None:
        return None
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
        if (problem := decoded_problem(run)) is None:
            return Ending("finished", evaluations=0)
        options: dict[str, Any] = {k: v for k, v in run.options.items() if k not in _OF_THE_PROBLEM}
        search(problem, np.random.default_rng(run.seed), run.options.get("wolves", wolves.WOLVES), **options)
        return Ending("evaluations" if problem.progress >= 1 else "time_limit", evaluations=problem.used)

    return solve


agwo = _method(wolves.agwo)
gwo = _method(wolves.gwo)
ga = _method(rivals.ga)
afoa = _method(rivals.afoa)
random = _method(rivals.random_search)


def greedy(run: Run) -> Ending:
    """One pass of the decoder, with no search: nearest crusher first or, where genes are prices, all at 0."""
    if (decoder := _decoder(run)) is not None:
        genes = decoder.nearest_first(run.form) if type(decoder) is Decoder else np.zeros(decoder.length)
        run.offer(decoder.trips(genes), 1)
    return Ending("finished", evaluations=1)
