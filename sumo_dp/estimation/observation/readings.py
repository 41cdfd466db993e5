"""Turns releases into readings of density, flow and speed, each with its error variance."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.observation.undercount import Undercount
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM

_LEAST_WEIGHT = 0.25
# Relative errors that no noise level explains: a loop stands for its whole cell, and so on.
_POINT_ERROR = 0.1
_FLOW_ERROR = 0.3
_UNDERCOUNT_ERROR = 0.3
_LATENESS_ERROR_PER_S = 0.003


class Reading(NamedTuple):
    """An unbiased measurement in SI units of a sensor's mean density, flow or speed."""

    sensor: Sensor
    quantity: str
    value: float
    variance: float
    start: float
    end: float
    noise_variance: float = 0.0
    """The part of the variance that is privacy noise, and does not depend on the traffic."""


class Reader:
    """Sampling errors and undercounts depend on the traffic, so they use the latest estimate."""

    def __init__(self, context: Context, keep_excess: bool = False) -> None:
        """Unless `keep_excess`, an excess density is read as a density, at the estimated flow."""
        self._context, self._keep_excess = context, keep_excess
        self._undercount = Undercount(context)
        known = context.parameters
        self.latest = Estimate(0.1 * known.jam_density, known.free_speed)

    def follow(self, estimate: Estimate) -> None:
        self.latest = estimate
        self._undercount.follow(estimate)

    def read(self, time: float, releases: Sequence[Release]) -> list[Reading]:
        if not releases:
            return []
        named = self._context.sensor_named
        lengths = self._context.corridor.lengths
        present = (self.latest.density + 0.002) * lengths
        summed = [
            lengths,
            present,
            present * self.latest.speed,
            present * self._undercount.weights(),
        ]
        totals = np.cumsum(np.insert(summed, 0, 0.0, axis=1), axis=1).T
        groups: dict[tuple[str, float], dict[str, Release]] = {}
        for release in releases:
            groups.setdefault((release.sensor, release.end), {})[release.quantity] = release
        readings = []
        queried: list[int] = []
        for (name, end), group in groups.items():
            sensor, start = named[name], next(iter(group.values())).start
            if sensor.is_input:
                continue
            if sensor.is_zone:
                queried += sensor.cells
            within = totals[sensor.cells[-1] + 1] - totals[sensor.cells[0]]
            stale = min(1.0, _LATENESS_ERROR_PER_S * max(0.0, time - end))
            readings += [
                Reading(sensor, name, value, variance + (stale * value) ** 2, start, end, noise)
                for name, value, variance, noise in self._interpret(sensor, group, *within.tolist())
            ]
        if queried:
            self._undercount.saw(queried)
        return readings

    def _interpret(
        self,
        sensor: Sensor,
        group: dict[str, Release],
        length: float,
        vehicles: float,
        speeds: float,
        weights: float,
    ) -> Iterator[tuple[str, float, float, float]]:
        """Quantity, value, variance and noise variance, from estimated sums over the sensor."""
        context, noise, cell = self._context, self._context.model.noise, sensor.cells[0]
        density, speed = vehicles / length, max(0.0, speeds / vehicles)
        is_zone = sensor.is_zone
        # Vehicles that the reading is made of, and its squared relative error from their number.
        seen = vehicles if is_zone else max(1.0, density * speed * sensor.window)
        share = sensor.share or 1.0
        unseen = (1 - share) / share
        relative = (unseen + noise.density_scatter) / seen + (0 if is_zone else _POINT_ERROR**2)
        speed_variance = (noise.speed_scatter_km_h / KM_H) ** 2 * (1 + unseen / seen)
        weight = max(_LEAST_WEIGHT, weights / vehicles)

        def reading(
            quantity: str, release: Release, unit: float, level: float, weight: float = 1.0
        ) -> tuple[str, float, float, float]:
            error = relative + (_UNDERCOUNT_ERROR * (1 - weight)) ** 2
            variance = (release.noise_sd / unit / weight) ** 2 + error * level**2
            return quantity, release.value / unit / weight, variance, (release.noise_sd / unit) ** 2

        if release := group.get("density"):
            yield reading("density", release, PER_KM, density, weight)
        if release := group.get("excess_density"):
            moving = min(density, density * speed / context.clipping.reference_speed)
            name, value, variance, noise_variance = reading(
                "excess_density", release, PER_KM, density - moving, weight
            )
            if self._keep_excess:
                yield name, value, variance, noise_variance
            else:
                yield (
                    "density",
                    value + moving,
                    variance + (_FLOW_ERROR * moving) ** 2,
                    noise_variance,
                )
        if release := group.get("flow"):
            flow = density * max(speed, 2.0)
            yield reading("flow", release, PER_HOUR, flow, weight if is_zone else 1.0)
        if release := group.get("occupancy"):
            size, cap = context.parameters.vehicle_length, context.clipping.occupancy_cap
            counted = min(max(cap * speed / size, 0.2), 1.0) if cap else 1.0
            lanes = float(context.corridor.lanes[cell])
            yield reading("density", release, size / lanes, density, counted)
        if release := group.get("speed"):
            noise_variance = (release.noise_sd / KM_H) ** 2
            yield "speed", release.value / KM_H, noise_variance + speed_variance, noise_variance
        if release := group.get("log_speed"):
            spread = min(release.noise_sd**2, 20.0)
            value = math.exp(min(release.value - spread / 2, 7.0)) / KM_H
            level = max(speed, 0.5 * float(context.parameters.free_speed[cell]))
            yield "speed", value, level**2 * math.expm1(spread) + speed_variance, level**2 * spread
        fast, slow = group.get("fast_crossings"), group.get("slow_crossings")
        if fast and slow:
            count, count_sd = fast.value + slow.value, math.sqrt(2) * fast.noise_sd
            if sensor.share:
                crossings = fast._replace(value=count, noise_sd=count_sd)
                yield reading("flow", crossings, sensor.share * sensor.window, density * speed)
            # A ratio means nothing until the count stands clear of its noise.
            if count > max(0.5, count_sd):
                top = context.clipping.top_speed
                ratio = speed / top
                variance = (top * fast.noise_sd / count) ** 2 * (ratio**2 + (1 - ratio) ** 2)
                value = float(np.clip(top * fast.value / count, -top, 2 * top))
                yield "speed", value, variance + speed_variance * (1 + 1 / count), variance
