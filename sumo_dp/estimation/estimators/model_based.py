"""Makes an estimator out of any filter, by running it on the traffic model of each section."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import cast

import numpy as np

from sumo_dp.estimation.estimators.covariance_matching import CovarianceMatching
from sumo_dp.estimation.estimators.discrepancy import Discrepancy
from sumo_dp.estimation.estimators.filtering import (
    Belief,
    Filter,
    Measurement,
    Smoother,
    anomalies,
    central_sd,
    whitening,
)
from sumo_dp.estimation.estimators.fronts import with_soft_fronts
from sumo_dp.estimation.estimators.products import thin_times
from sumo_dp.estimation.estimators.road_system import RoadSystem
from sumo_dp.estimation.estimators.scatter import with_scatter
from sumo_dp.estimation.estimators.sections import Section, cut_into_sections
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import Context, Estimate, EstimatorFactory
from sumo_dp.estimation.models.system import System
from sumo_dp.estimation.observation.errors import ReleaseErrors
from sumo_dp.estimation.observation.speeds import SpeedReader
from sumo_dp.release.contributions import CRAWL
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, TIME_TOLERANCE, Floats

DIAGRAM_FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")
_ROUNDS_KEPT = 8
"""Sensors report in turns, so the same few sets of releases come again and again."""
_KALMAN_NOISE_FACTORS = {
    "speed_factor": 1.6,
    "speed_factor_memory_s": 0.4,
    "bottleneck_drift": 1.2,
    "density": 1.5,
    "relative_speed": 1.6,
    "jam_density": 1.5,
    "miscount": 0.65,
    "incidents_per_hour": 1.4,
    "driver_scatter_km_h": 0.0,
}
"""On `model.noise`, from the EKF on the tuning roads. The UKF gains as much from them."""


def on_the_model(
    make: Callable[[System, EstimatorSettings], Filter],
    noise_factors: Mapping[str, float] = _KALMAN_NOISE_FACTORS,
) -> EstimatorFactory:
    """The estimator that runs the filter which `make` builds on the traffic model."""
    return lambda context: ModelBased(
        context, lambda system: make(system, context.estimators), noise_factors
    )


def with_noise(context: Context, changes: Mapping[str, float]) -> Context:
    noise = context.model.noise.model_copy(update=changes)
    return replace(context, model=context.model.model_copy(update={"noise": noise}))


class ModelBased:
    """`noise_factors` multiply the settings in `model.noise`, for this filter alone."""

    def __init__(
        self,
        context: Context,
        make_filter: Callable[[RoadSystem], Filter],
        noise_factors: Mapping[str, float] | None = None,
    ) -> None:
        self._speeds, noise = SpeedReader(context), context.model.noise
        if noise_factors and noise.per_filter:
            scaled = {key: by * getattr(noise, key) for key, by in noise_factors.items()}
            context = with_noise(context, scaled)
        self._context = context = replace(context, sensors=self._speeds.sensors)
        self.parts = [Part(context, section, make_filter) for section in cut_into_sections(context)]
        cores = [part.section.cells[part.section.core] for part in self.parts]
        self._order, self._time = np.concatenate(cores).argsort(), context.clock.begin
        self._readers: dict[str, list[int]] = {}
        for number, part in enumerate(self.parts):
            for sensor in part.section.facts.sensors:
                self._readers.setdefault(sensor.name, []).append(number)

    @property
    def solver_counts(self) -> Counter[str]:
        """Over all sections."""
        total: Counter[str] = Counter()
        for part in self.parts:
            total.update(getattr(part.filter, "solver_counts", {}))
        return total

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        routed, self._time = [list[Release]() for _ in self.parts], time
        for release in self._speeds.read(releases):
            for number in self._readers.get(release.sensor, ()):
                routed[number].append(release)
        for part, own in zip(self.parts, routed, strict=True):
            part.step(time, own)
        return self._joined([part.describe() for part in self.parts])

    def hindsight(self, time: float) -> Estimate | None:
        if not hasattr(self.parts[0].filter, "hindsight"):
            return None
        steps_back = round((self._time - time) / self._context.clock.step)
        return self._joined([part.describe(steps_back) for part in self.parts])

    def uncorrected(self) -> Estimate:
        """The newest estimate as the filters have it, before the model's discrepancy is added."""
        return self._joined([part.modelled[:, :, part.section.core] for part in self.parts])

    def _joined(self, described: Sequence[Floats]) -> Estimate:
        names = self.parts[0].field_names
        whole = np.concatenate(described, axis=2).take(self._order, axis=2)
        learned = dict(zip(names, zip(whole[:, 0], whole[:, 1], strict=True), strict=True))
        (density, density_sd), (speed, speed_sd) = learned.pop("density"), learned.pop("speed")
        smooth = Estimate(density, speed, density_sd, speed_sd, learned)
        return with_scatter(with_soft_fronts(smooth, self._context.corridor), self._context)


