"""What single cells hold: numbers, their units, names, and the remarks around a table."""
