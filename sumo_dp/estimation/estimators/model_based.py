"""Makes an estimator out of any filter, by running it on the traffic model of each section."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from sumo_dp.estimation.estimators.covariance_matching import CovarianceMatching
from sumo_dp.estimation.estimators.filtering import Filter, Measurement
from sumo_dp.estimation.estimators.fronts import with_soft_fronts
from sumo_dp.estimation.estimators.scatter import with_scatter
from sumo_dp.estimation.estimators.sections import Section, cut_into_sections
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import Context, Estimate, EstimatorFactory
from sumo_dp.estimation.models.road_system import RoadSystem
from sumo_dp.estimation.models.system import System
from sumo_dp.estimation.observation.inversion import as_density
from sumo_dp.estimation.observation.readings import Reader, Reading
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, TIME_TOLERANCE, Floats

DIAGRAM_FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")


def on_the_model(make: Callable[[System, EstimatorSettings], Filter]) -> EstimatorFactory:
    """The estimator that runs the filter which `make` builds on the traffic model."""
    return lambda context: ModelBased(context, lambda system: make(system, context.estimators))


class ModelBased:
    def __init__(self, context: Context, make_filter: Callable[[System], Filter]) -> None:
        self._context = context
        self._reader = Reader(context, keep_excess=True)
        self._matching = CovarianceMatching(context)
        self.parts = [Part(context, section, make_filter) for section in cut_into_sections(context)]

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        readings = self._reader.read(time, releases)
        if self._context.estimators.invert_speeds:
            readings = [as_density(reading, self._context.parameters) for reading in readings]
        jumps = self._matching.jumps(time, readings, self._reader.latest)
        names = self.parts[0].field_names
        whole = np.empty((len(names), 2, len(self._context.corridor)))
        for part in self.parts:
            part.step(time, releases, readings, jumps[part.section.cells])
            whole[:, :, part.section.cells[part.section.core]] = part.describe()
        fields = dict(zip(names, whole, strict=True))
        (density, density_sd), (speed, speed_sd) = fields.pop("density"), fields.pop("speed")
        learned = {name: (mean, sd) for name, (mean, sd) in fields.items()}
        smooth = Estimate(density, speed, density_sd, speed_sd, learned)
        self._reader.follow(smooth)
        return with_scatter(with_soft_fronts(smooth, self._context.corridor), self._context)


class Part:
    """One section's system and filter."""

    def __init__(
        self, context: Context, section: Section, make_filter: Callable[[System], Filter]
    ) -> None:
        self.section, self._reference_speed = section, context.clipping.reference_speed
        sensors = list(section.sensors.values())
        self._oracle = len(section.cells) == len(context.corridor) and any(
            sensor.is_input for sensor in sensors
        )
        self.system = RoadSystem(
            section.corridor,
            context.clock,
            sensors,
            section.parameters,
            context.model,
            self._oracle,
        )
        self.filter = make_filter(self.system)
        # For each field and cell, the state that holds it: -1 where there is none.
        holders = {"speed": np.full(len(section.cells), -1)}
        for name, rows in self.system.states.items():
            states = np.arange(rows.start, rows.stop)
            if name == "diagram":
                for factor, state in zip(DIAGRAM_FACTORS, states, strict=True):
                    holders[factor] = np.full(len(section.cells), state)
            else:
                holders[name] = np.full(len(section.cells), -1)
                holders[name][self.system.blocks[name].cells] = states
        self.field_names = list(holders)
        self._holders = np.array(list(holders.values()))[:, section.core]

    def step(
        self, time: float, releases: Sequence[Release], readings: Sequence[Reading], jumps: Floats
    ) -> None:
        boundary = self._boundary(releases) if self._oracle else None
        self.filter.predict(self.system.inputs(self.system.clock.tick(time), jumps, boundary))
        if measurement := self.measurement(time, readings):
            self.filter.update(measurement)

    def measurement(self, time: float, readings: Sequence[Reading]) -> Measurement | None:
        rows = [
            (self._weights(time, reading), reading.value, reading.variance, reading.sensor.position)
            for reading in readings
            if reading.sensor.name in self.section.sensors
        ]
        return Measurement(*map(np.array, zip(*rows, strict=True))) if rows else None

    def _weights(self, time: float, reading: Reading) -> Floats:
        sensor, on_time = (
            self.section.sensors[reading.sensor.name],
            time - reading.end < TIME_TOLERANCE,
        )
        measured = partial(self.system.averages.measured, sensor, on_time=on_time)
        if reading.quantity == "excess_density":
            return measured("density") - measured("flow") / self._reference_speed
        return measured(reading.quantity)

    def describe(self) -> Floats:
        """For each of `field_names`, the mean and the standard deviation in each core cell."""
        system, belief = self.system, self.filter.belief()
        moments = np.full((2, len(belief.mean) + 1), np.nan)
        moments[:, :-1] = belief.mean, belief.sd
        fields = moments[:, self._holders].swapaxes(0, 1)
        speeds = system.model.speed(system.traffic(belief.draws))[self.section.core]
        fields[0] = speeds.mean(axis=1), speeds.std(axis=1)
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
