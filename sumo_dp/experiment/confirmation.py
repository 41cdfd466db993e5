"""The step by which a user declares public what was taken from the traffic."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sumo_dp.errors import InputError
from sumo_dp.experiment.plan import Plan, make_plan
from sumo_dp.experiment.rewrite import rewritten, values_for
from sumo_dp.experiment.scenario import Scenario, fault, load_scenario

_TRACES = "source.traces."
_LANE_CHANGES = "road.lane_changes_m"


def confirmed(source: Path, changes: Mapping[str, Any], target: Path) -> tuple[str, dict[str, Any]]:
    """The text of `source` with `changes` made and nothing left derived, and what was derived."""
    original = load_scenario(source)
    given = original.changed(changes) if changes else original
    _refuse_stale_defaults(original, given, target)
    dropped = {"privacy.derived": None}
    if len(given.road.lanes or ()) == 1 and _LANE_CHANGES not in changes:
        given, dropped[_LANE_CHANGES] = given.changed({_LANE_CHANGES: ()}), None
    plan = make_plan(given)
    keys = [key for key in plan.scenario.privacy.derived if key not in dropped]
    values = _as_read(plan, values_for(plan.scenario, keys, target))
    written = values | values_for(given, changes, target) | dropped
    return rewritten(source, given, written, target), values


def _refuse_stale_defaults(original: Scenario, given: Scenario, target: Path) -> None:
    """A run's scenario does not say which of its values were computed from the derived ones."""
    old, new = (values_for(each, original.privacy.derived, target) for each in (original, given))
    if (corrected := [key for key in old if old[key] != new[key]]) and _is_resolved(original):
        raise fault(
            original,
            f"a run wrote this file, with defaults that follow from the old {corrected[0]}. "
            "Confirm the original scenario instead, and run that again.",
        )


def _is_resolved(scenario: Scenario) -> bool:
    """Told by its content, since a run's scenario may have been copied out of its folder."""
    if scenario.time.step_s is None:
        return False
    try:
        return make_plan(scenario).scenario.model_dump() == scenario.model_dump()
    except InputError:
        return False


def _as_read(plan: Plan, values: Mapping[str, Any]) -> dict[str, Any]:
    """TOML has no None: an unused column becomes "", and its unit and the like are left out."""
    settled = {key: value for key, value in values.items() if value is not None}
    if traces := plan.field and plan.field.files.traces:
        for key in values:
            column = key.replace("speed_unit", "speed_column")
            if values[key] is None and column.startswith(_TRACES) and column.endswith("_column"):
                settled[column] = getattr(traces.settings, column.removeprefix(_TRACES)) or ""
    return settled
