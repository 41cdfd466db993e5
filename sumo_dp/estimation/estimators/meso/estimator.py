"""The mesoscopic estimator: the crossing-time model, corrected by editing its vehicles."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators.meso.analysis import Analysis, Analyst
from sumo_dp.estimation.estimators.meso.diagram import FACTORS, OnlineDiagram
from sumo_dp.estimation.estimators.meso.load import RoadLoad
from sumo_dp.estimation.estimators.meso.prediction import Comparison, Predictor
from sumo_dp.estimation.estimators.meso.settings import MesoSettings
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.meso.editing import Crossing, edit, synthesise
from sumo_dp.estimation.models.meso.road import CrossingRoad
from sumo_dp.estimation.observation.speeds import SpeedReader
from sumo_dp.release.records import Release
from sumo_dp.units import KM_H

_LONGEST_WAIT_S = 5.0
_CROSSING_SD_S = 5.0
_COUNT_ERROR = 0.2
"""Of the analysed flow at a station, in capacities."""
_LEAST_FLOW_SHARE = 0.03
_LIMIT_KEPT_WHEN_FREE = 0.3
_AVERAGING_S = 12.0
_DEMAND_LEARNING_S = 50.0
_SPLIT_LEARNING_S = 300.0


class Meso:
    """`demand` is the flow (veh/s) into each entry cell, and `limit` the most out of each cell."""

    def __init__(self, context: Context, settings: MesoSettings | None = None) -> None:
        # The analysis reads speeds through its own learned diagram, so none is inverted for it.
        estimators = context.estimators.model_copy(update={"invert_speeds": False})
        self._speeds = SpeedReader(replace(context, estimators=estimators))
        self._context = context = replace(context, sensors=self._speeds.sensors)
        self._settings = settings or context.estimators.meso
        known, cells = context.parameters, len(context.corridor)
        if self._settings.update == "per_vehicle" and not any(
            sensor.counts_crossings for sensor in context.sensors
        ):
            raise InputError("the per_vehicle update needs loops or trip lines. Add some.")
        self.diagram = OnlineDiagram(known)
        self._sensing, self._load = Predictor(context), RoadLoad(context, self.diagram)
        self._analyst = Analyst(context, self._settings, self.diagram, self._sensing)
        self._heard = {
            sensor.name
            for sensor in context.sensors
            if sensor.counts_crossings or (sensor.is_zone and self._settings.update == "aggregated")
        }
        sensed = [sensor.cells[0] for sensor in context.sensors if sensor.name in self._heard]
        on_mainline = (cell for cell in sensed if cell < context.corridor.mainline_count)
        self._first_sensed = min(on_mainline, default=0)
        self.road = CrossingRoad(context.corridor, context.clock.begin)
        self.demand, self._split = np.nan_to_num(known.inflow), np.nan_to_num(known.split)
        self._usual_limit, self.limit = np.full((2, cells), np.inf)
        self._density, self._carried = np.zeros((2, cells))
        self._analysed = context.clock.begin
        self._tune()
        self._checkpoint: CrossingRoad | None = None

    def set_bottleneck(self, cell: int, capacity: float) -> None:
        """Declare that at most this flow (veh/s) usually leaves a cell."""
        self._usual_limit[cell] = self.limit[cell] = capacity
        self._tune()

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        context = self._context
        if self._settings.update == "per_vehicle" and not self._checkpoint:
            self._checkpoint = self.road.copy()
        before = np.array(self.road.passed[: len(context.corridor)])
        self._advance(time, {})
        exits = (self.road.passed[: len(before)] - before) / context.clock.step
        self._follow(-math.expm1(-context.clock.step / _AVERAGING_S))
        speed = self.diagram.speed(self._density, self.limit)
        self._sensing.note(context.clock.tick(time), self._density, speed, exits)
        if heard := [r for r in self._speeds.read(releases) if r.sensor in self._heard]:
            self._correct(time, self._sensing.compare(time, heard))
        return self._estimate()

    def _correct(self, time: float, seen: Comparison) -> None:
        elapsed = time - self._analysed
        # Frequent releases that say little must not take the weight from rare ones that say much.
        period = max(elapsed, *(sensor.interval for sensor in seen.sensors))
        self._load.update(elapsed, seen, self._sensing)
        analysis = self._analyst.analyse(time, period, seen, self.limit, self._load.mean)
        if self._settings.calibrate:
            self.diagram.learn(elapsed, seen, self._sensing)
        if self._settings.update == "per_vehicle":
            self._replay(time, analysis, seen)
        else:
            self._aggregate(elapsed, analysis)
            self._steer_ends(period, analysis)
        self._analysed = time
        self._tune()

    def _advance(self, until: float, seen: dict[int, deque[Crossing]]) -> None:
        road = self.road
        for entry, cell in enumerate(road.entries):
            waiting = road.inside[len(self.demand) + entry]
            while waiting and waiting[0] < road.time - _LONGEST_WAIT_S:
                waiting.popleft()
            road.schedule(entry, float(self.demand[cell]), until)
        for cell, crossings in seen.items():
            edit(road, cell, crossings, until, _CROSSING_SD_S)
        road.advance(until)

    def _follow(self, share: float) -> None:
        """Average out the steps that whole vehicles make in a cell's density."""
        now = (self.road.vehicles() + self._carried) / self._context.corridor.lengths
        self._density = np.maximum(self._density + share * (now - self._density), 0.0)

    def _aggregate(self, elapsed: float, analysis: Analysis) -> None:
        """Insert and delete vehicles, and delay or advance a queue's by setting their headway."""
        road, corridor = self.road, self._context.corridor
        self._carried += analysis.added * corridor.lengths
        for cell in np.flatnonzero(np.abs(self._carried) > 0.5).tolist():
            self._carried[cell] -= road.change(cell, round(self._carried[cell]))
        self._carried = self._carried.clip(-0.5, 0.5)
        self._density = np.maximum(self._density + analysis.added, 0.0)

        open_road = np.minimum(road.capacity, self._usual_limit)
        kept = math.exp(-elapsed / self._settings.headway_memory_s)
        faded = open_road + kept * (np.minimum(self.limit, open_road) - open_road)
        observed = np.clip(analysis.flow, _LEAST_FLOW_SHARE * road.capacity, open_road)
        imposed = faded + analysis.trust * (observed - faded)
        self.limit = np.where(
            analysis.congested, imposed, open_road + _LIMIT_KEPT_WHEN_FREE * (faded - open_road)
        )

    def _steer_ends(self, period: float, analysis: Analysis) -> None:
        """Vehicles that had to be added to an entry or an off-ramp raise its demand or share.

        Free traffic carries the mainline's demand on to the first sensor, so it is read there.
        """
        road, added, first = self.road, analysis.added.copy(), self._first_sensed
        if not analysis.congested[: first + 1].any():
            added[0] = added[first]
        entries, ramps = road.entries, self._context.corridor.off_ramps
        gained = (added * self.diagram.free_speed)[entries]
        self.demand[entries] = np.clip(
            self.demand[entries] + min(1.0, math.sqrt(period / _DEMAND_LEARNING_S)) * gained,
            0.0,
            self._load.most_demand * road.capacity[entries],
        )
        for before, ramp in road.off_ramp.items():
            gained = added[ramp] * self.diagram.free_speed[ramp] / road.capacity[before]
            self._split[ramp] += min(1.0, math.sqrt(period / _SPLIT_LEARNING_S)) * gained
        self._split[ramps] = self._split[ramps].clip(0.01, 0.9)

    def _replay(self, time: float, analysis: Analysis, compared: Comparison) -> None:
        """Go back to the last release, and run again through crossings made from the counts."""
        self.road, self._checkpoint = self._checkpoint or self.road, None
        clock = self._context.clock
        start, seen = self.road.time, {}
        for cell, flow in self._counted(compared, analysis).items():
            count = round(flow * (time - start))
            seen[cell] = deque(synthesise(start, time, count, bool(analysis.congested[cell])))
        self.road.held = set(seen)
        for tick in range(clock.tick(start) + 1, clock.tick(time) + 1):
            self._advance(clock.time(tick), seen)
        self.road.held = set()
        self._follow(1.0)

    def _counted(self, seen: Comparison, analysis: Analysis) -> dict[int, float]:
        """The flow at each station, drawn towards the analysed one as far as it is noisy."""
        speed = np.maximum(self.diagram.speed(self._density + analysis.added), 1.0)
        per_flow = seen.weights @ (self._sensing.fields(1 / speed, speed)[0] * self._sensing.counts)
        weighted = seen.cover.T * per_flow / seen.covariance.diagonal()
        information, capacity = weighted @ per_flow, self.road.capacity
        misses = weighted @ seen.values - information * analysis.flow
        flow = analysis.flow + misses / (information + (_COUNT_ERROR * capacity) ** -2)
        flow = np.clip(flow, 0.0, capacity)
        return {cell: float(flow[cell]) for cell in np.flatnonzero(information).tolist()}

    def _tune(self) -> None:
        road, diagram = self.road, self.diagram
        road.set_diagram(diagram.free_speed, diagram.wave_speed, diagram.jam_density)
        road.headway[: len(self.limit)] = (1 / self.limit).tolist()
        road.split = self._split.tolist()

    def _estimate(self) -> Estimate:
        context, diagram, density = self._context, self.diagram, self._density
        corridor, cells = context.corridor, len(density)
        density_sd = self._analyst.density_sd(density)
        around = [diagram.speed(density + sds * density_sd) for sds in (-1, 0, 1)]
        speed = np.minimum(np.mean(around, axis=0), self.limit / np.maximum(density, 1e-6))
        scatter = context.model.noise.speed_scatter_km_h / KM_H + 0.05 * speed
        # Inside a queue, a limit only repeats what the queue's head lets through.
        factor = np.minimum(self.limit / self.road.capacity, 1.0)
        at_head = factor[self.road.ahead[:cells]] > 0.7
        at_head[corridor.mainline_count - 1 :] = True
        factor = np.where(at_head, factor, 1.0)
        unknown = 0 * context.parameters.inflow, 0 * context.parameters.split
        learned = {
            "speed_factor": (factor, 0.1 * factor),
            "inflow": (self.demand + unknown[0], 0.1 * self.road.capacity + unknown[0]),
            "split": (self._split + unknown[1], 0.3 * self._split + unknown[1]),
        }
        sds = np.sqrt(diagram.covariance.diagonal())
        for name, mean, sd in zip(FACTORS, diagram.factors, sds, strict=True):
            learned[name] = np.full(cells, mean), np.full(cells, sd)
        speed_sd = np.hypot((around[0] - around[2]) / 2, scatter)
        return Estimate(density, speed, density_sd, speed_sd, learned)
