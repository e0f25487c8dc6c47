"""The search for a plan that holds up: simulated annealing, with the simulator in its loop."""
