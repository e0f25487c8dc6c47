"""Putting a mine together from its tables."""
