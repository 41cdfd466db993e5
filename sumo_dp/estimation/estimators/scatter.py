"""Real traffic is grainy: the truth at an instant scatters about any smooth estimate of it."""

from dataclasses import replace

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.units import KM_H

_STRAY_DENSITY = 0.001


def with_scatter(smooth: Estimate, context: Context) -> Estimate:
    """The estimate with standard deviations that hold for the truth at an instant."""
    assert smooth.density_sd is not None and smooth.speed_sd is not None
    noise = context.model.noise
    grain = noise.density_scatter * (smooth.density + _STRAY_DENSITY) / context.corridor.lengths
    vehicles = np.maximum(smooth.density * context.corridor.lengths, 1.0)
    speed_grain = (noise.speed_scatter_km_h**2 + noise.driver_scatter_km_h**2 / vehicles) / KM_H**2
    return replace(
        smooth,
        density_sd=np.sqrt(smooth.density_sd**2 + grain),
        speed_sd=np.sqrt(smooth.speed_sd**2 + speed_grain),
    )
