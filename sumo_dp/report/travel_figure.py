"""A run's posted travel times beside the true ones."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumo_dp.estimation.forecast.travel import Journeys
from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.curves import add_legend, grid, label_of, mainline, rows_of
from sumo_dp.report.layers import has_clock_times
from sumo_dp.report.space_time import mark_times
from sumo_dp.report.style import TRUTH_COLOUR, estimator_colour, new_figure
from sumo_dp.units import KM_H, Floats

_MOST_DEPARTURES = 200
_LABEL = "Travel time (s)"


def true_travel_times(run: Run) -> tuple[Floats, Floats]:
    """Departure times, and the seconds through the true cell speeds (NaN: the run ended first)."""
    speeds, cells = grid(run, run.truth, "speed_km_h") / KM_H, mainline(run)
    times = speeds.columns.to_numpy(float)
    field = np.where(speeds.isna(), cells.speed_limit_m_s.to_numpy()[:, None], speeds)
    departures = times[:: 1 + len(times) // _MOST_DEPARTURES]
    journeys = Journeys(cells.length_m.to_numpy(float), len(departures))
    for number, duration in enumerate(np.diff(times)):
        journeys.drive(field[:, number, None], duration * (departures <= times[number]))
    return departures, journeys.seconds()


def travel_time_caption(run: Run) -> str:
    caption = (
        "Time to drive the whole mainline. “Leaving now” is the forecast for a vehicle that sets "
        "off then, and has the band, which may run off the top. “Instantaneous” supposes that "
        "speeds stay as they are."
    )
    if run.has_truth:
        caption += (
            " The truth is a vehicle that moves at each cell's true mean speed, so it rises before "
            "a queue that the vehicle will meet. The table's error is against the real trips."
        )
    return caption


def travel_time_panels(run: Run, names: Sequence[str]) -> Figure:
    columns = min(4, len(names)) if len(names) not in (5, 6) else 3
    rows = -(-len(names) // columns)
    figure = new_figure(max(6.0, 11.2 * min(1, columns / 3)), 2.1 * rows + 0.7)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    truth = true_travel_times(run) if run.has_truth else None
    for axis, name in zip(axes, names, strict=False):
        _panel(run, axis, name, truth)
        axis.set_title(label_of(name))
    for number in range(len(names), len(axes)):
        axes[number].set_visible(False)
        axes[number - columns].tick_params(labelbottom=True)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.supxlabel(_departures(run, axes[0]), fontsize="medium")
    figure.supylabel(_LABEL, fontsize="medium")
    return figure


def draw_travel_time(run: Run, axis: Axes, name: str) -> None:
    _panel(run, axis, name, true_travel_times(run) if run.has_truth else None)
    lines, labels = axis.get_legend_handles_labels()
    add_legend(axis, lines, [f"{label} ({name})" if "now" in label else label for label in labels])
    axis.set(xlabel=_departures(run, axis), ylabel=_LABEL)


def _departures(run: Run, axis: Axes) -> str:
    return f"Departure {mark_times(axis, has_clock_times(run)).lower()}"


def _panel(run: Run, axis: Axes, name: str, truth: tuple[Floats, Floats] | None) -> None:
    every, colour = run.travel_times, estimator_colour(name)
    table = rows_of(every, name)
    band = table.time_s, table.low_s, table.high_s
    axis.fill_between(*band, color=colour, alpha=0.2, lw=0, label="90 % band")
    axis.plot(table.time_s, table.travel_time_s, color=colour, label="Leaving now")
    axis.plot(table.time_s, table.instantaneous_s, ":", color="#444444", label="Instantaneous")
    if truth:
        axis.plot(*truth, color=TRUTH_COLOUR, lw=1, label="Truth")
    curves = [*every.travel_time_s, *every.instantaneous_s, *(truth[1] if truth else ())]
    axis.set_ylim(0, 1.3 * np.nanmax(curves))
