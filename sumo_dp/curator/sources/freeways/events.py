"""Draws what happens on a generated freeway: its incidents, and its demand over time."""

from random import Random

import numpy as np

from sumo_dp.curator.sources.freeways.freeway import SENSED_S, Fleet, Period, Regime, Road
from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.units import KM_H

_PERIOD_S = 60
_LOADS: dict[Regime, tuple[tuple[float, float], tuple[float, float]]] = {
    "night": ((0.03, 0.08), (0.08, 0.16)),
    "flowing": ((0.25, 0.45), (0.55, 0.7)),
    "overload": ((0.45, 0.7), (1.25, 1.45)),
    "slowed": ((0.4, 0.65), (0.7, 0.9)),
    "closure": ((0.4, 0.65), (0.75, 0.9)),
}
"""Ranges of the demand off the peak and in it, over the capacity of the tightest place."""
_SECOND_INCIDENT_CHANCE, _SECOND_INCIDENT_ROAD_M = 0.4, 4000
_TRAVEL_SPEED = 85 / KM_H
"""m/s, at which a change of demand moves down the road."""
_CAR_SPACE_M, _TRUCK_EQUIVALENT = 7.5, 2.0
"""A standing car with its gap, and the cars that a truck displaces."""
_HEADWAY_SLACK_S = {"Krauss": 0.25, "IDM": 0.25, "W99": 0.5}
"""What imperfect driving adds to the time gap. W99's drivers drift up to 8 m further back."""


def draw_incidents(regime: Regime, road: Road, warm_up: int, rng: Random) -> tuple[Incident, ...]:
    """One that causes a queue. A long road may have a second, milder one far upstream."""
    if regime not in ("slowed", "closure"):
        return ()
    position = 10 * round(rng.uniform(0.45, 0.9) * road.length / 10)
    length = min(10 * round(rng.uniform(5, 25)), road.length - position)
    # On a road that starts empty, the traffic has to get there first.
    earliest = warm_up or position / _TRAVEL_SPEED
    begin = round(earliest + rng.uniform(60, 400))
    place = {"position_m": position, "length_m": length, "begin_s": begin}
    place["end_s"] = begin + round(rng.uniform(240, 600))
    if regime == "slowed":
        # Above about 20 km/h, a slowed stretch carries nearly all that the open road does.
        first = Incident(**place, speed_km_h=round(rng.uniform(4, 16)))
    else:
        lanes = road.lanes_at(position + length)
        # One lane of four or five leaves room for most demand, so those lose two or more.
        first = Incident(**place, lanes_closed=int(rng.uniform(lanes // 2, min(lanes, 4))))
    if road.length < _SECOND_INCIDENT_ROAD_M or rng.random() > _SECOND_INCIDENT_CHANCE:
        return (first,)
    begin = warm_up + round(rng.uniform(200, 800))
    second = Incident(
        position_m=10 * round(rng.uniform(500, position - 1200) / 10),
        begin_s=begin,
        end_s=begin + round(rng.uniform(120, 300)),
        speed_km_h=round(rng.uniform(10, 30)),
    )
    return first, second


def draw_demand(
    regime: Regime,
    road: Road,
    fleet: Fleet,
    warm_up: int,
    incidents: tuple[Incident, ...],
    rng: Random,
) -> tuple[Period, ...]:
    """A peak between two lower levels. Each change is a jump or takes some minutes."""
    low, high = _LOADS[regime]
    before, peak, after = rng.uniform(*low), rng.uniform(*high), rng.uniform(*low)
    if incidents:
        lead = incidents[0].position_m / _TRAVEL_SPEED
        rise = incidents[0].begin_s - lead - rng.uniform(0, 300)
        fall = incidents[0].end_s - lead + rng.uniform(-60, 240)
    else:
        rise = warm_up + rng.uniform(0, 300) - (road.length / 2 / _TRAVEL_SPEED)
        fall = max(rise, 0) + rng.uniform(500, 800)
    rising, falling = (1.0 if rng.random() < 0.5 else rng.uniform(120, 360) for _ in range(2))
    times, loads = (rise - rising, rise, fall, fall + falling), (before, peak, peak, after)
    lane = _lane_capacity(road, fleet)
    places = range(0, road.length, 50)
    capacity = lane * min(road.lanes_at(place) / road.flow_at(place) for place in places)
    periods, swings = [], [1.0] * len(road.on_ramps)
    for begin in range(0, warm_up + SENSED_S, _PERIOD_S):
        # More than the entry can take would only wait there, out of sight.
        entering = min(capacity * np.interp(begin + _PERIOD_S / 2, times, loads), lane * road.lanes)
        # Each ramp jumps to a level of its own about every five minutes.
        swings = [rng.uniform(0.7, 1.3) if rng.random() < 0.2 else swing for swing in swings]
        ramps = (entering * r.share * s for r, s in zip(road.on_ramps, swings, strict=True))
        flows = tuple(max(1, round(flow)) for flow in (entering, *ramps))
        periods.append(Period(begin, begin + _PERIOD_S, flows))
    return tuple(periods)


def _lane_capacity(road: Road, fleet: Fleet) -> float:
    """Roughly, in veh/h: one vehicle per headway at the speed limit."""
    slack = _HEADWAY_SLACK_S[fleet.car_following]
    headway = fleet.time_gap + slack + _CAR_SPACE_M * KM_H / road.speed_limit_km_h
    return 3600 / headway / (1 + fleet.truck_share * (_TRUCK_EQUIVALENT - 1))
