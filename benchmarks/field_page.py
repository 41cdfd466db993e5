"""The table, figures and page of benchmarks/field.py."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sumo_dp.files.output import write_text
from sumo_dp.report.space_time import Maps
from sumo_dp.report.style import COLOUR_MAPS, LABELS, estimator_colour, new_figure, save_figure

AllMaps = Mapping[tuple[str, str, float], Maps]
SCORE = "held_out_speed_rmse"
CENTURY, PEMS = "Mobile Century", "PeMS I-405"

PAGE = """\
# Field data: private maps and held-out errors

Written by `python benchmarks/field.py`. [Field data](../../docs/field-data.md) explains the method.

Every run uses the scenario that `sumo-dp init` writes, with delta 1e-5 and one epsilon for a whole
trip over all its sensors. The bound is enforced on trip lines and assumed on loop tables. The noise
is seeded, because this data is public already.

## Mobile Century

![Density from loops, from trip lines and from both](mobile-century.png)

Density over all lanes, by `{mapped}`. Traffic drives upward. The loops are five of seven stations,
and the trip lines hear four in five of 262 traces; the rest are held out. Trip lines give speed
alone, so their density comes from the model.

## PeMS I-405

![Density and speed on I-405](pems-i405.png)

Northbound on 3 April 2019, by `{mapped}` at epsilon 1. Position is the absolute postmile in km.

## Speed error at held-out stations

![Speed error against epsilon](held-out-error.png)

RMSE in km/h, as the mean of two runs; the bars span both. The last column compares the best
model-based estimator with `smoothing`: below zero, the model is better.

{table}

- Mobile Century is scored at its third and sixth stations, with two noise seeds and two sets of
  held-out traces. PeMS is scored at every third station, on 3 and 4 April. Two runs show a trend,
  and cannot rank estimators that lie close together.
- `smoothing` is tuned for each row over ten settings of method, time constant and reach: on the
  second and fifth stations of Mobile Century, and on 1 April for PeMS, with another noise seed.
- The model-based estimators keep their defaults for field data, the same in every row. Those were
  chosen on the same tuning sets and on 2 April.
- [errors.csv](errors.csv) has every run, the errors in flow and on held-out traces, and the
  settings that `smoothing` was given.

## Data

- Mobile Century, I-880 northbound, 8 February 2008: Herrera, Work, Herring, Ban, Jacobson and
  Bayen, Transportation Research C, 2010 (UC Berkeley and Nokia). Subset by Jiawei Lu, in
  [Traffic_State_Estimation-Computational_Graph](https://github.com/jiawlu/Traffic_State_Estimation-Computational_Graph).
- I-405 northbound, Orange County, April 2019: Caltrans PeMS. Exports by the ASU Trans+AI Lab, in
  [cbi_plus](https://github.com/asu-trans-ai-lab/cbi_plus).
"""


def write_results(table: pd.DataFrame, maps: AllMaps, mapped: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_text(table.to_csv(index=False, float_format="%.4g"), folder / "errors.csv")
    figures = {
        "mobile-century": century_maps(maps, mapped),
        "pems-i405": pems_maps(maps[PEMS, "loops", 1], mapped),
        "held-out-error": error_curves(table),
    }
    for name, figure in figures.items():
        for ending in ("png", "pdf"):
            save_figure(figure, folder / f"{name}.{ending}")
    write_text(PAGE.format(mapped=mapped, table=error_table(table)), folder / "README.md")


def century_maps(maps: AllMaps, mapped: str) -> Figure:
    figure = new_figure(8, 4.6)
    axes = figure.subplots(2, 3, sharex=True, sharey=True)
    for row, epsilon in zip(axes, (1, 10), strict=True):
        for axis, sensors in zip(row, ("loops", "trip lines", "both"), strict=True):
            drawn = maps[CENTURY, sensors, epsilon]
            hours, density = 10 + drawn.time_edges / 3600, drawn.panels["density"][mapped]
            image = axis.pcolorfast(hours, drawn.boundaries / 1000, density, vmin=0, vmax=200)
            axis.set_title(f"{sensors.capitalize()}, \N{GREEK SMALL LETTER EPSILON} = {epsilon}")
    figure.colorbar(image, ax=axes, label=LABELS["density"], extend="max", aspect=28)
    return _labelled(figure)


def pems_maps(maps: Maps, mapped: str) -> Figure:
    figure = new_figure(8, 3)
    for axis, quantity in zip(figure.subplots(1, 2, sharey=True), LABELS, strict=True):
        values, edges = maps.panels[quantity][mapped], maps.boundaries / 1000
        image = axis.pcolorfast(
            maps.time_edges / 3600, edges, values, vmin=0, cmap=COLOUR_MAPS[quantity]
        )
        figure.colorbar(image, ax=axis, label=LABELS[quantity])
    return _labelled(figure)


def error_curves(table: pd.DataFrame) -> Figure:
    panels = table.groupby(["data", "sensors"], sort=False)
    figure = new_figure(2.4 * len(panels), 3)
    axes = figure.subplots(1, len(panels), sharey=True)
    for axis, ((data, sensors), rows) in zip(axes, panels, strict=True):
        for name, own in rows.groupby("estimator", sort=False):
            errors = own.groupby("epsilon")[SCORE].agg(["mean", "min", "max"])
            spread = np.abs([errors["mean"] - errors["min"], errors["max"] - errors["mean"]])
            style = {"marker": "o", "color": estimator_colour(str(name)), "elinewidth": 0.8}
            axis.errorbar(errors.index, errors["mean"], spread, label=name, **style)
        axis.set(xscale="log", title=f"{data}: {sensors}", xlabel="\N{GREEK SMALL LETTER EPSILON}")
        axis.set_xticks(errors.index, [f"{epsilon:g}" for epsilon in errors.index])
        axis.minorticks_off()
    axes[0].set(ylabel="Held-out speed RMSE (km/h)", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=8)
    return figure


def error_table(table: pd.DataFrame) -> str:
    """A failed run leaves its estimator's cell without a figure."""
    keys, names = ["data", "sensors", "epsilon"], list(table["estimator"].unique())
    lines = [
        f"| Data | Sensors | Epsilon | {' | '.join(f'`{name}`' for name in names)} | Best model |",
        "|---|---|" + "--:|" * (len(names) + 2),
    ]
    for (data, sensors, epsilon), rows in table.groupby(keys, sort=False):
        means = rows.groupby("estimator")[SCORE].agg(lambda errors: errors.mean(skipna=False))
        cells = ["failed" if np.isnan(means[name]) else f"{means[name]:.1f}" for name in names]
        gain = means.drop("smoothing").min() / means["smoothing"] - 1
        lines.append(f"| {data} | {sensors} | {epsilon:g} | {' | '.join(cells)} | {gain:+.0%} |")
    return "\n".join(lines)


def _labelled(figure: Figure) -> Figure:
    figure.supxlabel("Time of day (h)", fontsize="medium")
    figure.supylabel("Position (km)", fontsize="medium")
    return figure
