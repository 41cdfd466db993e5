"""Runs several estimators side by side on the same releases."""

import time as clock
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.interface import Context, Estimate, Estimator, EstimatorFactory
from sumo_dp.release.records import Release

_UNCONVERGED_WORTH_A_REMARK = 0.05


def solver_remarks(name: str, counts: Mapping[str, int]) -> list[str]:
    """What a reader should know of an estimator's `solver_counts`."""
    solves, failed = counts.get("solves") or 0, counts.get("failed_solves") or 0
    stopped, lines = (counts.get("unconverged_solves") or 0) - failed, []
    if failed:
        lines.append(
            f"{failed} of {name}'s {solves} solves failed. It fell back on the first-order "
            "solution of those windows."
        )
    if stopped > _UNCONVERGED_WORTH_A_REMARK * solves:
        lines.append(
            f"{stopped} of {name}'s {solves} solves stopped before they converged. It used their "
            "best iterates. Raise estimators.mhe.iterations to go further."
        )
    return lines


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

    def hindsight(self, time: float) -> dict[str, Estimate]:
        """Of an earlier time, from the estimators that can look back."""
        estimates = {}
        for name, estimator in list(self.members.items()):
            with self._watching(name, time):
                if (look_back := getattr(estimator, "hindsight", None)) and (
                    past := look_back(time)
                ):
                    estimates[name] = self._checked(past)
        return estimates

    def solver_counts(self, name: str) -> dict[str, int]:
        """Empty unless the estimator solves programs."""
        return dict(getattr(self.members.get(name), "solver_counts", {}))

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
