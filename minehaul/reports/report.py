"""A report is a verdict and a list of sections. It is printed, or saved in the form that a path names."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from instances.files import PathLike, jsonfile
from instances.files.output import check_outputs
from instances.files.tables.csv_text import write_csv
from minehaul.reports.rendering.blocks import Block, Section, Verdict
from minehaul.reports.rendering.tables import Table

SUFFIXES = (".json", ".xlsx", ".html")
"""The forms that every report has."""
PLAN_SUFFIXES = (".json", ".csv", ".xlsx", ".html")
FRONTIER_SUFFIXES = (*PLAN_SUFFIXES, ".png")


class Report(NamedTuple):
    """Each part is made only when it is asked for, and each form loads its library only when it is used."""

    name: str
    """Of the mine or the log."""
    verdict: Verdict
    sections: Callable[[], Iterable[Block]]
    to_dict: Callable[[], dict[str, Any]]
    """The content of its JSON file."""
    csv: Callable[[], Table] | None = None
    png: Callable[[Path], None] | None = None
    subject: str = ""
    """What a page says that it is, above the name."""
    footer: Sequence[str] = ()
    assumed: bool = False
    """Whether some of the mine's figures are assumed."""
    wide: bool = False
    """Whether it may use the whole width of the terminal."""
    handouts: Callable[[], Iterable[Section]] = tuple
    """What a page or a workbook has before the verdict, for another reader."""

    @property
    def title(self) -> str:
        """The name, and the verdict in a few words."""
        return f"{self.name}: {self.verdict.title}"

    def show(self) -> None:
        """Print it."""
        from minehaul.reports.rendering.text import show

        show([self.verdict._replace(title=self.title), *self.sections()], wide=self.wide)

    def write(self, path: Path) -> None:
        """Write it whole or not at all. The path has passed `check_outputs`."""
        match path.suffix.lower():
            case ".json":
                jsonfile.write(path, self.to_dict())
            case ".csv" if self.csv:
                write_csv(path, self.csv().csv_rows())
            case ".png" if self.png:
                self.png(path)
            case ".xlsx":
                from minehaul.reports.rendering.workbook import write_workbook

                blocks = [*self.handouts(), self.verdict, *self.sections()]
                write_workbook(path, self.title, blocks, self.assumed, self.name)
            case _:
                from minehaul.reports.rendering.html import write_html

                headline = self.verdict.title[:1].upper() + self.verdict.title[1:]
                handouts = list(self.handouts())
                title = "For the planner" if handouts else ""
                verdict = Section("verdict", title, [self.verdict._replace(title=headline)])
                blocks = [*handouts, verdict, *self.sections()]
                write_html(path, self.name, blocks, self.subject, self.footer)

    def save(self, target: PathLike) -> None:
        """Refuse a path that will not do, or else write it."""
        check_outputs(
            [Path(target)], FRONTIER_SUFFIXES if self.png else PLAN_SUFFIXES if self.csv else SUFFIXES
        )
        self.write(Path(target))


class Document(ABC):
    """What `describe`, `review` and `compare` return."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The content of its JSON file."""

    @abstractmethod
    def _heading(self) -> tuple[str, Verdict]:
        """Its name and its verdict."""

    @abstractmethod
    def _sections(self) -> Iterable[Block]:
        """All that follows the verdict."""

    def show(self) -> None:
        """Print it."""
        report_of(self).show()

    def save(self, target: PathLike) -> None:
        """Write it as .json, .xlsx or .html, whole or not at all."""
        report_of(self).save(target)


def report_of(document: Document) -> Report:
    """The report that a document shows and saves."""
    return Report(*document._heading(), document._sections, document.to_dict, wide=True)
