"""Made-up days on a road: a peak in demand, and incidents. They follow from the road and a seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from sumo_dp.advice.roadway import Roadway
from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.road.corridor import Corridor

_PERIOD_S = 60
_OFF_PEAK, _PEAK = (0.35, 0.6), (0.6, 0.9)
"""Demand over the capacity of the tightest place, about as on the benchmark's incident roads."""
_JOINING, _LEAVING = (0.15, 0.5), (0.2, 0.6)
"""A ramp's flow per lane, over that of the mainline."""
_INCIDENT_PLACES = 0.2, 0.95
"""Shares of the road. The queue of one further upstream would lie outside it."""
_ROAD_PER_INCIDENT_M = 5000
_SLOWED_KM_H = 4, 16
"""Above about 20 km/h, a slowed stretch carries nearly all that the open road does."""


@dataclass(frozen=True)
class Day:
    """Sensing runs from `begin` to `end`.

    `demand` has, for each period, its begin, its end and the flow (veh/s) at each entry. `leaving`
    is the share of the passing traffic that takes each exit.
    """

    seed: int
    begin: float
    end: float
    demand: tuple[tuple[float, float, tuple[float, ...]], ...]
    leaving: tuple[float, ...]
    incidents: tuple[Incident, ...]


def draw_days(road: Roadway, seeds: Sequence[int], seconds: float) -> list[Day]:
    """Their incidents are spread along the road, so that a few days favour no part of it."""
    return [_day(road, seed, seconds, number, len(seeds)) for number, seed in enumerate(seeds)]


def _day(road: Roadway, seed: int, seconds: float, number: int, days: int) -> Day:
    rng, corridor, step = Random(seed), road.corridor, road.config.step
    trip = float((corridor.lengths / corridor.speed_limits)[: corridor.mainline_count].sum())
    warm_up = _PERIOD_S * math.ceil(1.2 * trip / _PERIOD_S + 0.5)
    begin = round(step * round(warm_up / step), 6)
    count = max(1, round(corridor.length / _ROAD_PER_INCIDENT_M))
    incidents = tuple(
        _incident(corridor, (n + (number + rng.random()) / days) / count, begin, seconds, rng)
        for n in range(count)
    )
    entering, leaving = _shares(road, rng)
    # The peak reaches the first incident about when that begins.
    lead = trip * incidents[0].position_m / corridor.length
    rise = incidents[0].begin_s - lead - rng.uniform(0, 0.3) * seconds
    fall = incidents[0].end_s - lead + rng.uniform(-0.05, 0.25) * seconds
    rising, falling = (rng.uniform(0.01, 0.3) * seconds for _ in range(2))
    before, peak, after = (rng.uniform(*loads) for loads in (_OFF_PEAK, _PEAK, _OFF_PEAK))
    times, loads = (rise - rising, rise, fall, fall + falling), (before, peak, peak, after)
    demand = []
    for start in range(0, math.ceil(begin + seconds), _PERIOD_S):
        load = float(np.interp(start + _PERIOD_S / 2, times, loads))
        demand.append((start, start + _PERIOD_S, tuple(load * flow for flow in entering)))
    return Day(seed, begin, begin + seconds, tuple(demand), leaving, incidents)


def _shares(road: Roadway, rng: Random) -> tuple[list[float], tuple[float, ...]]:
    """The entries' flows (veh/s) that just fill the tightest place, and the exits' shares."""
    flow, fullest = 1.0, 0.0
    entering, leaving = [flow], []
    for index, lanes in enumerate(road.lanes):
        for way in (way for way in road.entries[1:] if way.index == index):
            # By the road's usual flow, so that a run of on-ramps does not compound.
            entering.append(rng.uniform(*_JOINING) * way.lanes / road.lanes[0])
            flow += entering[-1]
        fullest = max(fullest, flow / lanes)
        for way in (way for way in road.exits[:-1] if way.index == index):
            leaving.append(min(rng.uniform(*_LEAVING) * way.lanes / lanes, 0.5))
            flow *= 1 - leaving[-1]
    return [each * road.lane_capacity / fullest for each in entering], (*leaving, 1.0)


def _incident(road: Corridor, place: float, begin: float, seconds: float, rng: Random) -> Incident:
    """Half of the lanes are closed, or else all are slowed. `place` runs from 0 to 1."""
    position = math.floor(road.length * np.interp(place, (0, 1), _INCIDENT_PLACES))
    length = round(rng.uniform(50, 200))
    start = round(begin + rng.uniform(0.05, 0.4) * seconds)
    end = start + math.ceil(rng.uniform(0.25, 0.6) * seconds)
    first, last = road.cell_at(np.array([position, position + length], float))
    lanes = math.floor(road.lanes[first : last + 1].min() + 0.01)
    speed, is_closure = round(rng.uniform(*_SLOWED_KM_H)), rng.random() < 0.5 and lanes > 1
    return Incident(
        position_m=position,
        length_m=length,
        begin_s=start,
        end_s=end,
        speed_km_h=None if is_closure else speed,
        lanes_closed=math.ceil(lanes / 2) if is_closure else None,
    )
