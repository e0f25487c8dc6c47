"""A report as a workbook: what is to be handed out, then a summary, then a sheet for each table."""

import io
from collections.abc import Iterable
from pathlib import Path

import xlsxwriter

from instances.files.output import replacing
from minehaul.reports.rendering.blocks import Block, Section, flattened, laid_out
from minehaul.reports.rendering.handout import add_handout
from minehaul.reports.rendering.sheets import Book
from minehaul.reports.rendering.tables import WORKBOOK, Table


def write_workbook(
    path: Path, title: str, blocks: Iterable[Block], assumed: bool = False, name: str = ""
) -> None:
    """Write it whole or not at all. A handout is headed by the `name`, and the other sheets by the `title`.

    With `assumed`, each printed page says that some figures are.
    """
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook, title, assumed)
        summary = []
        tables = []
        for block in flattened(laid_out(blocks, WORKBOOK)):
            if isinstance(block, Section):
                add_handout(book, block, name)
            elif isinstance(block, Table) and block.sheet:
                tables.append(block)
            else:
                summary.append(block)
        book.summary(summary)
        for table in tables:
            book.table(table)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())
