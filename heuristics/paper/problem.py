"""A bounded vector function with a budget. Every search spends its evaluations through one of these."""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from models.clock import Clock
from models.form.lanes import Floats


class Problem:
    """Minimise `function` in the box from `lower` to `upper`.

    `function` takes one position in each row, and returns one value for each. `history` has
    (evaluations, seconds, value) for each batch that improved on the best.
    """

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        lower: ArrayLike,
        upper: ArrayLike,
        evaluations: int,
        *,
        time_limit: float = inf,
        on_improvement: Callable[[Floats, int], object] | None = None,
    ) -> None:
        self.lower = np.asarray(lower, dtype=np.float64)
        self.upper = np.asarray(upper, dtype=np.float64)
        if (
            self.lower.ndim != 1
            or self.lower.shape != self.upper.shape
            or not (self.lower <= self.upper).all()
        ):
            raise ValueError("lower and upper must be vectors of one length, with lower <= upper")
        self.evaluations = evaluations
        self.used = 0
        self.is_timed = False
        """Whether time is a budget too, by which a search may pace itself."""
        self.best = self.lower.copy()
        self.best_value = inf
        self.history: list[tuple[int, float, float]] = []
        self._function, self._on_improvement = function, on_improvement
        self._clock = Clock(time_limit)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        by_time = min(1.0, self._clock.seconds() / (self._clock.limit or 1e-9)) if self.is_timed else 0.0
        return max(self.used / self.evaluations, by_time)

    @property
    def done(self) -> bool:
        """Whether the evaluations or the time have run out. The first batch is always allowed."""
        return self.used >= self.evaluations or (self.used > 0 and not self._clock.left())

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Positions drawn evenly from the box (equation 10)."""
        return self.lower + (self.upper - self.lower) * rng.random((count, len(self.lower)))

    def clip(self, positions: Floats) -> Floats:
        """Positions moved into the box."""
        return np.minimum(np.maximum(positions, self.lower), self.upper)

    def evaluate(self, positions: ArrayLike) -> Floats:
        """The value of each row. Rows past the budget are not evaluated, and come back infinite."""
        batch = np.atleast_2d(np.asarray(positions, dtype=np.float64))
        if batch.ndim != 2 or batch.shape[1] != len(self.lower):
            raise ValueError(
                f"each position must have {len(self.lower)} numbers (got the shape {batch.shape})"
            )
        values = np.full(len(batch), inf)
        if count := min(len(batch), self.evaluations - self.used):
            values[:count] = self._function(batch[:count])
            values[np.isnan(values)] = inf
            winner = int(values.argmin())
            reached = self.used + winner + 1
            self.used = self.used + count
            if values[winner] < self.best_value:
                self.best = batch[winner].copy()
                self.best_value = float(values[winner])
                self.history.append((reached, self._clock.seconds(), self.best_value))
                if self._on_improvement:
                    self._on_improvement(self.best, reached)
        return values
