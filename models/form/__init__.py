"""What every method is handed: lanes, named limits, and the run that it reports to."""
