"""How much of the traffic the probe reports miss because vehicles have spent their allowance."""

import numpy as np

from sumo_dp.estimators.interface import Context, Estimate
from sumo_dp.models.topology import Topology
from sumo_dp.units import Floats


class Undercount:
    """Carries the mean remaining allowance along the road at the estimated speeds.

    It replays the vehicles' public pacing rule on the estimate, so it needs no private data.
    """

    def __init__(self, context: Context) -> None:
        self._clipping, self._corridor = context.clipping, context.corridor
        self._step = context.clock.step
        self._links = Topology(context.corridor)
        self._left = np.ones(len(context.corridor))
        zones = [sensor for sensor in context.sensors if sensor.kind == "zone"]
        self._reports_per_step = self._step / zones[0].interval if zones else 0.0
        self._queried = np.zeros(len(context.corridor))
        self._reports = 0

    def saw(self, cells: list[int]) -> None:
        """Note which cells one report covered: elsewhere, vehicles spent nothing."""
        self._queried[cells] += 1
        self._reports += 1

    def weights(self, speed: Floats) -> Floats:
        """The mean weight that a vehicle in each cell gives to a report made now."""
        if not self._clipping.density_cost:
            return np.ones(len(speed))
        return np.sqrt(np.minimum(1.0, self._clipping.pace * self._left / self._cost(speed)))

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
        spent = np.minimum(self._cost(estimate.speed), self._clipping.pace * self._left)
        self._left -= self._reports_per_step * spent * self._queried / max(1, self._reports)

    def _cost(self, speed: Floats) -> Floats:
        return self._clipping.density_cost + self._clipping.flow_cost * speed**2
