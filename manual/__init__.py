"""What builds the manual in `docs/`: its generated pages, its pictures and its mathematics."""

from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
