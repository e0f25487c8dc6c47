"""The decoder `rounding`: the relaxation is rounded down, and the genes decide how the rest is hauled."""
