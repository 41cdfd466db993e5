"""How much replayed traffic speeds up a privacy grid, by the wall times of whole commands."""

import tempfile
from pathlib import Path

import pandas as pd
import tomlkit

from benchmarks.i24 import i24_scenario
from benchmarks.scaling import SUMO_DP, measured, whole_run

EPSILONS, DELTAS = [0.3, 1.0, 3.0, 10.0], [1e-5, 1e-3, 0.05]
PERIODS = {"First hour": (0, 3600), "Third hour": (7200, 10800)}


def replayed_grids(folder: Path, quick: bool) -> pd.DataFrame:
    if not (scenario := i24_scenario(folder)):
        return pd.DataFrame()
    rows, (epsilons, deltas) = [], (EPSILONS[:2], DELTAS[:1]) if quick else (EPSILONS, DELTAS)
    for name, (begin, end) in ({"First minute": (0, 60)} if quick else PERIODS).items():
        changes = {"estimators.use": "mhe", "time.begin": begin, "time.end": end}
        alone = changes | {"output.report": "false"}
        both = sum(
            whole_run(scenario, folder, **alone, **{"privacy.epsilon": epsilon})[1]
            for epsilon in (epsilons[0], epsilons[-1])
        )
        grid = {"privacy.epsilon": epsilons, "privacy.delta": deltas}
        sweep = {"scenario": str(scenario), "set": changes, "grid": grid, "references": False}
        (path := folder / "sweep.toml").write_text(tomlkit.dumps(sweep))
        out = tempfile.mkdtemp(dir=folder)
        _, swept, _ = measured(*SUMO_DP, "sweep", path, "--out", out, "--workers", 2)
        separate = both / 2 * len(epsilons) * len(deltas)
        rows.append([name, separate, swept, separate / swept])
    return pd.DataFrame(rows, columns=["sensed", "separate_s", "sweep_s", "faster"])
