"""`annealing`: simulated annealing on trips, guided by the relaxation's prices. Start with `search.py`."""