class Part:
    """One section's system and filter."""

    def __init__(
        self, context: Context, section: Section, make_filter: Callable[[RoadSystem], Filter]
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
        self._weights = lru_cache(_ROUNDS_KEPT)(self._stacked_weights)
        self._measured = cache(self.system.averages.measured)
        self._state = self.system.mean[:, None]
        self._speed = self.system.speed(self._state)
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
        means = np.array(list(holders.values()))
        self._holders = np.stack([means, np.where(means < 0, -1, means + len(self._state))], axis=1)
        self._density = self.field_names.index("density")
        self.modelled = np.zeros((len(holders), 2, len(section.cells)))
        """The filter's own fields in all cells, before any correction of the discrepancy."""
        self._discrepancy = None
        if (settings := context.model.discrepancy).enabled:
            known = self.system.observation, section.parameters, settings.model_weight
            found = Discrepancy(*known, context.clock.step, context.lag)
            self._discrepancy = found if found.stations.sensors else None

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
        belief = self.filter.belief()
        self.modelled = self._fields_of(belief)
        speed, density = self.modelled[0, 0], self.modelled[self._density, 0]
        self._state, self._speed = belief.mean[:, None], speed[:, None]
        if self._discrepancy:
            self._discrepancy.step(own, speed * density)

    def _measurement(
        self, time: float, releases: Sequence[Release], covariance: Floats
    ) -> Measurement:
        """The releases, whitened. That mixes the quantities of each report, and no others."""
        round_ = tuple((r.sensor, r.quantity, time - r.end < TIME_TOLERANCE) for r in releases)
        (rows, positions), whiten = self._weights(round_), whitening(covariance)
        values = whiten @ np.array([release.value for release in releases])
        return Measurement(thin_times(whiten, rows), values, np.ones(len(rows)), positions)

    def _stacked_weights(self, round_: Sequence[tuple[str, str, bool]]) -> tuple[Floats, Floats]:
        """The weights and the position of each sensor's quantity, on time or late."""
        rows = [self._measured(self._read[name], *rest) for name, *rest in round_]
        return np.array(rows), np.array([self._read[name].position for name, *_ in round_])

    def describe(self, steps_back: int = 0) -> Floats:
        """For each of `field_names`, the mean and the standard deviation in each core cell.

        With `steps_back` it is the filter's hindsight.
        """
        fields = self.modelled.copy()
        if steps_back:
            fields = self._fields_of(cast(Smoother, self.filter).hindsight(steps_back))
        if self._discrepancy:
            # The stations' counts have settled the flow, so the density follows from the speed.
            speed, speed_sd = self._discrepancy.speed(fields[0, 0], steps_back)
            mainline, jam = slice(len(speed)), self.system.parameters.jam_density
            ratio = fields[0, 0, mainline] / np.maximum(speed, CRAWL)
            density, density_sd = fields[self._density, :, mainline] * ratio
            density = np.minimum(density, jam[mainline])
            density_sd = np.hypot(density_sd, density * speed_sd / np.maximum(speed, CRAWL))
            fields[0, :, mainline] = speed, speed_sd
            fields[self._density, :, mainline] = density, np.minimum(density_sd, jam[mainline] / 2)
        return fields.compress(self.section.core, axis=2)

    def _fields_of(self, belief: Belief) -> Floats:
        fields = np.concatenate([belief.mean, belief.sd, [np.nan]]).take(self._holders)
        speeds = self.system.speed(belief.draws)
        fields[0, 0], deviations = anomalies(speeds)
        if self._is_ensemble:
            fields[0, 1] = central_sd(np.sort(speeds))
        else:
            fields[0, 1] = np.sqrt(np.vecdot(deviations, deviations) / speeds.shape[1])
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
