"""Each sensor's newest report, as the density and the speed that it implies."""

from collections.abc import Sequence
from typing import NamedTuple

from sumo_dp.estimation.interface import Context
from sumo_dp.gui.options import QUANTITIES
from sumo_dp.release.implied import implied
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import TIME_TOLERANCE


class Report(NamedTuple):
    """About `start` to `end` seconds, in veh/km or km/h. Its noise allows `low` to `high`."""

    sensor: Sensor
    start: float
    end: float
    arrival: float
    value: float
    low: float
    high: float


class Reports:
    """A report stands from its arrival until the next is due, so a silent sensor shows nothing."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._standing: dict[str, dict[int, Report]] = {name: {} for name in QUANTITIES}

    def add(self, time: float, releases: Sequence[Release]) -> None:
        context = self._context
        found = implied(releases, context, context.parameters.vehicle_length) if releases else {}
        for quantity, standing in self._standing.items():
            columns = (column.tolist() for column in found.get(quantity, ()))
            for number, *row in zip(*columns, strict=True):
                report = Report(context.sensors[number], *row)
                if report.end >= standing.get(number, report).end:
                    standing[number] = report
            for number, report in list(standing.items()):
                if time >= report.arrival + report.sensor.interval - TIME_TOLERANCE:
                    del standing[number]

    def of(self, quantity: str) -> list[Report]:
        return list(self._standing[quantity].values())
