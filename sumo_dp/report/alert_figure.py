"""A run's incident alerts, over the speeds that they should explain."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from sumo_dp.estimation.public_folder import read_json
from sumo_dp.evaluation.verdict import OPEN_LOOP
from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.curves import add_legend, grid, line_style, mainline, rows_of, working
from sumo_dp.report.layers import has_clock_times
from sumo_dp.report.space_time import mark_times
from sumo_dp.report.style import LABELS
from sumo_dp.report.verdict_words import listed

_MOST_ALERTS_TOLD = 12


def has_alerts(run: Run) -> bool:
    """Whether alerts were watched for, even if none was raised."""
    settings = read_json(run.public / "operator.json")["forecast"]
    return bool(settings["alerts"]["enabled"]) and not (
        run.travel_times.empty or run.estimates.empty
    )


def draw_alerts(run: Run, axis: Axes, names: Sequence[str]) -> str:
    shown = run.truth if run.has_truth else rows_of(run.estimates, names[0])
    speeds, cells = grid(run, shown, "speed_km_h"), mainline(run)
    edges = np.append(cells.start_m, cells.start_m.iloc[-1] + cells.length_m.iloc[-1]) / 1000
    times = np.insert(speeds.columns.to_numpy(float), 0, run.summary["begin_s"])
    greys = ListedColormap(matplotlib.colormaps["gray"](np.linspace(0.55, 1, 128)))
    image = axis.pcolorfast(times, edges, speeds.to_numpy(), cmap=greys, vmin=0)
    axis.figure.colorbar(image, ax=axis, label=LABELS["speed"])
    raised = {name: rows_of(run.alerts[run.alerts.event == "raised"], name) for name in names}
    alarmed, marks = [name for name in names if len(raised[name])], []
    for number, name in enumerate(alarmed):
        # Estimators often agree, so each mark fits inside the one before.
        size = 6 + 3 * min(len(alarmed) - 1 - number, 6)
        style = line_style(name, working(run), marked=True)
        style.update(linestyle="", markersize=size, markeredgewidth=1.3)
        marks += axis.plot(raised[name].time_s, raised[name].position_m / 1000, **style)
    if alarmed:
        add_legend(axis, marks, alarmed, markerscale=0.6)
    axis.set(xlabel=mark_times(axis, has_clock_times(run)), ylabel="Position (km)")

    alerts = sorted((a.time_s, a.position_m, n) for n in names for a in raised[n].itertuples())
    told = [f"{name} at {time:g} s and {place:g} m" for time, place, name in alerts]
    told[_MOST_ALERTS_TOLD:] = ["more in alerts.csv"] * (len(told) > _MOST_ALERTS_TOLD)
    behind = "true speed (white also where a cell is empty)"
    caption = (
        "Alerts of a queue's head that lets too little through, over the "
        f"{behind if run.has_truth else f'speed from {names[0]}'}: "
        f"{'; '.join(told) or 'none was raised'}."
    )
    if alarmed and (silent := [name for name in names if name not in (*alarmed, OPEN_LOOP)]):
        caption += f" None came from {listed(silent)}."
    return caption
