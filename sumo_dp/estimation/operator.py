"""The right side of the wall: releases go in, estimates come out."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sumo_dp.estimation.estimators.bank import Bank
from sumo_dp.estimation.forecast.forecaster import Forecaster
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.forecast.tables import COLUMNS, Tables
from sumo_dp.estimation.interface import Context, Estimate, EstimatorFactory
from sumo_dp.release.files import read_releases
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

OUTPUTS = tuple(COLUMNS)


class Operator:
    """Steps the bank and the forecaster, and writes their tables into `folder`, if any."""

    def __init__(
        self,
        context: Context,
        forecast: ForecastSettings,
        folder: Path | None,
        extra: Mapping[str, EstimatorFactory] | None = None,
    ) -> None:
        self.context = context
        self.bank = Bank(context, extra)
        self.latest: dict[str, Estimate] = {}
        self._forecaster = Forecaster(context, forecast)
        self._forecasting = forecast.enabled
        self.outlooks = self._forecaster.outlooks
        self._tables = Tables(folder) if folder else None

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
        time = self.context.clock.time(tick)
        self.latest = self.bank.step(time, releases)
        if self._forecasting:
            self._forecaster.step(tick, self.latest, bool(releases))
        if self._tables:
            if self.context.clock.is_output(tick):
                self._tables.add_estimates(time, self.latest)
            self._tables.add_outlooks(time, self.outlooks)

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
        return count

    def close(self) -> None:
        if self._tables:
            self._tables.close()
