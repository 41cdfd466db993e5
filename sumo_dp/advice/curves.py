"""The error against epsilon, stations and penetration, and the least of each that is enough."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from sumo_dp.advice.designs import REPORT, Designs
from sumo_dp.advice.trials import SCORE
from sumo_dp.calibration.climb import Changes
from sumo_dp.experiment.scenario import Scenario, value_of
from sumo_dp.sweep.statistics import means

EPSILON, STATIONS = "privacy.epsilon", "sensors.loops.count"
PENETRATION = "sensors.probes.penetration"
SETTINGS = EPSILON, STATIONS, PENETRATION
_EPSILONS = 0.1, 0.3, 1.0, 3.0, 10.0
_PENETRATIONS = 0.0, 0.1, 0.3, 1.0
_SPACINGS_M = math.inf, 1000, 400, 200


class Curves:
    """One setting moves at a time, and the design follows it as the mechanism's rule would."""

    def __init__(self, given: Scenario, design: Changes, report: str) -> None:
        """`report` is what stations report where the scenario has none."""
        self._given, self._here = given, Designs(given)
        has_loops = "loops" in self._here.channels
        self._design: Changes = design if has_loops else design | {REPORT: report}
        self.present: dict[str, float] = {
            EPSILON: given.privacy.epsilon,
            STATIONS: len(self._here.places),
            PENETRATION: value_of(given, PENETRATION) if self._is_heard else 0.0,
        }
        length, sites = self._here.plan.corridor.length, len(self._here.sites)
        ladders = {
            EPSILON: _EPSILONS,
            STATIONS: [min(round(length / spacing), sites) for spacing in _SPACINGS_M],
            PENETRATION: _PENETRATIONS,
        }
        self._points: dict[tuple[str, float], Changes] = {}
        for setting, values in ladders.items():
            for value in sorted({*values, self.present[setting]}):
                self._add(setting, value)

    @property
    def cases(self) -> dict[str, Changes]:
        return {_name(*point): changes for point, changes in self._points.items()}

    def table(self, results: pd.DataFrame) -> pd.DataFrame:
        """A row per setting and value. A point that failed on any day has no error."""
        whole = results.groupby("case").filter(lambda rows: rows[SCORE].notna().all())
        found = means(whole, SCORE, ["case"]).set_index("case")[["mean", "low", "high"]]
        points = sorted(self._points, key=lambda point: (SETTINGS.index(point[0]), point[1]))
        table = found.reindex([_name(*point) for point in points]).reset_index(drop=True)
        return pd.concat([pd.DataFrame(points, columns=["setting", "value"]), table], axis=1)

    def refine(self, table: pd.DataFrame, target: float) -> None:
        """Add a value between the least that meets the target and the one before it."""
        for setting, found in least(table, target).items():
            if None not in (low := found["short_at"], high := found["value"]):
                middle = math.sqrt(low * high) if low else high / 3
                self._add(setting, round(middle) if setting == STATIONS else float(f"{middle:.2g}"))

    @property
    def _is_heard(self) -> bool:
        return bool(self._here.channels - {"loops"})

    def _add(self, setting: str, value: float) -> None:
        moved: Changes = {setting: value}
        design = self._design
        if value == self.present[setting]:
            moved = {}
        elif setting == STATIONS:
            moved = self._here.placed(int(value), design)
        elif setting == PENETRATION and not self._is_heard:
            moved["sensors.probes.enabled"] = True
        there = Designs(self._given.changed(moved))
        if there.channels:
            # Stations that have been placed are not moved a second time.
            self._points[setting, value] = there.values(design) | moved


def least(table: pd.DataFrame, target: float) -> dict[str, dict[str, Any]]:
    """For each setting, of the values tried (None where there is no such value):

    `value` is the least whose mean error meets the target, and `short_at` the one before it. `sure`
    is the least whose whole interval meets it. `best` has the lowest error, `best_error`.
    """

    def first(rows: pd.DataFrame, pick: Callable[[pd.Series], Any] = min) -> float | None:
        return float(pick(rows.value)) if len(rows) else None

    found: dict[str, dict[str, Any]] = {}
    for setting, rows in table.dropna(subset="mean").groupby("setting", sort=False):
        value = first(rows[rows["mean"] <= target])
        found[str(setting)] = {
            "value": value,
            "short_at": None if value is None else first(rows[rows.value < value], max),
            "sure": first(rows[rows.high <= target]),
            "best": first(rows[rows["mean"] == rows["mean"].min()]),
            "best_error": float(rows["mean"].min()),
        }
    return found


def _name(setting: str, value: float) -> str:
    return f"{setting} = {value:g}"
