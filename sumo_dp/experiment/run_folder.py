"""A run's folder: claiming one to write, and opening a stored one."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sumo_dp.errors import InputError
from sumo_dp.estimation.public_folder import read_json
from sumo_dp.experiment.plan import TRAFFIC_FILE
from sumo_dp.experiment.scenario import Scenario, fault, load_scenario
from sumo_dp.files.folders import claimed, remove
from sumo_dp.files.output import writing
from sumo_dp.files.toml import map_paths

if TYPE_CHECKING:
    import pandas as pd

RUNS = Path("results", "runs")
CONTENTS = (
    *("summary.json", "public", "truth.csv", "scenario.toml", "report.html"),
    *("sumo.log", TRAFFIC_FILE),
)


class Run:
    """A stored run. Tables are read when first asked for, with the columns of their files."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        if not (self.folder / "summary.json").is_file():
            raise InputError(f"{self.folder} holds no summary.json. Give the folder of a run.")
        self.summary: dict[str, Any] = read_json(self.folder / "summary.json")
        self.privacy: dict[str, Any] = read_json(self.folder / "public" / "privacy.json")

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    @cached_property
    def scenario(self) -> Scenario:
        return load_scenario(self.folder / "scenario.toml")

    @cached_property
    def scores(self) -> "pd.DataFrame":
        """A row per estimator."""
        import pandas as pd

        table = pd.DataFrame.from_dict(self.summary["estimators"], orient="index")
        return table.rename_axis("estimator")

    @cached_property
    def cells(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "cells.csv")

    @cached_property
    def sensors(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "sensors.csv")

    @cached_property
    def releases(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "releases.csv")

    @cached_property
    def estimates(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "estimates.csv")

    @cached_property
    def hindsight(self) -> "pd.DataFrame":
        if not self.summary.get("lag_s"):
            raise InputError(
                f"{self.folder} has no hindsight. Set estimators.lag_s, for a new run or for "
                "`sumo-dp estimate`."
            )
        return read_stored(self.folder / "public" / "hindsight.csv")

    @cached_property
    def travel_times(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "travel_times.csv")

    @cached_property
    def forecasts(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "forecasts.csv")

    @cached_property
    def alerts(self) -> "pd.DataFrame":
        return read_stored(self.folder / "public" / "alerts.csv")

    @cached_property
    def truth(self) -> "pd.DataFrame":
        return read_stored(self.folder / "truth.csv")


def load_run(folder: Path | str) -> Run:
    """Open a stored run, complete or interrupted."""
    return Run(folder)


def read_stored(path: Path) -> "pd.DataFrame":
    """One of the tables that a run wrote."""
    import pandas as pd

    texts = dict.fromkeys(("estimator", "sensor", "quantity", "kind", "cells"), "category")
    try:
        with path.open("rb") as stream:
            stream.seek(-1, 2)
            if stream.read() != b"\n":
                raise ValueError("its last row is cut short")
        return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is missing or damaged ({error}). Copy it again.") from None


def new_folder(name: str) -> Path:
    """A fresh folder under results/runs, named after the scenario and the time."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    for attempt in count(1):
        suffix = f"-{attempt}" if attempt > 1 else ""
        folder = RUNS / f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}{suffix}"
        with writing(folder):
            try:
                folder.mkdir(parents=True)
            except FileExistsError:
                continue
        break
    return folder


@contextmanager
def run_folder(scenario: Scenario, out: Path | str | None, overwrite: bool) -> Iterator[Path]:
    """Claim the folder of a new run. One that fails before it has any result leaves nothing."""
    folder = new_folder(scenario.name) if out is None else Path(out)
    replaced = [(folder / name).resolve() for name in CONTENTS]
    inputs: list[Path] = []
    map_paths(scenario.source.model_dump(), inputs.append)
    if any(path.is_relative_to(old) for path in inputs for old in replaced):
        raise fault(scenario, f"its traffic is read from {folder}. Write to another folder.")
    if (folder / "scenario.toml").exists() and not (folder / "summary.json").exists():
        raise InputError(
            f"{folder} holds a scenario.toml that no run wrote. Choose another folder."
        )
    with claimed(folder, CONTENTS, overwrite):
        try:
            yield folder
        except BaseException:
            if not (folder / "summary.json").exists():
                remove(folder, CONTENTS)
            raise
