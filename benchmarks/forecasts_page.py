"""The tables, figures and page of the forecasting study."""

from pathlib import Path

import pandas as pd
from forecasts_horizons import write_horizons
from matplotlib.figure import Figure

from sumo_dp.curator.privacy.settings import PrivacySettings
from sumo_dp.files.output import write_csv, write_text
from sumo_dp.report.style import estimator_colour, new_figure, save_figure

DEFAULT_EPSILON = PrivacySettings().epsilon
_KEYS = ["road", "epsilon", "estimator"]
_TRAVEL = {
    "travel_time_mape": "Error (%)",
    "travel_time_coverage_90": "90 % band covers (%)",
    "instantaneous_mape": "Instantaneous error (%)",
}
_FORECAST = {
    "forecast_skill": "Density skill (%)",
    "forecast_speed_skill": "Speed skill (%)",
    "forecast_skill_over_smoothing": "Over smoothing (%)",
    "forecast_coverage_90": "90 % band covers (%)",
}
_ALERTS = {
    "found": "Found",
    "incidents": "of",
    "delay_s": "Mean delay (s)",
    "longest_delay_s": "Longest (s)",
    "place_error_m": "Place error (m)",
    "other_alerts": "Other alerts",
    "false_alerts": "False alerts",
    "incident_free_hours": "in hours",
}
_PAGE = """# Travel times, forecasts and alerts

Written by `python benchmarks/forecasts.py`. The methods and scores are defined in
[docs/forecasts.md](../../docs/forecasts.md) and [docs/meso.md](../../docs/meso.md). Every setting
but epsilon is the default, and `mhe` runs at the default epsilon alone. Seeds: {seeds}. So few runs
show large differences only; `--seeds` adds more. Each run's scores are in [runs.csv](runs.csv).
I-24 is the calibrated scenario of Wang, de Souza, Zhang and Karbowski (2024), from 7200 to 10800 s.
{notes}
## Travel time

![Travel-time error and coverage against epsilon](travel_times.png)

At epsilon {epsilon:g} ([every epsilon](travel_times.csv)):

{travel}

## Forecasts against no data

[Generated freeways](../../docs/benchmark.md) {freeways}, under three of the benchmark's sensings.
All horizons are scored on the same stretch of time, the second half of each run. No data is the
forecast of `open_loop`, or steady free flow at the usual demand. {finding}

![Mean forecast error against the horizon](horizons.png)

The four columns after the RMSE are the paired difference from that rival's RMSE, so below zero the
forecast is better. ± gives Student's 95 % interval across roads, which is not corrected for
multiple comparisons. "Roads lost" counts those on which either kind of no data did better. The
numbers are in [horizons.csv](horizons.csv) and [horizons_by_road.csv](horizons_by_road.csv).

Density, in veh/km:

{density}

Speed, in km/h:

{speed}

## Forecasts five minutes ahead

Skill is the share of persistence's RMSE that the forecast removes, over the whole mainline and run.
Each horizon is scored at all its own times here, so errors do not compare between horizons.

![Forecast skill and coverage against epsilon](forecasts.png)

At epsilon {epsilon:g} ([every epsilon and horizon](forecasts.csv)):

{forecasts}

## Alerts

An incident is found by an alert within 500 m of it while it lasts. "Other alerts" are the rest in
those runs. False alerts are counted on all roads with no incident, whose bottlenecks still queue.

{alerts}

## Mixtures beside Monte Carlo

The share of 1,000 fresh draws of the crossing-time model that lie in each method's 90 % band, over
all vehicles. Parameter errors are shared by all vehicles, or drawn anew for each.

{propagation}

![Set-up B's maps by both methods](maps.png)
"""


