"""How believable a track's motion is: its accelerations, and how often its jerk changes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sumo_dp.tracks.smoothing import Smoothed
from sumo_dp.units import Floats

BELIEVABLE_ACCELERATION = 3.0
"""Ordinary driving stays within this (m/s2)."""
REACTION_TIME = 1.0
"""A driver seldom changes the jerk more often than this (s)."""
SAME_JERK = 0.01
"""Jerks closer than this (m/s3) count as equal, and smaller ones as zero."""


@dataclass(frozen=True)
class Indicators:
    """Accelerations (m/s2), and the times (s) between changes of the jerk's sign and value."""

    acceleration: Floats
    sign_intervals: Floats
    value_intervals: Floats

    def summary(self) -> dict[str, float]:
        """Shares: of believable accelerations, and of intervals shorter than a reaction time."""
        tests = {
            "acceleration_within_3": np.abs(self.acceleration) <= BELIEVABLE_ACCELERATION,
            "jerk_sign_under_1s": self.sign_intervals < REACTION_TIME,
            "jerk_value_under_1s": self.value_intervals < REACTION_TIME,
        }
        return {name: float(met.mean()) if len(met) else np.nan for name, met in tests.items()}


def indicators(motion: pd.DataFrame) -> Indicators:
    """From id, piece, time, acceleration and jerk. No interval spans two vehicles or pieces."""
    known = motion.dropna(subset="jerk")
    turning = known[known["jerk"].abs() > SAME_JERK]
    return Indicators(
        motion["acceleration"].dropna().to_numpy(),
        _intervals(turning.assign(jerk=np.sign(turning["jerk"]))),
        _intervals(known),
    )


def _intervals(motion: pd.DataFrame) -> Floats:
    changes = motion[motion.groupby(["id", "piece"])["jerk"].diff().abs() > SAME_JERK]
    return changes.groupby(["id", "piece"])["time"].diff().dropna().round(6).to_numpy()


def before_and_after(smoothed: Smoothed) -> tuple[Indicators, Indicators]:
    """The indicators of the raw fixes, by successive differences, and of the smoothed ones."""
    raw = smoothed.raw.assign(piece=smoothed.table["piece"])
    piece = raw.groupby(["id", "piece"]).ngroup()
    steps = raw[["time", "x", "y"]].groupby(piece).diff()
    rate = np.hypot(steps["x"], steps["y"]) / steps["time"]
    for name in ("acceleration", "jerk"):
        raw[name] = rate = rate.groupby(piece).diff() / steps["time"]
    return indicators(raw), indicators(smoothed.table)
