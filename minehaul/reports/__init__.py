"""What plans and frontiers report, in the blocks of `minehaul.reports.rendering`, and the `saving` of it."""

from pathlib import Path

TEMPLATES = Path(__file__).with_name("templates")
