"""The polar filter (Buisson, Villegas and Rivoirard, 2016; Plantier, 2020) and its form for
distances along a road. Each gives a row per fix: x, y, speed, acceleration and jerk."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from sumo_dp.tracks.screening import NOISE_LAG
from sumo_dp.tracks.splines import adaptive_spline, derivative, turning_point_spline
from sumo_dp.units import Floats

MOTION = ("x", "y", "speed", "acceleration", "jerk")
REFERENCE_NOISE = 0.1**2 * NOISE_LAG
"""The noise power (m2 s) that the source's spacing of 0.5 s suits."""
POLE_CLEARANCE = 100.0


@dataclass(frozen=True)
class Scales:
    """The splines' least knot spacings (s), the final one's band (m), and the noise (m)."""

    turning_spacing: float
    knot_spacing: float
    tolerance: float
    noise_sd: float

    @classmethod
    def suiting(cls, noise_sd: float, interval: float) -> "Scales":
        """Scales for fixes with this error (m), taken every `interval` seconds.

        The best span of a cubic fit grows as the ninth root of the noise power. The band follows
        the noise that the first spline lets through.
        """
        stretch = max((noise_sd**2 * max(interval, NOISE_LAG) / REFERENCE_NOISE) ** (1 / 9), 0.5)
        tolerance = max(0.1, 2 * noise_sd * min(interval / stretch, 1) ** 0.5)
        return cls(0.5 * stretch, 2 * stretch, tolerance, noise_sd)


def along_road_filter(time: Floats, distance: Floats, scales: Scales) -> Floats:
    """Smooth distances along a road with one spline after the other. y is left at 0."""
    forward = 1 if distance[-1] >= distance[0] else -1
    travelled = forward * (distance - distance[0])
    first = turning_point_spline(time, travelled, scales.turning_spacing)(time)
    smooth, *rates = _progress(time, first, scales)
    return np.column_stack([distance[0] + forward * smooth, np.zeros(len(time)), *rates])


def polar_filter(time: Floats, position: Floats, scales: Scales, rebuild: bool = False) -> Floats:
    """Smooth positions (n, 2): their radius and angle first, then the distance along that path.

    The pole stands well behind the track and not on its first fix, where the angle would be noise.
    From there no curve or loop can wind around it.
    """
    points = (position - position[0]) @ [1, 1j]
    backwards = -np.exp(1j * np.angle(points.mean()))
    pole = backwards * (2 * np.abs(points).max() + POLE_CLEARANCE)
    seen = (points - pole) / -backwards
    radius = turning_point_spline(time, np.abs(seen), scales.turning_spacing)
    angle = turning_point_spline(time, np.angle(seen), scales.turning_spacing)
    ray = np.exp(1j * angle(time))
    path = radius(time) * ray
    velocity = (radius(time, 1) + 1j * radius(time) * angle(time, 1)) * ray

    # Only motion along the path counts. The length of a noisy velocity would creep on at a stop.
    heading = _headings(path, max(3.0, 6 * scales.noise_sd))
    distance = cumulative_trapezoid((velocity / heading).real, time, initial=0)
    smooth, *rates = _progress(time, distance, scales)
    if rebuild:
        path = rebuild_radii(abs(path[0]), angle(time), smooth, seen) * ray
    else:
        path += (smooth - distance) * heading
    path = pole - backwards * path
    return np.column_stack([position[0, 0] + path.real, position[0, 1] + path.imag, *rates])


def rebuild_radii(start: float, angle: Floats, distance: Floats, raw: np.ndarray) -> Floats:
    """Radii that put each point on its `angle`, one step of `distance` from the point before.

    Of the two such points, the one nearer the `raw` fix (a complex number) is taken.
    """
    radii = [start]
    wanted = (raw * np.exp(-1j * angle)).real[1:]
    for turned, step, target in zip(np.diff(angle), np.diff(distance), wanted, strict=True):
        foot = radii[-1] * math.cos(turned)
        reach = math.sqrt(max(step**2 - (radii[-1] * math.sin(turned)) ** 2, 0.0))
        radii.append(foot + math.copysign(reach, target - foot))
    return np.array(radii)


def _progress(time: Floats, distance: Floats, scales: Scales) -> list[Floats]:
    """Smoothed distance, speed, acceleration and jerk. Where the fit would reverse, all rest."""
    spline = adaptive_spline(time, distance, scales.tolerance, scales.knot_spacing)
    rates = [derivative(spline, time, order) for order in (1, 2, 3)]
    return [spline(time), *(np.where(rates[0] > 0, rate, 0.0) for rate in rates)]


def _headings(path: np.ndarray, stride: float) -> np.ndarray:
    """Unit tangents of a complex path, from points on it that are `stride` metres apart or more."""
    points = path.tolist()
    marks = [0]
    for row, point in enumerate(points):
        if abs(point - points[marks[-1]]) >= stride:
            marks.append(row)
    if len(marks) == 1:
        return np.full(len(path), np.exp(1j * np.angle(path[-1] - path[0])))
    along = np.append(0.0, np.abs(np.diff(path[marks])).cumsum())
    tangents = np.gradient(path[marks], along, edge_order=2 if len(marks) > 2 else 1)
    last_mark = np.searchsorted(marks, np.arange(len(path)), side="right") - 1
    reached = along[last_mark] + np.abs(path - path[marks][last_mark])
    return np.exp(1j * np.interp(reached, along, np.unwrap(np.angle(tangents))))
