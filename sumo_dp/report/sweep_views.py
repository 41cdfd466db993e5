"""What a `Sweep` shows of itself in Python: a figure, its verdicts, and a table in a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumo_dp.errors import InputError
from sumo_dp.report.sweep_figures import draw_means, draw_setting
from sumo_dp.report.sweep_tables import error_scores, ranking_tables, varied
from sumo_dp.report.sweep_verdicts import findings_of
from sumo_dp.sweep.results import Sweep


@matplotlib.rc_context()
def plot(
    sweep: Sweep,
    setting: str | None,
    score: str | None,
    where: Mapping[str, Any],
    references: bool,
    axis: Axes | None,
) -> Figure:
    """As `Sweep.plot`. The caller's own plotting style stays as it was."""
    results = sweep.results
    for column, wanted in where.items():
        if column not in results:
            raise InputError(f"The results have no {column}. Use: {', '.join(results)}.")
        chosen = results[column].isin(wanted if pd.api.types.is_list_like(wanted) else [wanted])
        if not chosen.any():
            values = ", ".join(map(str, results[column].unique()))
            raise InputError(f"No result has {column} = {wanted}. Use: {values}.")
        results = results[chosen]
    if setting is not None and setting not in sweep.settings:
        raise InputError(f"{setting} is not in this sweep. Use: {', '.join(sweep.settings)}.")
    scores = error_scores(sweep, results, score)
    if not scores or score not in (None, scores[0]):
        raise InputError(f"No finished run in {sweep.folder} has {score or 'a score'} to plot.")
    beside = sweep.references if references else None
    settings = varied(results, sweep.settings)
    numeric = [key for key in settings if pd.api.types.is_numeric_dtype(results[key])]
    if setting := setting or next(iter(numeric + settings), None):
        return draw_setting(results, setting, scores[0], beside, axis)
    return draw_means(results, scores[0], beside, axis)


def verdict_numbers(sweep: Sweep, score: str | None) -> pd.DataFrame:
    tables = [findings.table.numbers for findings in findings_of(sweep, score)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def as_html(sweep: Sweep) -> str:
    states = sweep.results.status.value_counts()
    counts = ", ".join(f"{count} {state}" for state, count in states.items())
    parts = [f"<p><strong>{escape(sweep.name)}</strong> (rows of results: {escape(counts)})</p>"]
    for findings in findings_of(sweep):
        parts += [f"<p>{escape(line)}</p>" for line in (findings.summary, *findings.warnings)]
        parts.append(findings.table.to_html())
    return "\n".join([*parts, *(table.to_html() for table in ranking_tables(sweep))])
