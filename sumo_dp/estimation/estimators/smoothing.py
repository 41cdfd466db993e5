"""The model-free baseline: a causal kernel average of the readings.

`adaptive` is Treiber and Helbing's (2002) method: one kernel leans along free-flow waves, one along
congested waves, and the smoothed speed decides between them. Readings are weighted by their
precision, and get the same undercount correction as in the model-based estimators.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.estimators.scatter import with_scatter
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.observation.inversion import as_density
from sumo_dp.estimation.observation.readings import Reader, Reading
from sumo_dp.release.records import Release
from sumo_dp.units import Floats

_TIME_CONSTANTS_KEPT = 4
_LEAST_NOISE = 0.03
_LEAST_KEPT = 1.5
"""In report intervals, so that a sensor's last reading stays until its next."""


class Field(NamedTuple):
    mean: Floats
    variance: Floats


class _History:
    """Recent readings of one quantity, and the kernel that suits them."""

    def __init__(self, context: Context, prior: Field, stretch: float) -> None:
        self._context, self._prior, self._stretch = context, prior, stretch
        self._rows = np.empty((0, 6))
        road = context.corridor
        # Ramps are set far apart from the mainline and each other, so that no kernel joins them.
        ramp = np.maximum(np.arange(len(road)) - road.mainline_count + 1, 0)
        self._places = road.centres + 1e7 * ramp
        self.blur = np.zeros(len(road))
        self._time = self._space = self._keep = 1.0

    def add(self, now: float, readings: Sequence[Reading]) -> None:
        if not readings:
            return
        road, settings = self._context.corridor, self._context.estimators.smoothing
        cells = [reading.sensor.cells[0] for reading in readings]
        shift = self._places[cells] - road.centres[cells]
        rows = np.array(
            [
                (
                    (r.start + r.end) / 2,
                    r.sensor.position,
                    r.value,
                    r.variance,
                    r.noise_variance,
                    r.sensor.interval,
                )
                for r in readings
            ]
        )
        rows[:, 1] += shift
        self._rows = np.vstack([self._rows[self._rows[:, 0] > now - self._keep], rows])
        times, places, _, _, noises, intervals = self._rows.T
        on_mainline = places < 1e7 / 2
        interval = float(np.median(intervals))
        recent = max(1, int((on_mainline & (times > times.max() - interval)).sum()))
        spacing = road.length / recent
        # Privacy noise against the spread of the traffic, in seconds: how long it takes to tame.
        averaging_time = interval * float(np.median(noises) / np.median(self._prior.variance))
        self._time = (
            self._stretch
            * settings.time_factor
            * (0.2 * interval + 14 * min(averaging_time, 60) ** 0.4)
        )
        self._space = (
            self._stretch * settings.space_factor * max(0.25 * spacing, 70 * averaging_time**0.15)
        )
        self._keep = max(_TIME_CONSTANTS_KEPT * self._time, _LEAST_KEPT * float(intervals.max()))

    def smooth(self, now: float, wave: Floats | None) -> Field | None:
        """The kernel mean at every cell. `wave` is the speed along which the kernel leans."""
        if not len(self._rows):
            return None
        times, places, values, variances, noises, _ = self._rows.T
        # Weights that followed the whole variance, which grows with density, would hide queues.
        precisions = 1 / (noises + _LEAST_NOISE * np.median(self._prior.variance))
        apart = self._places[:, None] - places
        age = now - times if wave is None else np.abs(now - times - apart / wave[:, None])
        distance = np.abs(apart) / self._space + age / self._time
        weights = np.exp(distance.min(axis=1, keepdims=True) - distance) * precisions
        weights /= weights.sum(axis=1, keepdims=True)
        mean = weights @ values
        # The readings' own spread beyond their noise tells how much the kernel blurs.
        blur = np.maximum(weights @ (values**2 - variances) - mean**2, 0.0)
        self.blur = blur
        variance = weights**2 @ (1 / precisions)
        unseen = np.abs(apart).min(axis=1) > 1e7 / 2
        return Field(*np.where(unseen, self._prior, (mean, variance)))


