"""`agwo-plus`: wolves that hunt for prices on the limits, and a compiled search that turns prices into plans."""
