"""Mines of several periods."""
