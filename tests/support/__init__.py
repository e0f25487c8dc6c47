"""Tiny mines, a brute-force search and process helpers that tests of several packages share."""
