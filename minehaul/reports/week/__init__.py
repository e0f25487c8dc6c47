"""The reports of several periods."""
