"""Space-time maps of a run's truth, releases and estimates, all on one colour scale."""

from dataclasses import dataclass

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from sumo_dp.estimation.public_folder import read_json
from sumo_dp.experiment.run_folder import Run
from sumo_dp.release.records import SENSOR_KINDS, UNITS
from sumo_dp.report.curves import label_of
from sumo_dp.report.style import COLOUR_MAPS, LABELS, MISSING_COLOUR, new_figure
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, Floats

COLUMNS = {"density": "density_veh_km", "speed": "speed_km_h"}
HELD_OUT = "Held out"
_CHUNK_ROWS = 50_000


@dataclass(frozen=True)
class Maps:
    """`panels[quantity][title]` has a row per mainline cell and a column per output time."""

    time_edges: Floats
    boundaries: Floats
    panels: dict[str, dict[str, Floats]]
    time_of_day: bool = False
    """Whether the times are seconds after midnight."""


def read_maps(run: Run) -> Maps | None:
    """None if the run stopped before its first output."""
    mainline = run.cells[run.cells.kind == "mainline"]
    boundaries = np.append(mainline.start_m, mainline.start_m.iloc[-1] + mainline.length_m.iloc[-1])
    operator = read_json(run.public / "operator.json")
    times = np.union1d(run.truth.time_s, run.estimates.time_s).astype(float)
    if not len(times):
        return None
    edges = np.insert(times, 0, times[0] - operator["clock"]["output_interval"])

    def grid(table: pd.DataFrame, quantity: str) -> Floats:
        table = table[table.cell < len(mainline)]
        values = np.full((len(mainline), len(times)), np.nan)
        values[table.cell, np.searchsorted(times, table.time_s)] = table[COLUMNS[quantity]]
        return values

    released = _released(run, operator, times, len(mainline))
    by_estimator = dict(list(run.estimates.groupby("estimator", observed=True, sort=False)))
    if lag := run.summary.get("lag_s"):
        later = run.hindsight.groupby("estimator", observed=True, sort=False)
        by_estimator |= {f"{name}, hindsight {lag:g} s": table for name, table in later}
    field = run.summary.get("field", {})
    known = HELD_OUT if field else "Truth"
    panels = {
        quantity: ({known: grid(run.truth, quantity)} if _has(run.truth, quantity) else {})
        | {"Releases": released[quantity]}
        | {str(name): grid(table, quantity) for name, table in by_estimator.items()}
        for quantity in COLUMNS
    }
    return Maps(edges, boundaries, panels, has_clock_times(run))


def has_clock_times(run: Run) -> bool:
    return bool(run.summary.get("field", {}).get("clock") == "time_of_day")


def mark_times(axis: Axes, time_of_day: bool) -> str:
    """Give an axis of seconds a few ticks, as clock times if they are such. Returns its title."""
    if not time_of_day:
        axis.locator_params(axis="x", nbins=4)
        return "Time (s)"
    span = float(np.ptp(axis.get_xlim()))
    minutes = next((step for step in (1, 5, 15, 30, 60, 120, 180) if 270 * step >= span), 360)
    axis.xaxis.set_major_locator(MultipleLocator(60 * minutes))
    axis.xaxis.set_major_formatter(
        lambda time, _: f"{time // 3600 % 24:02.0f}:{time // 60 % 60:02.0f}"
    )
    return "Time of day"


def draw_maps(maps: Maps, quantity: str, columns: int = 4) -> Figure:
    panels = maps.panels[quantity]
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    figure = new_figure(max(5.0, 2.6 * columns + 0.8), 2.2 * rows + 0.4)
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    top = _top_of_scale(panels)
    for axis, title in zip(axes, panels, strict=False):
        image = _paint(axis, maps, quantity, title, top)
        time_title = mark_times(axis, maps.time_of_day)
    for number in range(len(panels), len(axes)):
        axes[number].set_visible(False)
        axes[number - columns].tick_params(labelbottom=True)
    figure.supxlabel(time_title, fontsize="medium")
    figure.supylabel("Position (km)", fontsize="medium")
    figure.colorbar(image, ax=list(axes), label=LABELS[quantity], extend="max", aspect=14 * rows)
    return figure


