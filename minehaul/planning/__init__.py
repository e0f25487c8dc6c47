"""From a mine to a checked result. Start with `solving.py`."""
