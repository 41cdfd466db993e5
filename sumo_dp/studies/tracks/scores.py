"""Scoring predictions and alerts against true trajectories."""

import numpy as np
import pandas as pd

from sumo_dp.tracks.fleet import STEP, squared_distance
from sumo_dp.tracks.risk import NOBODY, encounters, threshold
from sumo_dp.tracks.settings import PredictionSettings

SETTLED_FIXES = 8
"""Vehicles are scored once they have been followed for this many fixes (4 s)."""
HARD_BRAKING = 3.0
"""Deceleration over one second (m/s2) that the abnormal-motion alert should notice."""


def outcomes(truth: pd.DataFrame, settings: PredictionSettings) -> pd.DataFrame:
    """What came of each vehicle and time in `truth`, which has a row for every step of a track.

    Adds its position a horizon later (`later_x`, `later_y`), whether it is in conflict within the
    horizon (`conflict_ahead`) or was in the last one (`conflict_behind`), and whether it
    `braked` hard since the last report.
    """
    table = truth.sort_values(["time", "id"], ignore_index=True)
    table[["vx", "vy"]] = table.groupby("id")[["x", "y"]].diff() / STEP
    states, conflict = table[["x", "y", "vx", "vy"]].to_numpy(), np.zeros(len(table), bool)
    for rows in table.groupby("time").indices.values():
        conflict[rows] = encounters(states[rows], settings).leader != NOBODY
    by_vehicle = table.assign(conflict=conflict.astype(float)).groupby("id")
    steps, second = round(settings.horizon_s / STEP), round(1 / STEP)
    table[["later_x", "later_y"]] = by_vehicle[["x", "y"]].shift(-steps)
    for name, shifts in (("conflict_ahead", range(-steps, 0)), ("conflict_behind", range(steps))):
        table[name] = np.any([by_vehicle["conflict"].shift(n) == 1 for n in shifts], axis=0)
    braking = (by_vehicle["vx"].diff(second) < -HARD_BRAKING).groupby(table["id"])
    since_report = range(round(settings.interval_s / STEP))
    table["braked"] = np.any([braking.shift(n, fill_value=False) for n in since_report], axis=0)
    return table.dropna(subset="later_x")


def matched(predictions: pd.DataFrame, actual: pd.DataFrame) -> pd.DataFrame:
    """The predictions of settled tracks beside their `outcomes`, with their errors (m)."""
    settled = predictions[predictions["fixes"] >= SETTLED_FIXES]
    both = settled.merge(actual, on=["id", "time"], suffixes=("_filtered", ""))
    both["along"] = both["predicted_x"] - both["later_x"]
    both["across"] = both["predicted_y"] - both["later_y"]
    return both


def _rms(*errors: pd.Series) -> float:
    return float(np.sqrt(sum((error**2).mean() for error in errors)))


def prediction_scores(both: pd.DataFrame, confidence: float = 0.99) -> dict[str, float]:
    """Errors (m), and the share of outcomes inside their ellipse, of `matched` predictions."""
    covariance = both[["xx", "xy", "xy", "yy"]].to_numpy().reshape(-1, 2, 2) + 1e-9 * np.eye(2)
    distance = squared_distance(both[["along", "across"]].to_numpy(), covariance)
    return {
        "predictions": len(both),
        "filter_rmse_m": _rms(both["x_filtered"] - both["x"], both["y_filtered"] - both["y"]),
        "rmse_m": _rms(both["along"], both["across"]),
        "along_rmse_m": _rms(both["along"]),
        "across_rmse_m": _rms(both["across"]),
        "coverage": float(np.mean(distance < threshold(confidence))),
    }


def average_precision(score: np.ndarray, happened: np.ndarray) -> float:
    """The precision at each threshold on `score`, weighted by the recall that it adds."""
    if not happened.any():
        return np.nan
    _, level = np.unique(-score, return_inverse=True)
    hits = np.bincount(level, happened)
    return float(hits @ (hits.cumsum() / np.bincount(level).cumsum()) / happened.sum())


def best_threshold(score: np.ndarray, happened: np.ndarray) -> float:
    """The positive threshold on `score` that gives the highest F1."""
    levels = np.unique(np.append(score[score > 0], 1.0))
    raised = score >= levels[:, None]
    f1 = (raised & happened).sum(axis=1) / np.maximum(raised.sum(axis=1) + happened.sum(), 1)
    return float(levels[f1.argmax()])


def alert_scores(both: pd.DataFrame) -> list[dict]:
    """Precision and recall of each kind of alert, counted over vehicles and times."""
    kinds = {
        "conflict": ("conflict_alert", "conflict_probability", "conflict_ahead"),
        "collision": (None, "collision_probability", "conflict_ahead"),
        "intrusion": ("intrusion_alert", "intrusion_alert", "conflict_behind"),
        "abnormal": ("abnormal_alert", "abnormal_score", "braked"),
    }
    rows = []
    for kind, (alert, evidence, event) in kinds.items():
        score, happened = both[evidence].to_numpy(float), both[event].to_numpy(bool)
        raised = both[alert].to_numpy(bool) if alert else score > 0
        hits = int((raised & happened).sum())
        rows.append(
            {
                "alert": kind,
                "events": int(happened.sum()),
                "raised": int(raised.sum()),
                "precision": hits / raised.sum() if raised.any() else np.nan,
                "recall": hits / happened.sum() if happened.any() else np.nan,
                "average_precision": average_precision(score, happened),
                "chance": float(happened.mean()),
            }
        )
    return rows
