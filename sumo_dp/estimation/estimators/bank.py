"""Runs several estimators side by side on the same releases."""

import logging
import time as clock
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.own.factories import factories_of
from sumo_dp.estimation.estimators.own.tracebacks import users_frames, users_traceback
from sumo_dp.estimation.estimators.own.units import UnitCheck, WrongUnitError
from sumo_dp.estimation.interface import Context, Estimate, Estimator, EstimatorFactory
from sumo_dp.release.records import Release

CRASHES = logging.getLogger(__name__)
"""Shows the user's traceback on standard error, unless their program sends its log elsewhere."""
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
    """An estimator that raises, or gives a value that is not finite, drops out with its reason.

    So does a user's whose estimates are in the wrong unit. `tracebacks` holds users' crashes.
    """

    def __init__(self, context: Context, extra: Mapping[str, EstimatorFactory] | None) -> None:
        factories = factories_of(context.estimators, extra or {})
        if not factories:
            raise InputError("No estimator is left to run. Name one with estimators.use.")
        self._unit_checks = {n: UnitCheck(context) for n in factories if n not in ESTIMATORS}
        self.has_users_own = bool(extra or self._unit_checks)
        self.tracebacks: dict[str, str] = {}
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
        for name in estimates.keys() & self._unit_checks.keys():
            try:
                self._unit_checks[name].add(time, releases, estimates[name])
            except WrongUnitError as error:
                self._drop(name, time, error)
                del estimates[name]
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
        if not hasattr(estimate, "density"):
            raise TypeError(f"it gave {type(estimate).__name__}, and not a sumo_dp.Estimate")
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
        except (Exception, SystemExit) as error:
            self._drop(name, time, error)
        self.seconds[name] += clock.perf_counter() - started

    def _drop(self, name: str, time: float, error: BaseException) -> None:
        self.failures[name] = f"at {time:g} s: {type(error).__name__}: {error}"
        self.members.pop(name, None)
        if name not in ESTIMATORS and (frames := users_frames(error)):
            last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
            self.failures[name] += f" ({Path(last.filename).name}, line {last.lineno})"
            self.tracebacks[name] = users_traceback(error)
            CRASHES.error("%s crashed at %g s.\n%s", name, time, self.tracebacks[name])
