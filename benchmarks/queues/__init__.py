"""Benchmarks of the simulator, of plans that hold up against queues, and of the live dispatcher."""
