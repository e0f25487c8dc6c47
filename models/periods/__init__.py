"""Shovels that move, over one period or many. Each period has the form of a single shift."""
