"""How much replayed traffic speeds up a privacy grid, by the wall times of whole commands."""

import tempfile
from pathlib import Path

import pandas as pd
import tomlkit

from benchmarks.i24 import i24_scenario
from benchmarks.scaling import SUMO_DP, measured, whole_run

EPSILONS, DELTAS = [0.3, 1.0, 3.0, 10.0], [1e-5, 1e-3, 0.05]
PERIODS = {"First hour": (0, 3600), "Third hour": (7200, 10800)}
_ROUNDS = 3
"""Fewer than elsewhere, since each is long and has separate runs on both sides of its sweep."""


def replayed_grids(folder: Path, quick: bool) -> pd.DataFrame:
    if not (scenario := i24_scenario(folder)):
        return pd.DataFrame()
    rows, (epsilons, deltas) = [], (EPSILONS[:2], DELTAS[:1]) if quick else (EPSILONS, DELTAS)
    periods = [("First minute", (0, 60))] if quick else [*PERIODS.items()] * _ROUNDS
    for name, (begin, end) in periods:
        changes = {"estimators.use": "mhe", "time.begin": begin, "time.end": end}
        alone = changes | {"output.report": "false"}
        grid = {"privacy.epsilon": epsilons, "privacy.delta": deltas}
        sweep = {"scenario": str(scenario), "set": changes, "grid": grid, "references": False}
        (path := folder / "sweep.toml").write_text(tomlkit.dumps(sweep))
        out = tempfile.mkdtemp(dir=folder)
        _, before, _ = whole_run(scenario, folder, **alone, **{"privacy.epsilon": epsilons[0]})
        _, swept, _ = measured(*SUMO_DP, "sweep", path, "--out", out, "--workers", 2)
        _, after, _ = whole_run(scenario, folder, **alone, **{"privacy.epsilon": epsilons[-1]})
        rows.append([name, (before + after) / 2 * len(epsilons) * len(deltas), swept])
    table = pd.DataFrame(rows, columns=["sensed", "separate_s", "sweep_s"])
    table["faster"] = table.separate_s / table.sweep_s
    return table.groupby("sensed", sort=False, as_index=False).median()
