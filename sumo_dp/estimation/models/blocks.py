"""What is believed about each part of the traffic state before any release."""

from dataclasses import dataclass

import numpy as np

from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, Floats, Ints

DIAGRAM_RANGE = (np.array([0.6, 0.7, 0.6]), np.array([1.3, 1.3, 1.7]))
"""Bounds of the factors on free speed, jam density and wave speed."""
_LANE_FLOW_LIMIT = 3000 / PER_HOUR
_USUAL_JAM_DOUBT = NoiseSettings().jam_density


@dataclass(frozen=True)
class Block:
    """One field of `TrafficState`, with a row for each of `cells` (-1: the whole road).

    It starts at `mean` give or take `sd`, drifts by `drift` per square-root minute, and returns to
    its mean with the time constant `memory` (0: never). Densities and inflows also share an unknown
    level at the start, which `sd` leaves out.
    """

    cells: Ints
    positions: Floats
    mean: Floats
    sd: Floats
    drift: Floats
    lower: Floats
    upper: Floats
    memory: float

    @classmethod
    def share_of_each_cell(cls, corridor: Corridor) -> "Block":
        """A field from 0 to 1 that starts at 1, and has no noise of its own."""
        zeros, ones = np.zeros(len(corridor)), np.ones(len(corridor))
        cells = np.arange(len(corridor))
        return cls(cells, corridor.centres, ones, zeros, zeros, zeros, ones, memory=0.0)


def road_blocks(corridor: Corridor, known: Parameters, noise: NoiseSettings) -> dict[str, Block]:
    def block(cells: Ints, *values: Floats | float, memory: float = 0.0) -> Block:
        """`values` are the mean, sd, drift, lower bound and upper bound."""
        mean, sd, drift, lower, upper = (np.broadcast_to(v, len(cells)) * 1.0 for v in values)
        positions = np.where(cells < 0, np.nan, corridor.centres[cells])
        return Block(cells, positions, np.clip(mean, lower, upper), sd, drift, lower, upper, memory)

    cells, lanes = np.arange(len(corridor)), corridor.lanes
    entries = np.array([0, *corridor.on_ramps])
    exits = np.array([corridor.mainline_count - 1, *corridor.off_ramps])
    on_mainline = np.where(cells < corridor.mainline_count, 1.0, 0.3)
    jam = known.jam_density
    if known.gamma is None:
        slowest = -0.5 * (2 * known.critical_share - 1) * known.free_speed
        fastest = np.full(len(cells), 0.5 * known.wave_speed)
    else:
        slowest, fastest = -0.9 * known.free_speed, 0.1 * known.free_speed
    return {
        "density": block(
            cells,
            0.055 * jam * on_mainline,
            0.024 * jam * on_mainline,
            noise.density * lanes * on_mainline / PER_KM,
            0.0,
            DIAGRAM_RANGE[1][1] * jam,
        ),
        "relative_speed": block(cells, 0.0, 0.5, noise.relative_speed / KM_H, slowest, fastest),
        "speed_factor": block(
            cells,
            1.0,
            0.045,
            noise.speed_factor * on_mainline,
            0.02,
            1.1,
            memory=noise.speed_factor_memory_s,
        ),
        "inflow": block(
            entries,
            known.inflow[entries],
            known.inflow[entries] * np.where(entries == 0, 0.05, 0.5) + 0.01,
            noise.inflow / PER_HOUR * lanes[entries] * on_mainline[entries],
            0.0,
            _LANE_FLOW_LIMIT * lanes[entries],
            memory=14_400.0,  # a quicker return to the usual demand would fill a quiet road
        ),
        "split": block(
            corridor.off_ramps,
            known.split[corridor.off_ramps],
            0.5 * known.split[corridor.off_ramps] + 0.02,
            noise.split,
            0.0,
            0.95,
            memory=3600.0,
        ),
        "diagram": block(
            np.full(3, -1),
            1.0,
            np.array([0.05, noise.jam_density, 0.14]),
            noise.diagram * np.array([1.0, noise.jam_density / _USUAL_JAM_DOUBT, 1.0]),
            *DIAGRAM_RANGE,
            memory=7200.0,
        ),
        "entry_relative_speed": block(entries, 0.0, 0.0, 0.0, slowest[entries], fastest[entries]),
        "exit_density": block(
            exits,
            0.1 * jam[exits],
            0.15 * jam[exits] * (exits == exits[0]),
            noise.exit_density / PER_KM * lanes[exits] * (exits == exits[0]),
            0.0,
            jam[exits],
            memory=7200.0,
        ),
    }
