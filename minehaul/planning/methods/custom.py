"""A researcher's own method, named as `module:function`. Its first parameter says what it is given.

- `search(problem, rng)` gets the decoded objective under the budget of the paper's searches. Its answer
  is the best position that it evaluated.
- `planner(instance, rng, seconds)` gets the whole mine and a time limit. It returns a `Plan`, or None.
"""

import importlib
import inspect
import random
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from heuristics.paper.problem import Problem
from instances.errors import InputError, suggestion
from instances.plan import Plan
from minehaul.planning.methods import fixed_routes_only
from models.form.form import FreeForm
from models.form.lanes import Floats
from models.form.run import Ending, Run

_PARAMETERS = {"problem": ("problem", "rng"), "instance": ("instance", "rng", "seconds")}


class Plugin(NamedTuple):
    """A loaded method."""

    function: Callable[..., Any]
    is_search: bool

    def __call__(self, *arguments: object) -> Any:
        """Whatever it raises is its own failure, and no fault of the mine or the settings."""
        try:
            return self.function(*arguments)
        except InputError as error:
            raise RuntimeError(f"InputError: {error}") from error


class _BudgetSpent(BaseException):
    """Ends a search that asks for more. It is no `Exception`, so that a library's handler lets it pass."""


class _GuardedProblem(Problem):
    """The decoder is compiled without bounds checks, and another's search may not watch the budget."""

    def evaluate(self, positions: ArrayLike) -> Floats:
        if self.done:
            raise _BudgetSpent
        batch = np.atleast_2d(np.asarray(positions, dtype=np.float64))
        if np.isnan(batch).any():
            raise ValueError("a position holds NaN")
        return super().evaluate(self.clip(batch) if batch.shape[1:] == self.lower.shape else batch)


def find(name: str) -> Callable[..., Any]:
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


def load(name: str, parameters: Mapping[str, Any] | None = None) -> Plugin:
    """The function, with these `parameters` given to it by name."""
    function = find(name)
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


def load_kernels() -> None:
    """Load the decoder before the clock starts."""
    from heuristics.paper import searches

    searches.load_kernels()


def solve(run: Run) -> Ending:
    """Run the function that `run.options["function"]` names."""
    from heuristics.paper.hunts import Hunts

    plugin = load(run.options["function"], run.options.get("parameters"))
    random.seed(run.seed)  # for libraries that draw from the global generators
    np.random.seed(run.seed)
    rng = np.random.default_rng(run.seed)
    if not plugin.is_search:
        if "decoder" in run.options:
            raise InputError(f"{run.options['function']}: takes the whole mine, so it has no decoder")
        plan = plugin(run.instance, rng, run.time_left())
        if not isinstance(plan, Plan | None):
            raise TypeError(f"it returned a {type(plan).__name__}, not a Plan or None")
        return Ending("finished", plan=plan)
    if isinstance(run.form, FreeForm):
        raise fixed_routes_only(run.options["function"])
    hunts = Hunts(run, _GuardedProblem)
    for problem in hunts.problems():
        with suppress(_BudgetSpent):
            plugin(problem, rng)
    return hunts.ending()
