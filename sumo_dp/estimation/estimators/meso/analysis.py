"""Blends the mesoscopic model's densities and flows with readings, by their variances."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.estimators.meso.diagram import OnlineDiagram
from sumo_dp.estimation.estimators.meso.settings import MesoSettings
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.observation.readings import Reading
from sumo_dp.units import Bools, Floats

# Errors of density, as shares of the critical density, of the density itself and of the trend:
# the one that builds up in ten seconds, and the one reported with the estimate.
_NEW_ERROR = np.array([0.18, 0.12, 2.0])
_REPORTED_ERROR = np.array([0.2, 0.15, 2.0])
_FREE_FLOW_ERROR, _QUEUED_FLOW_ERROR = 0.1, 0.15
"""As shares of capacity, in ten seconds."""
_LONGEST_GROWTH_S = 120.0
_START_S = 30.0
_TREND_MEMORY_S = 40.0
_POINT_REACH_M = 500.0


class Analysis(NamedTuple):
    """Per cell, the density to add (veh/m), the flow (veh/s) and whether it is congested.

    `trust` is the share of the flow's variance that the readings removed.
    """

    added: Floats
    flow: Floats
    congested: Bools
    trust: Floats


class Analyst:
    """The model's error is taken to grow with density, and where corrections keep one sign."""

    def __init__(self, context: Context, settings: MesoSettings, diagram: OnlineDiagram) -> None:
        self._context, self._settings, self._diagram = context, settings, diagram
        road, clock = context.corridor, context.clock
        longest = max((sensor.window for sensor in context.sensors), default=clock.step)
        self._history: deque[Floats] = deque(maxlen=clock.steps(longest))
        ramp = np.maximum(np.arange(len(road)) - road.mainline_count + 1, 0)
        apart = np.abs(road.centres - road.centres[:, None]) / settings.reach_m
        self._alike = np.exp(-apart) * (ramp == ramp[:, None])
        self._trend = np.zeros(len(road))

    def note(self, density: Floats, flow: Floats, exits: Floats) -> None:
        """Keep one step's density, flow within each cell and flow out of it."""
        self._history.append(np.array([density, flow, exits]))

    def density_sd(self, density: Floats) -> Floats:
        return _REPORTED_ERROR @ [self._diagram.critical_density, density, np.abs(self._trend)]

    def analyse(
        self, since: float, time: float, readings: Sequence[Reading], limit: Floats
    ) -> Analysis:
        """First the densities, which settle each cell's regime, and then the flows."""
        diagram, settings, elapsed = self._diagram, self._settings, time - since
        density, flow, _ = self._history[-1]
        critical = diagram.critical_density
        unknown_start = 2 * math.exp((self._context.clock.begin - since) / _START_S)
        growth = math.sqrt(min(elapsed, _LONGEST_GROWTH_S) / 10) + unknown_start
        growth *= settings.model_error
        sd = _NEW_ERROR @ np.array([growth * critical, growth * density, np.abs(self._trend)])

        speeds = [r for r in readings if r.quantity == "speed"]
        counts = [r for r in readings if r.quantity == "density"]
        added, _ = self._blend(sd, [*counts, *filter(None, map(self._as_density, speeds))], 0 * sd)
        analysed = np.clip(density + added, 0.0, diagram.jam_density)
        slow = settings.congested_speed_share * diagram.free_speed
        congested = diagram.flow(analysed) < slow * analysed
        for speed in speeds:
            cells = list(speed.sensor.cells)
            congested[cells] |= speed.value + 2 * math.sqrt(speed.variance) < slow[cells]

        capacity = diagram.flow(critical)
        sd = growth * np.where(congested, _QUEUED_FLOW_ERROR, _FREE_FLOW_ERROR) * capacity
        shift = np.minimum(diagram.flow(analysed), limit) - flow
        more, trust = self._blend(sd, [r for r in readings if r.quantity == "flow"], shift)
        free = (analysed < critical) & ~congested
        added = analysed - density + free * more / diagram.free_speed
        self._trend -= math.expm1(-elapsed / _TREND_MEMORY_S) * (added - self._trend)
        if settings.calibrate:
            diagram.learn(elapsed, density, readings)
        return Analysis(added, np.clip(flow + shift + more, 0.0, capacity), congested, trust)

    def _blend(
        self, sd: Floats, readings: Sequence[Reading], shift: Floats
    ) -> tuple[Floats, Floats]:
        """The correction of every cell, and the share of its variance that this removes.

        Each reading is held against the model's mean over its window, plus `shift`.
        """
        lengths, steps = self._context.corridor.lengths, self._context.clock.steps
        means = {
            window: np.mean(list(self._history)[-steps(window) :], axis=0)
            for window in {reading.sensor.window for reading in readings}
        }
        weights, innovation = np.zeros((len(readings), len(sd))), np.zeros(len(readings))
        for row, (sensor, quantity, value, *_) in enumerate(readings):
            cells = slice(sensor.cells[0], sensor.cells[-1] + 1)
            weights[row, cells] = lengths[cells] / lengths[cells].sum()
            field = 0 if quantity == "density" else 1 if sensor.is_zone else 2
            innovation[row] = value - weights[row] @ (means[sensor.window][field] + shift)
        shared = sd[:, None] * (self._alike @ (weights * sd).T)
        total = weights @ shared + np.diag([reading.variance + 1e-12 for reading in readings])
        gain = np.linalg.solve(total, shared.T).T
        return gain @ innovation, (gain * shared).sum(axis=1) / sd**2

    def _as_density(self, speed: Reading) -> Reading | None:
        """A slow speed gives the density. A free one only denies a queue."""
        diagram, cell = self._diagram, speed.sensor.cells[len(speed.sensor.cells) // 2]
        slow = self._settings.congested_speed_share * diagram.free_speed[cell]
        modelled = self._history[-1][0, cell]
        if speed.value > slow and modelled <= diagram.critical_density[cell]:
            return None
        closing = np.clip(speed.value, 0.0, diagram.free_speed[cell]) + diagram.wave_speed
        density = diagram.wave_speed * diagram.jam_density[cell] / closing
        # A queue seen at one point need not fill a long cell.
        unseen = max(density, modelled) * self._context.corridor.lengths[cell] / _POINT_REACH_M
        variance = speed.variance * (density / closing) ** 2 + unseen**2
        return speed._replace(quantity="density", value=density, variance=variance)
