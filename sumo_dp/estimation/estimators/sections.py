"""Cuts a long corridor into overlapping sections, so that cost grows linearly with its length."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.release.facts import PublicFacts
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Bools, Ints

_OVERLAP = 0.15


@dataclass(frozen=True)
class Section:
    """A corridor of its own. `cells` are its cells' numbers on the whole road.

    Every cell of the road is in the `core` of exactly one section, which gives its estimate.
    """

    facts: PublicFacts
    parameters: Parameters
    cells: Ints
    core: Bools


def cut_into_sections(context: Context) -> list[Section]:
    count, size = context.corridor.mainline_count, context.estimators.section_cells
    widest = max((len(sensor.cells) for sensor in context.sensors), default=1)
    overlap = max(math.ceil(_OVERLAP * size), widest)
    pieces = 1 if count <= size + 2 * overlap else math.ceil(count / size)
    cuts = np.linspace(0, count, pieces + 1).round().astype(int).tolist()
    road = context.corridor
    place = np.array([*range(count), *map(road.junction, range(count, len(road)))])
    return [_section(context, place, first, last, overlap) for first, last in pairwise(cuts)]


def _section(context: Context, place: Ints, first: int, last: int, overlap: int) -> Section:
    """`place` has each mainline cell's own number, and each ramp's junction."""
    road, known = context.corridor, context.parameters
    start, end = max(0, first - overlap), min(road.mainline_count, last + overlap)
    is_ramp = np.arange(len(road)) >= road.mainline_count
    cells = np.flatnonzero((place >= start + is_ramp) & (place < end))
    local = {cell: number for number, cell in enumerate(cells.tolist())}
    sensors = [
        replace(sensor, cells=tuple(local[cell] for cell in sensor.cells))
        for sensor in context.sensors
        if all(cell in local for cell in sensor.cells)
    ]
    inflow = known.inflow[cells]
    inflow[0] = known.inflow[0] * road.lanes[start] / road.lanes[0]
    parameters = replace(
        known,
        free_speed=known.free_speed[cells],
        jam_density=known.jam_density[cells],
        inflow=inflow,
        split=known.split[cells],
    )
    whole = len(cells) == len(road)
    corridor = Corridor(tuple(road.cells[cell] for cell in cells), road.is_ring and whole)
    facts = PublicFacts(corridor, tuple(sensors), context.clock, context.clipping)
    core = (place[cells] >= first) & (place[cells] < last)
    return Section(facts, parameters, cells, core)
