"""What plans and frontiers report, in the blocks of `validation.reporting`, and the `saving` of it."""

from pathlib import Path

TEMPLATES = Path(__file__).with_name("templates")
