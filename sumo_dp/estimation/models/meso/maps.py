"""Space-time maps from crossing times, by Edie's definitions, with their uncertainty.

A patch of the map is bounded by two nodes and two vehicles, so what it holds is not random.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.models.meso.mixtures import Mixture
from sumo_dp.units import Floats


class EdieMap(NamedTuple):
    """`corners` has the mean crossing times of every `platoon`-th vehicle at every node.

    The rest have a mean and a standard deviation, each by platoon and cell, in SI units.
    """

    corners: Floats
    flow: tuple[Floats, Floats]
    density: tuple[Floats, Floats]
    speed: tuple[Floats, Floats]


def map_of_draws(times: Floats, lengths: Sequence[float], platoon: int) -> EdieMap:
    """From crossing times by vehicle, node and draw."""
    length = np.array(lengths)[:, None]
    area = length / 2 * np.diff(_both_ends(times[::platoon]), axis=0)
    spent = _by_platoon(np.diff(times, axis=1), platoon)
    fields = platoon * length / area, spent / area, platoon * length / spent
    moments = ((values.mean(axis=2), values.std(axis=2)) for values in fields)
    return EdieMap(times[::platoon].mean(axis=2), *moments)


def map_of_mixtures(
    times: Sequence[Sequence[Mixture]], lengths: Sequence[float], platoon: int
) -> EdieMap:
    """To first order, with all crossing times independent."""
    length = np.array(lengths)
    means = np.array([[time.mean for time in row] for row in times])
    variances = np.array([[time.variance for time in row] for row in times])
    area = length / 2 * np.diff(_both_ends(means[::platoon]), axis=0)
    sides = _both_ends(variances[::platoon])
    area_error = length / 2 * np.sqrt(sides[1:] + sides[:-1]) / area
    spent = _by_platoon(np.diff(means, axis=1), platoon)
    spent_error = np.sqrt(_by_platoon(_both_ends(variances), platoon)) / spent
    flow, density, speed = platoon * length / area, spent / area, platoon * length / spent
    return EdieMap(
        means[::platoon],
        (flow, flow * area_error),
        (density, density * np.hypot(area_error, spent_error)),
        (speed, speed * spent_error),
    )


def _both_ends(values: Floats) -> Floats:
    return values[:, 1:] + values[:, :-1]


def _by_platoon(values: Floats, platoon: int) -> Floats:
    """Sums over each platoon, in which the two bounding vehicles count half."""
    between = (values[1:] + values[:-1]) / 2
    whole = len(between) // platoon
    return between[: whole * platoon].reshape(whole, platoon, *values.shape[1:]).sum(axis=1)
