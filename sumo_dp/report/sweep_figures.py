"""A sweep's figures. Each takes the results table, or any selection of its rows."""

import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from sumo_dp.report.labels import label_of, point_in_words, setting_title, split_title, title_of
from sumo_dp.report.style import COLOURS, estimator_colour, new_figure, plain, series_style
from sumo_dp.report.sweep_tables import varied
from sumo_dp.sweep.references import BLIND, NO_DATA, NO_PRIVACY
from sumo_dp.sweep.statistics import higher_is_better, means, ranking, settings_of
from sumo_dp.sweep.verdicts import reference_rows

PANEL_LIMIT = 9
_REFERENCES: dict[str, dict[str, Any]] = {
    NO_DATA: {"label": "No data", "color": "#BBBBBB", "linewidth": 3.0, "zorder": 1},
    NO_PRIVACY: {"label": "No privacy (best)", "color": "#000000", "linewidth": 0.8, "zorder": 1},
}
_GUIDE = {"color": "#777777", "linewidth": 0.8, "zorder": 0}
_MOST_TICKS = 8


def draw_ranking(results: pd.DataFrame, score: str) -> Figure:
    """Means on the left, and paired differences from the best on the right."""
    table = ranking(results, score)
    figure = new_figure(7.0, 0.9 + 0.28 * len(table))
    left, right = figure.subplots(1, 2, sharey=True)
    _dots(left, table)
    ends = {"mean": table.difference, "low": table.difference_low, "high": table.difference_high}
    _dots(right, table.assign(**ends))
    right.axvline(0, **_GUIDE)
    left.set_xlabel(plain(title_of(score)))
    right.set_xlabel(plain(f"Paired difference from {table.estimator[0]}"))
    return figure


def draw_by_estimator(results: pd.DataFrame, scores: Sequence[str]) -> Figure:
    """A panel per score. Coverage is shown against its nominal 90 %."""
    names = results.dropna(subset=list(scores), how="all").estimator.unique()
    figure = new_figure(7.0 if len(scores) > 1 else 4.5, 0.9 + 0.28 * len(names))
    axes = figure.subplots(1, len(scores), sharey=True, squeeze=False)[0]
    for axis, score in zip(axes, scores, strict=True):
        table = means(results, score).set_index("estimator").reindex(names).reset_index()
        if score == "step_ms" and table["mean"].max() > 5 * table["mean"].min():
            table["low"] = table.low.clip(lower=table["mean"] / 10)
            _log_scale(axis)
        _dots(axis, table)
        axis.set_xlabel(plain(title_of(score)))
        if "coverage_90" in score:
            axis.axvline(0.9, linestyle="--", **_GUIDE)
            axis.set_xlim(max(0.0, min(0.75, axis.get_xlim()[0])), 1.0)
    return figure


def panel_settings(results: pd.DataFrame, setting: str) -> tuple[list[str], list[str]]:
    """The other varied settings: those that get panels of their own, and those averaged over."""
    apart: list[str] = []
    others = [key for key in varied(results, settings_of(results)) if key != setting]
    for key in others:
        if len(results[[*apart, key]].drop_duplicates()) <= PANEL_LIMIT:
            apart.append(key)
    return apart, [key for key in others if key not in apart]


def draw_means(
    results: pd.DataFrame, score: str, references: pd.DataFrame | None, axis: Axes | None = None
) -> Figure:
    """The estimators' means at one setting, with a line at each reference."""
    table = ranking(results, score)
    axis = axis or new_figure(4.5, 1.3 + 0.28 * len(table)).subplots()
    _dots(axis, table)
    for kind, line in _reference_lines(results, references, "scenario", score).items():
        axis.axvline(line.iloc[0], **_REFERENCES[kind])
    axis.set_xlabel(plain(title_of(score)))
    if axis.get_legend_handles_labels()[0]:
        axis.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return axis.figure.figure


