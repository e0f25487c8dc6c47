"""How much more rules cost, from a solve with them and one without."""

from instances.result import Result
from instances.result.diagnosis import Difference
from instances.terms import sense


def difference(stricter: Result, freer: Result) -> Difference | None:
    """That of their plans, and the range that their bounds prove. None if either has no plan."""
    if stricter.value is None or freer.value is None:
        return None
    sign = sense(stricter.objective)
    found = [stricter.value, freer.value]
    if freer.periods:  # such a solve may return a plan near its start, in place of a slightly better one
        found += [own.value for own in freer.history[-1:]]
    best = min(sign * value for value in found)
    return Difference(
        estimate=sign * stricter.value - best,
        least=0.0 if stricter.bound is None else max(sign * stricter.bound - best, 0.0),
        most=None if freer.bound is None else max(sign * (stricter.value - freer.bound), 0.0),
        proved=stricter.status == freer.status == "optimal",
    )
