"""Draws the freeway that has a given number.

The main properties are stratified, so that any 12 consecutive numbers cover the range of each.
The details come from `random.Random.random`, whose stream Python keeps the same in every version.
A number must always give the same freeway: stored runs and published scores name roads by it.
"""

import math
from random import Random

from sumo_dp.curator.sources.freeways.events import draw_demand, draw_incidents
from sumo_dp.curator.sources.freeways.freeway import (
    CarFollowing,
    Fleet,
    Freeway,
    OffRamp,
    OnRamp,
    Regime,
    Road,
)
from sumo_dp.units import KM_H

_REGIMES: tuple[Regime, ...] = (
    *("night", "slowed", "closure", "overload", "slowed", "flowing"),
    *("overload", "night", "closure", "slowed", "flowing", "closure"),
)
"""Two in three have a queue. Each regime has odd and even places, which start empty and warm."""
_CAR_FOLLOWING: tuple[CarFollowing, ...] = ("Krauss", "IDM", "W99")
_STRIDES = {"length": (1 + 5**0.5) / 2, "lanes": 3**0.5, "limit": 6**0.5, "trucks": 15**0.5}
"""Irrationals that keep step neither with each other nor with the cycles of regimes and models."""
_SHORTEST_M, _LONGEST_M = 1500, 10_000
_SLOT_M = 600
"""A slot holds one ramp or lane drop at most, so that merge lanes never overlap."""
_RAMP_CHANCE = 0.55
"""Of a ramp in a slot: about one interchange every 2 km, as on an urban motorway."""
_DROP_CHANCE = 0.3
"""Of a lane drop on a road of three lanes or more that needs no bottleneck."""
_FILLING_SPEED = 70 / KM_H
"""m/s. Even trucks in dense traffic cross the road at this speed."""


def draw_freeway(number: int) -> Freeway:
    rng, regime = Random(number), _REGIMES[number % len(_REGIMES)]
    # Each dozen shifts the cycles by one, so that no regime keeps one model or one kind of start.
    turn = number + number // len(_REGIMES)
    road = _draw_road(number, regime, rng)
    fleet = Fleet(
        _CAR_FOLLOWING[turn % 3],
        time_gap=round(rng.uniform(1.1, 1.5), 2),
        acceleration=round(rng.uniform(1.2, 2.4), 2),
        truck_share=round(0.2 * _stratum(number, "trucks"), 2),
    )
    crossing = road.length / _FILLING_SPEED
    warm_up = 60 * math.ceil(crossing / 60 + 1) if turn % 2 else 0
    incidents = draw_incidents(regime, road, warm_up, rng)
    demand = draw_demand(regime, road, fleet, warm_up, incidents, rng)
    return Freeway(number, regime, road, fleet, warm_up, demand, incidents)


def _stratum(number: int, quality: str) -> float:
    """From 0 to 1, and evenly spread over any run of numbers (Weyl's sequence)."""
    return number * _STRIDES[quality] % 1


def _draw_road(number: int, regime: Regime, rng: Random) -> Road:
    ratio = (_LONGEST_M / _SHORTEST_M) ** _stratum(number, "length")
    length = 100 * round(_SHORTEST_M * ratio / 100)
    lanes = 2 + int(4 * _stratum(number, "lanes"))
    limit = 90 + 10 * int(5 * _stratum(number, "limit"))
    places = [
        start + 50 * int(rng.uniform(0, 4)) for start in range(300, length - 500 + 1, _SLOT_M)
    ]
    on_ramps, off_ramps, drops = [], [], []
    # A bottleneck lies in the downstream half, where its queue has room on the corridor.
    bottleneck = places[int(rng.uniform(0.5, 1) * len(places))]
    if lanes > 2 and (regime == "overload" or rng.random() < _DROP_CHANCE):
        drops.append(bottleneck)
    leaving = rng.random() < 0.5
    for place in places:
        merge_length = 50 * int(rng.uniform(4, 7))
        # One lane of a ramp carries 15 to 35 % of what a lane of the mainline does.
        share = round(rng.uniform(0.15, 0.35) / lanes, 3)
        if place == bottleneck and regime == "overload" and not drops:
            on_ramps.append(OnRamp(place, merge_length, round(rng.uniform(0.3, 0.4), 3)))
        elif place not in drops and rng.random() < _RAMP_CHANCE:
            if leaving:
                off_ramps.append(OffRamp(place, share))
            else:
                on_ramps.append(OnRamp(place, merge_length, share))
            leaving = not leaving
    return Road(length, lanes, limit, tuple(on_ramps), tuple(off_ramps), tuple(drops))
