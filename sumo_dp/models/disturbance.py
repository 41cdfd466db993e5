"""The road's process noise and initial uncertainty, as square roots of their covariances."""

from typing import TYPE_CHECKING

import numpy as np

from sumo_dp.models.settings import NoiseSettings
from sumo_dp.models.system import Spread
from sumo_dp.units import Floats

if TYPE_CHECKING:
    from sumo_dp.models.road_system import RoadSystem

_INITIAL_REACH = 500.0
_FLOOR = 1e-5


T = dict(fc=0.0, fs=0.0, dc=0.0, uc=0.0, flc=0.0, corr=0.0, fh=0.0, fin=0.0)


class Disturbance:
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
        self._critical = (
            known.jam_density
            * known.wave_speed
            / (known.critical_share * known.free_speed + known.wave_speed)
        )
        self._next = np.minimum(links.target[:cells], cells)

    def spread(self, state: Floats) -> Spread:
        system = self._system
        known, states = system.parameters, system.states
        density = state[states["density"]]
        flow = np.minimum(
            density * known.free_speed, known.wave_speed * (1.2 * known.jam_density - density)
        )
        full = np.minimum(density / self._critical, 1.5) ** 2 / 2.25
        passed = (np.maximum(flow, 0.02) * (1 + T["flc"] * full))[self._senders] * system.clock.step
        own = self._drift.copy()
        own[states["density"]] *= 1 + T["dc"] * full
        if rows := states.get("relative_speed"):
            own[rows] *= 1 + T["uc"] * full
        if rows := states.get("speed_factor"):
            head = np.maximum(full - np.append(full, 0.0)[self._next], 0)
            own[rows] *= (
                1 + T["fc"] * full + T["fs"] * np.maximum(0.9 - state[rows], 0) + T["fh"] * head
            )
        return Spread(own, self._trickle * np.sqrt(self._noise.flow * passed))
