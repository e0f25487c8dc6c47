"""`agwo-plus`: wolves that hunt for prices on the limits, and a compiled search that makes plans."""
