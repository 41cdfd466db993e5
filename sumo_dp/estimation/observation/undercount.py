"""How much of the traffic the probe reports miss because vehicles have spent their allowance."""

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.units import Floats

_SHARPEST = 0.2
"""Vehicles in one cell have spent different amounts, so even a hard stop shows as a fade."""


class Undercount:
    """Carries the mean remaining allowance along the road at the estimated speeds.

    It replays the vehicles' public pacing rule on the estimate, so it needs no private data.
    """

    def __init__(self, context: Context) -> None:
        self._clipping, self._corridor = context.clipping, context.corridor
        self._step = context.clock.step
        self._links = Topology(context.corridor)
        self._left = np.ones(len(context.corridor))
        zones = [sensor for sensor in context.sensors if sensor.is_zone]
        self._reports_per_step = self._step / zones[0].interval if zones else 0.0
        self._queried = np.zeros(len(context.corridor))
        self._reports = 0

    def saw(self, cells: list[int]) -> None:
        """Note which cells one report covered: elsewhere, vehicles spent nothing."""
        self._queried[cells] += 1
        self._reports += 1

    def weights(self) -> Floats:
        """The mean weight that a vehicle in each cell gives to a report made now."""
        return np.sqrt(np.minimum(1.0, self._left / max(self._clipping.fade_below, _SHARPEST)))

    def follow(self, estimate: Estimate) -> None:
        if not self._clipping.density_cost:
            return
        cells, links = len(self._left), self._links
        fresh = np.ones(len(links.entries) + 1)
        flow = np.concatenate([estimate.density * estimate.speed + 1e-4, fresh[:-1], [0.0]])
        left = np.concatenate([self._left, fresh])
        main, ramp = links.main_sender[:cells], links.ramp_sender[:cells]
        arriving = (flow[main] * left[main] + flow[ramp] * left[ramp]) / (flow[main] + flow[ramp])
        replaced = np.minimum(1.0, estimate.speed * self._step / self._corridor.lengths)
        self._left += replaced * (arriving - self._left)
        spent = np.minimum(self._cost(estimate.speed) * self.weights() ** 2, self._left)
        self._left -= self._reports_per_step * spent * self._queried / max(1, self._reports)

    def _cost(self, speed: Floats) -> Floats:
        rules = self._clipping
        delay = np.maximum(1 - speed / rules.reference_speed, 0.0)
        return rules.density_cost * delay**2 + rules.flow_cost * speed**2
