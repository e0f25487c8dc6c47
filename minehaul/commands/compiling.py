"""`minehaul compile`."""

from importlib import import_module

_KERNELS = {
    "annealing": "heuristics.annealing.search:load_kernels",
    "exact tonnages": "heuristics.annealing.tonnages.search:load_kernels",
    "roads' fixed costs": "heuristics.annealing.pivots:load_kernels",
    "placing shovels": "heuristics.annealing.relocation:load_kernels",
    "the paper's decoders": "heuristics.paper.searches:load_kernels",
    "free routing": "heuristics.tours.cutting:load_kernels",
    "shovels' stays": "heuristics.periods.search:load_kernels",
    "the decomposition's bound": "models.bounds.decomposition:load_kernels",
    "queues": "heuristics.queues.annealer:load_kernels",
}


def compile_all() -> None:
    """Compile every search now, so that no solve waits for it. It takes about a minute, once."""
    from models.clock import watching

    for what, function in _KERNELS.items():
        print(f"{what}: ", end="", flush=True)
        module, _, name = function.partition(":")
        events: list[bool] = []
        with watching(events.append):
            getattr(import_module(module), name)()
        print("compiled" if events else "was compiled before")
