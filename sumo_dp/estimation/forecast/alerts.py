"""Incident alerts from the capacity that an estimate implies."""

import numpy as np
from scipy.special import ndtr

from sumo_dp.estimation.forecast.outlook import Alert
from sumo_dp.estimation.forecast.settings import AlertSettings
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.estimation.models.algebra import NUMPY
from sumo_dp.estimation.models.arz import Arz
from sumo_dp.units import Floats

_REACH_M = 300.0
_QUEUE_LOAD = 1.2
"""In critical densities. At 1.5, alerts on the tuning roads came a third later with loops."""
_LEAST_SD = 0.1
_SD_SHARE = 0.5
"""A mean over several cells and seconds is surer than one cell at an instant."""
_BLUR_M = 100.0
"""An estimate smears a queue's head, so the road ahead is judged from this far on."""
_BREAK_EVEN = 0.3
"""Evidence below this speaks against an incident."""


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
        half = road.lengths[:cells] / 2

        def mean_over(first: Floats | float, last: Floats | float) -> Floats:
            overlap = (np.minimum(apart + half, last) - np.maximum(apart - half, first)).clip(0)
            return overlap / overlap.sum(axis=1, keepdims=True)

        gap = np.minimum(_BLUR_M, (road.boundaries[-1] - self._places[:, None]) / 2)
        self._behind, self._ahead = mean_over(-_REACH_M, 0.0), mean_over(gap, gap + _REACH_M)
        self._sums = np.zeros(len(self._places))
        self._standing: dict[Alert, float] = {}

    @property
    def standing(self) -> tuple[Alert, ...]:
        return tuple(self._standing)

    def evidence(self, estimate: Estimate) -> Floats:
        """At each inner boundary, the probability of a queue behind it and a starved road ahead."""
        load = estimate.density[: self._cells] / self._critical
        sd = 0 * load if estimate.density_sd is None else estimate.density_sd[: self._cells]
        sd = np.maximum(_SD_SHARE * sd / self._critical, _LEAST_SD)
        queued = ndtr((self._behind @ load - _QUEUE_LOAD) / (self._behind @ sd))
        starved = ndtr((self._settings.capacity_share - self._ahead @ load) / (self._ahead @ sd))
        return queued * starved

    def watch(self, time: float, elapsed: float, estimate: Estimate) -> None:
        settings = self._settings
        gain = (self.evidence(estimate) - _BREAK_EVEN) / (1 - _BREAK_EVEN)
        self._sums = (self._sums + elapsed * gain).clip(0.0, 1.5 * settings.evidence_s)
        suspects = ((self._sums >= settings.evidence_s) & (gain > 0)).nonzero()[0]
        if len(suspects) > 1:
            rise = np.diff(estimate.density[: self._cells] / self._critical)
            suspects = suspects[np.argsort(rise[suspects])]
        for place in self._places[suspects].tolist():
            known = (a for a in self._standing if abs(a.position - place) <= settings.separation_m)
            self._standing[next(known, Alert(time, place))] = time
        self._standing = {
            alert: seen for alert, seen in self._standing.items() if time - seen < settings.clear_s
        }
