"""A small mine as CSV text, to be varied one table at a time."""

import warnings

import minehaul

TABLES = {
    "pits": "name,available_t,load_rate_tph\nEast,7000,2000\nWest,7000,1600",
    "crushers": "name,demand_t,dump_minutes\nMill,4000,1.5\nPad,2000,1.5",
    "fleet": "name,count,payload_t,fixed_cost,speed_loaded_kmh,speed_empty_kmh\nSmall,6,90,500,20,30",
    "roads": "pit,crusher,km\nEast,Mill,2\nEast,Pad,4\nWest,Mill,3\nWest,Pad,1.5",
    "settings": "key,value\nshift_minutes,480",
}


def saved(folder, **tables):
    """The folder of the mine, with some tables replaced, or left out if None."""
    folder = folder / "mine"
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.csv"):
        old.unlink()
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
    return folder


def read(folder, columns=None, **tables):
    """The mine, with no notices. `columns` are the lines of a columns file."""
    rules = None
    if columns:
        rules = folder / "columns.csv"
        rules.write_text(f"table,heading,field,unit\n{columns}\n", encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", minehaul.InputNotice)
        return minehaul.read(saved(folder, **tables), columns=rules)


def changed(table, old, new):
    """One table, with some of its text replaced."""
    assert old in TABLES[table]
    return {table: TABLES[table].replace(old, new)}
