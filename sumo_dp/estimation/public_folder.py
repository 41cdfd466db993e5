"""The public folder's description of a run: enough to estimate it again from its releases."""

import json
import warnings
from collections.abc import Container
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from pydantic import PrivateAttr, model_validator

from sumo_dp.errors import InputError
from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.forecast.settings import ForecastSettings
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.files.output import write_json
from sumo_dp.files.text import read_text
from sumo_dp.files.toml import validated, with_keys
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.release.files import (
    read_cells,
    read_sensors,
    with_quantities,
    write_cells,
    write_sensors,
)
from sumo_dp.settings import Settings

FORMAT = 1
_JSON_LIMIT_BYTES = 20_000_000


class OperatorFile(Settings):
    """operator.json."""

    format: Literal[1]
    clock: Clock
    clipping: Clipping
    model: ModelSettings
    estimators: EstimatorSettings
    forecast: ForecastSettings
    is_ring: bool = False
    """The mainline's end leads back to its start."""
    release_count: int | None = None
    """Rows in releases.csv, known once the run has stopped."""

    _left_out: list[str] = PrivateAttr(default=[])

    def warn_of_left_out(self, given: Container[str]) -> None:
        """Say which of the run's estimators will be missing, unless the caller has `given` them."""
        if names := [name for name in self._left_out if name not in given]:
            warnings.warn(
                f"The run also had {', '.join(names)}. Code that a folder names is never imported, "
                "so name it yourself if you trust it: --set estimators.use=FILE.py:Class",
                stacklevel=3,
            )

    @model_validator(mode="after")
    def _has_a_clock(self) -> "OperatorFile":
        if not self.clock.step > 0:
            raise ValueError("clock.step must be positive")
        return self


def write_context(
    context: Context, forecast: ForecastSettings, folder: Path, release_count: int | None = None
) -> None:
    write_cells(context.corridor, folder / "cells.csv")
    write_sensors(context.sensors, folder / "sensors.csv")
    content = {
        "format": FORMAT,
        "clock": asdict(context.clock),
        "clipping": asdict(context.clipping),
        "model": context.model.model_dump(),
        "estimators": context.estimators.model_dump()
        | context.estimators.with_paths(lambda path: path.name),
        "forecast": forecast.model_dump(),
        "is_ring": context.corridor.is_ring,
        "release_count": release_count,
    }
    write_json(content, folder / "operator.json")


def read_context(
    folder: Path, changes: dict[str, Any] | None = None
) -> tuple[Context, OperatorFile]:
    """The folder may be anybody's, so the code and the files that it names are left out.

    Only `changes` can name some, with paths from the working folder.
    """
    path, changes = folder / "operator.json", changes or {}
    if not path.exists():
        raise InputError(f"{folder} holds no operator.json. Give the public folder of a run.")
    tables = read_json(path)
    if isinstance(bank := tables.get("estimators"), dict):
        bank.pop("files", None)
    stored = validated(OperatorFile, with_keys(tables, changes), path, folder=Path.cwd())
    if "use" not in with_keys({}, changes).get("estimators", {}):
        ours = tuple(entry for entry in stored.estimators.use if entry in ESTIMATORS)
        left_out = list(stored.estimators.own)
        stored = stored.model_copy(
            update={"estimators": stored.estimators.model_copy(update={"use": ours})}
        )
        stored._left_out = left_out
    corridor = read_cells(folder / "cells.csv", stored.is_ring)
    listed = read_sensors(folder / "sensors.csv", corridor)
    sensors = with_quantities(listed, folder / "releases.csv")
    return Context(
        corridor, sensors, stored.clock, stored.clipping, stored.model, stored.estimators
    ), stored


def read_json(path: Path) -> dict[str, Any]:
    """One of our versioned JSON files."""
    try:
        content = json.loads(read_text(path, limit_bytes=_JSON_LIMIT_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is cut short or damaged ({error}). Copy it again.") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise InputError(f"{path} has no format number, so sumo-dp did not write it.")
    if content["format"] > FORMAT:
        raise InputError(
            f"{path} has format {content['format']}, from a newer sumo-dp. Upgrade it."
        )
    return content
