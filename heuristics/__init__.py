"""Searches: the paper's, and the one for large fleets."""
