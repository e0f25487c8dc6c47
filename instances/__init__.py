"""What a user has: mines, plans and results, and their files."""
