"""Finding the roads that tracks follow, so that filters can work along and across them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from sumo_dp.units import Floats

SPACING = 10.0
"""Between the points of a centre line (m)."""
RUN_OUT = 1500.0
"""A centre line goes straight on for this far beyond the track that it started from (m)."""
ROAD_WIDTH = 40.0
"""A track belongs to a road if it mostly stays within this distance of the centre line (m)."""
LONGEST = 2e6
MOST_ROADS = 20


@dataclass(frozen=True)
class CentreLine:
    """A line through `points`, which are complex map positions `SPACING` apart."""

    points: np.ndarray

    @classmethod
    def through(cls, path: np.ndarray, smoothing: float, run_out: float = 0.0) -> "CentreLine":
        """Follow a path, averaged over about `smoothing` metres, and run straight on beyond."""
        points = _evenly(path)
        steps = gaussian_filter1d(np.diff(points), smoothing / SPACING, mode="nearest")
        points = np.append(0, steps.cumsum()) + points[0]
        points += np.mean(_evenly(path) - points)
        beyond = np.arange(SPACING, run_out + 1, SPACING)
        first, last = np.exp(1j * np.angle(steps[[0, -1]]))
        ends = points[0] - first * beyond[::-1], points[-1] + last * beyond
        return cls(_evenly(np.concatenate([ends[0], points, ends[1]])))

    def heading(self, along: Floats) -> Floats:
        """The direction of the road (rad) at distances along it."""
        middles = SPACING * (np.arange(len(self.points) - 1) + 0.5)
        return np.interp(along, middles, np.unwrap(np.angle(np.diff(self.points))))

    def to_map(self, along: Floats, across: Floats) -> np.ndarray:
        """Complex map positions of road coordinates."""
        piece = np.clip(along // SPACING, 0, len(self.points) - 2).astype(int)
        centre = self.points[piece] + np.diff(self.points)[piece] * (along / SPACING - piece)
        return centre + 1j * across * np.exp(1j * self.heading(along))

    def to_road(self, places: np.ndarray) -> tuple[Floats, Floats]:
        """Distances along the line and to its left (m) of complex map positions."""
        tree = KDTree(np.column_stack([self.points.real, self.points.imag]))
        along = SPACING * tree.query(np.column_stack([places.real, places.imag]))[1]
        across = np.zeros(len(places))
        for _ in range(4):
            miss = (places - self.to_map(along, across)) * np.exp(-1j * self.heading(along))
            along, across = along + miss.real, across + miss.imag
        return along, across


X_AXIS = CentreLine(np.array([0, SPACING], complex))


def _evenly(path: np.ndarray) -> np.ndarray:
    along = np.append(0, np.abs(np.diff(path)).cumsum())
    return np.interp(np.arange(0, max(along[-1], SPACING) + 1e-6, SPACING), along, path)


def find_roads(tracks: pd.DataFrame, noise_sd: float) -> list[tuple[CentreLine, list[str]]]:
    """Centre lines, each with the vehicles that drive along it. Each direction is its own road.

    A line starts as the longest track still unplaced. It is then bent until the median vehicle
    runs parallel to it, which takes out that track's own lane changes. At most `MOST_ROADS` are
    found, so some vehicles may be on none.
    """
    # Means over a few seconds are steady enough to show a direction.
    span = tracks["time"] // max(1.0, 2 * noise_sd ** (2 / 3))
    means = tracks.groupby(["id", span])[["x", "y"]].mean()
    places = pd.Series(means["x"].to_numpy() + 1j * means["y"].to_numpy(), means.index.droplevel(1))
    stride = max(SPACING, 5 * noise_sd)
    paths = {str(name): _strides(path.to_numpy(), stride) for name, path in places.groupby(level=0)}
    lengths = {name: np.abs(np.diff(path)).sum() for name, path in paths.items()}
    roads: list[tuple[CentreLine, list[str]]] = []
    while paths and len(roads) < MOST_ROADS:
        longest = max(paths, key=lambda name: lengths[name] * (lengths[name] < LONGEST))
        line, members = X_AXIS, list(paths)
        if SPACING <= lengths[longest] < LONGEST:
            line = CentreLine.through(paths[longest], 1.5 * stride, RUN_OUT)
            for _ in range(3):
                strides, members = _strides_on(line, paths, ROAD_WIDTH + 3 * noise_sd)
                line = _straightened(line, strides[strides["id"].isin(members)], 2 * stride)
            members = list(dict.fromkeys([longest, *members]))
        roads.append((line, members))
        for name in members:
            del paths[name]
    return roads


def _strides(path: np.ndarray, stride: float) -> np.ndarray:
    kept = [path[0]]
    for point in path.tolist():
        if abs(point - kept[-1]) >= stride:
            kept.append(point)
    return np.array(kept)


def _strides_on(
    line: CentreLine, paths: dict[str, np.ndarray], width: float
) -> tuple[pd.DataFrame, list[str]]:
    """Every stride in road coordinates, and the vehicles that go forwards near the line."""
    along, across = line.to_road(np.concatenate(list(paths.values())))
    names = np.repeat(np.array(list(paths), object), [len(path) for path in paths.values()])
    points = pd.DataFrame({"id": names, "along": along, "across": across})
    points[["forward", "sideways"]] = points.groupby("id")[["along", "across"]].diff()
    points["wayward"] = (points["forward"] < points["sideways"].abs()) | (abs(across) > width)
    share = points.groupby("id")["wayward"].mean()
    strides = points[~points["wayward"]].dropna()
    return strides, share.index[share < 0.5].tolist()


def _straightened(line: CentreLine, strides: pd.DataFrame, smoothing: float) -> CentreLine:
    if strides.empty:
        return line
    middle = (strides["along"] - strides["forward"] / 2) / (2 * SPACING)
    slopes = (strides["sideways"] / strides["forward"]).groupby(middle.round()).median()
    along = np.linspace(0, SPACING * (len(line.points) - 1), len(line.points))
    slope = np.interp(along, 2 * SPACING * slopes.index.to_numpy(), slopes.to_numpy())
    offset = SPACING * gaussian_filter1d(slope, smoothing / SPACING, mode="nearest").cumsum()
    offset += np.median(strides["across"] - np.interp(strides["along"], along, offset))
    return CentreLine(_evenly(line.to_map(along, offset)))