class Smoothing:
    def __init__(self, context: Context) -> None:
        self._context, self._reader = context, Reader(context, keep_excess=True)
        known, stretch = context.parameters, context.estimators.smoothing.flow_factor
        self._read_any = False
        self._priors = {
            "density": Field(0.1 * known.jam_density, (0.15 * known.jam_density) ** 2),
            "excess_density": Field(0.05 * known.jam_density, (0.15 * known.jam_density) ** 2),
            "flow": Field(0.3 * context.corridor.lanes, (0.15 * context.corridor.lanes) ** 2),
            "speed": Field(0.85 * known.free_speed, (0.3 * known.free_speed) ** 2),
        }
        self._histories = {
            name: _History(context, prior, stretch if name == "flow" else 1.0)
            for name, prior in self._priors.items()
        }

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        readings = self._reader.read(time, releases)
        self._read_any |= bool(readings)
        if self._context.estimators.invert_speeds:
            known = self._context.parameters
            readings += [as_density(r, known) for r in readings if r.quantity == "speed"]
        for name, history in self._histories.items():
            history.add(time, [reading for reading in readings if reading.quantity == name])
        known = self._context.parameters
        if self._context.estimators.smoothing.method == "plain":
            fields = self._fields(time, None)
        else:
            free = self._fields(time, 0.8 * known.free_speed)
            congested = self._fields(time, np.full(len(known.free_speed), -known.wave_speed))
            slower = np.minimum(free[2], congested[2]) / known.free_speed
            weight = (1 + np.tanh((0.55 - slower) / 0.18)) / 2
            fields = weight * congested + (1 - weight) * free
        density, density_variance, speed, speed_variance = fields
        blur = np.maximum(self._histories["density"].blur, self._histories["excess_density"].blur)
        spreads = np.sqrt(density_variance + blur / 2), np.sqrt(speed_variance)
        estimate = with_scatter(Estimate(density, speed, *spreads), self._context)
        self._reader.follow(estimate)
        return estimate

    def _fields(self, time: float, wave: Floats | None) -> Floats:
        """Rows of density, its variance, speed and its variance, with flow = density x speed."""
        known, priors = self._context.parameters, self._priors
        density, excess, flow, speed = (
            history.smooth(time, wave) for history in self._histories.values()
        )
        speed = _combine(priors["speed"], speed)
        if flow or excess:
            flow = _combine(priors["flow"], flow)
        if excess and flow:
            reference = self._context.clipping.reference_speed
            excess = _combine(priors["excess_density"], excess)
            delayed, moving = np.maximum(excess.mean, 0.0), np.maximum(flow.mean / reference, 1e-4)
            total = Field(delayed + moving, excess.variance + flow.variance / reference**2)
            # Speed is the share of the density that moves, so their errors partly cancel.
            spread = (moving * reference) ** 2 * excess.variance + delayed**2 * flow.variance
            ratio = Field(reference * moving / total.mean, spread / total.mean**4)
            density, speed = _combine(total, density), _combine(speed, ratio)
        elif density and flow:
            level = np.maximum(density.mean, 1e-4)
            spread = (flow.variance + (flow.mean / level) ** 2 * density.variance) / level**2
            speed = _combine(speed, Field(flow.mean / level, spread))
        elif flow:
            level = np.maximum(speed.mean, 1.0)
            spread = (flow.variance + (flow.mean / level) ** 2 * speed.variance) / level**2
            density = Field(flow.mean / level, spread)
        unread = not self._read_any and self._context.clock.starts_empty
        density = _combine(priors["density"], density)
        if unread:
            density = density._replace(mean=0 * density.mean)
        return np.array(
            [
                np.clip(density.mean, 0.0, known.jam_density),
                density.variance,
                np.clip(speed.mean, 0.0, 1.1 * known.free_speed),
                speed.variance,
            ]
        )


def _combine(first: Field, second: Field | None) -> Field:
    """The precision-weighted mean of two opinions."""
    if second is None:
        return first
    gain = first.variance / (first.variance + second.variance)
    return Field(first.mean + gain * (second.mean - first.mean), (1 - gain) * first.variance)
