"""Measurements on a cycle log. Each takes the paths of the log and of its columns file."""
