"""The right side of the wall: releases go in, estimates come out."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sumo_dp.estimators.bank import Bank
from sumo_dp.estimators.interface import Context, Estimate, EstimatorFactory
from sumo_dp.files.output import GrowingCsv, as_field
from sumo_dp.forecast.outlook import Outlook
from sumo_dp.forecast.settings import ForecastSettings
from sumo_dp.release.files import read_releases
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H, PER_KM, Floats

OUTPUTS = ("estimates.csv",)
ESTIMATE_COLUMNS = (
    *("time_s", "cell", "estimator"),
    *("density_veh_km", "speed_km_h", "density_sd", "speed_sd"),
)


class Operator:
    """Steps the bank, and writes its tables into `folder` unless that is None."""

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
        self.outlooks: dict[str, Outlook] = {}
        self._table = GrowingCsv(folder / "estimates.csv", ESTIMATE_COLUMNS) if folder else None

    def step(self, tick: int, releases: Sequence[Release]) -> None:
        time = self.context.clock.time(tick)
        self.latest = self.bank.step(time, releases)
        if self._table and self.context.clock.is_output(tick):
            self._table.add(
                row for name, found in self.latest.items() for row in _rows(time, name, found)
            )

    def replay(self, releases_file: Path, on_progress: Callable[[int, int], object] | None) -> None:
        """Step through stored releases, each at the tick of its arrival."""
        clock = self.context.clock
        releases = read_releases(releases_file, self.context.sensor_named)
        waiting = next(releases, None)
        for tick in range(1, clock.ticks + 1):
            arrived = []
            while waiting and clock.tick(waiting.arrival) <= tick:
                arrived.append(waiting)
                waiting = next(releases, None)
            self.step(tick, arrived)
            if on_progress:
                on_progress(tick, clock.ticks)

    def close(self) -> None:
        if self._table:
            self._table.close()


def _rows(time: float, name: str, estimate: Estimate) -> list[str]:
    def column(values: Floats | None, unit: float) -> list[str]:
        if values is None:
            return [""] * len(estimate.density)
        return [f"{value:.2f}" for value in (values * unit).tolist()]

    columns = zip(
        column(estimate.density, PER_KM),
        column(estimate.speed, KM_H),
        column(estimate.density_sd, PER_KM),
        column(estimate.speed_sd, KM_H),
        strict=True,
    )
    name = as_field(name)
    return [f"{time:.12g},{cell},{name},{','.join(row)}" for cell, row in enumerate(columns)]
