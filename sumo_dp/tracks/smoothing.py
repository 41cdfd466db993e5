"""Smoothing a table of tracks. Every fix gets a row, and every piece of a track a status."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from sumo_dp.tracks import screening
from sumo_dp.tracks.polar import MOTION, Scales, along_road_filter, polar_filter
from sumo_dp.tracks.settings import SmoothingSettings
from sumo_dp.units import Floats

STATUSES = {
    "smoothed": "smoothed in full",
    "stopped": "moves no more than its noise: one position, at rest",
    "short": "under 2 s or 8 fixes: a parabola, or a line with no acceleration",
    "single": "one fix: position as read, with no speed",
}
SHORTEST, FEWEST_FIXES = 2.0, 8
WINDOW_PIECES = 24
"""A longer track, counted in least knot spacings, is smoothed in overlapping windows."""
OVERLAP_PIECES = 4


@dataclass(frozen=True)
class Smoothed:
    """`table` has id, time, piece, distance and the `MOTION` columns, in the order of `raw`.

    `pieces` has a row for each unbroken piece of a track, with one of the `STATUSES`.
    """

    raw: pd.DataFrame
    table: pd.DataFrame
    pieces: pd.DataFrame
    noise_sd: float
    interval: float


def smooth_tracks(
    tracks: pd.DataFrame,
    settings: SmoothingSettings | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Smoothed:
    """Smooth id, time (s), x and y (m). Without y, x is the distance along the road."""
    settings = settings or SmoothingSettings()
    raw = screening.sorted_tracks(tracks)
    noise_sd = screening.measure_noise(raw) if settings.noise_sd_m is None else settings.noise_sd_m
    interval = screening.sampling_interval(raw)
    times, positions = raw["time"].to_numpy(), raw[["x", "y"]].to_numpy()
    motion, numbers = np.empty((len(raw), len(MOTION))), np.empty(len(raw), int)
    distance, pieces = np.empty(len(raw)), []
    rows_of = raw.groupby("id").indices
    for done, (vehicle, track) in enumerate(rows_of.items()):
        progress(done, len(rows_of))
        own_interval = np.median(np.diff(times[track])) if len(track) > 3 else interval
        max_gap = settings.max_gap_s or max(1.0, 3.5 * own_interval)
        found = _pieces(times[track], positions[track], noise_sd, max_gap)
        for number, (part, position, begins, outliers) in enumerate(found, start=1):
            rows = track[part]
            time = times[rows] - times[rows[0]]
            status, motion[rows] = _smooth_piece(time, position, noise_sd, settings)
            distance[rows] = cumulative_trapezoid(motion[rows, 2], time, initial=0)
            numbers[rows] = number
            moved = np.sqrt(np.mean(np.sum((motion[rows, :2] - position) ** 2, axis=1)))
            span = times[rows[[0, -1]]]
            pieces.append((vehicle, number, begins, *span, len(rows), outliers, moved, status))

    table = raw[["id", "time"]].assign(
        **dict(zip(MOTION, motion.T, strict=True)), distance=distance, piece=numbers
    )
    names = "id piece begins_at start_s end_s fixes outliers moved_rms_m status"
    return Smoothed(raw, table, pd.DataFrame(pieces, columns=names.split()), noise_sd, interval)


def _pieces(
    time: Floats, position: Floats, noise_sd: float, max_gap: float
) -> Iterator[tuple[np.ndarray, Floats, str, int]]:
    """Each piece's rows, its mended positions, what it begins at, and its number of outliers."""
    for stretch in np.split(np.arange(len(time)), screening.gap_starts(time, max_gap)):
        wild = screening.outliers(time[stretch], position[stretch], noise_sd)
        mended = screening.without_outliers(time[stretch], position[stretch], wild)
        jumps = screening.jump_starts(time[stretch], mended, noise_sd)
        for part in np.split(np.arange(len(stretch)), jumps):
            begins = "jump" if part[0] else "gap" if stretch[0] else "first fix"
            yield stretch[part], mended[part], begins, int(wild[part].sum())


def _smooth_piece(
    time: Floats, position: Floats, noise_sd: float, settings: SmoothingSettings
) -> tuple[str, Floats]:
    if len(time) == 1:
        return "single", np.append(position, [np.nan] * 3)[None]
    if len(time) < FEWEST_FIXES or time[-1] < SHORTEST:
        return "short", _polynomial(time, position)
    if _at_rest(time, position, noise_sd):
        return "stopped", np.tile(np.append(position.mean(axis=0), [0.0] * 3), (len(time), 1))
    scales = Scales.suiting(noise_sd, time[-1] / (len(time) - 1))
    scales = replace(
        scales,
        knot_spacing=settings.knot_spacing_s or scales.knot_spacing,
        tolerance=settings.tolerance_m or scales.tolerance,
    )
    return "smoothed", _in_windows(time, position, scales, settings.positions == "rebuilt")


def _at_rest(time: Floats, position: Floats, noise_sd: float) -> bool:
    """Neither the scatter nor the trend of the fixes exceeds what noise would give."""
    offsets = position - position.mean(axis=0)
    trend = np.hypot(*np.polyfit(time, offsets, 1)[0]) * time.std()
    scatter = offsets.std(axis=0).max()
    return bool(
        scatter <= 1.5 * noise_sd + 0.01 and trend <= 4 * noise_sd / len(time) ** 0.5 + 0.01
    )


def _polynomial(time: Floats, position: Floats) -> Floats:
    degree = 2 if len(time) > 3 and time[-1] >= SHORTEST else 1
    points = (position - position[0]) @ [1, 1j]
    fit = np.polynomial.Polynomial(np.polynomial.polynomial.polyfit(time, points, degree))
    path, velocity = fit(time), fit.deriv()(time)
    along = (fit.deriv(2)(time) * np.exp(-1j * np.angle(velocity))).real
    unknown = np.full(len(time), np.nan)
    rates = [np.abs(velocity), along if degree == 2 else unknown, unknown]
    return np.column_stack([position[0, 0] + path.real, position[0, 1] + path.imag, *rates])


def _in_windows(time: Floats, position: Floats, scales: Scales, rebuild: bool) -> Floats:
    """Filter a piece. A long one is halved with an overlap, in which the halves are blended."""
    per_piece = max(scales.knot_spacing / time[-1] * len(time), 2)
    if len(time) <= WINDOW_PIECES * per_piece:
        if np.ptp(position[:, 1]) > 0:
            return polar_filter(time, position, scales, rebuild)
        motion = along_road_filter(time, position[:, 0], scales)
        motion[:, 1] = position[:, 1]
        return motion
    overlap = int(OVERLAP_PIECES * per_piece)
    start = (len(time) - overlap) // 2
    end = start + overlap
    first = _in_windows(time[:end], position[:end], scales, rebuild)
    second = _in_windows(time[start:] - time[start], position[start:], scales, rebuild)
    fade = np.clip(np.linspace(-0.5, 1.5, overlap), 0, 1)[:, None]
    shared = (1 - fade) * first[start:] + fade * second[:overlap]
    return np.vstack([first[:start], shared, second[overlap:]])
