"""Smoothing NGSIM tracks, beside a Savitzky-Golay filter and an independent reconstruction."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import savgol_filter

from sumo_dp.curator.sources.field.traces import TraceSettings, read_traces
from sumo_dp.tracks.indicators import BELIEVABLE_ACCELERATION
from sumo_dp.tracks.smoothing import Smoothed, smooth_tracks

INTERVAL = 0.1
WINDOWS, ORDERS = (13, 21, 25, 29, 33, 41, 49, 61), (2, 3, 4)
DISTANCES = ("position_rms_m", "speed_rms_m_s", "acceleration_rms_m_s2")
MOTION = ["x", "speed", "acceleration"]


def read_lane(path: Path, column: str) -> pd.DataFrame:
    """One version of the tracks, from a table of track, frame and positions in feet."""
    settings = TraceSettings(
        file=path,
        id_column="track",
        time_column="frame",
        position_column=column,
        position_unit="ft",
    )
    return read_traces(settings).table[["id", "time", "x"]]


def _by_track(tracks: pd.DataFrame, window: int = 0, order: int = 0) -> np.ndarray:
    """Position, speed and acceleration by Savitzky-Golay, or without a window by differences."""
    motion, x = np.full((len(tracks), 3), np.nan), tracks["x"].to_numpy()
    for rows in tracks.groupby("id").indices.values():
        length = min(window, len(rows) - 1 + len(rows) % 2)
        if window and length > order:
            for rate in range(3):
                motion[rows, rate] = savgol_filter(x[rows], length, order, rate, INTERVAL)
        elif len(rows) > 2:
            speed = np.gradient(x[rows], INTERVAL)
            motion[rows] = np.column_stack([x[rows], speed, np.gradient(speed, INTERVAL)])
    return motion


def _score(motion: np.ndarray, reference: np.ndarray) -> dict[str, float]:
    distances = np.sqrt(np.nanmean((motion - reference) ** 2, axis=0))
    acceleration = motion[np.isfinite(motion[:, 2]), 2]
    within = np.mean(np.abs(acceleration) <= BELIEVABLE_ACCELERATION)
    return {**dict(zip(DISTANCES, distances, strict=True)), "acceleration_within_3": within}


def compare_smoothers(path: Path) -> tuple[pd.DataFrame, Smoothed]:
    """Distances to the reconstruction on even-numbered tracks. Odd ones tune Savitzky-Golay.

    It is tuned twice for the nearest speeds: freely, and keeping 99 % of accelerations believable.
    """
    raw = read_lane(path, "local_y_ft_ngsim")
    reference = _by_track(read_lane(path, "local_y_ft_reconstructed"))
    smoothed = smooth_tracks(raw)
    odd = pd.to_numeric(raw["id"], errors="coerce").to_numpy() % 2 == 1
    trials = pd.DataFrame(
        {"window": window, "order": order}
        | _score(_by_track(raw[odd], window, order), reference[odd])
        for window, order in product(WINDOWS, ORDERS)
        if order < window
    ).sort_values("speed_rms_m_s")
    believable = trials[trials["acceleration_within_3"] >= 0.99]

    candidates = {"raw": _by_track(raw), "reconstruction": reference}
    candidates["splines"] = smoothed.table[MOTION].to_numpy()
    for best in (trials.head(1), believable.head(1)):
        for window, order in zip(best["window"], best["order"], strict=True):
            name = f"Savitzky-Golay, {window} fixes, order {order}"
            candidates[name] = _by_track(raw, window, order)
    rows = [{"method": name} | _score(m[~odd], reference[~odd]) for name, m in candidates.items()]
    return pd.DataFrame(rows), smoothed
