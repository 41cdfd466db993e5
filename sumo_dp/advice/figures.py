"""The advice's charts."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from sumo_dp.advice.curves import EPSILON, PENETRATION, SETTINGS
from sumo_dp.advice.trials import SCORE
from sumo_dp.advice.words import CASES, Summary
from sumo_dp.report.labels import setting_title, title_of
from sumo_dp.report.style import COLOURS, new_figure, plain, series_style

_NO_DATA, _TARGET = "#AAAAAA", COLOURS[5]


def draw_curves(summary: Summary) -> Figure:
    figure = new_figure(7.5, 3.2)
    axes = figure.subplots(1, len(SETTINGS), sharey=True)
    entries: dict[str, Any] = {}
    for axis, setting in zip(axes, SETTINGS, strict=True):
        _curve(axis, summary, setting)
        handles, labels = axis.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    axes[0].set_ylabel(title_of(SCORE))
    figure.legend(entries.values(), list(entries), loc="outside upper center", ncols=3)
    return figure


def draw_curve(summary: Summary, setting: str, axis: Axes | None = None) -> Figure:
    axis = axis or new_figure(4.5, 3.4).subplots()
    _curve(axis, summary, setting)
    axis.set_ylabel(title_of(SCORE))
    axis.legend(fontsize="small")
    return axis.figure.figure


def draw_days(summary: Summary) -> Figure:
    """Each design on each of the days behind the promise."""
    figure = new_figure(7.5, 2.6)
    axis = figure.subplots()
    colours = {"advised": COLOURS[0], "present": COLOURS[1], "no_data": "#777777"}
    for number, (case, errors) in enumerate(summary["by_day"].items()):
        if summary["settings"] or case != "advised":
            style = series_style(number)
            style.update(linestyle="", color=colours[case])
            axis.plot(np.arange(len(errors)) + 1, errors, label=CASES[case], **style)
    axis.set(xlabel="Made-up day, by its incident's place from upstream", ylabel=title_of(SCORE))
    axis.set_ylim(0, 1.05 * axis.get_ylim()[1])
    axis.xaxis.set_major_locator(MaxNLocator(20, integer=True))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _curve(axis: Axes, summary: Summary, setting: str) -> None:
    table = pd.DataFrame(summary["curves"]).dropna()
    rows, target = table[table.setting == setting].set_index("value"), summary["target"]
    blind = summary["scores"]["no_data"][SCORE]["mean"]
    label = plain(f"{summary['curves_estimator']}, with its 95 % interval")
    axis.fill_between(rows.index, rows.low, rows.high, color=COLOURS[0], alpha=0.15, linewidth=0)
    axis.plot(rows["mean"], "o-", color=COLOURS[0], markersize=3, label=label)
    axis.axhline(blind, color=_NO_DATA, linewidth=3, zorder=1, label="No data")
    axis.axhline(target, color=_TARGET, linestyle="--", linewidth=1, label=f"Target, {target:g}")
    marks = (
        (summary["present_values"][setting], "s", "#000000", "Your scenario"),
        (summary["least"].get(setting, {}).get("value"), "D", _TARGET, "Least that meets it"),
    )
    for value, marker, colour, name in marks:
        if value in rows.index:
            axis.plot(
                value, rows["mean"][value], marker, color=colour, ms=8, mfc="none", label=name
            )
    axis.set_xlabel(setting_title(setting))
    axis.set_ylim(0, 1.08 * max(blind, target, table.high.max()))
    if setting == EPSILON:
        axis.set_xscale("log")
        axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.xaxis.set_minor_formatter(NullFormatter())
    elif setting == PENETRATION:
        axis.xaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    else:
        axis.xaxis.set_major_locator(MaxNLocator(6, integer=True))
