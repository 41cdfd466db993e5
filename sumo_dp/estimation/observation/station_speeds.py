"""What one report of a station or a trip line says about the speed there, whatever it releases."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.release.contributions import MEANS
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

_FLOW_DOUBT, _LEAST_FLOW_SD = 0.5, 0.1
"""The flow is known to this share of itself, and to this in veh/s: too loosely to imply a speed."""
_OWN_ERROR = 0.01
"""As a share of a report. It keeps an exact one from falling between the candidate speeds."""


class StationSpeeds:
    """`speeds` has a row of candidates for each cell. `sensors` are those on the mainline that
    count crossings and tell a speed, and `window` is the shortest of their windows."""

    def __init__(self, model: ObservationModel, speeds: Floats) -> None:
        self.sensors = [
            sensor
            for sensor in model.sensors
            if sensor.counts_crossings and sensor.cells[0] < model.corridor.mainline_count
            if {*sensor.quantities} - {"flow"}
        ]
        self.window = min((sensor.window for sensor in self.sensors), default=0.0)
        self._number = {sensor.name: number for number, sensor in enumerate(self.sensors)}
        self._candidates, at_unit_flow = speeds.shape[1], model.fields(1 / speeds, speeds, {})
        self._expected = {
            (sensor.name, quantity): model.weights(sensor, quantity) @ at_unit_flow
            for sensor in self.sensors
            for quantity in sensor.quantities
        }

    def log_likelihoods(
        self, releases: Sequence[Release], flow: Floats
    ) -> tuple[list[int], Floats]:
        """The sensor's number for each report, and its log-likelihood at each candidate speed.

        `flow` is the expected flow in each cell (veh/s). The true one is integrated out.
        """
        reports: dict[tuple[int, float], list[Release]] = {}
        for release in releases:
            if release.sensor in self._number:
                reports.setdefault((self._number[release.sensor], release.end), []).append(release)
        rows = [
            self._of_report(report, flow[self.sensors[number].cells[0]])
            for (number, _), report in reports.items()
        ]
        return [number for number, _ in reports], np.reshape(rows, (-1, self._candidates))

    def _of_report(self, report: Sequence[Release], flow: float) -> Floats:
        values, noise = np.array([(r.value, r.noise_sd) for r in report]).T[:, :, None]
        is_sum = np.array([[release.quantity not in MEANS] for release in report])
        unit = np.array([self._expected[release.sensor, release.quantity] for release in report])
        expected = unit * np.where(is_sum, flow, 1.0)
        size = np.abs(values) + np.abs(expected).mean(axis=1, keepdims=True)
        sd = np.hypot(noise, _OWN_ERROR * size + 1e-9)
        miss, by_flow = (
            (values - expected) / sd,
            unit * is_sum * (_FLOW_DOUBT * flow + _LEAST_FLOW_SD) / sd,
        )
        # The inverse and the determinant of the identity plus a matrix of rank one.
        determinant = 1 + (by_flow**2).sum(axis=0)
        misfit = (miss**2).sum(axis=0) - (miss * by_flow).sum(axis=0) ** 2 / determinant
        return np.asarray(-(misfit + np.log(determinant)) / 2)
