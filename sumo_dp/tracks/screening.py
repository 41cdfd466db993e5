"""What is measured and mended in raw tracks before they are smoothed or followed."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, median_filter

from sumo_dp.errors import InputError
from sumo_dp.units import Bools, Floats, Ints

NOISE_LAG = 0.5
"""Noise is measured between fixes this far apart (s), since closer ones share their errors."""
MAD_TO_SD = 1.4826
FASTEST = 100.0
"""A step faster than this (m/s) is a jump, such as a teleport or an id used twice."""
HARDEST_BRAKING = 12.0
"""No vehicle changes its velocity faster than this (m/s2)."""
OUTLIER_WINDOW = 9
FURTHEST = 1e9
"""No coordinate (m) is larger than this."""


def sorted_tracks(tracks: pd.DataFrame) -> pd.DataFrame:
    """Id, time, x and y (0 where there is none) by vehicle and time, checked."""
    if missing := [name for name in ("id", "time", "x") if name not in tracks]:
        raise InputError(f"Tracks need the columns id, time and x. Add {', '.join(missing)}.")
    table = tracks.reindex(columns=["id", "time", "x", "y"], fill_value=0.0)
    table = table.astype({"id": str, "time": float, "x": float, "y": float})
    if table.empty:
        raise InputError("There are no tracks. Give at least one row.")
    usable = (table[["x", "y"]].abs() < FURTHEST).all(axis=1) & (table["time"].abs() < 1e11)
    for wrong, problem in (
        (~usable, "has a missing or impossibly large time or position"),
        (table.duplicated(["id", "time"]), "has two fixes"),
    ):
        if wrong.any():
            row = table[wrong].iloc[0]
            raise InputError(
                f"Vehicle {row['id']!r} {problem} at {row['time']:g} s. Correct or remove the row."
            )
    return table.sort_values(["id", "time"], ignore_index=True)


def sampling_interval(tracks: pd.DataFrame) -> float:
    """The usual time between a vehicle's fixes (s), in `sorted_tracks`."""
    intervals = tracks.groupby("id")["time"].diff().dropna()
    return float(intervals.median()) if len(intervals) else 1.0


def measure_noise(tracks: pd.DataFrame) -> float:
    """The standard deviation of position errors (m) on the noisier axis, in `sorted_tracks`.

    Third divided differences cancel motion at constant acceleration and leave noise, whose median
    size ignores outliers. With fixes many seconds apart, some real motion counts as noise.
    """
    lag = max(1, round(NOISE_LAG / sampling_interval(tracks)))
    vehicle = pd.factorize(tracks["id"])[0]
    first = np.flatnonzero(vehicle[3 * lag :] == vehicle[: max(len(vehicle) - 3 * lag, 0)])
    if not len(first):
        return 0.0
    rows = first[:: len(first) // 100_000 + 1, None] + lag * np.arange(4)
    time, position = tracks["time"].to_numpy()[rows], tracks[["x", "y"]].to_numpy()[rows]
    weights = 1 / (time[:, :, None] - time[:, None, :] + np.eye(4)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    residuals = np.einsum("nk,nkd->nd", weights, position - position[:, :1])
    return float(MAD_TO_SD * np.median(np.abs(residuals), axis=0).max())


def outliers(time: Floats, position: Floats, noise_sd: float) -> Bools:
    """Fixes (n, 2) that lie further from their neighbours' path than noise or driving explains."""
    if len(time) < OUTLIER_WINDOW:
        return np.zeros(len(time), bool)
    interval = np.diff(time)[:, None]
    window = (OUTLIER_WINDOW, 1)
    steps = np.diff(position, axis=0) / interval
    acceleration = 2 * np.hypot(*(np.diff(steps, axis=0) / (interval[1:] + interval[:-1])).T)
    violent = maximum_filter1d(np.pad(acceleration, 1), OUTLIER_WINDOW) > HARDEST_BRAKING
    velocity = median_filter(steps, window, mode="mirror")
    drift = position - np.vstack([[0, 0], np.cumsum(velocity * interval, axis=0)])
    offset = np.hypot(*(drift - median_filter(drift, window, mode="mirror")).T)
    nearby = np.maximum(np.append(interval, interval[-1]), np.append(interval[0], interval))
    wild = violent & (offset > 5 + 10 * noise_sd + HARDEST_BRAKING * nearby**2)
    return wild if wild.mean() < 0.5 else np.zeros(len(time), bool)


def without_outliers(time: Floats, position: Floats, wild: Bools) -> Floats:
    """The positions, with the `wild` ones on the line through the sound fixes next to them."""
    if not wild.any():
        return position
    sound_time, sound = time[~wild], position[~wild]
    after = np.clip(np.searchsorted(sound_time, time[wild]), 1, len(sound) - 1)
    share = (time[wild] - sound_time[after - 1]) / (sound_time[after] - sound_time[after - 1])
    mended = position.copy()
    mended[wild] = sound[after - 1] + share[:, None] * (sound[after] - sound[after - 1])
    return mended


def gap_starts(time: Floats, max_gap: float) -> Ints:
    """The rows that follow a gap."""
    return np.flatnonzero(np.diff(time).round(6) > max_gap) + 1


def jump_starts(time: Floats, position: Floats, noise_sd: float) -> Ints:
    """The rows that no vehicle could have reached from the row before."""
    reach = FASTEST * np.diff(time) + 5 + 10 * noise_sd
    return np.flatnonzero(np.hypot(*np.diff(position, axis=0).T) > reach) + 1
