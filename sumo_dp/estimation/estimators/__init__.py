"""The estimators, by the names that `estimators.use` takes. None of them sees a vehicle."""

from typing import TYPE_CHECKING

from sumo_dp.registry import Registry

if TYPE_CHECKING:
    from sumo_dp.estimation.interface import EstimatorFactory

ESTIMATORS: "Registry[EstimatorFactory]" = Registry(
    "estimator",
    __name__,
    mhe="mhe.estimator:build",
    ekf="ekf:build",
    ukf="ukf:build",
    enkf="enkf:build",
    particle="particle:build",
    meso="meso.estimator:Meso",
    smoothing="smoothing:Smoothing",
    open_loop="open_loop:OpenLoop",
)
