"""A run's scores as rows of text, for the terminal and the page alike."""

import math
from typing import Any

_COLUMNS = {
    "density_rmse": ("Density RMSE\n(veh/km)", "{:.1f}"),
    "density_relative_error": ("Relative\nerror", "{:.3f}"),
    "speed_rmse": ("Speed RMSE\n(km/h)", "{:.1f}"),
    "coverage_90": ("90 % band\ncovers", "{:.0%}"),
    "travel_time_mape": ("Travel time\nerror", "{:.1%}"),
    "step_ms": ("Step\n(ms)", "{:.2f}"),
}
_BACKLOG_WORTH_A_REMARK = 20


def score_table(summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, best density first. A column that nobody has is left out."""
    scores = summary["estimators"]
    keys = [key for key in _COLUMNS if any(_known(row.get(key)) for row in scores.values())]

    def rank(name: str) -> float:
        return scores[name][keys[0]] if keys and _known(scores[name].get(keys[0])) else math.inf

    def text(row: dict[str, Any], key: str) -> str:
        if _known(row.get(key)):
            return _COLUMNS[key][1].format(row[key])
        return "failed" if row["status"] == "failed" else "-"

    rows = [[name, *(text(scores[name], key) for key in keys)] for name in sorted(scores, key=rank)]
    return ["Estimator", *(_COLUMNS[key][0] for key in keys)], rows


def remarks(summary: dict[str, Any]) -> list[str]:
    """Whatever a reader of the scores should know about this run."""
    lines = [
        f"{name} failed {row['error']}"
        for name, row in summary["estimators"].items()
        if row["status"] == "failed"
    ]
    traffic = summary.get("traffic", {})
    if summary["status"] != "complete":
        lines.append(f"The run was interrupted at {summary['end_s']:g} s.")
    if summary["truth"].get("density_sd") == 0:
        lines.append("No vehicle used the corridor. Check the edges and the times.")
    if teleports := traffic.get("teleports"):
        lines.append(f"SUMO teleported {teleports:g} vehicles, which no traffic model can follow.")
    if (backlog := traffic.get("peak_backlog", 0)) >= _BACKLOG_WORTH_A_REMARK:
        lines.append(f"Up to {backlog:g} vehicles waited to enter; they are not on the road.")
    return lines


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)
