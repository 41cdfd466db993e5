"""Loop stations whose readings come already added up, so that no vehicle can be told apart."""

import math
from collections.abc import Sequence

import numpy as np

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.sensors.channel import Bound, Bounds, Channel
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.curator.sources.field.intervals import Pooled, StationIntervals
from sumo_dp.release.contributions import on_crossing
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.release.records import Sensor
from sumo_dp.units import KM_H, PER_HOUR, Floats

_NO_TRIP = -1
_ADDED_UP = (
    "The loop table is already added up, so no vehicle's part in it can be clipped or checked. "
    "The noise assumes that a trip passes each station at most once and is counted once."
)


class TableLoops(Channel):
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
        rules = Clipping(top_speed=top_speed)

        def coded(quantity: str) -> Floats:
            known = np.isfinite(table.speed)
            return np.where(known, on_crossing(quantity, table.speed, rules), np.nan)

        # An interval without vehicles has no speed, and must not show as a gap.
        fast_share = np.where(table.count == 0, 0.0, coded("fast_crossings"))
        fast = table.pool(table.count * fast_share)
        crossing = fast.seconds.any(axis=0)
        counted = table.pool(table.count).seconds.any(axis=0)
        sums = {
            "fast_crossings": (fast, crossing),
            "slow_crossings": (table.pool(table.count * (1 - fast_share)), crossing),
            "flow": (table.pool(table.count), ~crossing),
            "occupancy": (table.pool(table.occupancy * table.duration), ~crossing),
            "log_speed": (table.pool(coded("log_speed") * table.duration), ~counted),
        }
        self._sums = {
            quantity: Pooled(pooled.total, pooled.seconds * used)
            for quantity, (pooled, used) in sums.items()
            if (pooled.seconds * used).any()
        }
        self.sensors: Sequence[Sensor] = tuple(
            Sensor(
                f"loop-{number}",
                "loop",
                (station.cell,),
                station.position,
                table.interval,
                table.interval,
                quantities=tuple(q for q, s in self._sums.items() if s.seconds[:, number].any()),
            )
            for number, station in enumerate(table.stations)
        )

    @classmethod
    def deploy(cls, deployment: Deployment) -> "TableLoops | None":
        table = deployment.table
        return cls(deployment.clock, table, deployment.top_speed) if table else None

    def bounds(self, deployment: Deployment, allowance: float, share: float) -> Bounds:
        """Assumed bounds, with an equal part of the loss for every station and quantity.

        The two crossings of a vehicle add up to 1, so they count as one. The allowance is sized for
        contributions that are never negative. Two trips can shift a log-speed in opposite ways, so
        under `replace` its bound g counts as the root of 2 times g.
        """
        privacy = deployment.privacy
        signed = math.sqrt(2) if privacy.adjacency == "replace" else 1.0
        speeds = (
            "A station's speed is the arithmetic mean over the vehicles that it counted, and none "
            f"is faster than {deployment.top_speed * KM_H:.0f} km/h."
        )
        largest = {
            "fast_crossings": ("veh", 1.0, speeds),
            "slow_crossings": ("veh", 1.0, ""),
            "flow": ("veh", 1.0, ""),
            "occupancy": (
                "s",
                privacy.occupancy_cap_s,
                f"No vehicle covers a station's loops for more than {privacy.occupancy_cap_s:g} s. "
                "One in a queue does.",
            ),
            "log_speed": (
                "log km/h",
                signed * privacy.speed_bound,
                f"One vehicle moves a station's log-speed by at most {privacy.speed_bound:g}. "
                "One on an empty road moves it by more.",
            ),
        }
        stations = {name: int(s.seconds.any(axis=0).sum()) for name, s in self._sums.items()}
        parts = sum(stations.values()) - stations.get("slow_crossings", 0)
        bounds, assumptions = {}, [_ADDED_UP]
        for quantity, count in stations.items():
            unit, size, assumption = largest[quantity]
            noise_sd = size * math.sqrt(parts / share) / allowance
            bounds[quantity] = Bound(unit, noise_sd, count * (size / noise_sd) ** 2, accounts=0)
            assumptions += [assumption] if assumption else []
        return Bounds(bounds, {"occupancy_cap": 0.0}, assumptions)

    def observe(self, tick: int, trips: TripSnapshot) -> Tally | None:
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
        nobody = np.full(len(slots), _NO_TRIP)
        return Tally(self.name, slots, nobody, np.arange(len(slots)), np.array(amounts))
