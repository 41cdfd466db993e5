"""The traffic to expect with no release at all."""

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate


def usual_traffic(context: Context) -> Estimate:
    """Steady free flow at the model's usual demands and splits, with no band.

    `open_loop` stays close to it, and this costs nothing to run.
    """
    road, known = context.corridor, context.parameters
    joining = {road.junction(ramp): ramp for ramp in road.on_ramps}
    leaving = {road.junction(ramp): ramp for ramp in road.off_ramps}
    flow = np.nan_to_num(known.inflow)
    for cell in range(1, road.mainline_count):
        flow[cell] = flow[cell - 1]
        if cell in leaving:
            flow[leaving[cell]] = flow[cell] * known.split[leaving[cell]]
            flow[cell] -= flow[leaving[cell]]
        if cell in joining:
            flow[cell] += flow[joining[cell]]
    critical = known.critical_density
    load = np.minimum(flow / (known.critical_share * known.free_speed * critical), 1.0)
    speed = known.free_speed * (1 - (1 - known.critical_share) * load)
    return Estimate(np.minimum(flow / speed, critical), speed)


class NoData:
    """The usual traffic at a given time. A road that starts empty fills from its entry."""

    def __init__(self, context: Context) -> None:
        self.usual, self._clock = usual_traffic(context), context.clock
        self._mainline = slice(context.corridor.mainline_count)
        self._crossing_s = (context.corridor.lengths / self.usual.speed)[self._mainline]
        self._full_at = self._clock.begin + np.cumsum(self._crossing_s)

    def at(self, time: float) -> Estimate:
        if not self._clock.starts_empty or time >= self._full_at[-1]:
            return self.usual
        density = self.usual.density.copy()
        density[self._mainline] *= np.clip(1 + (time - self._full_at) / self._crossing_s, 0, 1)
        return Estimate(density, self.usual.speed)
