"""The numbers of Men and Jiang (2020), recomputed. Run it as `python -m validation.paper_audit`."""
