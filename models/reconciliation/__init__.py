"""Plan against actual: what a shift hauled beside what was planned, and the causes of the difference."""
