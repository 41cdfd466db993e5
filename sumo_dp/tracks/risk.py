"""Conflicts between vehicles, and the geometry of predictions."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from sumo_dp.tracks.fleet import STEP, VX, Gaussians, X, Y, squared_distance
from sumo_dp.tracks.settings import PredictionSettings
from sumo_dp.units import Bools, Floats, Ints

MOST_PLACES = 10
"""A conflict is sought with this many vehicles ahead, in any lane."""
NOBODY = -1


class Encounters(NamedTuple):
    """For each vehicle: the row of the one it is in conflict with, and whether it has hit one."""

    leader: Ints
    collides: Bools


def threshold(confidence: float, fixes: int | Ints = 1) -> Floats:
    """The chi-square bound on the summed squared distances of some two-dimensional fixes."""
    return chdtri(2 * fixes, 1 - confidence)


def encounters(states: Floats, settings: PredictionSettings) -> Encounters:
    """The conflicts in each fleet of `states` (..., n, 4), true or sampled.

    A vehicle is in conflict with one ahead that overlaps it sideways if, at their present speeds,
    it would reach it within `conflict_time_s`, or has already. A state with NaN meets nobody.
    """
    shape = states.shape[:-1]
    fleets = states.reshape(int(np.prod(shape[:-1])), shape[-1], 4)
    order = np.argsort(fleets[..., X], axis=1).T
    fleet = np.arange(len(fleets))
    x, y, speed = (fleets[..., part][fleet, order] for part in (X, Y, VX))
    leader, collides = np.full(x.shape, NOBODY), np.zeros(x.shape, bool)
    for apart in range(min(MOST_PLACES, len(x) - 1), 0, -1):
        in_line = np.abs(y[apart:] - y[:-apart]) < settings.vehicle_width_m
        gap = x[apart:] - x[:-apart] - settings.vehicle_length_m
        touching = in_line & (gap < 0)
        closing = in_line & (gap < (speed[:-apart] - speed[apart:]) * settings.conflict_time_s)
        np.copyto(leader[:-apart], order[apart:], where=touching | closing)
        # A fast vehicle can pass right through another between two steps.
        passed = gap + settings.vehicle_length_m < (speed[apart:] - speed[:-apart]) * STEP
        touching |= in_line & passed
        collides[:-apart] |= touching
        collides[apart:] |= touching
    by_row = Encounters(np.empty(fleets.shape[:2], np.int64), np.empty(fleets.shape[:2], bool))
    by_row.leader[fleet, order], by_row.collides[fleet, order] = leader, collides
    return Encounters(by_row.leader.reshape(shape), by_row.collides.reshape(shape))


def likeliest_leader(leaders: Ints) -> Ints:
    """The row met most often in `leaders` (..., n), for each vehicle, or `NOBODY`."""
    likeliest = np.full(leaders.shape[-1], NOBODY)
    met = leaders.reshape(-1, len(likeliest)).T
    for vehicle in np.flatnonzero((met != NOBODY).any(axis=1)):
        likeliest[vehicle] = np.bincount(met[vehicle] + 1)[1:].argmax()
    return likeliest


def inside_ellipses(positions: Floats, predicted: Gaussians, confidence: float) -> Bools:
    """Whether each position (n, 2) lies in each of m predicted ellipses, as a matrix (n, m)."""
    distance = squared_distance(positions[:, None] - predicted.mean, predicted.covariance)
    return distance < threshold(confidence)


def ellipses(covariance: Floats, confidence: float) -> tuple[Floats, Floats, Floats]:
    """Major and minor half-axes (m) and the major's angle (rad), of covariances (n, 2, 2)."""
    xx, xy, yy = covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
    middle, half_range = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    variances = np.maximum([middle + half_range, middle - half_range], 0)
    major, minor = np.sqrt(threshold(confidence) * variances)
    return major, minor, np.arctan2(2 * xy, xx - yy) / 2
