"""Where the shovels really stood in a shift, from loads that need not say so."""

from collections import defaultdict
from collections.abc import Sequence

from instances.items import Pit
from instances.mine import Instance
from instances.periods import is_finished, stays_of
from instances.plan import Placing, Plan


def stays_worked(
    shift: Instance, planned: Plan, done: Plan, ahead: Sequence[Placing]
) -> tuple[list[Placing], list[str]]:
    """Each shovel's stays in order, with remarks on any that the plan did not give it.

    `planned` is the shift's own plan, and `ahead` has the stays of all its periods.
    """
    payloads = {kind.name: kind.payload_t for kind in shift.fleet}
    dug = defaultdict[str, float](float)
    for row in done.trucks:
        dug[row.pit] += row.trips * payloads[row.type]
    pits = {pit.name: pit for pit in shift.pits}

    def is_done(name: str) -> bool:
        held = pits[name].available_t
        return held is not None and is_finished(shift, held - dug[name])

    stated = stays_of(done)
    taken = {stay.pit for stay in done.shovels}
    stays = {
        shovel: [pit for pit in own if dug[pit] and pit not in taken]
        for shovel, own in stays_of(planned).items()
        if shovel not in stated
    }
    stays |= stated
    remarks = []
    manned = {pit for own in stays.values() for pit in own}
    for pit in (pit for pit in shift.pits if shift.shovels and dug[pit.name] and not pit.shovel):
        if pit.name in manned:
            continue
        text = f"The plan has no shovel at {pit.name} in this shift, but {pit.name} was dug."
        if shovel := _likely_shovel(shift, pit, stays, ahead):
            own = stays.setdefault(shovel, [])
            stood_there = any(other.name == shovel and other.at == pit.name for other in shift.shovels)
            own.insert(0 if stood_there else len(own), pit.name)
            remarks.append(f"{text} It is taken that {shovel} dug it. If not, correct the shovels' `at`.")
        else:
            remarks.append(f"{text} No shovel is moved there. If one now stands there, set its `at`.")

    loaded = {row.pit for row in planned.trucks}
    for shovel, (*before, last) in stays_of(planned).items():
        walks_ahead = last not in loaded and last not in manned and shovel not in stated
        if walks_ahead and stays[shovel] == before and all(map(is_done, before)):
            stays[shovel].append(last)
    return [Placing(shovel=shovel, pit=pit) for shovel, own in stays.items() for pit in own], remarks


def _likely_shovel(
    shift: Instance, pit: Pit, stays: dict[str, list[str]], ahead: Sequence[Placing]
) -> str | None:
    """The only one that stood at a face, or at one before it, or was to go there, or can."""
    able = [shovel for shovel in shift.shovels if pit in shift.pits_for(shovel)]
    for names in (
        [shovel.name for shovel in able if shovel.at == pit.name],
        [own.name for own in able if (stays.get(own.name) or [own.at or ""])[-1] in pit.after],
        [stay.shovel for stay in ahead if stay.pit == pit.name][:1],
        [shovel.name for shovel in able],
    ):
        if len(names) == 1:
            return names[0]
    return None
