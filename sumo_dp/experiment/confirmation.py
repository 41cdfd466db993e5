"""The step by which a user declares public what was taken from the traffic."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sumo_dp.experiment.plan import make_plan
from sumo_dp.experiment.rewrite import rewritten, values_for
from sumo_dp.experiment.scenario import load_scenario


def confirmed(source: Path, changes: Mapping[str, Any], target: Path) -> tuple[str, dict[str, Any]]:
    """The text of `source` with `changes` made and nothing left derived, and what was derived."""
    given = load_scenario(source, changes)
    resolved = make_plan(given).scenario
    values = values_for(resolved, resolved.privacy.derived, target)
    written = values | values_for(given, changes, target) | {"privacy.derived": None}
    return rewritten(source, given, written, target), values
