"""Exact methods: the integer programs, their solvers, the relaxation, and why a mine is infeasible."""
