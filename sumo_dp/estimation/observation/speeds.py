"""Releases that are read as a speed alone, and André's (2017) density from such a speed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import KM_H, PER_HOUR, PER_KM

_PAIR = ("fast_crossings", "slow_crossings")
_SPEEDS = {"speed", "log_speed", *_PAIR}


class SpeedReader:
    """Restates the releases that no observation model can predict, or that a setting says not to.

    A trip line whose share of the traffic is unknown has a count that says nothing of the flow. So
    its crossings are restated as their mean speed. With `estimators.invert_speeds` every speed is
    restated as the density of a zone. `sensors` are the sensors as they then appear.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._invert = context, context.estimators.invert_speeds
        self._restated = {
            sensor.name: sensor
            for sensor in context.sensors
            if not sensor.is_input and _SPEEDS & {*sensor.quantities}
            if self._invert or not sensor.share
        }
        self.sensors = tuple(seen for sensor in context.sensors for seen in self._seen_as(sensor))

    def read(self, releases: Sequence[Release]) -> Sequence[Release]:
        if not self._restated:
            return releases
        kept: list[Release] = []
        reports: dict[tuple[str, float], dict[str, Release]] = {}
        for release in releases:
            if release.sensor in self._restated and release.quantity in _SPEEDS:
                reports.setdefault((release.sensor, release.end), {})[release.quantity] = release
            else:
                kept.append(release)
        for (name, _), report in reports.items():
            kept += self._restate(self._restated[name], report)
        return kept

    def _seen_as(self, sensor: Sensor) -> Iterator[Sensor]:
        if sensor.name not in self._restated:
            yield sensor
            return
        kept = [quantity for quantity in sensor.quantities if quantity not in _SPEEDS]
        kept += ["flow"] if sensor.share and _PAIR[0] in sensor.quantities else []
        if self._invert:
            step = self._context.clock.step
            zone = {"kind": "zone", "window": step, "share": 1.0, "quantities": ("density",)}
            yield replace(sensor, name=f"{sensor.name} inverted", **zone)  # type: ignore[arg-type]
        yield replace(sensor, quantities=(*kept, *(() if self._invert else ("speed",))))

    def _restate(self, sensor: Sensor, report: dict[str, Release]) -> Iterator[Release]:
        context, speed = self._context, report.get("speed")
        if log := report.get("log_speed"):
            variance = min(log.noise_sd**2, 20.0)
            value = math.exp(min(log.value - variance / 2, 7.0))
            usual = max(value, 0.5 * KM_H * context.parameters.free_speed[sensor.cells[0]])
            speed = log._replace(value=value, noise_sd=usual * math.sqrt(math.expm1(variance)))
        elif all(quantity in report for quantity in _PAIR):
            fast, slow = (report[quantity] for quantity in _PAIR)
            count, count_sd = fast.value + slow.value, math.sqrt(2) * fast.noise_sd
            if sensor.share:
                scale = PER_HOUR / (sensor.share * sensor.window)
                yield fast._replace(quantity="flow", value=count * scale, noise_sd=count_sd * scale)
            # A ratio means nothing until the count stands clear of its noise.
            if count > max(0.5, count_sd):
                top, ratio = context.clipping.top_speed * KM_H, min(max(fast.value / count, -1), 2)
                # The noise of the ratio lies between 0.71 and 1 times this, at any true speed.
                speed = fast._replace(value=top * ratio, noise_sd=0.8 * top * fast.noise_sd / count)
        if speed and self._invert:
            cell, measured = sensor.cells[0], (speed.value / KM_H, speed.noise_sd / KM_H)
            density, sd = density_of_speed(*measured, cell, context.parameters)
            name = f"{sensor.name} inverted"
            yield speed._replace(
                sensor=name, quantity="density", value=density * PER_KM, noise_sd=sd * PER_KM
            )
        elif speed:
            yield speed._replace(quantity="speed")


def density_of_speed(speed: float, sd: float, cell: int, known: Parameters) -> tuple[float, float]:
    """The density (veh/m) at a speed (m/s) with that standard deviation, and its own.

    A triangular diagram gives no density for a free-flow speed. So its free branch is replaced by
    the tangent from (0, v_f) to the congested branch, which touches at the speed (v_f - w)/2.
    """
    free, wave = float(known.free_speed[cell]), known.wave_speed
    jam_flow, speed = float(known.jam_density[cell]) * wave, min(max(speed, 0.0), free)
    touch = min(speed, max(0.0, (free - wave) / 2))
    derivative = jam_flow / (touch + wave) ** 2
    density = max(0.0, jam_flow / (touch + wave) - derivative * (speed - touch))
    # In free flow, speed says little about density, however exact it is.
    return density, math.hypot(derivative * sd, 0.5 * jam_flow / (free + wave))
