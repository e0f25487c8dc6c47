"""Free routing: from flows on legs to each truck's tour, and the search that finds the flows."""
