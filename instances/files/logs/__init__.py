"""Reading a cycle log, which has a row for each load, and mending its data problems."""
