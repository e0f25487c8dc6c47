"""What the search may still spend: moves, time, or both."""

from math import inf

from models.form.run import Run

MOVES_PER_EVALUATION = 1000
_FIRST_SPEED = 3e5  # moves a second, until it has been measured
_LEAST_SECONDS = 0.7  # when starting up took most of a short limit, the search still gets this long
_MOST_OVERRUN = 0.4  # unless it would then end later than this


class Budget:
    """With a budget of evaluations no decision depends on the clock, so the search repeats exactly."""

    def __init__(self, run: Run) -> None:
        self.moves = 0
        self._run = run
        self._most_moves = run.evaluations * MOVES_PER_EVALUATION if run.evaluations else inf
        self._began = run.seconds()
        self._measured_from = (0, 0.0)

    @property
    def evaluations(self) -> int:
        """The evaluations spent."""
        return -(-self.moves // MOVES_PER_EVALUATION)

    @property
    def time_spent(self) -> float:
        """The share of the time that is spent."""
        spent, allowed = self._seconds()
        return spent / allowed

    @property
    def counted(self) -> bool:
        """Whether there is a budget of evaluations."""
        return self._most_moves < inf

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return min(1.0, self.moves / self._most_moves if self.counted else self.time_spent)

    @property
    def done(self) -> bool:
        """Whether the budget has run out, or the best plan is proved optimal."""
        return self.moves >= self._most_moves or self.time_spent >= 1 or self._run.is_solved()

    def begin_search(self) -> None:
        """Measure the speed from now on, since that of an earlier search says nothing of this one's."""
        self._measured_from = (self.moves, self._seconds()[0])

    def all_moves(self) -> float:
        """The moves of the whole budget; an estimate when time is the limit."""
        if self.counted:
            return self._most_moves
        spent, allowed = self._seconds()
        moves = self.moves - self._measured_from[0]
        seconds = spent - self._measured_from[1]
        return allowed * (moves / seconds if moves and seconds else _FIRST_SPEED)

    def moves_until(self, share: float) -> float:
        """The moves that remain until this share of the budget is spent."""
        if self.counted:
            return share * self._most_moves - self.moves
        return (share - self.progress) * self.all_moves() if share > self.progress else 0.0

    def _seconds(self) -> tuple[float, float]:
        """Those spent and those allowed, which become fewer if the run has a reserve and finds a plan."""
        run = self._run
        spent = run.seconds() - self._began
        limit = run.clock.limit - run.given_up()
        least = min(_LEAST_SECONDS, limit, limit + _MOST_OVERRUN - self._began)
        return spent, max(spent + run.time_left(), least, 0.1)
