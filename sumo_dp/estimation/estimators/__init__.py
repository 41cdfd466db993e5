"""The estimators, by the names that `estimators.use` takes. None of them sees a vehicle."""

from typing import Any

from sumo_dp.registry import Registry

ESTIMATORS: Registry[Any] = Registry(
    "estimator",
    __name__,
    mhe="mhe.factory:build",
    ekf="ekf:build",
    ukf="ukf:build",
    enkf="enkf:build",
    particle="particle:build",
    meso="meso.estimator:Meso",
    smoothing="smoothing:Smoothing",
    open_loop="open_loop:OpenLoop",
)
"""Each is an `EstimatorFactory`."""
