"""Where to cut a mainline into cells."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.units import PER_KM, Floats

SHORTEST_SHARE = 0.7
"""No cell is shorter than this share of the target, since the shortest sets the time step."""
MOST_CELLS = 5000


def default_cell_length(length: float) -> float:
    """The target in metres for a corridor of this length."""
    return 100.0 if length <= 3300 else 200.0 if length <= 22000 else 300.0


def place_boundaries(
    length: float,
    target: float,
    merges: Sequence[float] = (),
    diverges: Sequence[float] = (),
    lane_changes: Sequence[float] = (),
) -> tuple[Floats, list[int]]:
    """Boundaries from 0 to `length`, and the inner one that each merge, then each diverge, joins.

    Ramps come first, then changes in the number of lanes where they fit. What lies between is
    divided evenly.
    """
    if length / target > MOST_CELLS:
        raise InputError(
            f"{length / PER_KM:.0f} km in cells of {target:g} m is over the limit of {MOST_CELLS} "
            "cells. Raise road.cell_length_m or choose a shorter stretch."
        )
    shortest = min(SHORTEST_SHARE * target, length / 2)
    ramps = np.clip([*merges, *diverges], shortest, length - shortest)
    joins = _gather(ramps, len(merges), shortest)
    fixed = {0.0, length, *joins}
    for change in lane_changes:
        if all(abs(change - position) >= SHORTEST_SHARE * target for position in fixed):
            fixed.add(change)
    pieces = [
        np.linspace(start, end, max(1, round((end - start) / target)), endpoint=False)
        for start, end in pairwise(sorted(fixed))
    ]
    boundaries = np.concatenate([*pieces, [length]])
    return boundaries, np.searchsorted(boundaries, joins).tolist()


def _gather(ramps: Floats, merge_count: int, shortest: float) -> list[float]:
    """The position at which each ramp joins, after the closest have been put together.

    On-ramps gather at the first of them and off-ramps at the last, so that their vehicles really
    enter or leave the cell next to the boundary. A mixed group meets in its middle.
    """

    def position(group: list[int]) -> float:
        first, last = float(ramps[group[0]]), float(ramps[group[-1]])
        if max(group) < merge_count:
            return first
        return last if min(group) >= merge_count else (first + last) / 2

    groups = [[int(ramp)] for ramp in np.argsort(ramps, kind="stable")]
    while len(groups) > 1:
        gaps = np.diff([position(group) for group in groups])
        closest = int(gaps.argmin())
        if gaps[closest] >= shortest:
            break
        groups[closest] += groups.pop(closest + 1)
    joins = {ramp: position(group) for group in groups for ramp in group}
    return [joins[ramp] for ramp in range(len(ramps))]
