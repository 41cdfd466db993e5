"""A corridor laid out from positions along the road, where there is no network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sumo_dp.road.boundaries import MOST_CELLS
from sumo_dp.road.corridor import Cell, Corridor
from sumo_dp.road.settings import RoadSettings
from sumo_dp.units import KM_H, Floats

_RAMP_SPEED_SHARE = 0.7


def cell_boundaries(road: RoadSettings) -> Floats:
    """Equal cells from `start_m` to `end_m`. A ValueError names the key that is wrong."""
    assert road.start_m is not None and road.end_m is not None and road.cell_length_m
    count = max(2, round((road.end_m - road.start_m) / road.cell_length_m))
    if count > MOST_CELLS:
        raise ValueError(
            f"a road has at most {MOST_CELLS:,} cells, and this one has {count:,}. "
            "Check road.start_m and road.end_m, or lengthen road.cell_length_m."
        )
    return np.linspace(road.start_m, road.end_m, count + 1)


def milepost_corridor(road: RoadSettings) -> Corridor:
    """The corridor of settings that leave nothing open. A ramp joins the nearest cell boundary."""
    assert road.lanes and road.speed_limit_km_h
    edges, limit = cell_boundaries(road), road.speed_limit_km_h / KM_H
    changes = np.array(road.lane_changes_m)
    if len(changes) != len(road.lanes) - 1 or (np.diff(changes) <= 0).any():
        raise ValueError(
            f"road.lanes has {len(road.lanes)} values, so road.lane_changes_m needs "
            f"{len(road.lanes) - 1}, in rising order."
        )
    # Lane-metres up to each boundary give each cell its mean number of lanes.
    ends = np.concatenate([edges[:1], changes.clip(edges[0], edges[-1]), edges[-1:]])
    paved = np.interp(edges, ends, np.concatenate([[0], np.cumsum(np.diff(ends) * road.lanes)]))
    lanes, length = np.round(np.diff(paved) / np.diff(edges), 3), float(edges[1] - edges[0])
    cells = [
        Cell("mainline", start, length, count, limit)
        for start, count in zip(edges.tolist(), lanes.tolist(), strict=False)
    ]
    ramp = length, 1.0, _RAMP_SPEED_SHARE * limit
    cells += [Cell("on_ramp", at - length, *ramp) for at in _joints(edges, road, "on_ramps_m")]
    cells += [Cell("off_ramp", at, *ramp) for at in _joints(edges, road, "off_ramps_m")]
    return Corridor(tuple(cells))


def between_stations(edges: Floats, stations: Sequence[float]) -> list[float]:
    """The cell boundary nearest the middle of each two stations that lie in different cells."""
    joints = []
    for first, second in pairwise(sorted(stations)):
        if len(inside := edges[1:-1][(first < edges[1:-1]) & (edges[1:-1] <= second)]):
            joints.append(round(float(inside[np.abs(inside - (first + second) / 2).argmin()]), 1))
    return joints


def _joints(edges: Floats, road: RoadSettings, key: str) -> list[float]:
    positions = getattr(road, key) or ()
    if not all(edges[0] <= position <= edges[-1] for position in positions):
        raise ValueError(f"road.{key} must lie from {edges[0]:g} to {edges[-1]:g} m.")
    inner = edges[1:-1]
    return sorted({float(inner[np.abs(inner - position).argmin()]) for position in positions})
