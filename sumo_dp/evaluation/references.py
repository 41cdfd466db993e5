"""The two references between which a private estimate lies: no privacy, and no data."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sumo_dp.curator.collector import Collector
from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.bank import Bank
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.no_data import NoData
from sumo_dp.evaluation.verdict import NO_DATA, NO_PRIVACY, OPEN_LOOP
from sumo_dp.release.facts import Clipping

_PREFERRED = "enkf"
"""On the benchmark it is about as good as `mhe` under every sensing, and several times cheaper."""
_MOST_CELL_STEPS = 25_000
"""`mhe` takes a few seconds over this many cells times steps."""


def is_affordable(context: Context, ours: Sequence[str]) -> bool:
    """Whether the no-privacy reference may run unasked. A second `mhe` would double a long run."""
    return _twin(ours) != "mhe" or len(context.corridor) * context.clock.ticks <= _MOST_CELL_STEPS


def _twin(ours: Sequence[str]) -> str:
    readers = [name for name in ours if name in ESTIMATORS and name != OPEN_LOOP]
    return readers[0] if readers and _PREFERRED not in readers else _PREFERRED


class _ExactCollector(Collector):
    """The mechanism's own sensors and schedule, with no noise and no allowance."""

    def equip(self, deployment: Deployment) -> tuple[list[Channel], Calibration]:
        channels, calibration = super().equip(deployment)
        rules = calibration.clipping
        codes = Clipping(
            top_speed=rules.top_speed,
            reference_speed=rules.reference_speed,
            crossing_speed=rules.crossing_speed,
        )
        return channels, Calibration({}, math.inf, clipping=codes)


class NoPrivacy:
    """One of our estimators on exact readings. It has sensors of its own, and writes nothing.

    A user's estimator is never given them: it might share state with its private twin.
    """

    def __init__(self, deployment: Deployment, context: Context, estimator: str) -> None:
        self.estimator, self._clock = estimator, context.clock
        self._collector = _ExactCollector(deployment)
        self._bank = Bank(
            replace(
                context,
                clipping=self._collector.facts.clipping,
                estimators=context.estimators.model_copy(
                    update={"use": (estimator,), "lag_s": None}
                ),
            ),
            None,
        )
        self._latest: Estimate | None = None

    @property
    def failure(self) -> str | None:
        return self._bank.failures.get(self.estimator)

    def step(self, tick: int, snapshot: Snapshot) -> Estimate | None:
        releases = self._collector.collect(tick, snapshot)
        if tick:
            self._collector.steer(releases, self._latest.speed if self._latest else None)
            self._latest = self._bank.step(self._clock.time(tick), releases).get(self.estimator)
        return self._latest


class References:
    """`NO_DATA` is the usual traffic, which stands in where `open_loop` does not run.

    There is a no-privacy reference only if `exact` gives the deployment to read without noise.
    `ours` are the estimators of the bank that the user has not supplied.
    """

    def __init__(self, context: Context, ours: Sequence[str], exact: Deployment | None) -> None:
        self.no_data, self._clock = NoData(context), context.clock
        self.no_privacy = NoPrivacy(exact, context, _twin(ours)) if exact else None

    def step(self, tick: int, snapshot: Snapshot) -> dict[str, Estimate]:
        """Call at every tick from 0."""
        found = {NO_DATA: self.no_data.at(self._clock.time(tick))}
        if self.no_privacy and (exact := self.no_privacy.step(tick, snapshot)):
            found[NO_PRIVACY] = exact
        return found
