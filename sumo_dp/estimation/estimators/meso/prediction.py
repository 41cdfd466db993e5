"""What the sensors would have released of the mesoscopic model's own traffic."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array

from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.observation.errors import ReleaseErrors
from sumo_dp.estimation.observation.model import CELL_FIELDS, ObservationModel
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import Floats, Ints

_TRACE_DENSITY = 1e-6
"""veh/m. Keeps the share of an empty cell's vehicles that leave it finite."""
_CRAWL = 0.05
"""m/s. Likewise for a cell at a standstill."""


class Comparison(NamedTuple):
    """The releases of one step, each in its own unit, beside the model.

    Each has a row of `weights` on the observation model's fields, and a row of `cover` with the
    share of its sensor that lies in each cell. `innovation` is its value less the model's over the
    same window. `same_report` is 1 for pairs that come from one sensor and interval.
    """

    releases: Sequence[Release]
    sensors: Sequence[Sensor]
    values: Floats
    innovation: Floats
    covariance: Floats
    weights: Floats
    cover: Floats
    same_report: Floats
    density: Floats
    """The model's, before any correction (veh/m)."""


class Predictor:
    """Runs the observation model alongside the traffic model, and keeps a window of its fields."""

    def __init__(self, context: Context) -> None:
        self._context, cells = context, np.arange(len(context.corridor))
        self._model = model = ObservationModel(context, context.parameters.vehicle_length)
        self._errors = ReleaseErrors(model, context.model.noise)
        self._faded = {name: np.ones((len(cells), 1)) for name in model.fading.names}
        longest = max((sensor.window for sensor in context.sensors), default=context.clock.step)
        self._history: deque[Floats] = deque(maxlen=context.clock.steps(longest))
        self.cells: Ints = np.concatenate(
            [*[cells] * len(CELL_FIELDS), *(term.cells for term in model.terms)]
        )
        """The cell of each field."""
        self._in_cell = eye_array(len(cells), format="csr")[self.cells]
        self.counts = np.zeros(model.size, bool)
        """The fields that count the vehicles passing a point."""
        for term in model.terms:
            is_count = term.quantity == "flow" or term.quantity.endswith("crossings")
            self.counts[term.rows] = term.counts_crossings and is_count

    def fields(self, density: Floats, speed: Floats) -> Floats:
        """A row of fields for each row of the cells' densities (veh/m) and speeds (m/s)."""
        columns = np.broadcast_arrays(np.atleast_2d(density).T, np.atleast_2d(speed).T)
        return self._model.fields(columns[0], columns[1], self._faded).T

    def note(self, tick: int, density: Floats, speed: Floats, exits: Floats) -> None:
        """Take in one step of the model. Stations count its `exits` (veh/s) from their cells."""
        fading = self._model.fading
        self._density = density
        self._traffic = rho, v = density[:, None] + _TRACE_DENSITY, speed[:, None]
        if self._faded:
            self._faded = fading.step(
                self._faded, fading.paid(tick), v, fading.flows_of(rho, v), rho
            )
        fields = self._model.fields(rho, v, self._faded)[:, 0]
        passing = exits / (rho * np.maximum(v, _CRAWL))[:, 0]
        self._history.append(fields * np.where(self.counts, passing[self.cells], 1.0))

    def compare(self, time: float, releases: Sequence[Release]) -> Comparison:
        context, history = self._context, np.array(self._history)
        sensors = [context.sensor_named[release.sensor] for release in releases]
        means = {
            window: history[-context.clock.steps(window) :].mean(axis=0)
            for window in {sensor.window for sensor in sensors}
        }
        weights = self._errors.weights(releases)
        expected = (weights * [means[sensor.window] for sensor in sensors]).sum(axis=1)
        values, ends = np.array([(release.value, release.end) for release in releases]).T
        names = np.array([release.sensor for release in releases])
        cover = self.by_cell(weights)
        return Comparison(
            releases,
            sensors,
            values,
            values - expected,
            self._errors.covariance(time, releases, *self._traffic, self._faded),
            weights,
            cover / cover.sum(axis=1, keepdims=True),
            1.0 * ((names[:, None] == names) & (ends[:, None] == ends)),
            self._density,
        )

    def by_cell(self, weights: Floats) -> Floats:
        """Rows of weights on the fields, added up over each cell's fields."""
        return weights @ self._in_cell
