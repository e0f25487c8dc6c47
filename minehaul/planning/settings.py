"""The settings of one solve, checked once."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from instances.errors import InputError, suggestion
from instances.terms import DECODERS, OBJECTIVES, Objective
from minehaul.planning.methods import lookup

DEFAULT_TIME_LIMIT = 60.0

# The least and most that a setting may be, and whether it is a whole number.
_RANGES: dict[str, tuple[float, float, bool]] = {
    "time_limit": (0.001, math.inf, False),
    "seed": (0, 2**31 - 1, True),
    "evaluations": (1, 10**12, True),
    "gap": (0, 1, False),
    "keep_routes": (0, 1, False),
    "variation": (0, 2, False),
    "wolves": (3, 10_000, True),
    "generations": (1, 10**9, True),
    "migration": (0, 1, False),
}
_CHOICES: dict[str, tuple[Any, ...]] = {
    "objective": OBJECTIVES,
    "equation_22": ("described", "printed"),
    "decoder": DECODERS,
    "queues": (True, False),
    "pack": (True, False),
}


@dataclass(frozen=True)
class Settings:
    """What to run, and for how long. `options` are the method's own, as listed in its table entry."""

    method: str = "auto"
    objective: Objective | None = None
    """By default the mine's own: its cost, if it has any."""
    time_limit: float | None = None
    seed: int = 0
    evaluations: int | None = None
    gap: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    queues: bool = False
    """Whether the plan must hold up against queues, at this `variation`."""
    variation: float | None = None
    keep_routes: float | None = None
    """The fraction of the objective that may be given up, to keep trucks on the routes of a start plan."""
    nearest: bool = False
    """Whether to ease the limits that cannot be kept."""
    decoders: tuple[str, ...] = ("rounding", "prices", "priorities")
    """Those that a search tries in turn while it has no plan, unless its options name one."""
    function: Callable[..., Any] | None = None
    """A researcher's own method, given as it is. It runs in the caller's process."""
    why: str | None = None
    """A face, of which to say why it is not dug."""

    def __post_init__(self) -> None:
        if faults := list(self._faults()):
            raise InputError(*faults)

    @property
    def seconds(self) -> float:
        """The time limit. A heuristic with a budget of evaluations has none by default, so it repeats."""
        if self.time_limit is not None:
            return float(self.time_limit)
        counted = self.evaluations or "generations" in self.options
        family = lookup(self.method).family
        return math.inf if family == "search" or (counted and family == "anytime") else DEFAULT_TIME_LIMIT

    def _faults(self) -> Iterator[str]:
        method = lookup(str(self.method))
        for name in self.options:
            if name not in method.options and method.family != "custom":
                yield f"{name}: not an option of {method.name}{suggestion(name, method.options)}"
        if self.evaluations is not None and "generations" in self.options:
            yield "evaluations and generations both set the budget: give only one"
        if self.variation is not None and not self.queues:
            yield "variation: applies only with queues"
        if self.keep_routes is not None and self.queues:
            yield "keep_routes: cannot be combined with queues, whose search moves trucks freely"
        if self.why is not None and not isinstance(self.why, str):
            yield f"why: must be the name of a face (got {self.why!r})"
        if self.why is not None and (self.queues or self.keep_routes is not None):
            yield "why: compares two best plans, so it cannot be combined with queues or keep_routes"
        optional = {
            "keep_routes": self.keep_routes,
            "queues": self.queues,
            "variation": self.variation,
            "objective": self.objective,
            "time_limit": self.time_limit,
            "evaluations": self.evaluations,
            "gap": self.gap,
        }
        given = {name: value for name, value in optional.items() if value is not None}
        for name, value in {"seed": self.seed, **given, **self.options}.items():
            if name in _CHOICES and value not in _CHOICES[name]:
                yield f"{name}: must be one of {', '.join(map(str, _CHOICES[name]))} (got {value!r})"
            elif name in _RANGES:
                least, most, whole = _RANGES[name]
                number: Any = value
                numeric = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
                if not numeric or not least <= number <= most:
                    span = f"from {least:,} to {most:,}" if most < math.inf else f"of at least {least}"
                    kind = "whole number" if whole else "number"
                    yield f"{name}: must be a {kind} {span} (got {value!r})"
