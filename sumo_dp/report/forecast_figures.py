"""A run's figures of travel times, forecasts and alerts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sumo_dp.estimation.forecast.tables import COLUMNS
from sumo_dp.estimation.forecast.travel import Journeys
from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.space_time import has_clock_times, mark_times
from sumo_dp.report.style import LABELS, TRUTH_COLOUR, estimator_colour, new_figure, plain
from sumo_dp.units import KM_H, Floats

_MOST_DEPARTURES = 200
_MOST_ALERTS_TOLD = 12


def forecast_figures(run: Run) -> list[tuple[str, Figure, str]]:
    """A heading, a figure and a caption for each thing that the run has."""
    stored = all((run.folder / "public" / name).is_file() for name in COLUMNS)
    if not stored or run.travel_times.empty:
        return []
    return [_travel_times(run), *_forecasts(run), *_alerts(run)]


def _has_truth(run: Run) -> bool:
    """Field data has only scattered held-out measurements in its place."""
    return "held_out" not in run.summary and not run.truth.empty


def _mainline(run: Run) -> pd.DataFrame:
    return run.cells[run.cells.kind == "mainline"]


def _grid(run: Run, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per mainline cell and a column per time."""
    grid = table.pivot(index="cell", columns="time_s", values=column)
    return grid.reindex(_mainline(run).cell)


def true_travel_times(run: Run) -> tuple[Floats, Floats]:
    """Departure times, and the seconds through the true cell speeds (NaN: the run ended first)."""
    speeds, cells = _grid(run, run.truth, "speed_km_h") / KM_H, _mainline(run)
    times = speeds.columns.to_numpy(float)
    field = np.where(speeds.isna(), cells.speed_limit_m_s.to_numpy()[:, None], speeds)
    departures = times[:: 1 + len(times) // _MOST_DEPARTURES]
    journeys = Journeys(cells.length_m.to_numpy(float), len(departures))
    for number, duration in enumerate(np.diff(times)):
        journeys.drive(field[:, number, None], duration * (departures <= times[number]))
    return departures, journeys.seconds()


def _travel_times(run: Run) -> tuple[str, Figure, str]:
    tables = list(run.travel_times.groupby("estimator", observed=True, sort=False))
    columns = min(4, len(tables)) if len(tables) not in (5, 6) else 3
    rows = -(-len(tables) // columns)
    figure = new_figure(max(6.0, 11.2 * min(1, columns / 3)), 2.1 * rows + 0.7)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    truth = true_travel_times(run) if _has_truth(run) else None
    for axis, (name, table) in zip(axes, tables, strict=False):
        colour, times = estimator_colour(str(name)), table.time_s
        axis.fill_between(
            times, table.low_s, table.high_s, color=colour, alpha=0.2, lw=0, label="90 % band"
        )
        axis.plot(times, table.travel_time_s, color=colour, label="Leaving now")
        axis.plot(times, table.instantaneous_s, ":", color=colour, label="Instantaneous")
        if truth:
            axis.plot(*truth, color=TRUTH_COLOUR, lw=1, label="Truth")
        axis.set_title(plain(name))
    for axis in axes[len(tables) :]:
        axis.set_visible(False)
    top = np.nanmax([*run.travel_times.travel_time_s, *(truth[1] if truth else ())])
    axes[0].set_ylim(0, 1.4 * top)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.supxlabel(
        f"Departure: {mark_times(axes[0], has_clock_times(run)).lower()}", fontsize="medium"
    )
    figure.supylabel("Travel time (s)", fontsize="medium")
    caption = "Time to drive the whole mainline."
    if truth:
        caption += " The truth is a vehicle that moves at the true mean speed of each cell."
    for name, row in run.summary["estimators"].items():
        if reason := row.get("forecast_error"):
            caption += f" Forecasting from {name} failed {reason}."
    return "Travel time", figure, caption


def _forecasts(run: Run) -> Iterator[tuple[str, Figure, str]]:
    truth = _grid(run, run.truth, "density_veh_km") if _has_truth(run) else None
    if truth is None or truth.shape[1] < 2:
        return
    times = truth.columns.to_numpy(float)
    table = run.forecasts[run.forecasts.cell < len(truth)]
    table = table[table.time_s + table.horizon_s <= times[-1]]
    if table.empty:
        return
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, table.time_s + table.horizon_s)
    true = truth.to_numpy()[table.cell, nearest]
    squares = (table.density_veh_km - true) ** 2
    errors = np.sqrt(squares.groupby([table.estimator, table.horizon_s], observed=True).mean())
    figure = new_figure(7.0, 3.0)
    axis = figure.subplots()
    for name in table.estimator.unique():
        curve = errors[name]
        colour = estimator_colour(str(name))
        axis.plot(curve.index / 60, curve, "o-", color=colour, label=plain(name))
    axis.set(xlabel="Minutes ahead", ylabel="Density RMSE (veh/km)", ylim=(0, None))
    figure.legend(loc="outside right upper")
    caption = (
        "Error of the mainline density forecasts. A model-free estimator, such as smoothing, "
        "forecasts that nothing changes. Longer horizons are scored at fewer times."
    )
    yield "Forecasts", figure, caption


def _alerts(run: Run) -> Iterator[tuple[str, Figure, str]]:
    if not run.scenario.forecast.alerts.enabled or run.estimates.empty:
        return
    first = run.estimates.estimator.iloc[0]
    shown = run.truth if _has_truth(run) else run.estimates[run.estimates.estimator == first]
    speeds, cells = _grid(run, shown, "speed_km_h"), _mainline(run)
    figure = new_figure(7.0, 3.0)
    axis = figure.subplots()
    edges = np.append(cells.start_m, cells.start_m.iloc[-1] + cells.length_m.iloc[-1]) / 1000
    times = np.insert(speeds.columns.to_numpy(float), 0, run.summary["begin_s"])
    image = axis.pcolorfast(times, edges, speeds.to_numpy(), cmap="gray", vmin=0, alpha=0.6)
    figure.colorbar(image, label=LABELS["speed"])
    raised = run.alerts[run.alerts.event == "raised"]
    for number, (name, table) in enumerate(raised.groupby("estimator", observed=True, sort=False)):
        style: dict[str, Any] = {"color": estimator_colour(str(name)), "ms": 7, "mec": "white"}
        marker = "os^vD<>P"[number % 8]
        axis.plot(table.time_s, table.position_m / 1000, marker, label=plain(name), **style)
    if len(raised):
        figure.legend(loc="outside upper center", ncols=7, handletextpad=0)
    axis.set(xlabel=mark_times(axis, has_clock_times(run)), ylabel="Position (km)")
    told = [
        f"{row.estimator} at {row.time_s:g} s and {row.position_m:g} m"
        for row in raised.head(_MOST_ALERTS_TOLD).itertuples()
    ]
    told += ["more in alerts.csv"] * (len(raised) > len(told))
    caption = f"Alerts over the {'true speed' if _has_truth(run) else f'speed from {first}'}: "
    yield "Incident alerts", figure, caption + ("; ".join(told) or "none was raised") + "."
