"""A researcher's own method: a function, or `module:function`. Its first parameter says what it is given.

- `search(problem, rng)` gets the decoded objective under the budget of the paper's searches. Its answer
  is the best position that it evaluated.
- `planner(instance, rng, seconds)` gets the whole mine and a time limit. It returns a `Plan`, or None.

Any other option of the solve is given to it by name.
"""

import importlib
import inspect
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.paper.decoded import DecodedProblem
from instances.errors import InputError, suggestion
from instances.plan import Plan
from minehaul.planning.methods import refusal_of_free_routing
from models.form.form import FreeForm
from models.form.lanes import Floats
from models.form.run import Ending, Run

Function = Callable[..., Any]
_OURS = ("function", "callable", "parameters", "decoder", "decoders")
_OF_A_PACK = {"wolves", "generations"}
_PARAMETERS = {"problem": ("problem", "rng"), "instance": ("instance", "rng", "seconds")}


class Plugin(NamedTuple):
    """A loaded method."""

    function: Function
    is_search: bool

    def __call__(self, *arguments: object) -> Any:
        """Whatever it raises is its own failure, and no fault of the mine or the settings."""
        try:
            return self.function(*arguments)
        except InputError as error:
            raise RuntimeError(f"InputError: {error}") from error


class _BudgetSpent(BaseException):
    """Ends a search that asks for more. It is no `Exception`, so that a library's handler lets it pass."""


class _GuardedProblem(DecodedProblem):
    """Another's search may not watch the budget."""

    def evaluate(self, positions: ArrayLike) -> Floats:
        if self.done:
            raise _BudgetSpent
        return super().evaluate(positions)


def find(name: str) -> Function:
    """Import `module:function`, looking in the working directory too."""
    module_name, _, function_name = name.partition(":")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):
            module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"{name}: cannot import {module_name}: {type(error).__name__}: {error}") from None
    function = getattr(module, function_name, None)
    if not callable(function):
        hint = suggestion(function_name, (other for other in dir(module) if other != function_name))
        raise InputError(f"{name}: {module_name} has no function {function_name!r}{hint}")
    return function  # type: ignore[no-any-return]


def load(name: str, parameters: Mapping[str, Any] | None = None, function: Function | None = None) -> Plugin:
    """The function, with these `parameters` given to it by name."""
    function = function or find(name)
    function_name = name.partition(":")[2]
    try:
        signature = inspect.signature(function)
        first = next(iter(signature.parameters), "")
        signature.bind(*_PARAMETERS[first], **(parameters or {}))
        return Plugin(partial(function, **(parameters or {})), is_search=first == "problem")
    except (KeyError, TypeError, ValueError) as error:
        if parameters and "keyword" in str(error):
            raise InputError(f"{name}: {error}") from None
    forms = " or ".join(f"{function_name}({', '.join(names)})" for names in _PARAMETERS.values())
    raise InputError(f"{name}: define it as {forms}; the first parameter's name says what it is given")


def _parameters(options: Mapping[str, Any], function: Function) -> dict[str, Any]:
    """The options that are the function's. It gets those of a pack only if it asks for them."""
    own = {name: value for name, value in options.items() if name not in _OURS}
    try:
        takes = inspect.signature(function).parameters
    except ValueError:  # it has no signature, which `load` says
        return own
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in takes.values()):
        for name in own.keys() & _OF_A_PACK - takes.keys():
            del own[name]
    return own | dict(options.get("parameters") or {})


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, from which some libraries draw, and then give the caller's back."""
    before = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])


def load_kernels() -> None:
    """Load the decoder before the clock starts."""
    from heuristics.paper import searches

    searches.load_kernels()


def solve(run: Run) -> Ending:
    """Run the function that `run.options["function"]` names."""
    name = run.options["function"]
    function = run.options.get("callable") or find(name)
    plugin = load(name, _parameters(run.options, function), function)
    if "generations" not in run.options:  # the two together state a budget, but a pack's size alone does not
        run.options = {key: value for key, value in run.options.items() if key != "wolves"}
    with _seeded(run.seed):
        return _call(plugin, run)


def _call(plugin: Plugin, run: Run) -> Ending:
    from heuristics.paper.hunts import Hunts

    rng = np.random.default_rng(run.seed)
    if not plugin.is_search:
        if "decoder" in run.options:
            raise InputError(f"{run.options['function']}: takes the whole mine, so it has no decoder")
        plan = plugin(run.instance, rng, run.time_left())
        if not isinstance(plan, Plan | None):
            raise TypeError(f"it returned a {type(plan).__name__}, not a Plan or None")
        return Ending("finished", plan=plan)
    if isinstance(run.form, FreeForm) and not run.form.circuit_loads:
        raise refusal_of_free_routing(run.options["function"], takes_circuits=True)
    hunts = Hunts(run, _GuardedProblem)
    for problem in hunts.problems():
        with suppress(_BudgetSpent):
            plugin(problem, rng)
    return hunts.ending()
