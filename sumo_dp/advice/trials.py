"""Scores sets of changes on made-up days. Each call is a sweep, whose folder keeps the traffic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sumo_dp.calibration.climb import Changes
from sumo_dp.errors import SumoDpError
from sumo_dp.sweep.references import BLIND
from sumo_dp.sweep.runner import run_sweep

SCORE = "density_relative_error"
NO_DATA = "no data"


@dataclass(frozen=True)
class Trials:
    """`days` are changes by seed; `everywhere` puts a station at every site that a case may use."""

    scenario: Path
    days: Mapping[int, Mapping[str, Any]]
    folder: Path
    scheduler: str
    everywhere: Changes
    on_progress: Callable[[str, int, int], object]

    def run(self, stage: str, cases: Mapping[str, Changes]) -> pd.DataFrame:
        """A row per case and day, also for the case `NO_DATA`.

        A sweep records the stations of all its cases, and simulates again when those change. The
        blind estimator reads none, so it is given them all, and each day is simulated once.
        """
        blind = self.everywhere | {"estimators.use": [BLIND]}
        sweep = {
            "name": stage,
            "scenario": self.scenario,
            "seeds": [*self.days],
            "by_seed": self.days,
            "cases": [{"name": name} | case for name, case in {NO_DATA: blind, **cases}.items()],
            "keep": "none",
            "references": False,
        }
        done = run_sweep(
            sweep,
            self.folder,
            scheduler=self.scheduler,
            on_progress=lambda so_far: self.on_progress(stage, so_far.done, so_far.due),
        )
        return done.results if SCORE in done.results else done.results.assign(**{SCORE: None})


def errors_of(results: pd.DataFrame, case: str) -> list[float]:
    """Day by day. A day whose runs failed has NaN."""
    rows = results[results.case == case].astype({SCORE: float})
    return rows.groupby("seed")[SCORE].mean().tolist()


def require(results: pd.DataFrame, case: str) -> None:
    """A mean over the days that happened to work would flatter."""
    rows = results[(results.case == case) & results[SCORE].isna()]
    for row in rows.to_dict("records"):
        reason = row["error"] if isinstance(row["error"], str) else "The road stayed empty."
        raise SumoDpError(f"On made-up day {row['seed']}, {row['estimator']} failed. {reason}")
