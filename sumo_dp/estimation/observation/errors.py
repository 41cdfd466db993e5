"""How far releases scatter about what the observation model predicts."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sumo_dp.estimation.models.algebra import Algebra, Column, trace
from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.settings import NoiseSettings
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.release.contributions import MEANS
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import KM_H, Floats, Ints

if TYPE_CHECKING:
    from sumo_dp.estimation.models.buffered import Buffered

_STRAY_DENSITY = 0.002
"""veh/m. Even a road that is thought empty may hold a vehicle."""
_LEAST_SPEED = 2.0
"""m/s. Even a queue that is thought to stand may creep."""
_LONE_VARIANCE = 6.0
"""Of a lone vehicle's speed, over that of a full cell's mean speed."""
_OWN_ERROR, _FADING_ERROR = 0.03, 0.2
"""As shares of a release, and of the part of it that has faded. Tuned on the tuning roads."""
_LEAST_ERROR = 1e-4
"""In the unit of the fields. It keeps the covariance of exact releases positive definite."""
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
        self._pairs = pairs
        self._sensor = np.unique([sensor.name for sensor, _ in pairs], return_inverse=True)[1]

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
        _, ends, sensors, quantities, values, noise_sd, _ = zip(*releases, strict=True)
        rows = np.array([*map(self._number.__getitem__, zip(sensors, quantities, strict=True))])
        traffic = density, speed, *(faded[name] for name in self._model.fading.names)
        spreads = self._compiled(*(column[:, 0] for column in traffic))[0]
        spreads = spreads.reshape(-1, len(self._pairs)).take(rows, axis=1)
        given = np.array(ends, float), np.array(values, float), np.array(noise_sd, float)
        return _covariance(float(time), self._sensor[rows], *given, spreads)

    @cached_property
    def _compiled(self) -> "Buffered":
        from sumo_dp.estimation.models.buffered import Buffered

        sizes = [len(self._model.corridor)] * (2 + len(self._model.fading.names))
        return Buffered(trace(lambda *given: self._spreads(given[-1], *given[:-1]), *sizes))

    def _spreads(self, algebra: Algebra, density: Column, speed: Column, *faded: Column) -> Column:
        """For every sensor's quantities: the variance of their own errors, and then the standard
        deviation of each error that a report shares."""
        model, noise, column = self._model, self._noise, algebra.column
        density, speed = density + _STRAY_DENSITY, algebra.maximum(speed, _LEAST_SPEED)
        fields = dict(zip(model.fading.names, faded, strict=True))
        weights = self._weights[:, model.terms[0].rows.start :]

        def released(faster_km_h: float = 0.0, fields: Mapping[str, Column] = fields) -> Column:
            read = algebra.maximum(speed + faster_km_h / KM_H, 0.0)
            terms = [
                model.contributors(term, density, speed, fields, algebra)
                * model.contribution(term, read, algebra)
                for term in model.terms
            ]
            return algebra.times(weights, algebra.stack(terms))

        def effect_of(km_h: float) -> Column:
            return (released(km_h) - released(-km_h)) / 2

        is_sum = column([quantity not in MEANS for _, quantity in self._pairs])
        at_point = column([sensor.counts_crossings for sensor, _ in self._pairs])
        unseen = column([sampling_factor(sensor) for sensor, _ in self._pairs])
        expected, unfaded = is_sum * released(), is_sum * released(fields={})
        vehicles = algebra.times(self._counting(), algebra.stack([density, density * speed]))
        miscount = at_point * noise.miscount
        number = algebra.sqrt((unseen + noise.density_scatter) / vehicles + miscount**2)
        few = algebra.sqrt(1 + (unseen + _LONE_VARIANCE) / vehicles)
        own = (_OWN_ERROR * expected) ** 2 + (_FADING_ERROR * (unfaded - expected)) ** 2
        return algebra.stack(
            [
                own + column(_LEAST_ERROR * weights.sum(axis=1)) ** 2,
                expected * number,
                effect_of(noise.speed_scatter_km_h) * few,
                effect_of(noise.misread_speed_km_h) * at_point,
            ]
        )

    def _counting(self) -> Floats:
        """Weights on the cells' densities and flows that count the vehicles behind each report."""
        road = self._model.corridor
        weights = np.zeros((len(self._pairs), 2 * len(road)))
        for row, (sensor, _) in zip(weights, self._pairs, strict=True):
            if sensor.counts_crossings:
                row[len(road) + sensor.cells[0]] = sensor.window
            else:
                row[[*sensor.cells]] = road.lengths[[*sensor.cells]]
        return weights


@kernel
def _covariance(
    time: float, sensors: Ints, ends: Floats, values: Floats, noise_sd: Floats, spreads: Floats
) -> Floats:
    """`spreads` has a column for each release: a variance, then the errors that a report shares."""
    covariance = np.zeros((len(ends), len(ends)))
    for one in range(len(ends)):
        for other in range(len(ends)):
            if sensors[one] == sensors[other] and ends[one] == ends[other]:
                for error in range(1, len(spreads)):
                    covariance[one, other] += spreads[error, one] * spreads[error, other]
        stale = min(_LATENESS_ERROR_PER_S * (time - ends[one]), 1.0) * values[one]
        covariance[one, one] += noise_sd[one] ** 2 + stale**2 + spreads[0, one]
    return covariance