def draw_setting(
    results: pd.DataFrame,
    setting: str,
    score: str,
    references: pd.DataFrame | None = None,
    axis: Axes | None = None,
) -> Figure:
    """The score against one setting, with a line per estimator and per reference."""
    if axis is not None:
        _lines(axis, results, results, setting, score, references)
        axis.set(xlabel=plain(setting_title(setting)), ylabel=plain(title_of(score)))
        if others := [key for key in varied(results, settings_of(results)) if key != setting]:
            axis.set_title(_wrapped(averaged_over(others), 50), fontsize="small")
        axis.legend(fontsize="small", handlelength=3)
        return axis.figure.figure
    apart, _ = panel_settings(results, setting)
    panels = list(results.groupby(apart, sort=False)) if apart else [((), results)]
    figure, axes = _panels(len(panels))
    for axis, (key, rows) in zip(axes, panels, strict=True):
        _lines(axis, rows, results, setting, score, references)
        parts = (point_in_words({name: value}) for name, value in zip(apart, key, strict=True))
        axis.set_title("\n".join(_wrapped(part.removeprefix("case "), 34) for part in parts))
    return _finished(figure, axes, setting_title(setting), score)


def averaged_over(settings: Sequence[str]) -> str:
    words = (split_title(setting_title(key))[0] for key in settings)
    return f"Averaged over {', '.join(words)}." if settings else ""


def draw_scores(results: pd.DataFrame, setting: str, scores: Sequence[str], label: str) -> Figure:
    """A panel per score, against the one varied setting, which the axes call `label`."""
    figure = new_figure(7.0, 3.0)
    axes = figure.subplots(1, len(scores), squeeze=False)[0]
    for axis, score in zip(axes, scores, strict=True):
        _lines(axis, results, results, setting, score)
        axis.set(xlabel=plain(label), ylabel=plain(title_of(score)))
        axis.set_ylim(0, 1.05 * axis.get_ylim()[1])
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=max(1, len(names)))
    return figure


def draw_privacy(results: pd.DataFrame, score: str) -> Figure:
    """The score against the joint epsilon, with a panel per estimator and a line per mechanism.

    Where delta varies, every run is placed by its epsilon at delta 1e-5.
    """
    results = results.dropna(subset=score)
    deltas = results.delta.dropna().unique()
    loss = "joint_epsilon" if len(deltas) == 1 else "epsilon_at_delta_1e-5"
    kinds = [*varied(results, [key for key in ("case", "adjacency") if key in results])]
    series = list(results.groupby([*kinds, "mechanism", "guarantee"], sort=False))
    results_by_estimator = results.estimator.unique()
    figure, axes = _panels(len(results_by_estimator))
    losses = results[loss].dropna().map(_three_digits).unique().tolist()
    for axis, name in zip(axes, results_by_estimator, strict=True):
        for number, ((key, rows), colour) in enumerate(zip(series, cycle(COLOURS))):
            *words, guarantee = map(str, key)
            label = ", ".join(dict.fromkeys(words))
            rows = rows[rows.estimator == name]
            if guarantee == "none" and len(rows):
                label = _wrapped(f"{label} (no privacy)", 40)
                dashes = series_style(number)["linestyle"]
                axis.axhline(rows[score].mean(), color=colour, linestyle=dashes, label=label)
            elif len(rows):
                line = means(rows.assign(loss=rows[loss].map(_three_digits)), score, ["loss"])
                line = line.sort_values("loss")
                style = series_style(number)
                if guarantee == "enforced":
                    style["markerfacecolor"] = to_rgba(colour, 0.6)
                label = _wrapped(f"{label} ({guarantee})", 40)
                _bars(axis, line.loss, line, color=colour, label=label, **style)
        _numeric_ticks(axis, losses)
        axis.set_title(plain(name))
    delta = deltas[0] if len(deltas) == 1 else 1e-5
    return _finished(figure, axes, f"Epsilon over all channels, at delta {delta:g}", score)


