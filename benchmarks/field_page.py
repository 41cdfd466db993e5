"""The table, figures and page of benchmarks/field.py."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from study_pages import Page, change, per_cent

from sumo_dp.report.curves import line_style
from sumo_dp.report.space_time import Maps
from sumo_dp.report.style import COLOUR_MAPS, LABELS, new_figure
from sumo_dp.sweep.statistics import means

AllMaps = Mapping[tuple[str, str, float], Maps]
SCORE, CENTRED = "held_out_speed_rmse", "held_out_speed_centred_rmse"
CENTURY, PEMS = "Mobile Century", ("I-405", "I-5")
MODEL_ALONE, STATIONS_ALONE = "model alone", "stations alone"
KEYS = ["data", "period", "sensors", "epsilon"]

CREDIT = """\
- Mobile Century, I-880 northbound, 8 February 2008: Herrera, Work, Herring, Ban, Jacobson and
  Bayen, Transportation Research C, 2010 (UC Berkeley and Nokia). Subset by Jiawei Lu, in
  [Traffic_State_Estimation-Computational_Graph](https://github.com/jiawlu/Traffic_State_Estimation-Computational_Graph).
- I-405 northbound, Orange County, April 2019, and I-5 southbound, April 2026: Caltrans PeMS.
  Exports by the ASU Trans+AI Lab, in [cbi_plus](https://github.com/asu-trans-ai-lab/cbi_plus)."""


def write_results(table: pd.DataFrame, maps: AllMaps, first: str, lag: int, folder: Path) -> None:
    """`first` is the estimator that is mapped, and compared with `smoothing`."""
    folder.mkdir(parents=True, exist_ok=True)
    page, usual = (
        Page(folder, "Field data: private maps and held-out errors"),
        table[table.epsilon == 1],
    )
    bank = [name for name in table.estimator.unique() if name not in (MODEL_ALONE, STATIONS_ALONE)]
    page.say(
        "From `python -m benchmarks.results field`. [Field data](../../docs/field-data.md) "
        "explains the method. Every run uses the scenario that `sumo-dp init` writes, with delta "
        "1e-5 and one epsilon for a whole trip over all its sensors. The bound is enforced on trip "
        "lines and assumed on loop tables. The noise is seeded, because this data is public.",
        "The defaults of all estimators, `smoothing` included, were tuned on I-405's 1 and 2 April "
        "and I-5's 2 April. All other days are scored here, in their congested hours, at every "
        "third station. So is Mobile Century, whose trip lines hear four in five of 262 traces. "
        "No number was fitted to these, but errors on them informed the form of the correction.",
        "## Speed error at held-out stations",
        f"RMSE in km/h at epsilon 1, as the mean of {table.seed.nunique()} noise seeds. The last "
        "column is paired, with Student's 95 % interval. That covers the noise and the choice of "
        "traces, but not the change from day to day, which the rows show.",
    )
    _compare(page, usual, SCORE, bank, first)
    page.say(
        "## Without each station's own bias",
        "The same, once each estimator's mean error at each held-out station has been taken away. "
        "That error cannot be known without the station, and can be most of the total: on 4 and 5 "
        "April, I-405's station at postmile 10.67 reads free flow from inside the queue.",
    )
    _compare(page, usual, CENTRED, bank, first)
    page.say(
        "## What the traffic model adds",
        f"On field data a filter's speed is [corrected from the stations]"
        f"(../../docs/estimators.md#model-discrepancy). `{MODEL_ALONE}` is `{first}` before that "
        f"correction. `{STATIONS_ALONE}` is the correction with no weight on the model's speeds, "
        "which is kriging. The three filters share that correction, and so lie close together.",
    )
    _compare(page, usual, SCORE, [first, MODEL_ALONE, STATIONS_ALONE], first, STATIONS_ALONE)
    page.say("## Hindsight", f"The error at held-out stations with a lag of {lag} s.")
    looking_back = usual.dropna(subset=f"hindsight_{SCORE}")
    _compare(page, looking_back, f"hindsight_{SCORE}", looking_back.estimator.unique(), first)
    page.say("## Mobile Century")
    century = table[(table.data == CENTURY) & table.estimator.isin(bank)]
    page.figure("held-out-error", error_curves(century), "Speed error against epsilon")
    page.figure(
        "mobile-century",
        century_maps(maps, first),
        f"Density over all lanes, by `{first}`. Traffic drives upward. Trip lines give speed "
        "alone, so their density comes from the model",
    )
    page.say("## PeMS")
    for road in PEMS:
        period = table[table.data == road].period.iloc[0]
        name, figure = (
            f"pems-{road.lower().replace('-', '')}",
            pems_maps(maps[road, "loops", 1], first),
        )
        page.figure(name, figure, f"{road} on {period}, by `{first}` at epsilon 1")
    page.say("## Data")
    page.numbers("errors", table)
    page.say("It has every run, with the errors in flow and on held-out traces.", CREDIT)
    page.write()


def _compare(
    page: Page,
    table: pd.DataFrame,
    score: str,
    names: Sequence[str],
    of: str,
    against: str = "smoothing",
) -> None:
    """A failed run leaves its estimator's cell without a figure."""
    rows, days = [], table[table.data.isin(PEMS)].assign(period="**mean**")
    each = days.groupby([*KEYS, "seed", "estimator"], sort=False)[score]
    pooled = each.agg(lambda errors: errors.mean(skipna=False)).reset_index()
    table = pd.concat([table, pooled]).sort_values("data", kind="stable")
    for (*labels, _), runs in table.groupby(KEYS, sort=False):
        mean = runs.groupby("estimator")[score].agg(lambda errors: errors.mean(skipna=False))
        cells = [f"{mean[name]:.1f}".replace("nan", "failed") for name in names]
        rows.append([*labels, *cells, per_cent(change(runs, score, of, against))])
    header = ["Data", "Period", "Sensors", *(f"`{name}`" for name in names)]
    page.table([*header, f"`{of}` against `{against}`"], rows)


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
    panels, names = table.groupby("sensors", sort=False), list(table.estimator.unique())
    figure = new_figure(2.6 * len(panels), 3)
    axes = figure.subplots(1, len(panels), sharey=True)
    for axis, (sensors, rows) in zip(axes, panels, strict=True):
        for number, name in enumerate(names):
            errors = means(rows[rows.estimator == name], SCORE, ["epsilon"])
            aside = 1.08 ** (number - (len(names) - 1) / 2)  # or equal intervals hide each other
            style = line_style(name, names, marked=True) | {"label": name, "elinewidth": 0.8}
            axis.errorbar(
                errors.epsilon * aside, errors["mean"], errors.high - errors["mean"], **style
            )
        axis.set(xscale="log", title=sensors.capitalize(), xlabel="Privacy loss (epsilon)")
        axis.set_xticks(errors.epsilon, [f"{epsilon:g}" for epsilon in errors.epsilon])
        axis.minorticks_off()
    axes[0].set(ylabel="Held-out speed RMSE (km/h)", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=8)
    return figure


def _labelled(figure: Figure) -> Figure:
    figure.supxlabel("Time of day (h)", fontsize="medium")
    figure.supylabel("Position (km)", fontsize="medium")
    return figure
