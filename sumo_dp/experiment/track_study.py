"""What position noise costs prediction and alerts, on SUMO's true trajectories near ramps."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sumo_dp.experiment import track_scores as scores
from sumo_dp.experiment.track_scenes import Scene, record
from sumo_dp.privacy.gaussian import noise_per_sensitivity
from sumo_dp.tracks.fleet import STEP
from sumo_dp.tracks.mixture import MotionLaw
from sumo_dp.tracks.settings import PredictionSettings
from sumo_dp.tracks.tuning import tuned
from sumo_dp.tracks.watch import Watch, as_table, on_steps

METHODS = ("constant_velocity", "imm", "mpf", "vbmpf")
SCENES = {
    "queue at on-ramp": Scene("merge", 1850, 2500, 850, 880),
    "busy on-ramp": Scene("corridor", 4000, 4600, 1000, 1030),
    "free off-ramp": Scene("corridor", 800, 1500, 300, 330),
}
SCORING_SEEDS = (1, 2, 3)
TUNING_SEEDS = (111, 112, 113)
SETTINGS = PredictionSettings(interval_s=2.0, particles=64, samples=40)
GPS_NOISE = (0.1, 0.3, 1.0)

EPSILON, DELTA = 1.0, 0.05
LANE, STRETCH, TRIP_FIXES = 3.2, 600.0, 60
SECRETS = {
    "the lane of one fix": LANE,
    "the lane of a 30 s track": LANE * TRIP_FIXES**0.5,
    "a 30 s track on 600 m of road": STRETCH * TRIP_FIXES**0.5,
}
"""What a private track might hide, and the L2 distance (m) between tracks that must look alike."""

AGILITIES = 10 ** np.arange(-2, 2, 0.5)


def private_noise() -> dict[str, float]:
    """The Gaussian noise on each fix (m) that hides each of the `SECRETS`."""
    factor = noise_per_sensitivity(EPSILON, DELTA)
    return {secret: float(f"{factor * distance:.3g}") for secret, distance in SECRETS.items()}


def noise_levels() -> list[float]:
    """From precise positioning up to a private track (m)."""
    return sorted([*GPS_NOISE, *private_noise().values()])


@dataclass(frozen=True)
class Traffic:
    """True tracks with their `scene` and `seed`, and what came of each row."""

    truth: pd.DataFrame
    actual: pd.DataFrame
    seed: int

    @classmethod
    def simulated(cls, seeds: Sequence[int], scenes: dict[str, Scene] = SCENES) -> "Traffic":
        """Each seed's scenes side by side on one long road, and the seeds one after the other."""
        parts = []
        for turn, seed in enumerate(seeds):
            for place, (name, scene) in enumerate(scenes.items()):
                tracks = record(scene, seed)
                tracks["id"] = f"{seed}/{place}/" + tracks["id"]
                tracks["time"] += 1000 * turn - scene.begin
                tracks["x"] += 2000 * place - scene.start
                parts.append(tracks.assign(scene=name, seed=seed))
        truth = pd.concat(parts, ignore_index=True)
        return cls(truth, scores.outcomes(truth, SETTINGS), seeds[0])

    def predicted(self, settings: PredictionSettings, law: MotionLaw, noise: float) -> pd.DataFrame:
        """Predictions from noisy fixes, beside their outcomes. Every method gets the same fixes."""
        fixes = self.truth[["id", "time", "x", "y"]].copy()
        fixes[["x", "y"]] += np.random.default_rng(self.seed).normal(0, noise, (len(fixes), 2))
        reports = Watch(settings, law, (noise, noise)).follow(on_steps(fixes, STEP))
        return scores.matched(as_table(reports), self.actual)


def tune(
    traffic: Traffic, law: MotionLaw, levels: Sequence[float], tell: Callable[[str], None]
) -> pd.DataFrame:
    """For each method and noise, the agilities with the least error, then the best alert level.

    Motion along and across the road hardly interact, so one sweep serves both agilities.
    """
    rows = []
    for noise in levels:
        tell(f"Tuning at {noise:g} m of noise")
        for method in METHODS:
            given = {"method": method, "alert_probability": 1.0, "agility_m2_s3": (1.0, 1.0)}
            along = across = np.nan
            if method in ("constant_velocity", "imm"):
                errors = []
                for agility in AGILITIES:
                    trial = given | {"agility_m2_s3": (10 * agility, agility / 100), "samples": 10}
                    both = traffic.predicted(SETTINGS.model_copy(update=trial), law, noise)
                    errors.append((both[["along", "across"]] ** 2).mean())
                along, across = AGILITIES[_least_near_best(np.array(errors))] * [10, 0.01]
                given["agility_m2_s3"] = (along, across)
            both = traffic.predicted(SETTINGS.model_copy(update=given), law, noise)
            level = scores.best_threshold(
                both["conflict_probability"].to_numpy(), both["conflict_ahead"].to_numpy()
            )
            rows.append((method, noise, along, across, level))
    names = ["method", "noise_sd_m", "agility_along", "agility_across", "alert_probability"]
    return pd.DataFrame(rows, columns=names)


def _least_near_best(squared_errors: np.ndarray) -> np.ndarray:
    """The first row of each column within 1 % of its least, since wide ellipses blunt alerts."""
    return (squared_errors <= 1.01 * squared_errors.min(axis=0)).argmax(axis=0)


def run_study(
    traffic: Traffic,
    law: MotionLaw,
    tuning: pd.DataFrame,
    levels: Sequence[float],
    tell: Callable[[str], None],
) -> dict[str, pd.DataFrame]:
    """The tables `prediction`, `scenes` (by scene and seed) and `alerts`."""
    tables: dict[str, list[dict]] = {"prediction": [], "scenes": [], "alerts": []}
    for noise in levels:
        tell(f"Scoring at {noise:g} m of noise")
        for method in METHODS:
            settings = tuned(SETTINGS.model_copy(update={"method": method}), noise, tuning)
            started = time.process_time()
            both = traffic.predicted(settings, law, noise)
            cost = 1000 * (time.process_time() - started) / (len(traffic.truth) * STEP)
            key = {"noise_sd_m": noise, "method": method}
            overall = scores.prediction_scores(both) | {"cpu_ms_per_vehicle_s": cost}
            tables["prediction"].append(key | overall)
            tables["alerts"] += [key | row for row in scores.alert_scores(both)]
            for (scene, seed), part in both.groupby(["scene", "seed"]):
                where = {"scene": scene, "seed": seed}
                tables["scenes"].append(key | where | scores.prediction_scores(part))
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}
