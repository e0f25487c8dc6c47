"""The paper's four searches and the two controls as methods: one decoder, one budget of evaluations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heuristics.paper import rivals, wolves
from heuristics.paper.decoder import Decoder
from heuristics.paper.hunts import Hunts, decoders, on_lanes
from models.form.run import Decoding, Ending, Run
from models.form.sample import smallest_form

_OF_THE_PROBLEM = ("wolves", "generations", "decoder", "decoders")


def load_kernels() -> None:
    """Load the decoders from numba's cache, or compile them."""
    for name in ("priorities", "rounding"):
        greedy(Run(smallest_form(), options={"decoder": name}))


def _method(search: Callable[..., None]) -> Callable[[Run], Ending]:
    def solve(run: Run) -> Ending:
        options: dict[str, Any] = {k: v for k, v in run.options.items() if k not in _OF_THE_PROBLEM}
        rng = np.random.default_rng(run.seed)
        hunts = Hunts(run)
        for problem in hunts.problems(until_the_limit=True):
            search(problem, rng, hunts.pack, **options)
        return hunts.ending()

    return solve


agwo = _method(wolves.agwo)
gwo = _method(wolves.gwo)
ga = _method(rivals.ga)
afoa = _method(rivals.afoa)
random = _method(rivals.random_search)


def greedy(run: Run) -> Ending:
    """One pass of the decoder, with no search: nearest crusher first or, where genes are prices, all at 0."""
    run = on_lanes(run)
    for name, decoder in decoders(run):
        genes = decoder.nearest_first(run.form) if type(decoder) is Decoder else np.zeros(decoder.length)
        if run.offer(decoder.trips(genes), 1):
            run.send(Decoding(name))
            break
    return Ending("finished", evaluations=1)
