"""Extra states that add up what a sensor averages over its window."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.release.facts import Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats

FIELDS = ("density", "flow", "speed")
"""The first observables: these three quantities for every cell, in this order."""

_AVERAGED = {
    "zone": ("density", "flow"),
    "loop": ("density", "flow", "speed"),
    "trip_line": ("flow", "speed"),
    "boundary": (),
}


class Averages:
    """a+ = keep a + gain (weights . fields), where the inputs `keep` and `gain` follow the clock.

    At the end of a sensor's window, its states hold its exact means over that window.
    """

    def __init__(self, corridor: Corridor, clock: Clock, sensors: Sequence[Sensor]) -> None:
        self._corridor = corridor
        kept = [
            (sensor, quantity)
            for sensor in sensors
            if clock.steps(sensor.window) > 1
            for quantity in _AVERAGED[sensor.kind]
        ]
        self._rows = {(sensor.name, quantity): row for row, (sensor, quantity) in enumerate(kept)}
        self.positions = np.array([sensor.position for sensor, _ in kept])
        self._field_count = len(FIELDS) * len(corridor)
        self.weights = np.array([self._at_an_instant(*pair) for pair in kept])
        self._interval = np.array([clock.steps(sensor.interval) for sensor, _ in kept], dtype=int)
        self._window = np.array([clock.steps(sensor.window) for sensor, _ in kept], dtype=int)
        self._measured: dict[tuple[str, str, bool], Floats] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def gates(self, tick: int) -> Floats:
        """`keep`, then `gain`, for the step that ends with this tick."""
        ticks_left = -tick % self._interval
        keep, inside = ticks_left < self._window - 1, ticks_left < self._window
        return np.concatenate([keep, inside / self._window])

    def measured(self, sensor: Sensor, quantity: str, on_time: bool) -> Floats:
        """The weights on the observables that give a sensor's reading.

        A late reading's window has been overwritten, so it is held against the present instead.
        """
        if (key := (sensor.name, quantity, on_time)) not in self._measured:
            weights = np.zeros(self._field_count + len(self))
            if on_time and key[:2] in self._rows:
                weights[self._field_count + self._rows[key[:2]]] = 1.0
            else:
                weights[: self._field_count] = self._at_an_instant(sensor, quantity)
            self._measured[key] = weights
        return self._measured[key]

    def _at_an_instant(self, sensor: Sensor, quantity: str) -> Floats:
        weights = np.zeros(self._field_count)
        cells = np.array(sensor.cells)
        lengths = self._corridor.lengths[cells]
        weights[FIELDS.index(quantity) * len(self._corridor) + cells] = lengths / lengths.sum()
        return weights
