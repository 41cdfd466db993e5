"""The right side of the wall: releases go in, estimates come out."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sumo_dp.estimation.estimators.bank import Bank
from sumo_dp.estimation.forecast.forecaster import Forecaster
from sumo_dp.estimation.forecast.outlook import Outlooks
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.tables import COLUMNS, HINDSIGHT, Tables
from sumo_dp.estimation.interface import Context, Estimate, EstimatorFactory
from sumo_dp.release.files import read_releases
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

OUTPUTS = (*COLUMNS, HINDSIGHT)


class Issued(NamedTuple):
    """What stood at the end of one tick."""

    estimates: dict[str, Estimate]
    outlooks: Outlooks


class Operator:
    """Steps the bank and the forecaster, and writes their tables into `folder`, if any.

    With `estimators.lag_s`, `on_hindsight` gets each tick and its estimates once they are final.
    """

    def __init__(
        self,
        context: Context,
        forecast: ForecastSettings,
        folder: Path | None,
        extra: Mapping[str, EstimatorFactory] | None = None,
        on_hindsight: Callable[[int, dict[str, Estimate]], object] | None = None,
        only_horizon: float | None = None,
    ) -> None:
        self.context = context
        self.bank = Bank(context, extra)
        self.latest: dict[str, Estimate] = {}
        self._forecaster = Forecaster(context, forecast, only_horizon)
        self._forecasting = forecast.enabled
        self.outlooks = self._forecaster.outlooks
        self._has_hindsight = context.estimators.lag_s is not None
        self._on_hindsight, self._waiting = on_hindsight, deque[int]()
        self._settled, self._tick = deque[tuple[int, dict[str, Estimate]]](), 0
        self._tables = Tables(folder, self._has_hindsight) if folder else None

    @property
    def failures(self) -> dict[str, str]:
        """Why an estimator, or the forecasts made from it, dropped out."""
        ahead = self.outlooks.failures
        return {name: f"in forecasting {reason}" for name, reason in ahead.items()} | (
            self.bank.failures
        )

    @property
    def expected_speed(self) -> Floats | None:
        """Each cell's speed (m/s) by the first estimator that reads releases, once there is one."""
        return next((e.speed for name, e in self.latest.items() if name != "open_loop"), None)

    def step(self, tick: int, releases: Sequence[Release]) -> None:
        self.steps({tick: releases})

    def steps(self, arrivals: Mapping[int, Sequence[Release]]) -> dict[int, Issued]:
        """Consecutive ticks, each of which is estimated before the next one's releases are read.

        A user's estimator may reuse its arrays, so it must be given one tick at a time.
        """
        clock, issued = self.context.clock, {}
        estimated = {tick: self._estimate(tick, releases) for tick, releases in arrivals.items()}
        for tick, estimates in estimated.items():
            if self._forecasting:
                self._forecaster.step(tick, estimates, bool(arrivals[tick]))
            issued[tick] = Issued(estimates, self.outlooks.copy())
        for tick, (estimates, outlooks) in issued.items():
            if self._tables:
                if clock.is_output(tick):
                    self._tables.add_estimates(clock.time(tick), estimates)
                self._tables.add_outlooks(clock.time(tick), outlooks)
            self._tick = tick
        self._settle(keep=self.context.lag)
        self._give_out_hindsight()
        return issued

    def _estimate(self, tick: int, releases: Sequence[Release]) -> dict[str, Estimate]:
        self._settle(keep=self.context.lag)
        self.latest = self.bank.step(self.context.clock.time(tick), releases)
        if self._has_hindsight:
            self._waiting.append(tick)
        return self.latest

    def look_back(self) -> None:
        """Settle the hindsight of the last ticks, at the run's end."""
        for keep in reversed(range(len(self._waiting))):
            self._settle(keep)
            self._give_out_hindsight()

    def _settle(self, keep: int) -> None:
        while len(self._waiting) > keep:
            tick = self._waiting.popleft()
            self._settled.append((tick, self.bank.hindsight(self.context.clock.time(tick))))

    def _give_out_hindsight(self) -> None:
        """Never past the estimates, which a failure may have cut short."""
        clock = self.context.clock
        while self._settled and self._settled[0][0] <= self._tick:
            tick, estimates = self._settled.popleft()
            if self._tables and clock.is_output(tick):
                self._tables.add_hindsight(clock.time(tick), estimates)
            if self._on_hindsight:
                self._on_hindsight(tick, estimates)

    def replay(self, releases_file: Path, on_progress: Callable[[int, int], object] | None) -> int:
        """Step through stored releases, each at the tick of its arrival, and count them."""
        clock, count = self.context.clock, 0
        releases = read_releases(releases_file, self.context.sensor_named)
        waiting = next(releases, None)
        for tick in range(1, clock.ticks + 1):
            arrived = []
            while waiting and clock.tick(waiting.arrival) <= tick:
                arrived.append(waiting)
                waiting = next(releases, None)
            self.step(tick, arrived)
            count += len(arrived)
            if on_progress:
                on_progress(tick, clock.ticks)
        self.look_back()
        return count

    def close(self) -> None:
        if self._tables:
            self._tables.close()
