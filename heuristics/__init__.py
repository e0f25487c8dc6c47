"""AGWO, its rivals and their decoder, and the search for large fleets."""
