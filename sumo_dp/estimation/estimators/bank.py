"""Runs several estimators side by side on the same releases."""

import time as clock
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.interface import Context, Estimate, Estimator, EstimatorFactory
from sumo_dp.release.records import Release


class Bank:
    """An estimator that raises, or gives a value that is not finite, drops out with its reason."""

    def __init__(self, context: Context, extra: Mapping[str, EstimatorFactory] | None) -> None:
        factories = {name: ESTIMATORS[name] for name in context.estimators.use} | dict(extra or {})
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
