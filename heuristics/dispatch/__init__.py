"""Dispatching trucks one load at a time, as the shift unfolds."""
