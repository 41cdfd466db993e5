"""Makes an estimator out of any filter, by running it on the traffic model of each section."""

from collections.abc import Callable, Sequence

import numpy as np

from sumo_dp.estimators.filtering import Filter, Measurement
from sumo_dp.estimators.interface import Context, Estimate
from sumo_dp.estimators.readings import Reader, Reading
from sumo_dp.estimators.sections import Section, cut_into_sections
from sumo_dp.models.road_system import RoadSystem
from sumo_dp.models.system import System
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, TIME_TOLERANCE, Floats

DIAGRAM_FACTORS = ("free_speed_factor", "jam_density_factor", "wave_speed_factor")


class ModelBased:
    def __init__(self, context: Context, make_filter: Callable[[System], Filter]) -> None:
        self._context = context
        self._reader = Reader(context)
        self.parts = [Part(context, section, make_filter) for section in cut_into_sections(context)]

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        readings = self._reader.read(time, releases)
        fields: dict[str, Floats] = {}
        for part in self.parts:
            part.step(time, releases, readings)
            cells, core = part.section.cells, part.section.core
            for name, moments in part.describe().items():
                whole = fields.setdefault(name, np.full((2, len(self._context.corridor)), np.nan))
                whole[:, cells[core]] = moments[:, core]
        (density, density_sd), (speed, speed_sd) = fields.pop("density"), fields.pop("speed")
        noise, lengths = self._context.model.noise, self._context.corridor.lengths
        estimate = Estimate(
            density,
            speed,
            np.sqrt(density_sd**2 + noise.density_scatter * density / lengths),
            np.hypot(speed_sd, noise.speed_scatter_km_h / KM_H),
            {name: (mean, sd) for name, (mean, sd) in fields.items()},
        )
        self._reader.follow(estimate)
        return estimate


class Part:
    """One section's system and filter."""

    def __init__(
        self, context: Context, section: Section, make_filter: Callable[[System], Filter]
    ) -> None:
        self.section = section
        sensors = list(section.sensors.values())
        self._oracle = len(section.cells) == len(context.corridor) and any(
            sensor.kind == "boundary" for sensor in sensors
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

    def step(self, time: float, releases: Sequence[Release], readings: Sequence[Reading]) -> None:
        boundary = self._boundary(releases) if self._oracle else None
        self.filter.predict(self.system.inputs(self.system.clock.tick(time), boundary))
        if measurement := self.measurement(time, readings):
            self.filter.update(measurement)

    def measurement(self, time: float, readings: Sequence[Reading]) -> Measurement | None:
        sensors, averages = self.section.sensors, self.system.averages
        rows = [
            (
                averages.measured(
                    sensors[r.sensor.name], r.quantity, time - r.end < TIME_TOLERANCE
                ),
                r.value,
                r.variance,
                r.sensor.position,
            )
            for r in readings
            if r.sensor.name in sensors
        ]
        return Measurement(*map(np.array, zip(*rows, strict=True))) if rows else None

    def describe(self) -> dict[str, Floats]:
        """Mean and standard deviation, as two rows with a column per cell, of all that is known."""
        system, belief = self.system, self.filter.belief()
        moments = np.array([belief.mean, belief.sd])
        speeds = system.model.speed(system.traffic(belief.draws))
        fields = {"speed": np.array([speeds.mean(axis=1), speeds.std(axis=1)])}
        cells = len(system.corridor)
        for name, rows in system.states.items():
            if name == "diagram":
                for factor, pair in zip(DIAGRAM_FACTORS, moments[:, rows].T, strict=True):
                    fields[factor] = pair[:, None].repeat(cells, axis=1)
            else:
                fields[name] = np.full((2, cells), np.nan)
                fields[name][:, system.blocks[name].cells] = moments[:, rows]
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
