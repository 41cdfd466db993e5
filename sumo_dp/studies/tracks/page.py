"""The folder of the tracking study: tables, figures and a Markdown page."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from sumo_dp.files.output import write_csv, write_text
from sumo_dp.report.style import save_figure
from sumo_dp.studies.tracks import study
from sumo_dp.studies.tracks.figures import (
    METHOD_NAMES,
    alert_figure,
    error_figure,
    indicator_figure,
)
from sumo_dp.studies.tracks.scores import HARD_BRAKING
from sumo_dp.tracks.indicators import before_and_after
from sumo_dp.tracks.smoothing import Smoothed

OUTPUTS = (
    *("README.md", "prediction.csv", "scenes.csv", "alerts.csv", "tuning.csv"),
    *("prediction.png", "prediction.pdf", "alerts.png", "alerts.pdf"),
)
NGSIM_OUTPUTS = ("ngsim.csv", "ngsim.png", "ngsim.pdf")
Table = tuple[list[str], list[list[str]]]

_PAGE = """\
# What position noise costs tracking and alerts

Written by `sumo-dp tracks study --out results/tracks --overwrite`. The methods are described in
[docs/tracks.md](../../docs/tracks.md).

Every vehicle near three ramps of the shipped networks reports its position twice a second, with
independent Gaussian noise on each axis. Each scene lasts 30 s and is simulated with seeds
{seeds}. A vehicle is scored every 2 s once it has been followed for 4 s, which gives {count}
predictions. The particle filters have {particles} particles. The mixture was trained, and all
methods were [tuned](tuning.csv) at each noise level, on other seeds of the same networks. The
two Kalman filters were tuned twice: once for prediction, and once for conflict alerts.

## The noise that privacy would need

Gaussian noise on every fix, for epsilon = {epsilon:g} and delta = {delta:g}. Only the last row
hides where the vehicle is, and even that reveals that it made a trip, and when.

{private}

## Prediction

![Error and coverage against noise](prediction.png)

RMS position error 3 s ahead in metres, with the change from constant velocity
([prediction.csv](prediction.csv)). At the highest noise the fixes say nothing about speed, so the
differences there come from each method's assumptions.

{errors}

By scene at {level:g} m of noise, with the range over seeds ([scenes.csv](scenes.csv)):

{scenes}

CPU time to follow 100 vehicles for one second: {cost}.

## Alerts

A true conflict is a time to collision under 3 s in SUMO's own trajectories, within the next 3 s.
One follows {events} of the predictions, so random alerts have a precision of {chance:.2f}.
Successive predictions often concern the same conflict, so small differences mean little.

![Precision and recall against noise](alerts.png)

Precision / recall of the conflict alert at its tuned level, and in brackets the average precision
over all levels ([alerts.csv](alerts.csv)):

{conflicts}

The other alerts at {level:g} m. `collision` is any collision probability above zero, scored against
the same conflicts. `intrusion` is scored against conflicts in the last 3 s. `abnormal` is scored
against braking harder than {braking:g} m/s², though any surprise raises it.

{others}
"""
_SMOOTHING = """
## Smoothing NGSIM tracks

Written with `--ngsim FILE` ([ngsim.csv](ngsim.csv)), and discussed in
[docs/tracks.md](../../docs/tracks.md#on-ngsim-tracks). Data: US FHWA's NGSIM, I-80 lane 1, with the
reconstruction by Terry Zhang (arXiv:2201.04755).

![Indicators before and after smoothing](ngsim.png)
"""
_LEVEL = 0.3


def _by_method(table: pd.DataFrame, key: str, title: str, cell: Callable) -> Table:
    """A row for each value of `key`. `cell` gets the method's rows and the baseline's."""
    rows = []
    for value, part in table.groupby(key, sort=False):
        of = dict(list(part.groupby("method")))
        cells = [cell(of[method], of["constant_velocity"]) for method in METHOD_NAMES]
        rows.append([value if isinstance(value, str) else f"{value:g}", *cells])
    return [title, *METHOD_NAMES.values()], rows


def _pooled(rows: pd.DataFrame) -> float:
    return ((rows["rmse_m"] ** 2 @ rows["predictions"]) / rows["predictions"].sum()) ** 0.5


def _error(own: pd.DataFrame, baseline: pd.DataFrame) -> str:
    error = f"{_pooled(own):.2f}" if _pooled(own) < 100 else f"{_pooled(own):.0f}"
    if own is baseline:
        return error
    changes = 100 * (own["rmse_m"].to_numpy() / baseline["rmse_m"].to_numpy() - 1)
    spread = f"; {changes.min():+.0f} to {changes.max():+.0f}" if len(own) > 1 else ""
    return f"{error} ({100 * (_pooled(own) / _pooled(baseline) - 1):+.0f} %{spread})"


def _precision_recall(own: pd.DataFrame, _: pd.DataFrame) -> str:
    row = own.iloc[0]
    at_level = f"{row['precision']:.2f} / {row['recall']:.2f}" if row["raised"] else "none raised"
    return f"{at_level} ({row['average_precision']:.2f})"


def error_table(prediction: pd.DataFrame) -> Table:
    """The header and rows of prediction error (m) by noise and method."""
    return _by_method(prediction, "noise_sd_m", "Noise (m)", _error)


def _markdown(table: Table) -> str:
    header, rows = table
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _save(figure: Figure, folder: Path, name: str) -> None:
    for ending in ("png", "pdf"):
        save_figure(figure, folder / f"{name}.{ending}")


def write_smoothing(comparison: pd.DataFrame, smoothed: Smoothed, folder: Path) -> None:
    """Write the `NGSIM_OUTPUTS`."""
    write_csv(comparison, folder / "ngsim.csv", "%.4g")
    _save(indicator_figure(*before_and_after(smoothed)), folder, "ngsim")


def write_study(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write the `OUTPUTS`. The page also shows the smoothing results, if the folder has them."""
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv", "%.4g")
    prediction, scenes, alerts = (tables[name] for name in ("prediction", "scenes", "alerts"))
    private = study.private_noise()
    _save(error_figure(prediction, private), folder, "prediction")
    _save(alert_figure(alerts, private), folder, "alerts")

    conflicts = alerts[alerts["alert"] == "conflict"]
    others = alerts[(alerts["alert"] != "conflict") & (alerts["noise_sd_m"] == _LEVEL)]
    cost = prediction.groupby("method")["cpu_ms_per_vehicle_s"].median()
    page = _PAGE.format(
        seeds=", ".join(map(str, scenes["seed"].unique())),
        count=prediction["predictions"].iloc[0],
        particles=study.SETTINGS.particles,
        epsilon=study.EPSILON,
        delta=study.DELTA,
        private=_markdown((["Hidden", "Noise (m)"], [[k, f"{v:g}"] for k, v in private.items()])),
        errors=_markdown(error_table(prediction)),
        level=_LEVEL,
        scenes=_markdown(
            _by_method(scenes[scenes["noise_sd_m"] == _LEVEL], "scene", "Scene", _error)
        ),
        cost=", ".join(f"{name} {100 * cost[key]:.0f} ms" for key, name in METHOD_NAMES.items()),
        events=conflicts["events"].iloc[0],
        chance=conflicts["chance"].iloc[0],
        conflicts=_markdown(_by_method(conflicts, "noise_sd_m", "Noise (m)", _precision_recall)),
        braking=HARD_BRAKING,
        others=_markdown(_by_method(others, "alert", "Alert", _precision_recall)),
    )
    write_text(page + (_SMOOTHING if (folder / "ngsim.csv").exists() else ""), folder / "README.md")
