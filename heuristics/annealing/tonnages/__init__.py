"""Annealing on the tonnes of routes, for mines that must be met to the tonne."""
