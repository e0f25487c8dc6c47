"""What may stand beside a cycle log: the road network, and the refuelling records."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from instances.errors import InputError
from instances.fields import TABLES
from instances.files import PathLike, network_sheets, one_table, read_overrules
from instances.files.tables import overrules
from instances.files.tables.cells.values import Values
from instances.files.tables.columns_file import Line
from instances.files.tables.grid import ReadingReport
from instances.files.tables.header import find_header
from instances.files.tables.mine import network
from instances.files.tables.mine.choice import peek, table_named
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row, enter
from instances.items import Node, Segment
from instances.record import Amount, Record


class Survey(Record):
    """A road network by itself."""

    nodes: tuple[Node, ...] = ()
    segments: tuple[Segment, ...]


class _Refuelling(Record):
    truck: str
    litres: Amount
    shift: str | None = None


class Records(NamedTuple):
    """The network, and a frame of `truck`, `litres` and `shift` if there are records."""

    survey: Survey
    refuelling: pd.DataFrame | None


def read(
    paths: Sequence[PathLike],
    refuelling: PathLike | None,
    columns: PathLike | None,
    encoding: str | None,
    decimal: str | None,
) -> Records | None:
    """`columns` is a mine's columns file, for the tables nodes, segments and refuelling."""
    if not paths:
        if refuelling is not None:
            raise InputError("--refuelling: fuel is fitted to the work done on a network; give --network too")
        return None
    rules = read_overrules(columns, encoding)
    report = ReadingReport("the network")
    values = Values(decimal, report)
    listings = []
    for sheet in overrules.applied(network_sheets(paths, encoding), rules):
        grid = sheet.load(()) if table_named(sheet.name) in ("nodes", "segments") else peek(sheet)
        is_segments = find_header(grid, "segments").fields >= {"start", "end"}
        if is_segments or table_named(sheet.name) == "nodes" or len(find_header(grid, "nodes").fields) > 1:
            table = "segments" if is_segments else "nodes"
            listings.append(Listing(grid, table, TABLES[table].kind, report))
            listings[-1].judge()
            listings[-1].study(values)
        else:
            report.notice(sheet.place, "ignored, as it holds neither nodes nor segments")
    if report.problems:
        raise InputError(*report.problems, "The columns file of a network is given as --network-columns")
    tables: dict[str, list[Row]] = {"nodes": [], "segments": []}
    for listing in listings:
        tables[listing.table] += listing.records(values)
    if not tables["segments"]:
        raise InputError(*report.problems, "--network: no file has segments, with a start and an end")
    network.segments(tables["nodes"], tables["segments"], [], report)
    network.refuse_fractions(listings, tables["segments"], report)
    values.account()
    survey = report.build(Survey, {table: enter(table, rows, report) for table, rows in tables.items()})
    return Records(
        survey, None if refuelling is None else _refuelling(Path(refuelling), rules, encoding, decimal)
    )


def _refuelling(path: Path, rules: Sequence[Line], encoding: str | None, decimal: str | None) -> pd.DataFrame:
    report = ReadingReport(str(path))
    values = Values(decimal, report)
    grid = overrules.for_table(one_table(path, "refuelling", encoding), "refuelling", rules)
    listing = Listing(grid, "refuelling", _Refuelling, report)
    listing.unknown.clear()  # records have many columns, and none of the others changes the litres
    listing.judge()
    listing.study(values)
    rows = listing.records(values)
    values.account()
    if report.problems:
        raise InputError(
            *report.problems,
            "name them with --network-columns: the table refuelling has truck, litres and shift",
        )
    return pd.DataFrame(
        [row for row in rows if row.get("litres", 0) > 0], columns=list(_Refuelling.model_fields)
    )
