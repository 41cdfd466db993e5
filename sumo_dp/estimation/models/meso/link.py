"""Crossing times on a road without ramps, and how uncertain parameters spread into them.

    T(n, i) = max(T(n, i-1) + dx/u,  T(n - kx dx, i+1) + dx/w,  T(n-1, i) + 1/C)

is when vehicle n crosses node i. At the exit, C is the exit's capacity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.models.meso.mixtures import (
    Mixture,
    gaussian,
    latest,
    pooled,
    rounded_normal,
)
from sumo_dp.units import Floats

_LEAST_SHARE = 0.2
"""A drawn parameter is at least this share of its mean, so that it stays positive."""


class Normal(NamedTuple):
    mean: float
    sd: float = 0.0

    def time_over(self, amount: float) -> tuple[float, float]:
        """Mean and variance, to first order, of an amount divided by this speed or flow."""
        return amount / self.mean, (amount * self.sd / self.mean**2) ** 2


def capacity(free_speed: float, wave_speed: float, jam_density: float) -> float:
    """C of the triangular diagram, in veh/s."""
    return free_speed * wave_speed * jam_density / (free_speed + wave_speed)


@dataclass(frozen=True)
class Link:
    """Cells of these lengths, with free speed u, wave speed w and jam density kx, in SI units."""

    lengths: tuple[float, ...]
    free_speed: Normal
    wave_speed: Normal
    jam_density: Normal
    exit_capacity: Normal

    @property
    def parameters(self) -> tuple[Normal, ...]:
        return self.free_speed, self.wave_speed, self.jam_density, self.exit_capacity


def crossing_times(link: Link, arrivals: Floats) -> Floats:
    """T by vehicle and node, at the parameters' means. `arrivals` are the wished entry times."""
    means = np.array([parameter.mean for parameter in link.parameters])
    return _simulate(link.lengths, arrivals[:, None], means[None, :, None])[..., 0]


def monte_carlo(
    link: Link,
    arrivals: Floats,
    draws: int,
    seed: int,
    arrival_sd: float = 0.0,
    per_vehicle: bool = False,
) -> Floats:
    """T by vehicle, node and draw. All vehicles share a draw's parameters, unless `per_vehicle`."""
    random = np.random.default_rng(seed)
    means, sds = np.array(link.parameters).T[:, :, None]
    drawn = random.normal(means, sds, (len(arrivals) if per_vehicle else 1, 4, draws))
    entries = random.normal(arrivals[:, None], arrival_sd, (len(arrivals), draws))
    return _simulate(link.lengths, entries, np.maximum(drawn, _LEAST_SHARE * means))


def _simulate(lengths: tuple[float, ...], arrivals: Floats, parameters: Floats) -> Floats:
    (vehicles, draws), cells = arrivals.shape, len(lengths)
    columns, length = np.arange(draws), np.array(lengths)[:, None]
    downstream = np.arange(1, cells + 1)[:, None]
    # The last row stands for every vehicle before the first.
    times = np.full((vehicles + 1, cells + 1, draws), -np.inf)
    for vehicle in range(vehicles):
        free, wave, jam, exit_capacity = parameters[vehicle % len(parameters)]
        earliest = times[vehicle - 1] + 1 / capacity(free, wave, jam)
        earliest[-1] = np.maximum(earliest[-1], times[vehicle - 1, -1] + 1 / exit_capacity)
        ahead = np.maximum(vehicle - np.maximum(np.rint(jam * length).astype(int), 1), -1)
        earliest[:-1] = np.maximum(earliest[:-1], times[ahead, downstream, columns] + length / wave)
        earliest[0] = np.maximum(earliest[0], arrivals[vehicle])
        free_time = np.vstack([np.zeros(draws), length.cumsum(axis=0) / free])
        times[vehicle] = free_time + np.maximum.accumulate(earliest - free_time)
    return times[:-1]


def mixtures(
    link: Link, arrivals: Floats, arrival_sd: float = 0.0, components: int = 3
) -> list[list[Mixture]]:
    """T by vehicle and node as Gaussian mixtures, taking every term as independent of the rest.

    The headway term applies at the exit alone: elsewhere independence would invent delays.
    """
    places = [rounded_normal(*(dx * x for x in link.jam_density)) for dx in link.lengths]
    times: list[list[Mixture]] = []

    def supply(vehicle: int, node: int) -> Mixture | None:
        if node == len(link.lengths):
            headway = link.exit_capacity.time_over(1.0)
            return times[-1][node].later(*headway) if vehicle else None
        known = [(n, share) for n, share in zip(*places[node], strict=True) if 0 < n <= vehicle]
        if not known:
            return None
        ahead = pooled([s for _, s in known], [times[vehicle - n][node + 1] for n, _ in known])
        return ahead.reduced(components).later(*link.wave_speed.time_over(link.lengths[node]))

    for vehicle, arrival in enumerate(arrivals.tolist()):
        row, time = [], gaussian(arrival, arrival_sd**2)
        for node in range(len(link.lengths) + 1):
            if node:
                time = time.later(*link.free_speed.time_over(link.lengths[node - 1]))
            if (room := supply(vehicle, node)) is not None:
                time = latest(time, room).reduced(components)
            row.append(time)
        times.append(row)
    return times
