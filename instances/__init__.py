"""The data: mines, plans and results, their files, and the numeric form that solvers share."""
