"""Makes an estimator out of any filter, by running it on the traffic model of each section."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from sumo_dp.estimation.estimators.covariance_matching import CovarianceMatching
from sumo_dp.estimation.estimators.filtering import Filter, Measurement, trimmed, whitening
from sumo_dp.estimation.estimators.fronts import with_soft_fronts
from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.estimators.scatter import with_scatter
from sumo_dp.estimation.estimators.sections import Section, cut_into_sections
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import Context, Estimate, EstimatorFactory
from sumo_dp.estimation.models.system import System
from sumo_dp.estimation.observation.errors import ReleaseErrors
from sumo_dp.estimation.observation.speeds import SpeedReader
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, TIME_TOLERANCE, Floats

DIAGRAM_FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")


def on_the_model(make: Callable[[System, EstimatorSettings], Filter]) -> EstimatorFactory:
    """The estimator that runs the filter which `make` builds on the traffic model."""
    return lambda context: ModelBased(context, lambda system: make(system, context.estimators))


class ModelBased:
    def __init__(self, context: Context, make_filter: Callable[[System], Filter]) -> None:
        self._speeds = SpeedReader(context)
        self._context = context = replace(context, sensors=self._speeds.sensors)
        self.parts = [Part(context, section, make_filter) for section in cut_into_sections(context)]

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        releases, names = self._speeds.read(releases), self.parts[0].field_names
        whole = np.empty((len(names), 2, len(self._context.corridor)))
        for part in self.parts:
            part.step(time, releases)
            whole[:, :, part.section.cells[part.section.core]] = part.describe()
        fields = dict(zip(names, whole, strict=True))
        (density, density_sd), (speed, speed_sd) = fields.pop("density"), fields.pop("speed")
        learned = {name: (mean, sd) for name, (mean, sd) in fields.items()}
        smooth = Estimate(density, speed, density_sd, speed_sd, learned)
        return with_scatter(with_soft_fronts(smooth, self._context.corridor), self._context)


class Part:
    """One section's system and filter."""

    def __init__(
        self, context: Context, section: Section, make_filter: Callable[[System], Filter]
    ) -> None:
        self.section, sensors = section, section.facts.sensors
        whole = len(section.cells) == len(context.corridor)
        self._oracle = whole and any(sensor.is_input for sensor in sensors)
        self.system = RoadSystem(section.facts, section.parameters, context.model, self._oracle)
        self.filter = make_filter(self.system)
        self._is_ensemble = getattr(self.filter, "draws_events", False)
        self._errors = ReleaseErrors(self.system.observation, context.model.noise)
        self._matching = CovarianceMatching(self.system, context.model.noise)
        self._read = {sensor.name: sensor for sensor in sensors if not sensor.is_input}
        self._weights = cache(self.system.averages.measured)
        self._state = self.system.mean[:, None]
        self._speed = self.system.model.speed(self.system.traffic(self._state))
        # For each field and cell, the state that holds it: -1 where there is none.
        holders = {"speed": np.full(len(section.cells), -1)}
        for name, rows in self.system.states.items():
            states = np.arange(rows.start, rows.stop)
            if name == "diagram":
                for factor, state in zip(DIAGRAM_FACTORS, states, strict=True):
                    holders[factor] = np.full(len(section.cells), state)
            elif name not in self.system.observation.fading.names:
                holders[name] = np.full(len(section.cells), -1)
                holders[name][self.system.blocks[name].cells] = states
        self.field_names = list(holders)
        self._holders = np.array(list(holders.values()))[:, section.core]

    def step(self, time: float, releases: Sequence[Release]) -> None:
        system, jumps, measurement = self.system, None, None
        if own := [release for release in releases if release.sensor in self._read]:
            traffic = self._state[system.states["density"]], self._speed, system.faded(self._state)
            covariance = self._errors.covariance(time, own, *traffic)
            measurement = self._measurement(time, own, covariance)
            if not self._is_ensemble:
                weights, variances = self._errors.weights(own), covariance.diagonal()
                jumps = self._matching.jumps(time, own, weights, variances, *traffic)
        boundary = self._boundary(releases) if self._oracle else None
        self.filter.predict(system.inputs(system.clock.tick(time), jumps, boundary))
        if measurement:
            self.filter.update(measurement)

    def _measurement(
        self, time: float, releases: Sequence[Release], covariance: Floats
    ) -> Measurement:
        """The releases, whitened. That mixes the quantities of each report, and no others."""
        rows = [
            self._weights(self._read[r.sensor], r.quantity, time - r.end < TIME_TOLERANCE)
            for r in releases
        ]
        whiten = whitening(covariance)
        values = whiten @ np.array([release.value for release in releases])
        positions = np.array([self._read[release.sensor].position for release in releases])
        return Measurement(whiten @ np.array(rows), values, np.ones(len(rows)), positions)

    def describe(self) -> Floats:
        """For each of `field_names`, the mean and the standard deviation in each core cell."""
        system, belief = self.system, self.filter.belief()
        moments = np.full((2, len(belief.mean) + 1), np.nan)
        moments[:, :-1] = belief.mean, belief.sd
        fields = moments[:, self._holders].swapaxes(0, 1)
        speeds = system.model.speed(system.traffic(belief.draws))
        self._state, self._speed = belief.mean[:, None], speeds.mean(axis=1, keepdims=True)
        speeds = speeds[self.section.core]
        sd = trimmed(speeds)[1] if self._is_ensemble else speeds.std(axis=1)
        fields[0] = speeds.mean(axis=1), sd
        return fields

    def _boundary(self, releases: Sequence[Release]) -> dict[str, Floats]:
        """The oracle's entry demands, entry speeds relative to equilibrium, and exit densities."""
        exact = {(release.sensor, release.quantity): release.value for release in releases}
        model, entry = self.system.model, self.system.blocks["entry_relative_speed"]

        def values(side: str, quantity: str, cells: Sequence[int]) -> Floats:
            return np.array([exact.get((f"{side}-{cell}", quantity), 0.0) for cell in cells])

        speed = values("entry", "speed", entry.cells.tolist()) / KM_H
        relative = speed - model.parameters.free_speed[entry.cells]
        return {
            "inflow": values("entry", "flow", entry.cells.tolist()) / PER_HOUR,
            "entry_relative_speed": np.clip(relative, entry.lower, entry.upper),
            "exit_density": values("exit", "density", model.topology.exits.tolist()) / PER_KM,
        }
