"""Fits the triangular diagram to measured points, after Dervisoglu et al. (2009)."""

from dataclasses import dataclass

import numpy as np

from sumo_dp.units import Floats

_BIN_SIZE = 10
_LEAST_BINS = 4
_CAPACITY_QUANTILE = 0.99


@dataclass(frozen=True)
class DiagramFit:
    """Per lane, in SI units. `bins` has rows of density and flow.

    With too little congestion to fit, the wave speed and the jam density are None.
    """

    free_speed: float
    capacity: float
    wave_speed: float | None
    jam_density: float | None
    bins: Floats

    def critical_density(self, critical_share: float) -> float:
        return self.capacity / (critical_share * self.free_speed)


def fit_diagram(density: Floats, flow: Floats, critical_share: float = 1.0) -> DiagramFit:
    """Capacity from the highest flows, a line through free flow, and one through binned queues.

    Speed falls linearly to `critical_share` of the free speed at capacity. The source takes the
    very highest flow; a high quantile keeps one freak interval from setting the whole diagram.
    """
    usable = (density > 0) & np.isfinite(flow)
    density, flow = density[usable], flow[usable]
    if len(density) < _BIN_SIZE:
        raise ValueError("too few intervals have any traffic")
    speed = flow / density
    capacity = float(np.quantile(flow, _CAPACITY_QUANTILE))
    free = speed >= 0.75 * np.quantile(speed, 0.9)
    # Least squares for flow = v_f rho - (1 - share) share v_f^2 rho^2 / capacity, by iteration.
    free_speed = float(np.median(speed[free]))
    for _ in range(20):
        fullness = np.minimum(1.0, density[free] * critical_share * free_speed / capacity)
        shape = density[free] * (1 - (1 - critical_share) * fullness)
        free_speed = float(shape @ flow[free] / (shape @ shape))
    critical = capacity / (critical_share * free_speed)

    queued = np.flatnonzero(density > critical)
    queued = queued[np.argsort(density[queued])]
    groups = queued[: len(queued) // _BIN_SIZE * _BIN_SIZE].reshape(-1, _BIN_SIZE)
    bins = np.array([(density[g].mean(), _highest_usual(flow[g])) for g in groups]).reshape(-1, 2)
    if len(bins) >= _LEAST_BINS:
        beyond = bins[:, 0] - critical
        wave_speed = float(beyond @ (capacity - bins[:, 1]) / (beyond @ beyond))
        if wave_speed > 0:
            jam_density = critical + capacity / wave_speed
            return DiagramFit(free_speed, capacity, wave_speed, jam_density, bins)
    return DiagramFit(free_speed, capacity, None, None, bins)


def _highest_usual(flows: Floats) -> float:
    """The largest flow that is no outlier."""
    lower, upper = np.quantile(flows, [0.25, 0.75])
    return float(flows[flows <= upper + 1.5 * (upper - lower)].max())
