"""The numbers of Men and Jiang (2020), recomputed. Run it as `python -m validation.paper_audit`."""

SEEDS = 30  # for each form of equation 22
