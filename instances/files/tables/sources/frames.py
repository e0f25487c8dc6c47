"""Turning pandas frames into tables."""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files import headings
from instances.files.tables.grid import Grid, label, tidy
from instances.files.tables.mine.choice import Sheet
from instances.files.vocabulary import fold

# What the levels of an index without a name stand for.
_INDEXES = {"roads": ["pit", "crusher"], "segments": ["start", "end"], "settings": ["key"], "distances": [""]}


def frame_sheets(frames: Mapping[str, object]) -> list[Sheet]:
    """A sheet for each frame. None stands for a table that is absent."""
    return [Sheet.holding(table, _grid(table, frame)) for table, frame in frames.items() if frame is not None]


def _grid(table: str, frame: object) -> Grid:
    if table == "settings" and isinstance(frame, Mapping | pd.Series):
        pairs = {key: value for key, value in frame.items()}  # noqa: C416 (a Series is not a mapping)
        if isinstance(pairs.get("prices"), Mapping):
            pairs |= pairs.pop("prices")
        frame = pd.DataFrame({"value": pd.Series(pairs, dtype=object)})
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{table}: must be a pandas DataFrame (got {type(frame).__name__})")
    columns = [[name, *frame.iloc[:, n].array] for n, name in enumerate(frame.columns)]
    levels = [[name, *frame.index.get_level_values(n)] for n, name in enumerate(_index_names(table, frame))]
    rows = [[_cell(value) for value in row] for row in zip(*levels, *columns, strict=True)]
    if table == "distances" and levels and frame.columns.name is not None:  # either name may have the unit
        rows[0][0] = f"{label(rows[0][0])} \\ {frame.columns.name}".removeprefix(" \\ ")
    return Grid(f"the {table} frame", rows, labels=[_cell(key) for key in frame.index])


def _index_names(table: str, frame: pd.DataFrame) -> list[Any]:
    """Headings for the levels of the index; none if it only numbers the rows or repeats a column."""
    names = list(frame.index.names)
    present = {fold(label(_cell(column))) for column in frame.columns}
    if any(name is not None for name in names):
        return [] if present >= {fold(str(name)) for name in names} else names
    wanted = _INDEXES.get(table, ["name"])
    if table == "distances":
        labelled = len(frame.columns) > 0 and (
            not present.isdisjoint(("pit", "crusher", "name")) or frame.iloc[:, 0].dtype.kind == "O"
        )
        return [] if labelled and frame.index.dtype.kind in "iu" else wanted
    if table != "settings":
        present |= {m.field for column in frame.columns for m in headings.meanings(str(column), table)}
    numbered = frame.index.dtype.kind in "iu" and list(frame.index) == list(range(len(frame)))
    return [] if numbered or len(names) != len(wanted) or present >= set(wanted) else wanted


def _cell(value: Any) -> object:
    if isinstance(value, Mapping):
        return json.dumps(dict(value), default=str)
    if isinstance(value, list | tuple | set | np.ndarray):
        return json.dumps([label(_cell(item)) for item in value])
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if isinstance(value, np.floating | Decimal):
        return float(str(value))  # a float32's 0.1 stays 0.1
    return tidy(value.item() if isinstance(value, np.generic) else value)
