"""The road's process noise and initial uncertainty, as square roots of their covariances."""

from typing import TYPE_CHECKING

import numpy as np

from sumo_dp.models.settings import NoiseSettings
from sumo_dp.models.system import Spread
from sumo_dp.units import Floats

if TYPE_CHECKING:
    from sumo_dp.models.road_system import RoadSystem

_INITIAL_REACH = 500.0
"""Metres over which the unknown starting densities are alike."""
_FLOOR = 1e-5
_QUEUE_RESTLESSNESS = 4.0
_BOTTLENECK_RESTLESSNESS = 12.0
_FACTOR_PER_JUMP = 0.15
_LARGEST_FACTOR_JUMP = 0.4


class Disturbance:
    """Each state drifts on its own, and vehicles pass between cells in a random trickle.

    The trickle moves vehicles without creating any, and grows with the flow. Density drifts more
    in a queue. A speed factor drifts more the further it has fallen, which gives its changes the
    heavy tails of incidents: an open road is held steady, and a bottleneck is followed closely.
    """

    def __init__(self, system: "RoadSystem", noise: NoiseSettings) -> None:
        self._system, self._noise = system, noise
        size, cells = len(system.mean), len(system.corridor)
        sd, self._drift = np.full((2, size), _FLOOR)
        for name, rows in system.states.items():
            sd[rows] += system.blocks[name].sd
            self._drift[rows] += system.blocks[name].drift * np.sqrt(system.clock.step / 60)

        mainline = system.corridor.mainline_count
        centres = system.corridor.centres[:mainline]
        alike = np.exp(-np.abs(centres[:, None] - centres) / _INITIAL_REACH)
        together = sd[:mainline, None] * np.linalg.cholesky(alike)
        sd[:mainline] *= 0.2
        self.initial_spread = Spread(sd, together)

        links = system.model.topology
        self._senders = np.concatenate([np.arange(cells), links.entries])
        sources = np.arange(len(self._senders))
        trickle = np.zeros((cells + len(links.exits), len(sources)))
        trickle[links.target[sources], sources] = 1.0
        trickle[np.arange(cells), np.arange(cells)] = -1.0
        self._trickle = trickle[:cells] / np.maximum(system.corridor.lengths, 50.0)[:, None]
        known = system.parameters
        critical_speed = known.critical_share * known.free_speed
        self._critical = known.jam_density * known.wave_speed / (critical_speed + known.wave_speed)

    def spread(self, state: Floats, jumps: Floats) -> Spread:
        """`jumps` are changes of density to allow for, positive where a queue forms."""
        known, states = self._system.parameters, self._system.states
        density, own = state[states["density"]], self._drift.copy()
        queued = np.minimum(density / (1.5 * self._critical), 1.0) ** 2
        jump = np.maximum(jumps, -0.5 * jumps)
        own[states["density"]] = np.hypot(
            own[states["density"]] * (1 + _QUEUE_RESTLESSNESS * queued), jump
        )
        if rows := states.get("speed_factor"):
            fallen = np.maximum(1 - state[rows], 0.0)
            drift = own[rows] * (1 + _BOTTLENECK_RESTLESSNESS * np.maximum(fallen - 0.1, 0.0))
            jump *= _FACTOR_PER_JUMP / self._critical * np.where(jumps > 0, 1.0, 2 * fallen)
            own[rows] = np.hypot(drift, np.minimum(jump, _LARGEST_FACTOR_JUMP))
        congested = known.wave_speed * (1.2 * known.jam_density - density)
        flow = np.maximum(np.minimum(density * known.free_speed, congested), 0.02)
        passed = flow[self._senders] * self._system.clock.step
        return Spread(own, self._trickle * np.sqrt(self._noise.flow * passed))
