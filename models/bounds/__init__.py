"""Proved bounds, and the prices that come with them."""