def write_results(
    out: Path,
    runs: pd.DataFrame,
    horizons: pd.DataFrame,
    propagation: pd.DataFrame,
    maps: Figure,
    notes: list[str],
) -> None:
    once = runs.drop_duplicates([*_KEYS, "seed"])
    travel = once[once.road != "incident-free"].groupby(_KEYS, sort=False)[[*_TRAVEL]].mean()
    scores = [name for name in runs if name.startswith("forecast_") and "horizon" not in name]
    forecasts = runs.groupby([*_KEYS, "forecast_horizon_s"], sort=False)[scores].mean()
    tables = {
        "runs": runs,
        "travel_times": travel.reset_index(),
        "forecasts": forecasts.reset_index(),
        "alerts": _alerts(once),
        "propagation": propagation,
    }
    for name, table in tables.items():
        write_csv(table, out / f"{name}.csv", "%.4g")
    five_minutes = tables["forecasts"].query("290 <= forecast_horizon_s <= 310")
    save_figure(_against_epsilon(tables["travel_times"], _TRAVEL), out / "travel_times.png")
    save_figure(_against_epsilon(five_minutes, _FORECAST), out / "forecasts.png")
    save_figure(maps, out / "maps.png")

    def at_the_default(table: pd.DataFrame, columns: dict[str, str]) -> str:
        table = table[table.epsilon == DEFAULT_EPSILON].set_index(["road", "estimator"])
        return _markdown((100 * table[[*columns]]).round().reset_index(), columns)

    seeds = runs.groupby("road", sort=False).seed.unique()
    shares = {f"{what}_time_coverage_90": f"{what.title()} time (%)" for what in ("exit", "travel")}
    percent = propagation.assign(**{key: (100 * propagation[key]).round() for key in shares})
    finding, compared = write_horizons(out, horizons)
    page = _PAGE.format(
        freeways=f"{horizons.seed.min()} to {horizons.seed.max()}",
        finding=finding,
        **{name: _markdown(table, {"RMSE": "RMSE"}) for name, table in compared.items()},
        seeds="; ".join(f"{road} {', '.join(map(str, used))}" for road, used in seeds.items()),
        notes="".join(f"\n{note}\n" for note in notes),
        epsilon=DEFAULT_EPSILON,
        travel=at_the_default(tables["travel_times"], _TRAVEL),
        forecasts=at_the_default(five_minutes, _FORECAST),
        alerts=_markdown(tables["alerts"].round(1), _ALERTS),
        propagation=_markdown(percent.round(2), shares | {"set_up": "Set-up", "cpu_s": "CPU (s)"}),
    )
    write_text(page, out / "README.md")


def _alerts(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.reindex(columns=list({*runs, "found", "delay_s", "place_error_m"}))
    keys, incident = ["epsilon", "estimator"], runs.found.notna()
    found = (runs[incident].groupby(keys)).agg(
        found=("found", "sum"),
        incidents=("found", "size"),
        delay_s=("delay_s", "mean"),
        longest_delay_s=("delay_s", "max"),
        place_error_m=("place_error_m", "mean"),
        other_alerts=("false_alerts", "sum"),
    )
    quiet = (runs[~incident].groupby(keys)).agg(
        false_alerts=("false_alerts", "sum"), incident_free_hours=("hours", "sum")
    )
    return found.join(quiet, how="outer").reset_index()


def _against_epsilon(table: pd.DataFrame, columns: dict[str, str]) -> Figure:
    """The first score and the coverage, with a column of panels per road."""
    shown = [next(iter(columns)), next(key for key in columns if "coverage" in key)]
    roads = list(table.groupby("road", sort=False))
    figure = new_figure(2.0 + 1.9 * len(roads), 4.4)
    axes = figure.subplots(2, max(1, len(roads)), sharex=True, sharey="row", squeeze=False)
    for pair, (road, rows) in zip(axes.T, roads, strict=False):
        pair[0].set_title(str(road))
        pair[1].axhline(90, color="grey", lw=0.6)
        for axis, key in zip(pair, shown, strict=True):
            for name, curve in rows.groupby("estimator"):
                colour = estimator_colour(str(name))
                axis.semilogx(curve.epsilon, 100 * curve[key], "o-", color=colour, label=name)
            axis.set_xticks(ticks := table.epsilon.unique(), [f"{tick:g}" for tick in ticks])
            axis.minorticks_off()
    for axis, key in zip(axes[:, 0], shown, strict=True):
        axis.set_ylabel(columns[key])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.supxlabel("Epsilon per trip", fontsize="medium")
    return figure


def _markdown(table: pd.DataFrame, titles: dict[str, str]) -> str:
    def text(value: object) -> str:
        return (
            "-" if pd.isna(value) else f"{value + 0:g}" if isinstance(value, float) else str(value)
        )

    rows = [[titles.get(name, name.capitalize()) for name in table], ["---"] * table.shape[1]]
    rows += [[*map(text, row)] for row in table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
