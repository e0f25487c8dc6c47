"""The study behind the gap report: what to run, running and saving it, and reporting on it."""
