"""A run's mainline over space and time: the truth, the releases and each estimate, as layers.

The maps, the replay and the animation are all drawn from these.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.public_folder import read_context
from sumo_dp.evaluation.verdict import OPEN_LOOP
from sumo_dp.experiment.run_folder import Run
from sumo_dp.release.implied import Implied, implied_by_columns
from sumo_dp.report.curves import name_in
from sumo_dp.units import TIME_TOLERANCE, Floats, Ints

COLUMNS = {"density": "density_veh_km", "speed": "speed_km_h"}
TRUTH, HELD_OUT, RELEASES = "Truth", "Held out", "Releases"
Kind = Literal["truth", "held_out", "releases", "live", "hindsight"]


@dataclass(frozen=True)
class Layer:
    """`values` and `sd` have, by quantity, a row per mainline cell and a column per output time."""

    kind: Kind
    title: str
    values: dict[str, Floats]
    sd: dict[str, Floats] = field(default_factory=dict)
    estimator: str = ""


@dataclass(frozen=True)
class Layers:
    """`reports` holds, by quantity, what the mainline's sensors imply."""

    context: Context
    times: Floats
    layers: list[Layer]
    reports: dict[str, Implied]
    time_of_day: bool
    """Whether the times are seconds after midnight."""

    @property
    def time_edges(self) -> Floats:
        return np.insert(self.times, 0, self.times[0] - self.context.clock.output_interval)

    def of_kind(self, *kinds: Kind) -> list[Layer]:
        return [layer for layer in self.layers if layer.kind in kinds]

    def leading(self, best: str | None) -> Layer | None:
        """The live estimate to show first: the best, or else the first that reads releases."""
        live = self.of_kind("live")
        return min(
            live, key=lambda e: (e.estimator != best, e.estimator == OPEN_LOOP), default=None
        )

    def sensor_kinds(self, quantity: str) -> list[str]:
        """Of the sensors that said something of this quantity."""
        reporting = np.unique(self.reports[quantity].sensor)
        return list(dict.fromkeys(self.context.sensors[number].kind for number in reporting))

    def limits(self, quantity: str) -> tuple[float, float]:
        """Of a profile's axis, which holds all but wild values, with room for bands and noise."""
        drawn = [each.values.get(quantity) for each in self.of_kind("truth", "held_out", "live")]
        top = 1.1 * min(high_end(drawn, 100), 2 * high_end(drawn, 99.9))
        return -0.1 * top * (quantity == "density"), top


def read_layers(run: Run) -> Layers | None:
    """None if the run stopped before its first output."""
    times = np.union1d(run.truth.time_s, run.estimates.time_s).astype(float)
    if not len(times):
        return None
    context = read_context(run.public)[0]
    cells = context.corridor.mainline_count

    def grids(table: pd.DataFrame, columns: dict[str, str]) -> dict[str, Floats]:
        table = table[table.cell < cells]
        values = np.full((len(columns), cells, len(times)), np.nan)
        at = np.searchsorted(times, table.time_s.to_numpy(float))
        values[:, table.cell.to_numpy(int), at] = table[[*columns.values()]].to_numpy(float).T
        return dict(zip(columns, values, strict=True))

    def estimates(kind: Kind, table: pd.DataFrame, ending: str) -> list[Layer]:
        spreads = {quantity: f"{quantity}_sd" for quantity in COLUMNS}
        groups = table.groupby("estimator", observed=True, sort=False)
        return [
            Layer(kind, name + ending, grids(rows, COLUMNS), _known(grids(rows, spreads)), name)
            for name, rows in ((name_in(str(text)), rows) for text, rows in groups)
        ]

    layers = []
    if known := _known(grids(run.truth, COLUMNS)):
        in_field = "field" in run.summary
        layers += [Layer("held_out", HELD_OUT, known) if in_field else Layer("truth", TRUTH, known)]
    reports = _reports(run, context)
    painted = {quantity: _painted(reports[quantity], context, times) for quantity in COLUMNS}
    layers += [Layer("releases", RELEASES, painted), *estimates("live", run.estimates, "")]
    if lag := run.summary.get("lag_s"):
        layers += estimates("hindsight", run.hindsight, f", hindsight {lag:g} s")
    return Layers(context, times, layers, reports, has_clock_times(run))


def has_clock_times(run: Run) -> bool:
    return bool(run.summary.get("field", {}).get("clock") == "time_of_day")


def shown_during(reports: Implied, context: Context, times: Floats) -> tuple[Ints, Ints]:
    """For each report, the first of `times` at which it is shown, and the first after that.

    It is shown from its arrival, for as long as its sensor waits between reports.
    """
    lasts = np.array([sensor.interval for sensor in context.sensors])[reports.sensor]
    arrival = reports.arrival - TIME_TOLERANCE
    return np.searchsorted(times, arrival), np.searchsorted(times, arrival + lasts)


def high_end(grids: list[Floats | None], percentile: float) -> float:
    """The top of a scale for these values, which a few wild ones do not stretch."""
    known = [values[np.isfinite(values)] for values in grids if values is not None]
    values = np.concatenate([np.zeros(0), *known])
    return max(10.0, float(np.percentile(values, percentile))) if len(values) else 100.0


def _known(grids: dict[str, Floats]) -> dict[str, Floats]:
    return {quantity: values for quantity, values in grids.items() if np.isfinite(values).any()}


def _reports(run: Run, context: Context) -> dict[str, Implied]:
    table = run.releases.rename(columns=lambda name: name.removesuffix("_s"))
    columns = {name: table[name].to_numpy() for name in table}
    found = implied_by_columns(columns, context, context.parameters.vehicle_length)
    first_cells = np.array([sensor.cells[0] for sensor in context.sensors])
    on_mainline = first_cells < context.corridor.mainline_count
    return {
        quantity: Implied._make(column[on_mainline[reports.sensor]] for column in reports)
        for quantity, reports in found.items()
    }


def _painted(reports: Implied, context: Context, times: Floats) -> Floats:
    """Each report over its sensor's cells. Stations come last, or zones would hide them."""
    grid, sensors = np.full((context.corridor.mainline_count, len(times)), np.nan), context.sensors
    first, last = shown_during(reports, context, times)
    at_point = np.array([sensor.counts_crossings for sensor in sensors])[reports.sensor]
    order = np.lexsort((reports.end, at_point))
    order = order[(first < last)[order]]
    columns = (column[order].tolist() for column in (reports.sensor, first, last, reports.value))
    for sensor, start, end, value in zip(*columns, strict=True):
        grid[sensors[sensor].cells[0] : sensors[sensor].cells[-1] + 1, start:end] = value
    return grid
