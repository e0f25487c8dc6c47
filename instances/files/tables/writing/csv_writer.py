"""Writing a mine as a folder of CSV files."""

import os
from contextlib import suppress
from pathlib import Path

from instances.errors import InputError
from instances.files.output import check_writable, replacing_files
from instances.files.tables.csv_text import ENCODING, to_csv
from instances.files.tables.mine.choice import is_misnamed
from instances.files.tables.sources.csv_reader import folder_sheets, table_files, table_in
from instances.files.tables.writing.layout import lay_out
from instances.mine import Instance


def write_folder(mine: Instance, folder: Path) -> None:
    """Write every table or none. They replace the tables written before; other files stay."""
    texts = {
        folder / f"{name}.csv": to_csv([[column.text for column in table.columns], *table.rows])
        for name, table in lay_out(mine).items()
        if table.rows or name == "segments" or (name in ("roads", "distances") and not mine.segments)
    }
    is_new = not os.path.isdir(folder)  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
    try:
        if is_new:
            check_writable(folder)
            folder.mkdir()
        _replace_tables(folder, texts)
    except BaseException as error:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        if isinstance(error, OSError):
            reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"{folder}: cannot be written: {reason}") from None
        raise


def _replace_tables(folder: Path, texts: dict[Path, str]) -> None:
    others = {Path(sheet.place) for sheet in folder_sheets(folder, None) if is_misnamed(sheet)}
    earlier = [path for path in table_files(folder) if table_in(path) and path not in others]
    for path in (*texts, *earlier):
        check_writable(path)
        if path in others or path.name.casefold() not in (f"{table_in(path)}.csv", "stockpiles.csv"):
            raise InputError(f"{path}: this file would clash with the new tables; choose another folder")
    with replacing_files(folder, earlier) as scratch:
        for path, text in texts.items():
            (scratch / path.name).write_text(text, encoding=ENCODING, newline="")
