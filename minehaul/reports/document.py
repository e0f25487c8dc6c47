"""A report that is the same blocks on the terminal and on a page, with its figures as a workbook or JSON."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from instances.files import PathLike, jsonfile
from minehaul.reports.rendering.blocks import Block, Table, Verdict
from minehaul.reports.saving import check_targets

SUFFIXES = (".json", ".xlsx", ".html")


class Rows(NamedTuple):
    """A sheet of the workbook."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]


class Document(ABC):
    """What `describe`, `review` and `compare` return."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The content of its JSON file."""

    @abstractmethod
    def _blocks(self, page: bool) -> list[Block]:
        """The verdict and all that follows it. A page has drawings, and longer tables."""

    @abstractmethod
    def _sheets(self) -> Iterator[Rows]:
        """The workbook's sheets after the summary."""

    def show(self) -> None:
        """Print it."""
        from minehaul.reports.rendering.text import show

        show(self._blocks(page=False), wide=True)

    def save(self, target: PathLike) -> None:
        """Write it as .json, .xlsx or .html, whole or not at all."""
        path = Path(target)
        check_targets([path], (), SUFFIXES)
        if path.suffix.lower() == ".json":
            jsonfile.write(path, self.to_dict())
        elif path.suffix.lower() == ".xlsx":
            from minehaul.reports.rendering.sheets import writing

            summary = [block for block in self._blocks(page=False) if not isinstance(block, Table)]
            with writing(path, summary, assumed=False) as book:
                for sheet in self._sheets():
                    book.table(*sheet)
        else:
            from minehaul.reports.rendering.html import write_html

            verdict, *blocks = self._blocks(page=True)
            assert isinstance(verdict, Verdict)
            title, _, headline = verdict.title.rpartition(": ")
            write_html(
                path,
                title=title,
                blocks=[verdict._replace(title=headline[:1].upper() + headline[1:]), *blocks],
            )
