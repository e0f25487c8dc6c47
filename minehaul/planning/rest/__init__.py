"""`replan`: the rest of a shift that is under way."""
