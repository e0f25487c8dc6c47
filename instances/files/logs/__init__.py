"""From a cycle log, which has a row for each load, to a mine and the plan that its trucks ran."""
