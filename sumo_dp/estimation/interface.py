"""The one interface that every estimator has, ours and yours."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import Release
from sumo_dp.units import TIME_TOLERANCE, Floats


@dataclass(frozen=True)
class Estimate:
    """Density (veh/m over all lanes) and speed (m/s) of every cell, with standard deviations.

    `learned` holds whatever else was estimated, as a mean and a standard deviation for every cell
    (NaN where it does not apply): `speed_factor`, `inflow`, `split` and the like.
    """

    density: Floats
    speed: Floats
    density_sd: Floats | None = None
    speed_sd: Floats | None = None
    learned: Mapping[str, tuple[Floats, Floats]] = field(default_factory=dict)


@dataclass(frozen=True)
class Context(PublicFacts):
    """All that an estimator knows besides the releases: the public facts and its settings."""

    model: ModelSettings
    estimators: EstimatorSettings

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters.of(self.corridor, self.model)

    @property
    def lag(self) -> int:
        """The whole model steps in `estimators.lag_s`."""
        return int(((self.estimators.lag_s or 0.0) + TIME_TOLERANCE) / self.clock.step)


class Estimator(Protocol):
    """One that also has a method `hindsight(time)` is asked for the estimate of that earlier time,
    `context.lag` steps later, or sooner at the run's end. It may answer None."""

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        """Move one model step on, to `time`, and take in the releases that have just arrived."""


EstimatorFactory = Callable[[Context], Estimator]
"""Usually the class itself. A user's also gets its `estimators.options` as keyword arguments."""
