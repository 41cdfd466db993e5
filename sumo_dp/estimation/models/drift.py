"""The sizes of one step's small, steady noise, which depend on the traffic."""

from collections.abc import Mapping

import numpy as np

from sumo_dp.estimation.models.blocks import Block
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import PER_HOUR, Floats, Ints

# The numbers in this file minimise the filters' errors on the tuning roads.
_QUEUE_DRIFT = 4.0
"""How much faster density drifts in a queue."""
_USUAL_LANE_FLOW = 900 / PER_HOUR
"""The demand at which `noise.inflow` holds. Above it the variance is in proportion to the demand.
Below it the spread is, which keeps the bound at zero from lifting a quiet road."""
_LEAST_LEVEL = 0.02
"""As a share of that demand. An empty road must still be able to fill."""


class Drift:
    """`states` gives each block's rows in the state, and `step` is in seconds."""

    def __init__(
        self,
        corridor: Corridor,
        step: float,
        known: Parameters,
        noise: NoiseSettings,
        blocks: Mapping[str, Block],
        states: Mapping[str, slice],
    ) -> None:
        drifting = max(rows.stop for name, rows in states.items() if blocks[name].sd.any())
        usual = np.concatenate([blocks[name].drift for name in states])[:drifting]
        scaled = (states.get(name, slice(0, 0)) for name in ("density", "speed_factor", "inflow"))
        entries = Topology(corridor).entries
        self.usual_inflow = _USUAL_LANE_FLOW * corridor.lanes[entries]
        self._constants = (
            usual * np.sqrt(step / 60),
            np.array([(rows.start, rows.stop) for rows in scaled]),
            np.array([known.critical_density, known.jam_density, known.free_speed]),
            float(known.wave_speed),
            float(noise.bottleneck_drift),
            self.usual_inflow,
            np.concatenate([np.arange(len(corridor)), entries]),
            float(noise.flow * step),
        )

    def about(self, members: Floats) -> tuple[Floats, Floats]:
        """For each column, the standard deviations of the states that drift, and of the vehicles
        that each cell and then each entry passes on."""
        return _about(np.ascontiguousarray(members), *self._constants)


@kernel
def _about(
    members: Floats,
    usual: Floats,
    rows: Ints,
    diagram: Floats,
    wave_speed: float,
    bottleneck_gain: float,
    usual_inflow: Floats,
    senders: Ints,
    trickle_variance: float,
) -> tuple[Floats, Floats]:
    count = members.shape[1]
    own, passed = np.empty((len(usual), count)), np.empty((len(senders), count))
    for row in range(len(own)):
        for member in range(count):
            own[row, member] = usual[row]
    cells, factors, inflows = (
        slice(rows[0, 0], rows[0, 1]),
        slice(rows[1, 0], rows[1, 1]),
        slice(rows[2, 0], rows[2, 1]),
    )
    flows = _scale_by_traffic(
        own[cells], members[cells], diagram[0], diagram[1], diagram[2], wave_speed
    )
    _scale_by_bottleneck(own[factors], members[factors], bottleneck_gain)
    _scale_by_demand(own[inflows], members[inflows], usual_inflow)
    for row, sender in enumerate(senders):
        for member in range(count):
            passed[row, member] = np.sqrt(trickle_variance * flows[sender, member])
    return own, passed


@kernel
def _scale_by_traffic(
    drift: Floats, densities: Floats, critical: Floats, jam: Floats, free: Floats, wave: float
) -> Floats:
    """Scales the densities' `drift` in place, and returns the flows."""
    flows = np.empty(densities.shape)
    for cell in range(len(drift)):
        for member in range(drift.shape[1]):
            density = max(densities[cell, member], 0.0)
            load = density / critical[cell]
            queued = min(load / 1.5, 1.0) ** 2
            drift[cell, member] *= np.sqrt(min(2 * load, 1.0)) + _QUEUE_DRIFT * queued
            congested = wave * (1.2 * jam[cell] - density)
            flows[cell, member] = max(min(density * free[cell], congested), 0.0)
    return flows


@kernel
def _scale_by_bottleneck(drift: Floats, factors: Floats, gain: float) -> None:
    """A bottleneck is followed closely, but one near a standstill has little room to vary."""
    for cell in range(len(drift)):
        for member in range(drift.shape[1]):
            factor = factors[cell, member]
            drift[cell, member] *= 1 + gain * min(max(0.9 - factor, 0.0), 3 * factor)


@kernel
def _scale_by_demand(drift: Floats, inflows: Floats, usual: Floats) -> None:
    for entry in range(len(drift)):
        for member in range(drift.shape[1]):
            level = max(inflows[entry, member], 0.0) / usual[entry] + _LEAST_LEVEL
            drift[entry, member] *= np.sqrt(level * min(level, 1.0))
