"""How far releases scatter about what the observation model predicts."""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.release.contributions import MEANS
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import KM_H, Floats

_STRAY_DENSITY = 0.002
"""veh/m. Even a road that is thought empty may hold a vehicle."""
_LEAST_SPEED = 2.0
"""m/s. Even a queue that is thought to stand may creep."""
_LONE_VARIANCE = 6.0
"""Of a lone vehicle's speed, over that of a full cell's mean speed."""
_OWN_ERROR, _FADING_ERROR = 0.03, 0.2
"""As shares of a release, and of the part of it that has faded. Tuned on the tuning roads."""
_SAME_PROBES_S = 20.0
"""A zone's reports within this time are of the same few probes, and together count as one."""
_LATENESS_ERROR_PER_S = 0.003
"""A late release is held against the present, and says nothing of it after five minutes."""


def sampling_factor(sensor: Sensor) -> float:
    """The unseen vehicles for each that is seen, times the reports that repeat the same few."""
    repeats = max(_SAME_PROBES_S / sensor.interval, 1.0) if sensor.is_zone else 1.0
    return (1 / (sensor.share or 1.0) - 1) * repeats


class ReleaseErrors:
    """The privacy noise, and the errors that depend on the traffic.

    The number of vehicles behind a report and their speed both scatter about the smooth state, and
    a station may misread either. Those errors are common to the report's quantities, so that a
    station which miscounts still gives the speed. One more is each quantity's own, and stands for
    what the rule leaves out.
    """

    def __init__(self, model: ObservationModel, noise: NoiseSettings) -> None:
        self._model, self._noise = model, noise
        pairs = [(sensor, quantity) for sensor in model.sensors for quantity in sensor.quantities]
        self._number = {(sensor.name, quantity): n for n, (sensor, quantity) in enumerate(pairs)}
        self._weights = np.array([model.weights(*pair) for pair in pairs]).reshape(-1, model.size)
        self._sparse_weights, self._floor = csr_array(self._weights), 1e-4 * self._weights.sum(1)
        self._is_sum = np.array([quantity not in MEANS for _, quantity in pairs])
        self._at_point = np.array([sensor.counts_crossings for sensor, _ in pairs], bool)
        self._unseen = np.array([sampling_factor(sensor) for sensor, _ in pairs])
        # Weights on the first fields, density and flow, that count the vehicles behind a report.
        road = model.corridor
        self._vehicles = np.zeros((len(pairs), 2 * len(road)))
        for row, (sensor, _) in zip(self._vehicles, pairs, strict=True):
            if sensor.counts_crossings:
                row[len(road) + sensor.cells[0]] = sensor.window
            else:
                row[[*sensor.cells]] = road.lengths[[*sensor.cells]]

    def weights(self, releases: Sequence[Release]) -> Floats:
        """A row for each release, of its weights on the observation model's fields."""
        return self._weights[[self._number[r.sensor, r.quantity] for r in releases]]

    def covariance(
        self,
        time: float,
        releases: Sequence[Release],
        density: Floats,
        speed: Floats,
        faded: Mapping[str, Floats],
    ) -> Floats:
        """Of releases that arrive at `time`, where the traffic is like these single columns."""
        model, noise = self._model, self._noise
        _, ends, sensors, quantities, values, noise_sd, _ = zip(*releases, strict=True)
        rows = np.array([*map(self._number.__getitem__, zip(sensors, quantities, strict=True))])
        density, speed = density + _STRAY_DENSITY, np.maximum(speed, _LEAST_SPEED)
        scatter, misread = noise.speed_scatter_km_h / KM_H, noise.misread_speed_km_h / KM_H
        change = np.array([[0.0, scatter, -scatter, misread, -misread]])
        fields, speeds = np.zeros((model.size, 6)), np.maximum(speed + change, 0.0)
        for term in (term for term in model.terms if term.quantity in quantities):
            amounts = model.contribution(term, speeds)
            fields[term.rows, :5] = model.contributors(term, density, speed, faded) * amounts
            fields[term.rows, 5:] = model.contributors(term, density, speed, {}) * amounts[:, :1]
        expected, faster, slower, high, low, unfaded = (self._sparse_weights @ fields)[rows].T
        expected, unfaded = expected * self._is_sum[rows], unfaded * self._is_sum[rows]

        vehicles = self._vehicles[rows] @ np.concatenate([density, density * speed])[:, 0]
        at_point, unseen = self._at_point[rows], self._unseen[rows]
        miscount = at_point * noise.miscount
        by_number = expected * np.sqrt((unseen + noise.density_scatter) / vehicles + miscount**2)
        by_speed = (faster - slower) / 2 * np.sqrt(1 + (unseen + _LONE_VARIANCE) / vehicles)
        by_misreading = at_point * (high - low) / 2
        numbers: dict[tuple[str, float], int] = {}
        report = np.array([*map(numbers.setdefault, zip(sensors, ends, strict=True), count())])
        shared = np.array([by_number, by_speed, by_misreading])

        stale = np.minimum(_LATENESS_ERROR_PER_S * np.subtract(time, ends), 1.0) * values
        own = _OWN_ERROR * expected
        faded_error = _FADING_ERROR * (unfaded - expected)
        diagonal = np.square([noise_sd, stale, own, faded_error, self._floor[rows]]).sum(axis=0)
        return shared.T @ shared * (report[:, None] == report) + np.diag(diagonal)
