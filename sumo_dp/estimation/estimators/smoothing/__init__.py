"""The model-free baseline."""

from sumo_dp.estimation.estimators.smoothing.estimator import Smoothing

__all__ = ["Smoothing"]