def _lines(
    axis: Axes,
    rows: pd.DataFrame,
    results: pd.DataFrame,
    setting: str,
    score: str,
    references: pd.DataFrame | None = None,
) -> None:
    """A line per estimator through `rows`, with the ticks and markers of all `results`."""
    values, names = results[setting].unique().tolist(), results.estimator.unique().tolist()
    numeric = all(type(value) in (int, float) for value in values)
    beside = _reference_lines(rows, references, setting, score)
    if NO_DATA in beside and BLIND in names:
        names.remove(BLIND)
    table = means(rows, score, [setting, "estimator"])
    for number, name in enumerate(names):
        if (line := table[table.estimator == name]).empty:
            continue
        style = series_style(number) | {"color": estimator_colour(name), "label": plain(name)}
        if numeric:
            line = line.sort_values(setting)
            _bars(axis, line[setting], line, **style)
        else:
            dodge = 0.6 * ((number + 0.5) / len(names) - 0.5)
            _bars(axis, line[setting].map(values.index) + dodge, line, **style | {"linestyle": ""})
    for kind, levels in beside.items():
        if numeric and len(levels) > 1:
            axis.plot(levels.sort_index(), **_REFERENCES[kind])
        elif numeric:
            axis.axhline(levels.iloc[0], **_REFERENCES[kind])
        else:
            places = np.array([values.index(value) for value in levels.index])
            axis.hlines(levels.to_numpy(), places - 0.4, places + 0.4, **_REFERENCES[kind])
    if numeric:
        _numeric_ticks(axis, values)
    else:
        labels = [_wrapped(label_of(value, setting), 24) for value in values]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        axis.set_xticks(range(len(values)), labels, **slant if len("".join(labels)) > 24 else {})
        axis.set_xlim(-0.5, len(values) - 0.5)


def _reference_lines(
    rows: pd.DataFrame, references: pd.DataFrame | None, setting: str, score: str
) -> dict[str, pd.Series]:
    """The references of these rows' runs and estimators, by the values of `setting`."""
    if references is None:
        return {}
    keys, lines = [*settings_of(rows), "seed"], {}
    for kind in _REFERENCES:
        found = reference_rows(references, kind, score)
        found = found[found.estimator.isin([BLIND, *rows.estimator.unique()])]
        if len(found) and len(found := found.merge(rows[keys].drop_duplicates(), on=keys)):
            each = means(found, score, [setting, "estimator"]).groupby(setting, sort=False)["mean"]
            lines[kind] = each.max() if higher_is_better(score) else each.min()
    return lines


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def _wrapped(text: str, width: int) -> str:
    return plain(textwrap.fill(text, width, max_lines=3, placeholder="..."))


def _dots(axis: Axes, table: pd.DataFrame) -> None:
    for place, row in enumerate(table.to_dict("records")):
        colour = estimator_colour(row["estimator"])
        axis.plot([row["low"], row["high"]], [place, place], color=colour)
        axis.plot(row["mean"], place, "o", color=colour, markersize=5)
    axis.set_yticks(range(len(table)), [plain(name) for name in table.estimator])
    axis.set_ylim(len(table) - 0.5, -0.5)
    axis.grid(axis="y", color="#EEEEEE")


def _bars(axis: Axes, places: pd.Series, table: pd.DataFrame, **style: Any) -> None:
    half = (table.high - table["mean"]).fillna(0)
    axis.errorbar(places.astype(float), table["mean"], half, elinewidth=0.8, **style)


def _log_scale(axis: Axes) -> None:
    axis.set_xscale("log")
    axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
    axis.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.xaxis.set_minor_formatter(NullFormatter())


def _numeric_ticks(axis: Axes, values: Sequence[float]) -> None:
    """A log scale where it spreads the values more evenly, and ticks at them where they fit."""
    places = ordered = np.sort(np.asarray(values, float))

    def closest(places: np.ndarray) -> float:
        return float(np.diff(places).min() / np.ptp(places)) if len(places) > 1 else 1.0

    wide = len(ordered) > 1 and 0 < 8 * ordered[0] <= ordered[-1]
    if wide and closest(np.log(ordered)) >= closest(ordered):
        places = np.log(ordered)
        _log_scale(axis)
    if len(ordered) <= _MOST_TICKS and closest(places) > 0.09:
        axis.set_xticks(ordered, [f"{value:g}" for value in ordered])
        axis.xaxis.set_minor_locator(NullLocator())


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = new_figure(7.0 if count > 1 else 4.5, 2.2 * rows + 1.0)
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axis in axes[count:]:
        axis.set_visible(False)
    return figure, list(axes[:count])


def _finished(figure: Figure, axes: Sequence[Axes], across: str, score: str) -> Figure:
    entries: dict[str, Any] = {}
    for axis in axes:
        handles, labels = axis.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    longest = max(map(len, entries), default=1)
    columns = max(1, min(len(entries), int(figure.get_figwidth() * 14 / (longest + 11))))
    figure.legend(
        entries.values(), list(entries), loc="outside upper center", ncols=columns, handlelength=3
    )
    figure.supxlabel(plain(across), fontsize="medium")
    figure.supylabel(plain(title_of(score)), fontsize="medium")
    return figure
