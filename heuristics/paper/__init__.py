"""The paper's searches: AGWO, its rivals, and the decoder that they share."""
