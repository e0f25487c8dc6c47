"""What each command reports: a `Report` of the blocks in `minehaul.reports.rendering`."""
