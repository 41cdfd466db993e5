"""The errors of a run's forecasts, against the horizon and over time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sumo_dp.estimation.no_data import usual_traffic
from sumo_dp.estimation.public_folder import read_context
from sumo_dp.evaluation.forecast_scores import headline_horizon, shared_start
from sumo_dp.evaluation.verdict import OPEN_LOOP
from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.curves import add_legend, grid, line_style, rows_of, working
from sumo_dp.report.space_time import mark_times
from sumo_dp.report.verdict_words import listed
from sumo_dp.units import PER_KM

_LABEL = "Density RMSE (veh/km)"
_USUAL = "Usual traffic (no data)"
_LONGEST_DRAWN = 0.6
"""As a share of the run. A longer horizon would leave only the run's end to compare all on."""


def has_scored_forecasts(run: Run) -> bool:
    if not run.has_truth or run.truth.time_s.nunique() < 2:
        return False
    return bool((run.forecasts.time_s + run.forecasts.horizon_s < run.truth.time_s.max()).any())


def squared_errors(run: Run) -> pd.DataFrame:
    """Means over the mainline, by `estimator`, `horizon_s` and the time `due_s`.

    `square` is the forecast's, and `usual` that of the usual traffic.
    """
    truth = grid(run, run.truth, "density_veh_km")
    times, table = truth.columns.to_numpy(float), run.forecasts[run.forecasts.cell < len(truth)]
    table = table.assign(due_s=table.time_s + table.horizon_s)
    table = table[table.due_s <= times[-1]]
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, table.due_s)
    true = truth.to_numpy()[table.cell, nearest]
    usual = PER_KM * usual_traffic(read_context(run.public)[0]).density[table.cell]
    table = table.assign(square=(table.density_veh_km - true) ** 2, usual=(usual - true) ** 2)
    groups = table.groupby(["estimator", "horizon_s", "due_s"], observed=True, as_index=False)
    return groups[["square", "usual"]].mean()


def draw_forecasts(run: Run, axis: Axes, names: Sequence[str]) -> str:
    table = squared_errors(run)
    first, end = run.forecasts.time_s.min(), run.truth.time_s.max()
    horizons = np.sort(table.horizon_s.unique())
    drawn = horizons[horizons <= max(horizons[0], _LONGEST_DRAWN * (end - first))]
    shared = table[table.horizon_s.isin(drawn) & (table.due_s > shared_start(first, drawn, end))]
    shared = shared if len(shared) else table[table.horizon_s == drawn[-1]]
    curves = _draw(run, axis, names, shared.assign(x=shared.horizon_s / 60), marked=True)
    axis.set(xlabel="Forecast horizon (minutes)", xlim=(0, None))
    caption = (
        "Every horizon is scored on the same stretch of time, for which all have forecasts: "
        f"{shared.due_s.min():g} to {shared.due_s.max():g} s."
    )
    best, no_data = _best_and_no_data(curves)
    if len(lost := curves.index[best > no_data]):
        minutes = listed([f"{horizon:.3g}" for horizon in lost])
        caption += f" No data beats every forecast at {minutes} min."
    late = table[~table.horizon_s.isin(drawn)]
    best, no_data = _best_and_no_data(_curves(names, late.assign(x=late.horizon_s)))
    for horizon in best.dropna().index:
        caption += (
            f" Forecasts {horizon / 60:.3g} min ahead fall due too late in the run to be compared "
            f"with these. The best errs by {best[horizon]:.0f} veh/km, and no data by "
            f"{no_data[horizon]:.0f}."
        )
    return caption


def draw_forecast_errors(run: Run, axis: Axes, names: Sequence[str]) -> str:
    table = squared_errors(run)
    horizon = headline_horizon(table.horizon_s.unique())
    table = table[table.horizon_s == horizon]
    _draw(run, axis, names, table.assign(x=table.due_s), marked=table.due_s.nunique() < 3)
    mark_times(axis, False)
    axis.set(xlabel=f"Time that was forecast, {horizon / 60:.3g} min ahead (s)")
    return (
        "When the forecasts err. None foresees the start or the end of an incident, so each is "
        "followed by a horizon's length of large errors."
    )


def _curves(names: Sequence[str], table: pd.DataFrame) -> pd.DataFrame:
    """The RMSE against `x`: a column for each estimator, and always one for no data."""
    squares = {name: rows_of(table, name).groupby("x").square.mean() for name in names}
    squares = {name: means for name, means in squares.items() if len(means)}
    if OPEN_LOOP not in squares:
        squares[_USUAL] = table.groupby("x").usual.mean()
    return pd.DataFrame(squares) ** 0.5


def _best_and_no_data(curves: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    no_data = OPEN_LOOP if OPEN_LOOP in curves else _USUAL
    return curves.drop(columns=no_data).min(axis=1), curves[no_data]


def _draw(
    run: Run, axis: Axes, names: Sequence[str], table: pd.DataFrame, marked: bool
) -> pd.DataFrame:
    curves, lines = _curves(names, table), []
    for name in curves.columns:
        style = line_style(name, [*working(run), _USUAL], marked)
        if name == _USUAL:
            style["color"] = "grey"
        lines += axis.plot(curves[name], **style)
    axis.set(ylabel=_LABEL, ylim=(0, 1.1 * float(curves.max(axis=None)) or 1.0))
    add_legend(axis, lines, list(curves.columns))
    return curves
