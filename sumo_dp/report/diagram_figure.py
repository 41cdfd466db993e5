"""The fitted flow-density diagram over the historical points."""

import numpy as np
from matplotlib.figure import Figure

from sumo_dp.calibration.fit import Calibrated
from sumo_dp.report.style import COLOURS, new_figure
from sumo_dp.units import KM_H, PER_HOUR, PER_KM


def draw_diagram(calibrated: Calibrated) -> Figure:
    fit, points, share = calibrated.diagram, calibrated.measured, calibrated.critical_share
    figure = new_figure(6.0, 4.0)
    axis = figure.subplots()
    density, flow = points.density * PER_KM, points.flow * PER_HOUR
    axis.plot(density, flow, ".", color="#999999", alpha=0.5, ms=3, label="Historical intervals")
    if len(fit.bins):
        bins = (fit.bins * [PER_KM, PER_HOUR]).T
        axis.plot(*bins, "o", color=COLOURS[1], ms=3, label="Highest usual flow of each bin")
    fullness = np.linspace(0, 1, 30)
    density = fullness * fit.critical_density(share)
    flow = density * fit.free_speed * (1 - (1 - share) * fullness)
    title = (
        f"Free speed {fit.free_speed * KM_H:.0f} km/h, capacity {fit.capacity * PER_HOUR:.0f} veh/h"
    )
    if "model.wave_speed_km_h" in calibrated.changes and fit.wave_speed and fit.jam_density:
        density, flow = np.append(density, fit.jam_density), np.append(flow, 0.0)
        title += (
            f", waves {fit.wave_speed * KM_H:.0f} km/h, jam {fit.jam_density * PER_KM:.0f} veh/km"
        )
    axis.plot(density * PER_KM, flow * PER_HOUR, color=COLOURS[0], lw=2, label="Fitted diagram")
    axis.set(xlabel="Density per lane (veh/km)", ylabel="Flow per lane (veh/h)", title=title)
    axis.set(xlim=(0, None), ylim=(0, None))
    axis.legend()
    return figure
