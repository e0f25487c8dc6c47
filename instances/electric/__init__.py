"""Electric trucks: their charges, their kind of energy, and doubts about their figures."""
