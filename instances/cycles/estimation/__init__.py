"""Estimating a mine, and the plan that its trucks ran, from one shift of a log."""
