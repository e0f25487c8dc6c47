"""What a shift's loads were made of: each site's material, and each pit's grades."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def add_materials(mine: dict[str, Any], work: pd.DataFrame) -> None:
    """A site has one material, and a load needs the same at both ends. So mixed sites name all of theirs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if work["material"].isna().all():
        return
    sites = [*mine["pits"], *mine["crushers"]]
    pits = {pit["name"]: number for number, pit in enumerate(mine["pits"])}
    crushers = {crusher["name"]: number for number, crusher in enumerate(mine["crushers"], len(pits))}
    ends = work["pit"].map(pits).astype(int), work["crusher"].astype(object).map(crushers).astype(int)
    hauls = coo_array(([1] * len(work), ends), shape=(len(sites), len(sites)))
    part = connected_components(hauls, directed=False)[1]
    names = (
        work["material"]
        .astype(object)
        .groupby(part[ends[0]])
        .agg(lambda own: " + ".join(sorted(set(own.dropna()))))
    )
    for site, own in zip(sites, part, strict=True):
        site["material"] = names[own][:200] or "not logged"


def add_grades(mine: dict[str, Any], work: pd.DataFrame, units: Mapping[str, str]) -> None:
    """Each pit's grades are the means of its loads, by weight."""
    weights = work["tonnes"].fillna(work["tonnes"].mean())
    for element in units:
        grades = work[f"grade_{element}"]
        metal = (grades * weights).groupby(work["pit"]).sum(min_count=1)
        means = (metal / weights.where(grades.notna()).groupby(work["pit"]).sum()).dropna()
        for pit in mine["pits"]:
            if pit["name"] in means:
                pit.setdefault("grades", {})[element] = float(f"{means[pit['name']]:.5g}")
    mine["grade_units"] = {element: unit for element, unit in units.items() if unit != "%"}
