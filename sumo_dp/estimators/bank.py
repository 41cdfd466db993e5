"""Runs several estimators side by side on the same releases."""

import time as clock
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from sumo_dp.estimators.ekf import Ekf
from sumo_dp.estimators.enkf import Enkf
from sumo_dp.estimators.filtering import Filter
from sumo_dp.estimators.interface import Context, Estimate, Estimator, EstimatorFactory
from sumo_dp.estimators.meso import Meso
from sumo_dp.estimators.mhe import LinearMhe, Mhe
from sumo_dp.estimators.model_based import ModelBased
from sumo_dp.estimators.open_loop import OpenLoop
from sumo_dp.estimators.particle import Particle
from sumo_dp.estimators.settings import EstimatorSettings
from sumo_dp.estimators.smoothing import Smoothing
from sumo_dp.estimators.ukf import Ukf
from sumo_dp.models.system import System
from sumo_dp.release.records import Release


def on_the_model(make: Callable[[System, EstimatorSettings], Filter]) -> EstimatorFactory:
    return lambda context: ModelBased(context, lambda system: make(system, context.estimators))


def _mhe(system: System, settings: EstimatorSettings) -> Filter:
    return (Mhe if settings.mhe.form == "nonlinear" else LinearMhe)(system, settings.mhe)


FACTORIES: dict[str, EstimatorFactory] = {
    "mhe": on_the_model(_mhe),
    "ekf": on_the_model(lambda system, settings: Ekf(system)),
    "ukf": on_the_model(lambda system, settings: Ukf(system, settings.ukf)),
    "enkf": on_the_model(lambda system, settings: Enkf(system, settings.enkf, settings.seed)),
    "particle": on_the_model(lambda system, s: Particle(system, s.particle, s.seed)),
    "meso": Meso,
    "smoothing": Smoothing,
    "open_loop": OpenLoop,
}


class Bank:
    """An estimator that raises, or gives a value that is not finite, drops out with its reason."""

    def __init__(self, context: Context, extra: Mapping[str, EstimatorFactory] | None) -> None:
        factories = {name: FACTORIES[name] for name in context.estimators.use} | dict(extra or {})
        self._cells = len(context.corridor)
        self.names = list(factories)
        self.seconds = dict.fromkeys(factories, 0.0)
        self.failures: dict[str, str] = {}
        self.members: dict[str, Estimator] = {}
        for name, factory in factories.items():
            with self._watching(name, context.clock.begin):
                self.members[name] = factory(context)

    def step(self, time: float, releases: Sequence[Release]) -> dict[str, Estimate]:
        estimates = {}
        for name, estimator in list(self.members.items()):
            with self._watching(name, time):
                estimates[name] = self._checked(estimator.step(time, tuple(releases)))
        return estimates

    def _checked(self, estimate: Estimate) -> Estimate:
        fields = estimate.density, estimate.speed, estimate.density_sd, estimate.speed_sd
        for number, values in enumerate(fields):
            if values is None and number >= 2:
                continue
            if not isinstance(values, np.ndarray) or values.shape != (self._cells,):
                raise ValueError(
                    f"an estimate needs arrays with one value per cell ({self._cells})"
                )
            if not np.isfinite(values).all():
                raise ArithmeticError("the estimate is not finite")
        return estimate

    @contextmanager
    def _watching(self, name: str, time: float) -> Iterator[None]:
        started = clock.perf_counter()
        try:
            yield
        except Exception as error:
            self.failures[name] = f"at {time:g} s: {type(error).__name__}: {error}"
            self.members.pop(name, None)
        self.seconds[name] += clock.perf_counter() - started
