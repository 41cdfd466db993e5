"""Traces checked against themselves: which way they run, and what their speeds are measured in."""

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.field.columns import METRES_PER_SECOND
from sumo_dp.units import Floats

EARTH_RADIUS = 6_371_009.0
"""Mean radius, m."""
BASELINE = 5.0
"""Speeds are taken from positions about this many seconds apart, so that noise matters little."""
FRAME_RATES = (1, 2, 5, 10, 12.5, 15, 20, 24, 25, 30, 50, 60)
"""Those of cameras and loggers, Hz."""
UNIT_TOLERANCE = 0.15
"""How far, as a share, reported and travelled speeds may differ under the right unit."""


def project(
    latitude: Floats, longitude: Floats, origin: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Metres east and north of `origin` (latitude, longitude), for areas up to tens of km wide."""
    east = np.radians((longitude - origin[1] + 180) % 360 - 180) * np.cos(np.radians(origin[0]))
    return EARTH_RADIUS * east, EARTH_RADIUS * np.radians(latitude - origin[0])


def unproject(east: Floats, north: Floats, origin: tuple[float, float]) -> tuple[Floats, Floats]:
    """The latitudes and longitudes that `project` took to these places."""
    across = EARTH_RADIUS * np.cos(np.radians(origin[0]))
    return origin[0] + np.degrees(north / EARTH_RADIUS), origin[1] + np.degrees(east / across)


def displacements(rows: pd.DataFrame) -> Floats:
    """Each track's last x less its first."""
    tracks = rows.groupby("id", sort=False)["x"]
    return (tracks.last() - tracks.first()).to_numpy()


def travelled_speeds(rows: pd.DataFrame) -> pd.Series:
    """Distance over time from each row to one about `BASELINE` later. Its name is that lag."""
    tracks = rows.groupby("id", sort=False)
    step = tracks["time"].diff().median()
    lag = int(np.clip(BASELINE / step, 1, max(1, tracks.size().median() // 2))) if step > 0 else 1
    ahead = -tracks[[name for name in ("time", "x", "y") if name in rows]].diff(-lag)
    distance = np.hypot(ahead["x"], ahead.get("y", 0.0))
    return (distance / ahead["time"]).rename(lag)


def speed_factor(rows: pd.DataFrame, reported: pd.Series, travelled: pd.Series) -> float:
    """Travelled m/s per reported unit, over the faster half of the rows. NaN if too few move."""
    lag = int(str(travelled.name))
    reported = reported.abs()
    mean = (reported + reported.groupby(rows["id"], sort=False).shift(-lag)) / 2
    usable = (mean > 0) & (mean >= mean.median()) & (travelled > 0)
    return float((travelled / mean)[usable].median()) if usable.sum() >= 3 else np.nan


def fitting_rate(factor: float, assumed: float, stated: str | None) -> float | None:
    """The frame rate under which the speeds fit to 2 %, if they gave `factor` at the `assumed`."""
    for unit in [stated] if stated else ["m/s", "km/h"]:
        rate = assumed * METRES_PER_SECOND[unit] / factor
        if fitting := [usual for usual in FRAME_RATES if abs(rate / usual - 1) < 0.02]:
            return fitting[0]
    return None


def fitting_unit(factor: float, stated: str | None) -> str | None:
    """The stated speed unit if it fits `factor`, else the nearest that does, else None."""
    misfit = {unit: abs(np.log(factor / size)) for unit, size in METRES_PER_SECOND.items()}
    # Knots are too near to miles per hour to be told by their size.
    nearest = min(misfit.keys() - {"kn"}, key=misfit.__getitem__)
    return next(
        (unit for unit in (stated, nearest) if unit and misfit[unit] < UNIT_TOLERANCE), None
    )
