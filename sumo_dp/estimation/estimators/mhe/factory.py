"""Puts either form of moving-horizon estimation on the traffic model."""

from sumo_dp.estimation.estimators.filtering import Filter
from sumo_dp.estimation.estimators.mhe.estimator import Mhe
from sumo_dp.estimation.estimators.mhe.linear import LinearMhe
from sumo_dp.estimation.estimators.model_based import ModelBased, with_noise
from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.branching import RoadEvents

_NOISE_FACTORS = {
    "speed_factor": 0.3,
    "speed_factor_memory_s": 2.4,
    "bottleneck_drift": 0.8,
    "jam_density": 0.35,
    "density": 1.9,
    "inflow": 1.1,
    "relative_speed": 3.0,
    "miscount": 0.6,
}
"""On `model.noise`, from the tuning roads. With events apart, a capacity can stay as it is."""
_NO_EVENTS = {"incidents_per_hour": 0.0, "demand_jumps_per_hour": 0.0}
"""The hypotheses hold the events, so the Gaussian noise leaves them out."""
_LEVELS = 16
"""Of the demand, among the first hypotheses."""


def build(context: Context) -> ModelBased:
    settings = context.estimators
    if settings.mhe.form == "linear":
        return ModelBased(context, lambda system: LinearMhe(system, settings.mhe))

    def on_section(system: RoadSystem) -> Filter:
        rate, road = settings.mhe.incidents_per_hour, system.corridor
        seen = min((min(sensor.cells) for sensor in system.observation.sensors), default=len(road))
        events = RoadEvents(road, system.parameters, system.states, rate, seen)
        start = system.initial_mixture(_LEVELS) if settings.mhe.hypotheses > _LEVELS else None
        step, lag = context.clock.step, context.lag
        return Mhe(system, settings.mhe, events, start, step, settings.seed, lag)

    return ModelBased(with_noise(context, _NO_EVENTS), on_section, _NOISE_FACTORS)
