"""A road network in reports: its map, the profiles of hauls, and where the CO2 comes from."""
