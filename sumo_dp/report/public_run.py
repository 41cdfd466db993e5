"""A run as its operator knows it: from the public folder alone."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sumo_dp.curator.privacy.statement import unfit_for_real_trips
from sumo_dp.errors import InputError
from sumo_dp.estimation.forecast.tables import COLUMNS, HINDSIGHT
from sumo_dp.estimation.interface import Estimate
from sumo_dp.estimation.public_folder import read_context, read_json
from sumo_dp.evaluation.verdict import Bands
from sumo_dp.experiment.run_folder import EstimatedRun
from sumo_dp.release.files import RELEASE_COLUMNS
from sumo_dp.release.records import UNITS
from sumo_dp.report.curves import name_in
from sumo_dp.report.sensing_words import privacy_in_words, privacy_table
from sumo_dp.units import KM_H, PER_KM

_TEXTS = {"estimator", "sensor", "quantity", "event"}
_KEYS = ("time_s", "end_s", "cell", "estimator", "sensor", "quantity", "event", "position_m")
"""The columns that say what a row is about, in whichever table has them."""


class PublicRun(EstimatedRun):
    """It opens no file outside `folder`, and its summary does not even hold the folder's name.

    The folder may have come from anybody, so its tables are checked first.
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = self.public = self.tables = Path(folder)
        self._context, stored = read_context(self.public)
        self.privacy = read_json(self.public / "privacy.json")
        clock, lag = self._context.clock, self._context.estimators.lag_s
        self.summary = {"name": "Traffic estimates from public releases", "lag_s": lag}
        self._check_files()
        ends = self.estimates.groupby("estimator", observed=True, sort=False).time_s.max()
        last, stopped = max(ends, default=clock.begin), stored.release_count is not None
        self.summary |= {
            "status": "complete" if stopped else "interrupted",
            "begin_s": clock.begin,
            "end_s": clock.end if stopped else last,
            "releases": len(self.releases),
            "versions": {},
            "estimators": {
                name_in(str(name)): {"status": "ok"}
                if end == last
                else {"status": "failed", "error": f"after {end:.12g} s."}
                for name, end in ends.items()
            },
        }
        if stopped and len(self.releases) != stored.release_count:
            self.summary["notes"] = [
                f"releases.csv holds {len(self.releases)} releases, and the run made "
                f"{stored.release_count}. If it was cut short, copy it again."
            ]

    @cached_property
    def verdict(self) -> dict[str, Any] | None:
        """By the estimates' own bands, as for `sumo-dp estimate`."""
        bands, cells = Bands(self._context), len(self._context.corridor)
        for name, table in self.estimates.groupby("estimator", observed=True, sort=False):
            times, at = np.unique(table.time_s, return_inverse=True)
            states = np.full((len(times), 3, cells), np.nan)
            columns = table[["density_veh_km", "speed_km_h", "density_sd"]].to_numpy(float)
            states[at, :, table.cell] = columns / (PER_KM, KM_H, PER_KM)
            for time, state in zip(times, states, strict=True):
                bands.add(time, {name_in(str(name)): Estimate(*state)})
        rows = self.summary["estimators"]
        return bands.verdict([name for name in rows if rows[name]["status"] == "ok"])

    def _check_files(self) -> None:
        known: dict[str, Any] = {"cell": range(len(self._context.corridor)), "quantity": UNITS}
        known["sensor"] = self._context.sensor_named
        self._check("releases.csv", self.releases, RELEASE_COLUMNS, known)
        for name in ("estimates.csv", "travel_times.csv", "alerts.csv"):
            self._check(name, getattr(self, Path(name).stem), COLUMNS[name], known)
        if self.summary["lag_s"]:
            known["time_s"] = self.estimates.time_s.unique()
            self._check(HINDSIGHT, self.hindsight, COLUMNS["estimates.csv"], known)
        try:
            unfit_for_real_trips(self.privacy), privacy_in_words(self.privacy), privacy_table(self)
            for key in ("statement", "unit", "mu", "assumptions", "bypasses"):
                self.privacy[key]
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise self._damaged("privacy.json", f"{error} is missing or wrong") from None

    def _check(
        self, name: str, table: pd.DataFrame, columns: Sequence[str], known: dict[str, Any]
    ) -> None:
        if list(table.columns) != list(columns):
            raise self._damaged(name, f"the columns must be {','.join(columns)}")
        faults = {"repeats an earlier one": table.duplicated([c for c in _KEYS if c in table])}
        for column, values in table.items():
            right = values.notna()
            if column not in _TEXTS:
                right = np.isfinite(pd.to_numeric(values, errors="coerce").astype(float))
            if column in known:
                right &= values.isin(list(known[column]))
            if column not in _KEYS and name != "releases.csv":
                right |= values.isna() | values.isin([np.inf])
            faults[f"has a wrong {column}"] = ~right
        for fault, rows in faults.items():
            if rows.any():
                raise self._damaged(name, f"line {rows.argmax() + 2} {fault}")

    def _damaged(self, name: str, fault: str) -> InputError:
        return InputError(f"{self.folder / name}: {fault}. Copy the file from the run again.")
