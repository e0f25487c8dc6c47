"""The mathematics: the paper's equations, the form on lanes, exact methods, bounds and diagnosis."""
