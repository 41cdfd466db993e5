"""What a run's figures share: labels, lines that stay visible when they coincide, and grids."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from sumo_dp.evaluation.verdict import OPEN_LOOP
from sumo_dp.experiment.run_folder import Run
from sumo_dp.files.output import as_text
from sumo_dp.report.style import estimator_colour, plain, series_style


def words_for(name: str) -> str:
    return f"{name} (no data)" if name == OPEN_LOOP else name


def label_of(name: str) -> str:
    return plain(words_for(name))


def line_style(name: str, names: Sequence[str], marked: bool = False) -> dict[str, Any]:
    """Each estimator has dashes and a hollow marker of its own, which also survive grey print."""
    style = series_style(names.index(name)) | {"color": estimator_colour(name)}
    return style if marked else style | {"marker": ""}


def add_legend(axis: Axes, lines: Sequence[Any], names: Sequence[str], **more: Any) -> None:
    """Above the axes, where it hides nothing. Labels are given, so that `_name` is shown too."""
    width = axis.get_position().width * axis.figure.bbox.width / axis.figure.dpi
    columns = max(1, min(len(names), int(width / 1.25)))
    labels = list(map(label_of, names))
    place: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1.0),
        "columnspacing": 1.2,
    }
    axis.legend(lines, labels, ncols=columns, frameon=False, handlelength=2.6, **place, **more)


def mainline(run: Run) -> pd.DataFrame:
    return run.cells[run.cells.kind == "mainline"]


def grid(run: Run, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per mainline cell and a column per time."""
    return table.pivot(index="cell", columns="time_s", values=column).reindex(mainline(run).cell)


def working(run: Run) -> list[str]:
    """The estimators that did not fail."""
    return [name for name, row in run.summary["estimators"].items() if row["status"] == "ok"]


def rows_of(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """In a table, a name that looks like a formula has an apostrophe before it."""
    return table[table.estimator.isin([name, as_text(name)])]


def name_in(text: str) -> str:
    """The estimator that a table calls so."""
    return text[1:] if as_text(text[1:]) == text else text
