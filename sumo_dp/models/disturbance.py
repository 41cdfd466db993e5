"""The road's process noise and initial uncertainty, as square roots of their covariances."""

from typing import TYPE_CHECKING

import numpy as np

from sumo_dp.models.settings import NoiseSettings
from sumo_dp.units import Floats

if TYPE_CHECKING:
    from sumo_dp.models.road_system import RoadSystem

_INITIAL_REACH = 500.0
_FLOOR = 1e-5


class Disturbance:
    """Each state drifts on its own, and vehicles pass between cells in a random trickle.

    The trickle moves vehicles without creating any, and grows with the flow.
    """

    def __init__(self, system: "RoadSystem", noise: NoiseSettings) -> None:
        self._system, self._noise = system, noise
        size, cells = len(system.mean), len(system.corridor)
        sd, drift = np.full((2, size), _FLOOR)
        for name, rows in system.states.items():
            sd[rows] += system.blocks[name].sd
            drift[rows] += system.blocks[name].drift * np.sqrt(system.clock.step / 60)

        self.initial_root = np.diag(sd)
        mainline = system.corridor.mainline_count
        centres = system.corridor.centres[:mainline]
        alike = np.exp(-np.abs(centres[:, None] - centres) / _INITIAL_REACH)
        self.initial_root[:mainline, :mainline] = sd[:mainline, None] * np.linalg.cholesky(alike)

        links = system.model.topology
        senders = np.concatenate([np.arange(cells), links.entries])
        trickle = np.zeros((size + len(links.exits), len(senders)))
        trickle[np.arange(cells), np.arange(cells)] = -1.0
        trickle[links.target[: len(senders)], np.arange(len(senders))] = 1.0
        trickle[cells:] = 0.0
        trickle[:cells] /= np.maximum(system.corridor.lengths, 50.0)[:, None]
        self._root = np.hstack([np.diag(drift), trickle[:size]])
        self._senders = senders

    def root(self, state: Floats) -> Floats:
        known, cells = self._system.parameters, len(self._system.corridor)
        density = state[:cells]
        flow = np.minimum(
            density * known.free_speed, known.wave_speed * (1.2 * known.jam_density - density)
        )
        passed = np.maximum(flow, 0.02)[self._senders] * self._system.clock.step
        scale = np.ones(self._root.shape[1])
        scale[len(state) :] = np.sqrt(self._noise.flow * passed)
        return self._root * scale
