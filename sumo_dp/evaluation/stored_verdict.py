"""The verdict of a run that was stored without one, from its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.no_data import NoData
from sumo_dp.evaluation.error_history import ErrorHistory
from sumo_dp.evaluation.verdict import NO_DATA, Basis, verdict
from sumo_dp.units import PER_KM


def stored_verdict(
    summary: Mapping[str, Any], context: Context, truth: pd.DataFrame, estimates: pd.DataFrame
) -> dict[str, Any] | None:
    """Held-out errors were stored as totals alone, so they give a ranking and no interval."""
    rows = {name: row for name, row in summary["estimators"].items() if row["status"] == "ok"}
    history = ErrorHistory()
    if held_out := summary.get("held_out"):
        for name, row in rows.items():
            history.add(0.0, name, np.array([row.get("held_out_speed_rmse")], float))
        basis: Basis = "held_out_stations" if held_out["stations"] else "held_out_traces"
        return verdict(history, basis, context, list(rows))

    def grid(table: pd.DataFrame) -> pd.DataFrame:
        mainline = table[table.cell < context.corridor.mainline_count]
        return mainline.pivot(index="time_s", columns="cell", values="density_veh_km")

    true = grid(truth)
    errors = {name: grid(estimates[estimates.estimator == name]) - true for name in rows}
    no_data = NoData(context)
    usual = [no_data.at(time).density[: true.shape[1]] for time in true.index]
    errors[NO_DATA] = PER_KM * np.reshape(usual, true.shape) - true
    for name, table in errors.items():
        for time, values in zip(table.index, table.to_numpy(float), strict=True):
            history.add(time, name, values)
    return verdict(history, "truth", context, list(rows))
