"""Extra states that add up what a sensor averages over its window."""

import numpy as np

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.release.facts import Clock
from sumo_dp.release.records import Sensor
from sumo_dp.units import Floats, Ints


class Averages:
    """a+ = keep a + gain (weights . fields), where the inputs `keep` and `gain` follow the clock.

    At the end of a sensor's window, each of its states holds a release over that release's `scale`.
    `weights` has a column for each field of `terms`, and no others are needed at every step.
    """

    def __init__(self, model: ObservationModel, clock: Clock) -> None:
        self._model = model
        kept = [
            (sensor, quantity)
            for sensor in model.sensors
            if clock.steps(sensor.window) > 1
            for quantity in sensor.quantities
        ]
        self._rows = {(sensor.name, quantity): row for row, (sensor, quantity) in enumerate(kept)}
        self.positions = np.array([sensor.position for sensor, _ in kept])
        weights = np.array([model.weights(*pair) for pair in kept]).reshape(len(kept), model.size)
        self._scale = weights.sum(axis=1)
        self.terms = [term for term in model.terms if weights[:, term.rows].any()]
        used = [row for term in self.terms for row in range(term.rows.start, term.rows.stop)]
        self.weights = weights[:, used] / self._scale[:, None]
        self._interval = np.array([clock.steps(sensor.interval) for sensor, _ in kept], dtype=int)
        self._window = np.array([clock.steps(sensor.window) for sensor, _ in kept], dtype=int)

    def __len__(self) -> int:
        return len(self._rows)

    def gates(self, tick: int) -> Floats:
        """`keep`, then `gain`, for the step that ends with this tick."""
        return _gates(tick, self._interval, self._window)

    def measured(self, sensor: Sensor, quantity: str, on_time: bool) -> Floats:
        """The weights on the model's fields, then on these states, that give a release.

        A late release's window has been overwritten, so it is held against the present instead.
        """
        weights = np.zeros(self._model.size + len(self))
        if on_time and (row := self._rows.get((sensor.name, quantity))) is not None:
            weights[self._model.size + row] = self._scale[row]
        else:
            weights[: self._model.size] = self._model.weights(sensor, quantity)
        return weights


@kernel
def _gates(tick: int, intervals: Ints, windows: Ints) -> Floats:
    gates = np.empty((2, len(windows)))
    for row in range(len(windows)):
        ticks_left = -tick % intervals[row]
        gates[0, row] = ticks_left < windows[row] - 1
        gates[1, row] = (ticks_left < windows[row]) / windows[row]
    return gates.ravel()
