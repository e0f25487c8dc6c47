"""The reports of a frontier."""
