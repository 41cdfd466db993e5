"""Tells vehicles that are parked off the road from those that stand on it.

Floating-car data gives a parked vehicle the lane and position of its stop. Only x and y show that
it is beside that lane.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sumolib import geomhelper
from sumolib.net.lane import Lane

from sumo_dp.curator.sources.crossings import LONGEST_GAP
from sumo_dp.curator.sources.replay.fcd_csv import Record

_STANDING = 0.1
"""m/s, below which SUMO takes a vehicle to have reached its stop."""
_MARGIN = 0.5
"""Metres beyond a lane's edge. A parked car is 3.2 m from the middle of the outer lane."""
_ROADSIDE = 15.0
"""Metres from its stop within which a vehicle that has not yet moved can be told to be parked."""
_METRES_PER_DEGREE = 111_320.0
_GRID_TILT = 0.06
"""Radians between north and a UTM grid's north, at most."""


class _Place(NamedTuple):
    lane: Lane
    pos: float
    xy: tuple[float, float]

    @property
    def half_width(self) -> float:
        return float(self.lane.getWidth()) / 2 + _MARGIN

    @property
    def is_on_lane(self) -> bool:
        distance = geomhelper.distancePointToPolygon(self.xy, self.lane.getShape())
        return bool(distance <= self.half_width)

    @property
    def lane_point(self) -> tuple[float, float]:
        shape = self.lane.getShape()
        share = min(max(self.pos / max(self.lane.getLength(), 0.1), 0.0), 1.0)
        x, y = geomhelper.positionAtShapeOffset(shape, share * geomhelper.polyLength(shape))
        return x, y


class _Seen(NamedTuple):
    time: float
    record: Record
    moving: Record | None
    """The vehicle's last record in motion."""
    parked: bool


class Parking:
    """Judges each vehicle by its own records and the `lanes` of the corridor."""

    def __init__(self, lanes: Mapping[str, Lane]) -> None:
        self._lanes = lanes
        self._seen: dict[str, _Seen] = {}
        self._tidied = -math.inf

    def is_parked(self, time: float, record: Record, speed: float) -> bool:
        """Give every record, in order of time."""
        if time > self._tidied + LONGEST_GAP:
            self._seen = {v: s for v, s in self._seen.items() if time - s.time <= LONGEST_GAP}
            self._tidied = time
        last = self._seen.get(record["id"])
        if speed >= _STANDING:
            moving, parked = record, False
        elif last is None or time - last.time > LONGEST_GAP:
            moving, parked = None, self._is_beside(record, None)
        elif last.record == record:
            moving, parked = last.moving, last.parked
        else:
            moving, parked = last.moving, self._is_beside(record, last.moving)
        self._seen[record["id"]] = _Seen(time, record, moving, parked)
        return parked

    def _is_beside(self, standing: Record, moving: Record | None) -> bool:
        """The record in motion shows whether x and y are the network's, or degrees, or neither."""
        here, before = self._place(standing), self._place(moving or {})
        if here is None:
            return False
        if before is None:
            return not here.is_on_lane and math.dist(here.xy, here.lane_point) < _ROADSIDE
        if before.is_on_lane:
            return not here.is_on_lane
        (longitude, latitude), start, end = before.xy, before.lane_point, here.lane_point
        if abs(longitude) > 180 or abs(latitude) > 90 or before.xy == here.xy:
            return False
        east = (here.xy[0] - longitude) * _METRES_PER_DEGREE * math.cos(math.radians(latitude))
        north = (here.xy[1] - latitude) * _METRES_PER_DEGREE
        aside = math.dist((start[0] + east, start[1] + north), end)
        return 0 < aside - here.half_width - _GRID_TILT * math.dist(start, end) < _ROADSIDE

    def _place(self, record: Record) -> _Place | None:
        try:
            lane, x, y = self._lanes[record["lane"]], float(record["x"]), float(record["y"])
        except (KeyError, ValueError):
            return None
        return _Place(lane, float(record["pos"]), (x, y)) if math.isfinite(x + y) else None
