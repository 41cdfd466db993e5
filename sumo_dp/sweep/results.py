"""A stored sweep, read from its list of runs and their score files."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from sumo_dp.curator.privacy.statement import unfit_for_real_trips
from sumo_dp.errors import InputError
from sumo_dp.estimation.public_folder import read_json
from sumo_dp.experiment.run_folder import Run

MANIFEST = "sweep.json"
TRUTH_COLUMNS = ("congested_share", "mean_density")
PRIVACY_COLUMNS = (
    *("mechanism", "guarantee", "adjacency"),
    *("epsilon", "delta", "joint_epsilon", "epsilon_at_delta_1e-5"),
)


class Sweep:
    """A sweep's folder, finished or not.

    `results` is what the file `table` holds. `settings` names its columns that tell the points
    apart, and `scores` those that hold scores. `statements` counts the runs under each privacy
    statement, and `unfit` those under each reason not to use it for real trips.
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self.table = self.folder / "results.csv"
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(f"{self.folder} holds no {MANIFEST}. Give the folder of a sweep.")
        manifest = read_json(path)
        self.scores: list[str] = []
        self.statements: dict[str, int] = {}
        self.unfit: Counter[str] = Counter()
        try:
            self.name: str = manifest["name"]
            self.seeds: list[int] = manifest["seeds"]
            self.versions: dict[str, str] = manifest["versions"]
            self.definition: dict[str, Any] = manifest["sweep"]
            self.settings: list[str] = list(manifest["runs"][0]["labels"])
            rows = [row for run in manifest["runs"] for row in self._rows(run)]
        except (KeyError, IndexError, TypeError, AttributeError):
            raise InputError(f"{path} is damaged. Run the sweep again to mend it.") from None
        numbers = [*self.scores, *(key for key in TRUTH_COLUMNS if any(key in r for r in rows))]
        columns = [*self.settings, "seed", "estimator", "status", *numbers, *PRIVACY_COLUMNS]
        table = pd.DataFrame(rows, columns=[*columns, "error", "fingerprint"])
        self.results = table.astype(dict.fromkeys([*numbers, *PRIVACY_COLUMNS[3:]], float))

    def __repr__(self) -> str:
        return f"Sweep({str(self.folder)!r})"

    def kept_runs(self) -> list[tuple[dict[str, Any], Run]]:
        """The runs whose whole folder is kept, each with its settings and seed."""
        runs = self.results[self.results.status != "pending"].drop_duplicates("fingerprint")
        labels = runs[[*self.settings, "seed"]].to_dict("records")
        paths = (run_path(self.folder, fingerprint) for fingerprint in runs.fingerprint)
        return [(row, Run(path)) for row, path in zip(labels, paths, strict=True) if path.is_dir()]

    def _rows(self, run: dict[str, Any]) -> Iterator[dict[str, Any]]:
        stored = read_score_file(self.folder, run["fingerprint"])
        shared = run["labels"] | {"seed": run["seed"], "fingerprint": run["fingerprint"]}
        if "summary" not in stored:
            state = {"status": "failed" if stored else "pending", "error": stored.get("error")}
            yield from (shared | state | {"estimator": name} for name in run["estimators"])
            return
        privacy = stored["privacy"]
        self.statements[privacy["statement"]] = self.statements.get(privacy["statement"], 0) + 1
        self.unfit.update(filter(None, [unfit_for_real_trips(privacy)]))
        shared |= {key: privacy.get(key) for key in PRIVACY_COLUMNS}
        truth = stored["summary"].get("truth", {})
        shared |= {key: truth[key] for key in TRUTH_COLUMNS if key in truth}
        for name, row in stored["summary"]["estimators"].items():
            scores = {
                key: math.nan if value is None else value
                for key, value in row.items()
                if value is None or type(value) in (int, float)
            }
            self.scores += [key for key in scores if key not in self.scores]
            state = {"estimator": name, "status": row["status"], "error": row.get("error")}
            yield scores | shared | state


def load_sweep(folder: Path | str) -> Sweep:
    """Open a stored sweep. Runs that have not finished are rows with status `pending`."""
    return Sweep(folder)


def score_path(folder: Path, fingerprint: str) -> Path:
    return folder / "scores" / f"{fingerprint}.json"


def run_path(folder: Path, fingerprint: str) -> Path:
    return folder / "runs" / fingerprint


def read_score_file(folder: Path, fingerprint: str) -> dict[str, Any]:
    """A run's summary and privacy statement, or its error. Empty if missing or damaged."""
    try:
        return read_json(score_path(folder, fingerprint))
    except InputError:
        return {}
