"""Real traffic is grainy: the truth at an instant scatters about any smooth estimate of it."""

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.units import KM_H, Floats

_STRAY_DENSITY = 0.001


def with_scatter(smooth: Estimate, context: Context) -> Estimate:
    """The estimate with standard deviations that hold for the truth at an instant."""
    assert smooth.density_sd is not None and smooth.speed_sd is not None
    noise, fields = context.model.noise, (smooth.density, smooth.density_sd, smooth.speed_sd)
    sizes = noise.density_scatter, noise.speed_scatter_km_h, noise.driver_scatter_km_h
    density_sd, speed_sd = _widened(*fields, context.corridor.lengths, *sizes)
    return Estimate(smooth.density, smooth.speed, density_sd, speed_sd, smooth.learned)


@kernel
def _widened(
    density: Floats,
    density_sd: Floats,
    speed_sd: Floats,
    lengths: Floats,
    density_scatter: float,
    speed_scatter_km_h: float,
    driver_scatter_km_h: float,
) -> tuple[Floats, Floats]:
    grain = density_scatter * (density + _STRAY_DENSITY) / lengths
    vehicles = np.maximum(density * lengths, 1.0)
    speed_grain = (speed_scatter_km_h**2 + driver_scatter_km_h**2 / vehicles) / KM_H**2
    return np.sqrt(density_sd**2 + grain), np.sqrt(speed_sd**2 + speed_grain)
