"""Forecasts beside no data, persistence and smoothing at every horizon, on the scoring roads."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from sumo_dp.evaluation.verdict import OPEN_LOOP
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.experiment.scenario import load_scenario
from sumo_dp.files.output import write_csv
from sumo_dp.report.curves import line_style
from sumo_dp.report.style import new_figure, save_figure
from sumo_dp.sweep.grid import load_grid
from sumo_dp.sweep.statistics import means

ROADS = 12
"""Any 12 consecutive roads have every regime, number of lanes and driver model."""
CASES = ("connected", "loops-strict", "typical")
"""The benchmark's best sensing, loops alone, and the sensing that real roads have."""
ESTIMATORS = ("mhe", "enkf", "smoothing")
UNITS = {"density": "veh/km", "speed": "km/h"}
RIVALS = {
    "open_loop": "No data: open_loop",
    "usual": "No data: usual traffic",
    "persistence": "Its own persistence",
    "smoothing": "Model-free: smoothing",
}
_KEYS = ["case", "quantity", "estimator", "minutes"]


def measure_road(job: tuple[int, str]) -> list[dict[str, Any]]:
    """A row of RMSEs per estimator, horizon and quantity, all on the same stretch of time."""
    road, case = job
    (point,) = (p for p in load_grid("benchmark").points if p.labels["case"] == case)
    ours = {"seed": road, "estimators.use": (*ESTIMATORS, OPEN_LOOP), "estimators.lag_s": None}
    plan = make_plan(load_scenario(point.scenario, point.changes | ours))
    pipeline = Pipeline(plan)
    with closing(open_source(plan)) as source:
        pipeline.drive(source)
    if failures := pipeline.operator.failures:
        raise SystemExit(f"Road {road}, {case}: {failures}")
    scores = pipeline.forecast_scores

    def row(name: str, horizon: float, quantity: str) -> dict[str, Any]:
        sources = {
            "forecast": (name, "forecast"),
            "open_loop": (OPEN_LOOP, "forecast"),
            "usual": (name, "no data"),
            "persistence": (name, "persistence"),
            "smoothing": ("smoothing", "forecast"),
        }
        labels = dict(zip(_KEYS, (case, quantity, name, round(horizon / 60)), strict=True))
        errors = {
            k: scores.rmse(of, horizon, quantity, kind, True) for k, (of, kind) in sources.items()
        }
        return labels | {"seed": road} | errors

    print(f"Road {road}, {case}: done", file=sys.stderr)
    return [row(n, h, quantity) for quantity in UNITS for n in ESTIMATORS for h in scores.horizons]


def compare(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean RMSE, and its paired difference from each rival's, with intervals across roads."""
    table = means(runs, "forecast", _KEYS).set_index(_KEYS)
    table = table[["seeds", "mean"]].rename(columns={"seeds": "roads", "mean": "forecast"})
    for rival in RIVALS:
        paired = runs.assign(difference=runs.forecast - runs[rival])
        found = means(paired, "difference", _KEYS).set_index(_KEYS)
        table[f"less_{rival}"], table[f"less_{rival}_half"] = (
            found["mean"],
            found.high - found["mean"],
        )
    lost = runs.forecast > runs[["open_loop", "usual"]].min(axis=1)
    table["roads_lost"] = runs.assign(lost=lost).groupby(_KEYS).lost.sum()
    return table.reset_index()


def finding(table: pd.DataFrame) -> str:
    """Counts the rows by how they stand against both kinds of no data."""
    less = table[["less_open_loop", "less_usual"]].to_numpy()
    half = table[["less_open_loop_half", "less_usual_half"]].to_numpy()
    wins, losses = (less + half < 0).all(axis=1).sum(), (less - half > 0).any(axis=1).sum()
    return (
        f"Of the {len(table)} rows, {(less < 0).all(axis=1).sum()} have a lower mean error than "
        f"both kinds of no data. By the intervals, {wins} beat both, {losses} lose to one, and "
        f"{len(table) - wins - losses} are undecided."
    )


def write_horizons(out: Path, runs: pd.DataFrame) -> tuple[str, dict[str, pd.DataFrame]]:
    """Write the tables and the figure. Returns the finding, and each quantity's table as text."""
    table = compare(runs)
    write_csv(runs.rename(columns={"seed": "road"}), out / "horizons_by_road.csv", "%.4g")
    write_csv(table, out / "horizons.csv", "%.4g")
    save_figure(_draw(runs), out / "horizons.png")
    texts = table[_KEYS].assign(RMSE=table.forecast.round(1))
    for rival, title in RIVALS.items():
        pairs = zip(table[f"less_{rival}"], table[f"less_{rival}_half"], strict=True)
        texts[title] = [f"{less:+.1f} ± {half:.1f}".removesuffix(" ± nan") for less, half in pairs]
    texts["Roads lost"] = table.roads_lost
    return finding(table), {q: texts[texts.quantity == q].drop(columns="quantity") for q in UNITS}


def _draw(runs: pd.DataFrame) -> Figure:
    cases, figure = list(runs.case.unique()), new_figure(9.0, 5.4)
    axes = figure.subplots(len(UNITS), len(cases), sharex=True, sharey="row", squeeze=False)
    for row, (quantity, unit) in zip(axes, UNITS.items(), strict=True):
        for axis, case in zip(row, cases, strict=True):
            rows = runs[(runs.case == case) & (runs.quantity == quantity)]
            for name in ESTIMATORS:
                curve = rows[rows.estimator == name].groupby("minutes").forecast.mean()
                axis.plot(curve, label=name, **line_style(name, ESTIMATORS, marked=True))
            for rival, dashes in (("open_loop", "--"), ("usual", "-")):
                curve = rows.groupby("minutes")[rival].mean()
                axis.plot(curve, dashes, color="grey", label=RIVALS[rival])
            axis.set(title=case, xlim=(0, None))
        row[0].set(ylabel=f"{quantity.title()} RMSE ({unit})", ylim=(0, None))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.supxlabel("Forecast horizon (minutes)", fontsize="medium")
    return figure
