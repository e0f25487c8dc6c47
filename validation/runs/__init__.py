"""Running a method in worker processes, within its deadline, to a checked result."""
