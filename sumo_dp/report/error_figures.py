"""A run's errors: each estimator's between the two references, and over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.curves import add_legend, grid, label_of, line_style, rows_of, working
from sumo_dp.report.space_time import mark_times
from sumo_dp.report.style import TRUTH_COLOUR, estimator_colour

_SCORES = {
    "truth": ("density_rmse", "Density RMSE (veh/km)"),
    "held_out_stations": ("held_out_speed_rmse", "Speed RMSE at held-out stations (km/h)"),
    "held_out_traces": ("held_out_speed_rmse", "Speed RMSE on held-out traces (km/h)"),
}
_POINTS = 60
"""Errors over time are pooled into about this many steps, or single vehicles would blur them."""


def is_ranked(run: Run) -> bool:
    return bool(run.verdict and run.verdict["best"])


def draw_scores(run: Run, axis: Axes, names: Sequence[str]) -> str:
    assert run.verdict
    rows, best = run.verdict["estimators"], run.verdict["best"]
    shown, (key, title) = [name for name in rows if name in names], _SCORES[run.verdict["basis"]]
    for place, name in enumerate(shown):
        behind, colour = rows[name]["behind_best"], estimator_colour(name)
        half = behind["high"] - behind["value"] if behind["high"] is not None else None
        axis.errorbar(rows[name]["error"], place, xerr=half or None, fmt="o", color=colour)
    axis.axvline(rows[best]["error"], color=estimator_colour(best), lw=0.6)
    references = {}
    exact = run.summary.get("references", {}).get("no_privacy", {})
    if exact.get(key) is not None:
        line = axis.axvline(exact[key], color=TRUTH_COLOUR, ls=":")
        references[f"No privacy ({exact['estimator']})"] = line
    if (no_data := rows[best]["no_data_error"]) is not None:
        references["No data"] = axis.axvline(no_data, color="grey", ls="--")
    if references:
        add_legend(axis, list(references.values()), list(references))
    axis.set_yticks(range(len(shown)), map(label_of, shown))
    axis.set(xlabel=title, xlim=(0, None), ylim=(max(len(shown), 1) - 0.5, -0.5))
    caption = "Each estimator's error, beside the references."
    if run.verdict["blocks"] and len(rows) > 1:
        caption += (
            f" A bar is the interval of the difference from {best}. One that crosses {best}'s thin "
            "line is a tie."
        )
    return caption


def draw_errors(run: Run, axis: Axes, names: Sequence[str]) -> str:
    truth, lines = grid(run, run.truth, "density_veh_km"), []
    times = truth.columns.to_numpy(float)
    pool = np.arange(len(times)) // max(1, len(times) // _POINTS)
    middles = np.bincount(pool, times) / np.bincount(pool)
    for name in names:
        errors = grid(run, rows_of(run.estimates, name), "density_veh_km") - truth
        rmse = np.sqrt((errors**2).mean().groupby(pool).mean())
        lines += axis.plot(middles, rmse, **line_style(name, working(run)))
    axis.set(xlabel=mark_times(axis, False), ylabel="Density RMSE (veh/km)", ylim=(0, None))
    add_legend(axis, lines, names)
    return "When the error arises: density RMSE over the mainline, through the run."
