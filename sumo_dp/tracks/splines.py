"""The two least-squares splines of Plantier (2020), which choose their own knots."""

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline
from scipy.linalg import null_space

from sumo_dp.units import Floats

CURVATURE_TOLERANCE = 1e-6
OUTLIER_SHARE = 0.05
EDGE_SAMPLES = 10
LONGEST_PIECE = 3
"""No piece of the turning-point spline is longer than this many least spacings."""


def fit_spline(time: Floats, values: Floats, knots: Floats, degree: int) -> BSpline:
    """The least-squares spline on these interior knots, less those that the samples cannot fix.

    Each piece keeps at least two samples, and the end pieces `degree + 1`. That implies the
    Schoenberg-Whitney condition, so the fit is unique. Very few samples lower the degree.
    """
    degree = min(degree, len(time) - 1)
    return make_lsq_spline(time, values, _knot_vector(time, knots, degree), k=degree)


def fit_steady_ends(time: Floats, values: Floats, knots: Floats) -> BSpline:
    """Like `fit_spline` for a cubic, but with constant acceleration in the first and last piece.

    A free cubic swings at its ends, where it has samples on one side only.
    """
    every_knot = _knot_vector(time, knots, 3)
    basis = BSpline(every_knot, np.eye(len(every_knot) - 4), 3)
    allowed = null_space(basis(time[[0, -1]], 3))
    design = basis(time) @ allowed
    return BSpline(every_knot, allowed @ np.linalg.solve(design.T @ design, design.T @ values), 3)


def _knot_vector(time: Floats, knots: Floats, degree: int) -> Floats:
    kept, needed = [], degree + 1
    for knot, samples_before in zip(knots, np.searchsorted(time, knots), strict=True):
        if needed <= samples_before <= len(time) - degree - 1:
            kept.append(knot)
            needed = samples_before + 2
    return np.concatenate([[time[0]] * (degree + 1), kept, [time[-1]] * (degree + 1)])


def derivative(spline: BSpline, time: Floats, order: int) -> Floats:
    """The derivative at `time`, which is zero beyond the spline's degree."""
    return spline(time, order) if order <= spline.k else np.zeros(len(time))


def turning_points(time: Floats, values: Floats, spacing: float) -> Floats:
    """Times at which the slope of `values` turns, thinned until they are `spacing` seconds apart.

    Slopes stand in for the source's differences, so that uneven sampling makes no false turns.
    """
    slope = np.diff(values) / np.diff(time)
    slope = np.append(slope, slope[-1])
    previous = np.append(0.0, slope[:-1])
    labelled = np.abs(slope - previous) > CURVATURE_TOLERANCE * np.abs(previous)
    labels = np.sign(slope - previous)[labelled]
    points = time[labelled][np.diff(labels, prepend=0.0) != 0]
    while len(points) > 1:
        gaps = np.diff(points).round(6)
        gaps = np.append(gaps, gaps[-1])
        if gaps.min() >= spacing:
            break
        points = points[gaps > gaps.min()]
    return points[1:-1]


def turning_point_spline(time: Floats, values: Floats, spacing: float = 0.5) -> BSpline:
    """A quadratic spline with knots at the turning points, at least `spacing` seconds apart.

    Clean or sparse samples have too few turning points, so long pieces are divided evenly.
    """
    ends = np.concatenate([time[:1], turning_points(time, values, spacing), time[-1:]])
    parts = np.ceil(np.diff(ends) / (LONGEST_PIECE * spacing))
    knots = np.interp(np.arange(1, parts.sum()), np.append(0, parts.cumsum()), ends)
    return fit_spline(time, values, knots, degree=2)


def adaptive_spline(
    time: Floats, values: Floats, tolerance: float = 0.3, spacing: float = 1.0
) -> BSpline:
    """The cubic with the fewest even knots that keeps 95 % of `values` in a band `tolerance` wide.

    Knots stay `spacing` seconds apart or more. If no such spline is close enough, the one that
    leaves the fewest samples outside is returned.
    """
    edge = min(EDGE_SAMPLES, len(time) // 10)
    inner = slice(edge, len(time) - edge)
    most_knots = min(int((time[-1] - time[0]) / spacing), len(time) // 2) - 1
    best, fewest_outside = None, len(time) + 1
    for count in range(1, most_knots + 1):
        knots = np.linspace(time[0], time[-1], count + 2)[1:-1]
        spline = fit_steady_ends(time, values, knots)
        outside = np.count_nonzero(np.abs(spline(time) - values)[inner] > tolerance / 2)
        if outside < OUTLIER_SHARE * len(time):
            return spline
        if outside < fewest_outside:
            best, fewest_outside = spline, int(outside)
    return best if best is not None else fit_spline(time, values, np.empty(0), degree=2)
