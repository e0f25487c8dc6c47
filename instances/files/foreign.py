"""Files of other programs, which are called that, and not broken JSON."""

import re
from collections.abc import Collection
from pathlib import Path

from instances.errors import InputError

_STARTS = {
    b"%PDF": "a PDF document",
    b"SQLite format": "an SQLite database",
    b"PAR1": "a Parquet file",
    b"PK\x03\x04": "a zip archive, or a document of an office program",
    b"\xd0\xcf\x11\xe0": "a document of an older office program",
    b"\x00\x01\x00\x00Standard": "an Access database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"<": "XML or HTML",
}
_SUFFIXES = {
    ".lp": "a solver's model",
    ".mps": "a solver's model",
    ".dxf": "a CAD drawing",
    ".dwg": "a CAD drawing",
    ".shp": "a shapefile",
    ".str": "a Surpac string file",
    ".yaml": "YAML",
    ".yml": "YAML",
    ".toml": "TOML",
}
_FIELDS = {
    "load_sites": "a mine of OpenMines",
    "features": "GeoJSON, which may stand in a mine's folder as roads.geojson",
    "cells": "a notebook",
}
_WANTED = "minehaul reads its own JSON, workbooks and CSV files; export the tables as one of those"


def refuse_content(path: Path, content: bytes) -> None:
    """Raise if a file was never meant to be JSON."""
    start = re.sub(rb"^(\xef\xbb\xbf)?\s*", b"", content[:2000])
    kind = next((kind for mark, kind in _STARTS.items() if start.startswith(mark)), None)
    looks_like_json = b"{" in start[:200] or start.startswith((b"[", b"\xff\xfe", b"\xfe\xff")) or not start
    if not kind and not start.startswith(b"{") and path.suffix.lower() in _SUFFIXES:
        kind = _SUFFIXES[path.suffix.lower()]
    elif not kind and not looks_like_json and path.suffix.lower() != ".json":
        kind = "in another program's format"
    if kind:
        raise InputError(f"{path}: this is {kind}. {_WANTED}")


def refuse_fields(path: Path, fields: Collection[str]) -> None:
    """Raise if JSON has none of the fields of a mine or a plan."""
    if fields and {"format", "pits", "crushers", "trucks"}.isdisjoint(fields):
        kind = next((kind for field, kind in _FIELDS.items() if field in fields), "JSON of another program")
        raise InputError(f"{path}: this is {kind}, with no format, pits or trucks. {_WANTED}")
