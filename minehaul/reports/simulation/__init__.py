"""The reports of a simulation."""
