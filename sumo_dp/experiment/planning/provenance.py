"""What of a scenario's traffic can reach the public folder without passing the mechanism."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.privacy.statement import privacy_statement
from sumo_dp.experiment.plan import Plan
from sumo_dp.experiment.scenario import Scenario
from sumo_dp.files.text import open_binary

_ORACLE = "The true flow and speed at each entry, and the true density at each exit, at every step."
_CALIBRATION = "The settings, which were calibrated on this very traffic. Use other traffic."
_END = "The run's end, which was taken from the last departure. Set time.end instead."


def statement_of(plan: Plan, calibration: Calibration) -> dict[str, Any]:
    """The content of privacy.json."""
    privacy = plan.scenario.privacy
    return privacy_statement(privacy, calibration, bypasses_of(plan), plan.assumptions)


def bypasses_of(plan: Plan) -> list[str]:
    scenario, history = plan.scenario, plan.scenario.privacy.history
    found = {
        _ORACLE: scenario.sensors.boundary == "oracle",
        _CALIBRATION: bool(history) and history == traffic_name(scenario),
        _END: plan.end_from_trips,
    }
    from_files = plan.field.files.bypasses if plan.field else ()
    return [*(bypass for bypass, applies in found.items() if applies), *from_files]


def traffic_name(scenario: Scenario) -> str:
    """A name by which calibration on the protected traffic itself is noticed. It is not public."""
    source = scenario.source
    if source.fcd:
        return _contents([source.fcd])
    if table := source.loops or source.traces:
        files = table.file if isinstance(table.file, tuple) else (table.file,)
        return _contents(files) + (f" on {table.day}" if table.day else "")
    if source.freeway is not None:
        number = scenario.seed if source.freeway == "seed" else source.freeway
        return f"freeway {number} with seed {scenario.seed}"
    return f"{source.sumocfg.name if source.sumocfg else 'nothing'} with seed {scenario.seed}"


def _contents(files: Sequence[Path]) -> str:
    """Files go by what they hold, whatever they are called."""
    digests = []
    for file in files:
        with open_binary(file) as stream:
            digests.append(hashlib.file_digest(stream, "sha256").hexdigest()[:12])
    return f"files {', '.join(sorted(digests))}"
