"""The shapes that a table takes: a row for each item, a matrix, or a row for each setting."""
