"""What `sumo-dp estimate` writes beside its tables, so that its folder can be reported alone."""

import shutil
from pathlib import Path
from typing import Any

from sumo_dp.estimation.operator import Operator
from sumo_dp.estimation.public_folder import FORMAT, OperatorFile, write_context
from sumo_dp.evaluation.verdict import Bands
from sumo_dp.files.output import write_json, writing
from sumo_dp.versions import versions

SUMMARY, INPUTS = "estimate.json", "estimated_from"
"""Not a run's own names, since the estimates may be written into a run's folder."""


def write_estimate_folder(
    public: Path, out: Path, stored: OperatorFile, operator: Operator, bands: Bands, releases: int
) -> dict[str, Any]:
    """Copy the inputs, with the settings as they were used, and write and return the summary."""
    context, bank = operator.context, operator.bank
    write_context(context, stored.forecast, out / INPUTS, stored.release_count)
    with writing(out / INPUTS):
        for name in ("releases.csv", "privacy.json"):
            if (public / name).is_file():
                shutil.copyfile(public / name, out / INPUTS / name)

    def row(name: str) -> dict[str, Any]:
        if name in bank.failures:
            return {"status": "failed", "error": bank.failures[name]}
        failure = operator.outlooks.failures.get(name)
        ahead = {"forecast_error": failure} if failure else {}
        return {"status": "ok"} | bank.solver_counts(name) | ahead

    summary = {
        "format": FORMAT,
        "status": "complete",
        "begin_s": context.clock.begin,
        "end_s": context.clock.end,
        "releases": releases,
        "lag_s": context.estimators.lag_s,
        "versions": versions(),
        "estimators": {name: row(name) for name in bank.names},
        "verdict": bands.verdict(list(bank.members)),
    }
    write_json(summary, out / SUMMARY)
    return summary
