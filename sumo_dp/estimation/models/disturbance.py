"""The road's process noise and initial uncertainty, as square roots of their covariances."""

from collections.abc import Mapping

import numpy as np

from sumo_dp.estimation.models.blocks import Block
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.estimation.models.system import CovarianceRoot
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats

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

    def __init__(
        self,
        corridor: Corridor,
        step: float,
        known: Parameters,
        noise: NoiseSettings,
        blocks: Mapping[str, Block],
        states: Mapping[str, slice],
        size: int,
    ) -> None:
        """`states` gives each block's rows in a state of `size` rows, and `step` is in seconds."""
        self._known, self._states, self._step, self._noise = known, states, step, noise
        cells = len(corridor)
        sd, self._drift = np.full((2, size), _FLOOR)
        for name, rows in states.items():
            sd[rows] += blocks[name].sd
            self._drift[rows] += blocks[name].drift * np.sqrt(step / 60)

        mainline = corridor.mainline_count
        centres = corridor.centres[:mainline]
        alike = np.exp(-np.abs(centres[:, None] - centres) / _INITIAL_REACH)
        together = sd[:mainline, None] * np.linalg.cholesky(alike)
        sd[:mainline] *= 0.2
        self.initial_spread = CovarianceRoot(sd, together)

        links = Topology(corridor)
        self._senders = np.concatenate([np.arange(cells), links.entries])
        sources = np.arange(len(self._senders))
        trickle = np.zeros((cells + len(links.exits), len(sources)))
        trickle[links.target[sources], sources] = 1.0
        trickle[np.arange(cells), np.arange(cells)] = -1.0
        self._trickle = trickle[:cells] / np.maximum(corridor.lengths, 50.0)[:, None]
        critical_speed = known.critical_share * known.free_speed
        self._critical = known.jam_density * known.wave_speed / (critical_speed + known.wave_speed)

    def spread(self, state: Floats, jumps: Floats) -> CovarianceRoot:
        """`jumps` are changes of density to allow for, positive where a queue forms."""
        known, states = self._known, self._states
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
        passed = flow[self._senders] * self._step
        return CovarianceRoot(own, self._trickle * np.sqrt(self._noise.flow * passed))
