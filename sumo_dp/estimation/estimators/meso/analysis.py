"""Blends the mesoscopic model's densities and flows with releases, by their variances."""

import math
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.estimators.meso.diagram import OnlineDiagram
from sumo_dp.estimation.estimators.meso.linearisation import TRIAL_ERRORS, Linearisation, linearise
from sumo_dp.estimation.estimators.meso.prediction import Comparison, Predictor
from sumo_dp.estimation.estimators.meso.settings import MesoSettings
from sumo_dp.estimation.interface import Context
from sumo_dp.units import Bools, Floats

# Errors of density, as shares of the critical density, of the density itself and of the trend:
# the one that builds up in ten seconds, and the one reported with the estimate.
_NEW_ERROR = np.array([0.15, 0.06, 1.2])
_REPORTED_ERROR = np.array([0.2, 0.15, 2.0])
_BUSY_LOAD = 0.45
"""On a road with less load, the first of these shrinks, so that noise does not become traffic."""
_FREE_FLOW_ERROR, _QUEUED_FLOW_ERROR = 0.1, 0.08
"""At a known density: as a share of the flow, and as one of capacity in ten seconds."""
_LONGEST_GROWTH_S = 120.0
_START_S = 30.0
_TREND_MEMORY_S = 40.0
_POINT_REACH_M = 500.0
_NUDGE = 0.1
"""Step of the finite difference by flow, in standard deviations."""
_OF_DENSITY = ("density", "excess_density", "occupancy")
"""These have been used up once the densities are corrected."""


class Analysis(NamedTuple):
    """Per cell, the density to add (veh/m), the flow (veh/s) and whether it is congested.

    `trust` is the share of the flow's variance that the releases removed.
    """

    added: Floats
    flow: Floats
    congested: Bools
    trust: Floats


class Analyst:
    """The model's error is taken to grow with density, and where corrections keep one sign."""

    def __init__(
        self, context: Context, settings: MesoSettings, diagram: OnlineDiagram, sensing: Predictor
    ) -> None:
        self._context, self._settings, self._diagram = context, settings, diagram
        self._sensing, road = sensing, context.corridor
        ramp = np.maximum(np.arange(len(road)) - road.mainline_count + 1, 0)
        apart = np.abs(road.centres - road.centres[:, None]) / settings.reach_m
        self._alike = np.exp(-apart) * (ramp == ramp[:, None])
        self._trend, self._analysed = np.zeros(len(road)), context.clock.begin

    def density_sd(self, density: Floats) -> Floats:
        return _REPORTED_ERROR @ [self._diagram.critical_density, density, np.abs(self._trend)]

    def analyse(
        self, time: float, period: float, seen: Comparison, limit: Floats, load: float
    ) -> Analysis:
        """First the densities, which settle each cell's regime, and then the flows.

        The model's errors have had `period` seconds to grow. `limit` is the most that can leave
        each cell (veh/s), and `load` the road's typical density over the critical one.
        """
        diagram, sensing, density = self._diagram, self._sensing, seen.density
        unknown_start = 2 * math.exp(min(self._context.clock.begin + period - time, 0) / _START_S)
        growth = math.sqrt(min(period, _LONGEST_GROWTH_S) / 10) + unknown_start
        growth *= self._settings.model_error
        usual = min(1.0, load / _BUSY_LOAD) * diagram.critical_density
        sd = _NEW_ERROR @ np.array([growth * usual, growth * density, np.abs(self._trend)])
        modelled = sensing.fields(density, diagram.speed(density, limit))

        trials = np.clip(density + np.outer(TRIAL_ERRORS, sd), 0.0, diagram.jam_density)
        fields, by_flow, _ = self._with_flow_error(trials, limit, growth)
        linear = linearise(seen, sensing, trials - density, fields - modelled, by_flow)
        at_sensors, analysed = self._densities(seen, linear, sd * linear.inflation)
        self._trend *= math.exp((self._analysed - time) / _TREND_MEMORY_S)
        self._trend -= math.expm1(-period / _TREND_MEMORY_S) * (analysed - density)
        self._analysed = time

        fields, by_flow, flow_sd = self._with_flow_error(at_sensors, limit, growth)
        of_flow = np.array([release.quantity not in _OF_DENSITY for release in seen.releases])
        innovation = of_flow * (seen.innovation - seen.weights @ (fields - modelled)[0])
        jacobian = of_flow[:, None] * sensing.by_cell(seen.weights * by_flow) / flow_sd
        more, trust = self._blend(flow_sd, jacobian, innovation, np.diag(np.diag(seen.covariance)))
        flow = np.minimum(diagram.flow(at_sensors), limit) + more
        flow = np.clip(flow, 0.0, diagram.flow(diagram.critical_density))
        return Analysis(analysed - density, flow, self._congested(at_sensors), trust)

    def _densities(
        self, seen: Comparison, linear: Linearisation, sd: Floats
    ) -> tuple[Floats, Floats]:
        """Where the sensors look, and over whole cells. A queue at a point need not fill a cell."""

        def corrected(covariance: Floats) -> Floats:
            added, _ = self._blend(sd, linear.jacobian, seen.innovation, covariance)
            return np.clip(seen.density + added, 0.0, self._diagram.jam_density)

        covariance = seen.covariance + np.diag(linear.variance)
        at_sensors = corrected(covariance)
        denser = np.maximum(at_sensors, seen.density)
        unseen = denser * self._congested(denser) * self._context.corridor.lengths / _POINT_REACH_M
        unseen = linear.jacobian @ unseen * [sensor.counts_crossings for sensor in seen.sensors]
        if not unseen.any():
            return at_sensors, at_sensors
        return at_sensors, corrected(covariance + seen.same_report * np.outer(unseen, unseen))

    def _congested(self, density: Floats) -> Bools:
        diagram = self._diagram
        return diagram.speed(density) < self._settings.congested_speed_share * diagram.free_speed

    def _with_flow_error(
        self, density: Floats, limit: Floats, growth: float
    ) -> tuple[Floats, Floats, Floats]:
        """The fields at these densities, their change by one error of flow, and that error."""
        diagram = self._diagram
        speed, capacity = diagram.speed(density, limit), diagram.flow(diagram.critical_density)
        queued = growth * _QUEUED_FLOW_ERROR * capacity
        free = _FREE_FLOW_ERROR * (density * speed + 1e-3)
        sd = np.where(self._congested(density), queued, free)
        fields = self._sensing.fields(density, speed)
        faster = self._sensing.fields(density, speed + _NUDGE * sd / (density + 1e-4))
        return fields, (faster - fields) / _NUDGE, sd

    def _blend(
        self, sd: Floats, jacobian: Floats, innovation: Floats, covariance: Floats
    ) -> tuple[Floats, Floats]:
        """The correction of every cell, and the share of its variance that this removes."""
        shared = sd[:, None] * (self._alike @ (jacobian * sd).T)
        gain = np.linalg.solve(jacobian @ shared + covariance, shared.T).T
        return gain @ innovation, (gain * shared).sum(axis=1) / sd**2
