"""Why a mine is infeasible, and what holds a feasible one back."""
