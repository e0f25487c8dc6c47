"""The integer program on lanes, and the solvers that prove its optimum."""
