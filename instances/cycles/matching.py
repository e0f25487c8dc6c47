"""The loads of a log under the names of a mine, and at the faces and shovels of a plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import pandas as pd

from instances.errors import InputError, suggestion
from instances.files.logs.log import Log
from instances.files.tables.cells.names import LoggedNames
from instances.files.tables.grid import ReadingReport
from instances.mine import Instance
from instances.plan import Plan

_MOST_NAMED = 5


def _only(choices: Iterable[str]) -> str | None:
    distinct = set(choices)
    return distinct.pop() if len(distinct) == 1 else None


def _some(names: Iterable[str]) -> str:
    shown = sorted(set(names))
    more = f" and {len(shown) - _MOST_NAMED:,} more" if len(shown) > _MOST_NAMED else ""
    return ", ".join(shown[:_MOST_NAMED]) + more


class Matching:
    """A name that the mine lacks stays as the log has it, and its loads still count."""

    def __init__(self, log: Log, rows: pd.Index, mine: Instance, plan: Plan) -> None:
        self._log = log
        self._logged = log.loads.loc[rows]
        self._mine = mine
        self._plan = plan
        self._pits = {pit.name: pit for pit in mine.placed(plan).pits}
        self._shovel_at = {
            name: pit.shovel_name for name, pit in self._pits.items() if pit.shovel or not mine.shovels
        }
        self._shovels = LoggedNames([*self._shovel_at.values(), *(shovel.name for shovel in mine.shovels)])
        self._takes = {crusher.name: crusher.material for crusher in mine.crushers}
        self.notes: list[str] = []
        """What was assumed, and what could not be matched."""
        self.loads = pd.DataFrame(index=rows)
        """truck, type, shovel, pit, crusher, material, payload_t and tonnes, and each `grade_`."""
        self._match_trucks()
        self._match_destinations()
        self._match_faces()
        self._match_materials()
        self._match_grades()

    def _named(self, role: str, names: LoggedNames) -> "pd.Series[Any]":
        return self._logged[role].astype(object).map(cache(lambda text: self._resolve(text, names)))

    def _resolve(self, text: object, names: LoggedNames) -> str | None:
        place = self._log.place
        return names.resolve(text, place, ReadingReport(place)) if isinstance(text, str) else None

    def _note_unknown(self, role: str, known: Iterable[str], what: str, effect: str) -> None:
        names = self.loads[role].dropna()
        unknown = names[~names.isin(list(known))]
        if len(unknown):
            self.notes.append(
                f"The mine has no {what} {_some(unknown)}, which the log names in {len(unknown):,} of its "
                f"{len(self.loads):,} loads. Their tonnes count, but {effect}."
            )

    def _match_trucks(self) -> None:
        loads = self.loads
        types = {name: kind.name for kind in self._mine.fleet for name in kind.unit_numbers or ()}
        types |= {row.truck: row.type for row in self._plan.trucks}
        loads["truck"] = self._named("truck", LoggedNames(types))
        strangers = self._logged.groupby(loads["truck"].mask(loads["truck"].isin(list(types))))
        types |= {str(truck): self._type_of(str(truck), own) for truck, own in strangers}
        loads["type"] = loads["truck"].map(types)
        loads["payload_t"] = loads["type"].map({kind.name: kind.payload_t for kind in self._mine.fleet})
        tonnes = self._logged["tonnes"]
        loads["tonnes"] = tonnes.fillna(tonnes.groupby(loads["type"]).transform("median"))
        loads["tonnes"] = loads["tonnes"].fillna(loads["payload_t"])
        if strangers.ngroups:
            self.notes.append(
                f"The mine and the plan have no truck {_some(map(str, strangers.groups))}. Its loads count, "
                "and its type is the one that the log names, or else the one with the nearest payload."
            )

    def _type_of(self, truck: str, own: pd.DataFrame) -> str:
        fleet = {kind.name: kind.payload_t for kind in self._mine.fleet}
        if kind := LoggedNames(fleet).find(str(own["truck_type"].iloc[0])) or _only(fleet):
            return kind
        if own["tonnes"].isna().all():
            hint = suggestion(truck, (row.truck for row in self._plan.trucks))
            raise InputError(
                f"{self._log.place}: the mine and the plan have no truck {truck!r}, so its tonnes are not "
                f"known{hint or '; give the log a column of payloads, or one of the truck types of the mine'}"
            )
        return min(fleet, key=lambda kind: abs(fleet[kind] - own["tonnes"].median()))

    def _match_destinations(self) -> None:
        has_column = self._log.has("crusher")
        self.loads["crusher"] = self._named("crusher", LoggedNames(self._takes)) if has_column else None
        self._note_unknown("crusher", self._takes, "destination", "it is not known what may be tipped there")

    def _match_faces(self) -> None:
        log = self._log
        if not log.has("pit"):
            raise InputError(
                f"{log.place}: no column was read as the shovel or the face, so its loads cannot be compared "
                "with a plan. Name one in a columns file (--columns), with the role shovel or pit"
            )
        faces = LoggedNames(self._pits)
        shovels = self._named("shovel", self._shovels).tolist()
        self.loads[["shovel", "pit"]] = pd.DataFrame(
            self._places(faces, shovels), self.loads.index, dtype=object
        )
        if not self.loads["shovel"].isin(list(self._shovels.all)).any():
            name = self.loads["shovel"].iloc[0]
            raise InputError(
                f"{log.place}: none of its loads is from a shovel or a face of the mine {self._mine.name}. "
                f"The log has {_some(self.loads['shovel'])}, and the mine has {_some(self._shovels.all)}"
                f"{suggestion(name, self._shovels.all)}"
            )
        self._note_unknown("pit", self._pits, "face", "their material and grades are not known from it")
        if log.has("shovel"):
            self._note_unknown("shovel", self._shovels.all, "shovel", "they stand in rows of their own")
        elif self._mine.shovels:
            self.notes.append(
                "The log names no shovels, so each is taken to have stood where the plan put it. A face at "
                "which the plan has no shovel stands in a row of its own."
            )

    def _places(self, faces: LoggedNames, shovels: list[Any]) -> Iterator[tuple[str, str | None]]:
        """The shovel and the face of each load. In a log with no faces, the column `pit` has the shovels."""
        cards = defaultdict[str, list[tuple[str, str]]](list)
        for row in self._plan.trucks:
            cards[self._pits[row.pit].shovel_name].append((row.truck, row.pit))
        unplaced = {pit.name for pit in self._mine.pits if pit.shovel is None and not self._mine.shovels}

        @cache
        def planned_face(shovel: str, truck: str, crusher: str) -> str | None:
            planned = {pit for _, pit in cards[shovel]}
            fitting = (pit for pit in planned if self._pits[pit].material == self._takes.get(crusher))
            return (
                _only(pit for own, pit in cards[shovel] if own == truck) or _only(planned) or _only(fitting)
            )

        @cache
        def face_of(text: str, shovel: str | None) -> str | None:
            """`import` names the second pit of a face after its shovel."""
            return faces.find(f"{text} ({shovel})") or (faces.find(text) and self._resolve(text, faces))

        from_plan = []
        rows = zip(self._logged["pit"], shovels, self.loads["truck"], self.loads["crusher"], strict=True)
        for text, logged, truck, crusher in rows:
            shovel = logged if isinstance(logged, str) else None
            if face := face_of(text, shovel):
                is_named = shovel and face not in unplaced and not faces.find(shovel)
                yield (shovel if shovel and is_named else self._shovel_at.get(face, face)), face
            elif own := self._shovels.find(text):
                from_plan.append(planned_face(own, truck, crusher))
                yield own, from_plan[-1]
            else:
                yield shovel or text, None if text == shovel else text
        if from_plan:
            self.notes.append(
                "The log names no faces, so each load is taken to be from the face in the plan."
            )
        if unsettled := from_plan.count(None):
            self.notes.append(
                f"The plan does not settle the face of {unsettled:,} of the loads, since their shovel has "
                "several faces or none. Their material and grades are not known from it."
            )

    def _match_materials(self) -> None:
        """A face of ore may have a band of waste, so the log's word for a load comes before the face's."""
        of_face = self.loads["pit"].map({name: pit.material for name, pit in self._pits.items()})
        known = LoggedNames([*self._takes.values(), *(pit.material for pit in self._mine.pits)])
        logged = self._named("material", known)
        logged = logged.where(logged.isin(list(known.all)))
        self.loads["material"] = logged.where(logged.notna(), of_face)
        if others := int((logged.notna() & of_face.notna() & (logged != of_face)).sum()):
            self.notes.append(
                f"For {others:,} of its loads, the log names another material than that of their face in "
                "the mine. The log is believed."
            )

    def _match_grades(self) -> None:
        """A load has its logged grades, or else those of its face."""
        elements = LoggedNames(element for pit in self._mine.pits for element in pit.grades)
        for element in elements.all:
            grades = {name: pit.grades.get(element, 0.0) for name, pit in self._pits.items()}
            self.loads[f"grade_{element}"] = self.loads["pit"].map(grades).astype(float)
        for name, unit in self._log.grade_units.items():
            if (known := elements.find(name)) is None:
                continue
            if unit == self._mine.grade_unit(known):
                own = self._logged[f"grade_{name}"]
                self.loads[f"grade_{known}"] = own.fillna(self.loads[f"grade_{known}"])
                self.notes.append(f"The actual grades of {known} are those in the log.")
            else:
                self.notes.append(
                    f"The log's grades of {name} are not used, since they are read as {unit} and the mine's "
                    f"are in {self._mine.grade_unit(known) or 'no stated unit'}."
                )
