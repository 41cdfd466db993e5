"""Loop stations whose readings come already added up, so that no vehicle can be told apart."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.release.facts import Clock
from sumo_dp.release.records import Sensor
from sumo_dp.sensors.fleet import Sighting
from sumo_dp.sensors.tally import Slot, Tally
from sumo_dp.sensors.trip_lines import log_speed
from sumo_dp.sources.field_intervals import Pooled, StationIntervals
from sumo_dp.units import PER_HOUR

_NO_TRIP = -1


class TableLoops:
    """Each station releases the sums that say the most for what one vehicle can change.

    - Count and mean speed become fast and slow crossings, as at a trip line. They give flow, speed
      and density, so occupancy, whose bound is the weakest, is then left out.
    - Otherwise a station releases what it has of flow, occupancy and, failing counts, log-speed.

    An interval without a reading releases nothing. One with some rows missing is scaled up.
    """

    name = "loops"

    def __init__(self, clock: Clock, table: StationIntervals, top_speed: float) -> None:
        self._clock, self._table = clock, table
        self._interval = clock.steps(table.interval)
        self.sensors: Sequence[Sensor] = tuple(
            Sensor(f"loop-{n}", "loop", (s.cell,), s.position, table.interval, table.interval)
            for n, s in enumerate(table.stations)
        )
        # An interval without vehicles has no speed, and must not show as a gap.
        fast_share = np.where(table.count == 0, 0.0, np.minimum(table.speed / top_speed, 1.0))
        fast = table.pool(table.count * fast_share)
        crossing = fast.seconds.any(axis=0)
        counted = table.pool(table.count).seconds.any(axis=0)
        sums = {
            "fast_crossings": (fast, crossing),
            "slow_crossings": (table.pool(table.count * (1 - fast_share)), crossing),
            "flow": (table.pool(table.count), ~crossing),
            "occupancy": (table.pool(table.occupancy * table.duration), ~crossing),
            "log_speed": (table.pool(log_speed(table.speed) * table.duration), ~counted),
        }
        self._sums = {
            quantity: Pooled(pooled.total, pooled.seconds * used)
            for quantity, (pooled, used) in sums.items()
            if (pooled.seconds * used).any()
        }

    def reporting(self, quantity: str) -> list[int]:
        """The stations, by number, that ever release this quantity."""
        pooled = self._sums.get(quantity)
        return np.flatnonzero(pooled.seconds.any(axis=0)).tolist() if pooled else []

    def observe(self, tick: int, sighting: Sighting) -> Tally | None:
        if tick % self._interval or not tick:
            return None
        row, table = tick // self._interval - 1, self._table
        span = self._clock.time(tick - self._interval), self._clock.time(tick)
        slots, amounts = [], []
        for number, (sensor, station) in enumerate(zip(self.sensors, table.stations, strict=True)):
            for quantity, pooled in self._sums.items():
                if not (seconds := float(pooled.seconds[row, number])):
                    continue
                # From the table's total to the sum over vehicles, and from that to the release.
                to_sum, scale = {
                    "flow": (1.0, PER_HOUR / seconds),
                    "occupancy": (station.lanes, 1 / (station.lanes * seconds)),
                    "log_speed": (1 / seconds, 1.0),
                }.get(quantity, (1.0, table.interval / seconds))
                slots.append(Slot(sensor.name, quantity, *span, scale, sensor.name))
                amounts.append(pooled.total[row, number] * to_sum)
        if not slots:
            return None
        trips = np.full(len(slots), _NO_TRIP)
        return Tally(self.name, slots, trips, np.arange(len(slots)), np.array(amounts))