def draw_map(axis: Axes, maps: Maps, quantity: str, title: str) -> None:
    """One panel, on the colour scale that it has among the others."""
    image = _paint(axis, maps, quantity, title, _top_of_scale(maps.panels[quantity]))
    axis.set(xlabel=mark_times(axis, maps.time_of_day), ylabel="Position (km)")
    axis.figure.colorbar(image, ax=axis, label=LABELS[quantity], extend="max")


def _top_of_scale(panels: dict[str, Floats]) -> float:
    estimates = [values for title, values in panels.items() if title not in (HELD_OUT, "Releases")]
    reference = [panels["Truth"]] if "Truth" in panels else estimates
    known = np.concatenate([values[np.isfinite(values)] for values in reference] or [np.zeros(0)])
    return max(10.0, float(np.percentile(known, 99.5))) if len(known) else 100.0


def _paint(axis: Axes, maps: Maps, quantity: str, title: str, top: float) -> ScalarMappable:
    colours = matplotlib.colormaps[COLOUR_MAPS[quantity]].with_extremes(bad=MISSING_COLOUR)
    values, places = maps.panels[quantity][title], maps.boundaries / 1000
    axis.set_title(label_of(title))
    axis.locator_params(axis="y", nbins=4)
    return axis.pcolorfast(maps.time_edges, places, values, cmap=colours, vmin=0, vmax=top)


def _has(truth: pd.DataFrame, quantity: str) -> bool:
    return bool(truth[COLUMNS[quantity]].notna().any())


def _released(run: Run, operator: dict, times: Floats, cells: int) -> dict[str, Floats]:
    """Each release as it stands, painted over its sensor's cells and interval."""
    grids = {quantity: np.full((cells, len(times)), np.nan) for quantity in COLUMNS}
    inputs = [name for name, kind in SENSOR_KINDS.items() if kind.is_input]
    sensors = run.sensors[~run.sensors.kind.isin(inputs)].set_index("sensor")
    points = [name for name, kind in SENSOR_KINDS.items() if kind.counts_crossings]
    stations = sensors.index[sensors.kind.isin(points)]
    covered = {name: [*map(int, str(text).split())] for name, text in sensors.cells.items()}
    lanes = {name: run.cells.lanes[numbers[0]] for name, numbers in covered.items()}
    per_occupancy = PER_KM / (operator["model"]["vehicle_length_m"] or np.nan)
    rules = operator["clipping"]
    reference = rules["reference_speed"] * KM_H or np.nan
    for chunk in pd.read_csv(run.public / "releases.csv", chunksize=_CHUNK_ROWS):
        chunk = chunk[chunk.sensor.isin(sensors.index)]
        wide = chunk.pivot(index=["end_s", "sensor"], columns="quantity", values="value")
        wide = wide.reindex(columns=list(UNITS)).astype(float).reset_index()
        # Stations are painted last, since the zones around them would hide them.
        wide = wide.sort_values("sensor", key=lambda names: names.isin(stations), kind="stable")
        density = wide.density.fillna(wide.occupancy * wide.sensor.map(lanes) * per_occupancy)
        density = density.fillna(wide.excess_density + wide.flow / reference)
        crossings = wide.fast_crossings + wide.slow_crossings
        fast_share = wide.fast_crossings / crossings.where(crossings > 0)
        speed = (
            wide.speed.fillna(np.exp(wide.log_speed.clip(upper=10)))
            .fillna(wide.flow / density.where(density > 0))
            .fillna(fast_share * rules["top_speed"] * KM_H)
        )
        turn = np.arctan2(wide.free_crossings.clip(0), wide.queued_crossings.clip(0))
        speed = speed.fillna(turn / (np.pi / 2) * rules.get("crossing_speed", 0.0) * KM_H)
        crossings = crossings.fillna(np.hypot(wide.free_crossings, wide.queued_crossings))
        seen = wide.sensor.map(sensors.share * sensors.window_s)
        flow = wide.flow.fillna(crossings * PER_HOUR / seen.where(seen > 0))
        density = density.fillna(flow / speed.where(speed > 0))
        starts = wide.end_s - wide.sensor.map(sensors.interval_s)
        first, last = (np.searchsorted(times, edge, side="right") for edge in (starts, wide.end_s))
        for quantity, values in (("density", density), ("speed", speed)):
            for name, start, end, value in zip(wide.sensor, first, last, values, strict=True):
                if value == value:
                    grids[quantity][covered[name][0] : covered[name][-1] + 1, start:end] = value
    return grids
