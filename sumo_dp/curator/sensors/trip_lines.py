"""Virtual trip lines: connected vehicles report their speed as they cross (Hoh et al. 2008)."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.sensors.channel import Bound, Bounds, Channel
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripSnapshot
from sumo_dp.errors import InputError
from sumo_dp.release.contributions import LOG_QUORUM, on_crossing
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, Floats, Ints


class TripLines(Channel):
    """Lines in the middle of mainline `cells`. A vehicle reports once to each line.

    A crossing at speed v adds v/top_speed to the line's fast crossings and the rest of 1 to its
    slow crossings. The pair gives the count and the mean speed, yet has a norm of at most 1.
    With `logarithmic` a line releases the mean log-speed of at least five values instead.

    Lines that are `moving` may be given new `cells` between intervals. Every mainline cell then has
    a sensor, and a line keeps its number, so a vehicle that it overtakes does not report again.
    """

    name = "trip_lines"
    on_board = True

    def __init__(
        self,
        corridor: Corridor,
        clock: Clock,
        cells: Sequence[int],
        *,
        interval: float,
        penetration: float,
        top_speed: float,
        logarithmic: bool = False,
        moving: bool = False,
    ) -> None:
        self._corridor, self._clock = corridor, clock
        self._interval = clock.steps(interval)
        self._top_speed, self._logarithmic = top_speed, logarithmic
        self._quantities = ("log_speed",) if logarithmic else ("fast_crossings", "slow_crossings")
        self.cells = list(cells)
        self.moving = moving
        self.between_intervals = False
        self.sensors: Sequence[Sensor] = tuple(
            Sensor(
                f"line-{cell}",
                "trip_line",
                (cell,),
                float(corridor.centres[cell]),
                interval,
                interval,
                penetration,
                self._quantities,
            )
            for cell in (range(corridor.mainline_count) if moving else cells)
        )
        self._last: tuple[Ints, Floats, Floats] = np.empty(0, np.int64), np.empty(0), np.empty(0)
        self._junctions = np.full(len(corridor), np.nan)
        for ramp in range(corridor.mainline_count, len(corridor)):
            self._junctions[ramp] = corridor.boundaries[corridor.junction(ramp)]
        self._reported: dict[int, set[int]] = {}
        self._finished: Sequence[int] = ()
        self._parts: list[tuple[Ints, Ints, Floats]] = []

    @classmethod
    def defaults(cls, deployment: Deployment) -> dict[str, Any]:
        return {
            "privacy.split.trip_lines": 1.0,
            "sensors.trip_lines.count": 0,
            "sensors.trip_lines.interval_s": deployment.whole_steps(30),
        }

    @classmethod
    def deploy(cls, deployment: Deployment, logarithmic: bool = False) -> "TripLines | None":
        lines, penetration = deployment.sensors.trip_lines, deployment.sensors.probes.penetration
        assert lines.interval_s
        cells = _line_cells(deployment)
        if lines.moving and not cells:
            raise InputError("sensors.trip_lines.moving needs lines. Set their count.")
        if not (cells and penetration):
            return None
        return cls(
            deployment.corridor,
            deployment.clock,
            cells,
            interval=lines.interval_s,
            penetration=penetration if deployment.trace_share is None else deployment.trace_share,
            top_speed=deployment.top_speed,
            logarithmic=logarithmic,
            moving=lines.moving,
        )

    @property
    def reporting(self) -> Sequence[Sensor]:
        """The lines themselves, and not every place that they may go to."""
        return [self.sensors[cell] for cell in self.cells] if self.moving else self.sensors

    def bounds(self, deployment: Deployment, allowance: float, share: float) -> Bounds:
        """One account for each line, which pays for one crossing."""
        loss, lines = share * allowance**2, len(self.cells)
        bound = Bound("veh", math.sqrt(lines / loss), loss, lines)
        return Bounds({"fast_crossings": bound, "slow_crossings": bound})

    def observe(self, tick: int, trips: TripSnapshot) -> Tally | None:
        trip, line, speed = self._crossings(trips)
        for number, quantity in enumerate(self._quantities):
            amount = on_crossing(quantity, speed, Clipping(top_speed=self._top_speed))
            self._parts.append((trip, len(self._quantities) * line + number, amount))
        # A trip that ends while still in sight can cross its last line at the next tick.
        for finished in self._finished:
            self._reported.pop(finished, None)
        self._finished = trips.finished
        self.between_intervals = tick % self._interval == 0
        if not self.between_intervals:
            return None
        span = self._clock.time(tick - self._interval), self._clock.time(tick)
        slots = [slot for line in range(len(self.cells)) for slot in self._slots(line, *span)]
        parts, self._parts = self._parts, []
        return Tally.gather(self.name, slots, parts)

    def _crossings(self, trips: TripSnapshot) -> tuple[Ints, Ints, Floats]:
        """Trip, line and interpolated speed of each first crossing since the last tick."""
        trip, before, after, speed_before, speed_after = self._moves(trips)
        lines = self._corridor.centres[self.cells]
        row, line = np.nonzero((before[:, None] < lines) & (lines <= after[:, None]))
        pairs = zip(trip[row].tolist(), line.tolist(), strict=True)
        first = [self._is_first(*pair) for pair in pairs]
        row, line = row[first], line[first]
        along = (lines[line] - before[row]) / (after[row] - before[row])
        speed = (1 - along) * speed_before[row] + along * speed_after[row]
        return trip[row], line, np.clip(speed, 0.0, self._top_speed)

    def _moves(self, trips: TripSnapshot) -> tuple[Ints, Floats, Floats, Floats, Floats]:
        """Trip, then mainline position and speed at the last tick and at this one.

        A vehicle on a ramp stands at its junction. One that has just entered the first cell, or
        left the last, is taken to have kept its speed.
        """
        seen = trips.connected & np.isfinite(trips.position)
        junction = self._junctions[trips.cell[seen]]
        trip, speed = trips.trip[seen], trips.speed[seen]
        place = np.where(np.isnan(junction), trips.position[seen], junction)
        (old_trip, old_place, old_speed), self._last = self._last, (trip, place, speed)
        _, then, now = np.intersect1d(old_trip, trip, return_indices=True)
        edges, step = self._corridor.boundaries, self._clock.step
        came = (place < edges[1]) & ~np.isin(trip, old_trip)
        went = (old_place > edges[-2]) & ~np.isin(old_trip, trip)
        return (
            np.concatenate([trip[now], trip[came], old_trip[went]]),
            np.concatenate([old_place[then], (place - speed * step)[came], old_place[went]]),
            np.concatenate([place[now], place[came], (old_place + old_speed * step)[went]]),
            np.concatenate([old_speed[then], speed[came], old_speed[went]]),
            np.concatenate([speed[now], speed[came], old_speed[went]]),
        )

    def _is_first(self, trip: int, line: int) -> bool:
        reported = self._reported.setdefault(trip, set())
        first = line not in reported
        reported.add(line)
        return first

    def _slots(self, line: int, start: float, end: float) -> list[Slot]:
        cell, account = self.cells[line], f"trip line {line}"
        if self._logarithmic:
            limit = math.log(self._corridor.speed_limits[cell] * KM_H)
            return [Slot(f"line-{cell}", "log_speed", start, end, 1.0, account, LOG_QUORUM, limit)]
        return [
            Slot(f"line-{cell}", quantity, start, end, 1.0, account)
            for quantity in self._quantities
        ]


def _line_cells(deployment: Deployment) -> list[int]:
    lines, corridor = deployment.sensors.trip_lines, deployment.corridor
    start, end = corridor.boundaries[[0, -1]]
    if lines.positions_m is None:
        count, cells = lines.count or 0, corridor.mainline_count
        if count > cells:
            raise InputError(f"sensors.trip_lines.count can be at most {cells} here.")
        return [(2 * line + 1) * cells // (2 * count) for line in range(count)]
    if not all(start <= position <= end for position in lines.positions_m):
        raise InputError(f"sensors.trip_lines.positions_m must lie from {start:g} to {end:.0f} m.")
    cells_hit = sorted(set(corridor.cell_at(np.array(lines.positions_m)).tolist()))
    if len(cells_hit) < len(set(lines.positions_m)):
        warnings.warn(
            f"sensors.trip_lines.positions_m gives {len(cells_hit)} lines, since a cell has one at "
            "most. Move them apart, or shorten road.cell_length_m.",
            stacklevel=1,
        )
    return cells_hit
