"""Incident alerts from the capacity that an estimate implies."""

import numpy as np
from scipy.special import ndtr

from sumo_dp.estimators.interface import Context, Estimate
from sumo_dp.forecast.outlook import Alert
from sumo_dp.forecast.settings import AlertSettings
from sumo_dp.models.algebra import NUMPY
from sumo_dp.models.arz import Arz
from sumo_dp.units import Floats

_REACH_M = 300.0


class IncidentWatch:
    """A queue discharges at the capacity of whatever holds it back.

    So a boundary with a queue behind it and far less than the road's capacity flowing ahead of it
    has lost capacity. A cumulative sum (Page's test) gathers that evidence at every boundary.
    """

    def __init__(self, context: Context, settings: AlertSettings) -> None:
        self._settings, road = settings, context.corridor
        self._cells = cells = road.mainline_count
        diagram = Arz(road, context.parameters, context.clock.step, NUMPY).diagram(
            np.ones((3, 1)), cells
        )
        self._critical = diagram.critical_density(np.zeros((cells, 1))).ravel()
        self._places = road.boundaries[1:-1]
        apart = road.centres[:cells] - self._places[:, None]
        near = np.abs(apart) - road.lengths[:cells] / 2 < _REACH_M - 1
        self._behind, self._ahead = (
            side / side.sum(axis=1, keepdims=True)
            for side in (near * (apart < 0), near * (apart > 0))
        )
        self._sums = np.zeros(len(self._places))
        self._standing: dict[Alert, float] = {}

    @property
    def standing(self) -> tuple[Alert, ...]:
        return tuple(self._standing)

    def evidence(self, estimate: Estimate) -> Floats:
        """At each inner boundary, the probability of a queue behind it and a starved road ahead."""
        load = estimate.density[: self._cells] / self._critical
        sd = 0.1 + 0 * load
        if estimate.density_sd is not None:
            sd = np.maximum(estimate.density_sd[: self._cells] / self._critical, sd)
        queued = ndtr((self._behind @ load - 1.5) / (self._behind @ sd))
        starved = ndtr((self._settings.capacity_share - self._ahead @ load) / (self._ahead @ sd))
        return queued * starved

    def watch(self, time: float, elapsed: float, estimate: Estimate) -> None:
        settings = self._settings
        gain = (self.evidence(estimate) - 0.25) / 0.75
        self._sums = np.clip(self._sums + elapsed * gain, 0.0, 1.5 * settings.evidence_s)
        suspects = np.flatnonzero((self._sums >= settings.evidence_s) & (gain > 0))
        for place in self._places[suspects[np.argsort(-gain[suspects])]].tolist():
            known = (a for a in self._standing if abs(a.position - place) <= settings.separation_m)
            self._standing[next(known, Alert(time, place))] = time
        self._standing = {
            alert: seen for alert, seen in self._standing.items() if time - seen < settings.clear_s
        }
