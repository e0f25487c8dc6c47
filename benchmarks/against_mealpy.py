"""Our `agwo` against mealpy's GWO, on the same decoder and evaluations.

mealpy pins an old NumPy, so run this in an environment of its own, with mealpy, highspy, numba and pydantic.
"""

import time
from statistics import median

from mealpy import GWO, FloatVar

from heuristics.paper import searches
from heuristics.paper.decoder import Decoder
from heuristics.paper.wolves import GENERATIONS, WOLVES
from instances.files import read
from models.form.building import build_form
from models.form.form import Form
from models.form.lanes import Floats
from models.form.run import Run

SEEDS = 15


def _ours(form: Form, seed: int) -> int:
    return searches.agwo(Run(form, seed=seed)).evaluations or 0


def _theirs(form: Form, seed: int) -> int:
    decoder = Decoder(form)
    calls = 0

    def cost(genes: Floats) -> float:
        nonlocal calls
        calls += 1
        return float(decoder.fitness(genes[None, :])[0])

    bounds = FloatVar(lb=[0.0] * decoder.length, ub=[1.0] * decoder.length)
    problem = {"obj_func": cost, "bounds": bounds, "minmax": "min", "log_to": None}
    GWO.OriginalGWO(epoch=GENERATIONS - 1, pop_size=WOLVES).solve(
        problem, seed=seed
    )  # its first pack is extra
    return calls


def main() -> None:
    """Time the two in turns."""
    form = build_form(read("paper"))
    _ours(form, 0)
    seconds: dict[str, list[float]] = {"agwo": [], "mealpy": []}
    evaluations = {}
    for seed in range(SEEDS):
        for name, search in (("agwo", _ours), ("mealpy", _theirs)):
            began = time.perf_counter()
            evaluations[name] = search(form, seed)
            seconds[name].append(time.perf_counter() - began)
    print("| Search | Evaluations | Time | Against `agwo` |\n|---|---|---|---|")
    for name, times in seconds.items():
        ratio = median(times) / median(seconds["agwo"])
        print(f"| `{name}` | {evaluations[name]:,} | {1000 * median(times):,.0f} ms | {ratio:.0f} times |")


if __name__ == "__main__":
    main()
