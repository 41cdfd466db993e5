"""The settings that served each tracking method best on tuning runs, by position noise."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from sumo_dp.tracks.settings import PredictionSettings

SHIPPED_TUNING = Path(__file__).with_name("tuning.csv")
"""Written by `sumo-dp tracks study --retune`."""


@cache
def shipped_tuning() -> pd.DataFrame:
    """Agilities (m2/s3) and alert_probability by method, noise_sd_m and purpose."""
    return pd.read_csv(SHIPPED_TUNING)


def tuned(
    settings: PredictionSettings,
    noise_sd: float,
    tuning: pd.DataFrame | None = None,
    purpose: str = "prediction",
) -> PredictionSettings:
    """Fill in what `settings` leave open, from the tuning at the nearest noise level."""
    table = shipped_tuning() if tuning is None else tuning
    rows = table[(table["method"] == settings.method) & (table["purpose"] == purpose)]
    best = rows.iloc[np.abs(np.log(rows["noise_sd_m"] / max(noise_sd, 1e-3))).argmin()]
    found = {
        "agility_m2_s3": (float(best["agility_along"]), float(best["agility_across"])),
        "alert_probability": float(best["alert_probability"]),
    }
    open_keys = {key: value for key, value in found.items() if getattr(settings, key) is None}
    return settings.model_copy(update=open_keys)
