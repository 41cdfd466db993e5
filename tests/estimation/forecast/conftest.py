import numpy as np
import pytest

from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.road.corridor import Cell, Corridor


@pytest.fixture(scope="session")
def context():
    """Six kilometres of one lane: u = 30 m/s, w = 5 m/s, 0.14 veh/m at a jam, C = 0.6 veh/s."""
    road = Corridor(tuple(Cell("mainline", 150.0 * n, 150.0, 1, 30.0) for n in range(40)))
    model = ModelSettings(
        diagram="triangular",
        jam_density_veh_km=140,
        wave_speed_km_h=18,
        critical_speed_share=1,
        softness=0,
    )
    return Context(road, (), Clock(0.0, 1200.0, 2.0, 2.0), Clipping(), model, EstimatorSettings())


@pytest.fixture(scope="session")
def queue():
    """An estimate of a queue in cells 20 to 29, behind a bottleneck that passes `discharge`."""

    def estimate(discharge, inflow=0.45, modelled=True):
        flow = np.r_[np.full(20, inflow), np.full(20, discharge)]
        density = flow / 30
        density[20:30] = 0.14 - discharge / 5
        factor = np.where(np.arange(40) == 29, discharge / 0.6, 1.0)
        demand = np.r_[inflow, np.full(39, np.nan)]
        learned = {"speed_factor": (factor, 0 * factor), "inflow": (demand, 0 * demand)}
        sds = np.full(40, 0.002), np.full(40, 0.5)
        return Estimate(density, flow / density, *sds, learned if modelled else {})

    return estimate
