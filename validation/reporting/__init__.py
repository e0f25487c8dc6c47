"""What every report and command shares."""
