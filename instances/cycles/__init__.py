"""What the cycles of a log show: the figures of each shift, and a mine estimated from one of them."""
