"""A run's scores as rows of text, for the terminal and the page alike."""

import math
from typing import Any

from sumo_dp.estimation.estimators.bank import solver_remarks
from sumo_dp.evaluation.verdict import OPEN_LOOP
from sumo_dp.report.verdict_words import standing

_COLUMNS = {
    "density_rmse": ("Density RMSE\n(veh/km)", "{:.1f}"),
    "density_relative_error": ("Relative\nerror", "{:.3f}"),
    "speed_rmse": ("Speed RMSE\n(km/h)", "{:.1f}"),
    "coverage_90": ("Density in\n90 % band", "{:.0%}"),
    "held_out_speed_rmse": ("Held-out speed\nRMSE (km/h)", "{:.1f}"),
    "held_out_flow_rmse": ("Held-out flow\nRMSE (veh/h)", "{:.0f}"),
    "held_out_trace_speed_rmse": ("Held-out traces\nRMSE (km/h)", "{:.1f}"),
    "hindsight_density_rmse": ("Hindsight RMSE\n(veh/km)", "{:.1f}"),
    "hindsight_held_out_speed_rmse": ("Hindsight\nRMSE (km/h)", "{:.1f}"),
    "travel_time_mape": ("Travel time\nerror", "{:.1%}"),
    "step_ms": ("Step\n(ms)", "{:.2f}"),
}
_BACKLOG_WORTH_A_REMARK = 20


def score_table(summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, best first by the first score, and then the references.

    Empty columns are left out.
    """
    scores, verdict = summary["estimators"], summary.get("verdict")
    keys = [key for key in _COLUMNS if any(_known(row.get(key)) for row in scores.values())]
    if not summary.get("held_out", {}).get("stations"):
        keys = [key for key in keys if key != "held_out_trace_speed_rmse"]

    def rank(name: str) -> float:
        return scores[name][keys[0]] if keys and _known(scores[name].get(keys[0])) else math.inf

    def text(row: dict[str, Any], key: str) -> str:
        return _COLUMNS[key][1].format(row[key]) if _known(row.get(key)) else "-"

    ranked = sorted(scores.keys() - {OPEN_LOOP}, key=lambda name: (rank(name), name))
    labelled = [(name, standing(verdict, name), scores[name]) for name in ranked]
    references = summary.get("references", {})
    if exact := references.get("no_privacy"):
        labelled.append((exact["estimator"], "no privacy", exact))
    if OPEN_LOOP in scores:
        labelled.append((OPEN_LOOP, "no data", scores[OPEN_LOOP]))
    elif any(_known((usual := _usual_traffic(summary)).get(key)) for key in keys):
        labelled.append(("usual traffic", "no data", usual))
    rows = [
        [name, word or "failed" * (row["status"] == "failed"), *(text(row, key) for key in keys)]
        for name, word, row in labelled
    ]
    return ["Estimator", "Verdict", *(_COLUMNS[key][0] for key in keys)], rows


def _usual_traffic(summary: dict[str, Any]) -> dict[str, Any]:
    """The scores of no data. Of a run stored without them, the verdict has worked out one."""
    if "references" in summary:
        return dict(summary["references"]["no_data"])
    if not (verdict := summary.get("verdict")) or verdict["basis"] != "truth":
        return {}
    return {"status": "ok", "density_rmse": verdict["estimators"][verdict["best"]]["no_data_error"]}


def remarks(summary: dict[str, Any]) -> list[str]:
    """Whatever a reader of the scores should know about this run."""
    lines = [
        f"{name} failed {row['error']}"
        for name, row in summary["estimators"].items()
        if row["status"] == "failed"
    ]
    lines += [
        f"{name} gave no more forecasts {row['forecast_error']}"
        for name, row in summary["estimators"].items()
        if row.get("forecast_error")
    ]
    if (exact := summary.get("references", {}).get("no_privacy", {})).get("error"):
        lines.append(f"The no-privacy reference failed {exact['error']}")
    for name, row in summary["estimators"].items():
        lines += solver_remarks(name, row)
    keys = {key for row in summary["estimators"].values() for key in row}
    scored = "truth" in summary
    if scored and summary.get("lag_s") and not any(key.startswith("hindsight") for key in keys):
        lines.append("No estimator gave any hindsight. Use mhe, enkf or smoothing.")
    lines += summary.get("notes", ())
    traffic = summary.get("traffic", {})
    if (ended := traffic.get("empty_from_s")) is not None:
        lines.append(f"The FCD file ends before {ended:g} s; the road is then empty. Set time.end.")
    if summary["status"] != "complete":
        lines.append(f"The run was interrupted at {summary['end_s']:g} s.")
    if summary.get("releases") == 0:
        lines.append("Nothing was released, so the estimates are guesses. Check the sensors.")
    if traffic.get("records") and not traffic["records_on_corridor"]:
        lines.append("No lane in the FCD file lies on the corridor. Is it from this network?")
    elif scored and summary["truth"].get("density_sd") == 0:
        lines.append("No vehicle used the corridor. Check the edges and the times.")
    if summary.get("fades_on_a_ring"):
        lines.append(
            "The road is a ring, where trips soon use up their allowance and drop out of the "
            "releases. The filters then keep the vehicles that they have seen; smoothing does not."
        )
    if held_out := summary.get("held_out"):
        lines.append(_held_out_in_words(len(held_out["stations"]), held_out["traces"]))
    if traffic.get("traces") == 0 and summary["field"]["trip_lines"]:
        lines.append("No trace reached the sensors. Check the road, the times and [held_out].")
    if teleports := traffic.get("teleports"):
        lines.append(f"SUMO teleported {teleports:g} vehicles, which no traffic model can follow.")
    if (backlog := traffic.get("peak_backlog", 0)) >= _BACKLOG_WORTH_A_REMARK:
        lines.append(f"Up to {backlog:g} vehicles waited to enter; they are not on the road.")
    return lines


def station_table(summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The speed error at each held-out station, with a column per estimator."""
    names = [name for name, row in summary["estimators"].items() if row["status"] == "ok"]
    rows = [
        [station["name"], f"{station['position_m']:.0f}"]
        + [f"{rmse:.1f}" if _known(rmse := station["speed_rmse"].get(n)) else "-" for n in names]
        for station in summary.get("held_out", {}).get("stations", ())
    ]
    return ["Station", "Position (m)", *names], rows


def _held_out_in_words(stations: int, traces: int) -> str:
    kept = [
        f"{count} {what}{'s' * (count != 1)}"
        for count, what in ((stations, "station"), (traces, "trace"))
        if count
    ]
    if not kept:
        return "Field data has no truth, and nothing was held out, so there are no errors to show."
    return (
        f"Field data has no truth. Errors are against {' and '.join(kept)} kept from the sensors."
    )


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)
