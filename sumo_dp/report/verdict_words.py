"""A run's verdict in plain words, for the terminal and the page alike."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from sumo_dp.evaluation.error_history import LEVEL
from sumo_dp.evaluation.verdict import LEAST_GAIN

Verdict = Mapping[str, Any] | None

_UNITS = {"density": "veh/km", "speed": "km/h"}
_ERRORS = {
    "truth": "density RMSE",
    "held_out_stations": "speed RMSE at the held-out stations",
    "held_out_traces": "speed RMSE on the held-out traces",
}
_PERCENT = f"{100 * LEVEL:g} %"
_REMEDY = "More connected vehicles or stations, or a larger epsilon, may help."


class UselessEstimateWarning(UserWarning):
    """An estimate is hardly better than one made with no data."""


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def standing(verdict: Verdict, name: str) -> str:
    """An estimator's verdict in a word, or nothing."""
    if not verdict or name not in verdict["estimators"]:
        return ""
    if name in verdict["useless"]:
        return "useless"
    if not verdict["blocks"] or len(verdict["estimators"]) == 1:
        return ""
    if name in (verdict["best"], *verdict["tied"]):
        return "tied best" if verdict["tied"] else "best"
    return "behind"


def useless_warnings(verdict: Verdict) -> list[str]:
    if not verdict or not (names := verdict["useless"]):
        return []
    rows, unit = [verdict["estimators"][name] for name in names], _UNITS[verdict["quantity"]]
    errors, several = _range([row["error"] for row in rows]), len(names) > 1
    subject = f"The estimate{'s' * several} of {listed(names)}"
    remedy = f" {_REMEDY}" if len(names) == len(verdict["estimators"]) else ""
    if verdict["basis"] == "bands":
        return [
            f"{subject} look{'s' * (not several)} useless: the standard deviation of density is "
            f"{errors} {unit}, and the releases hardly moved {'them' if several else 'it'} from "
            f"the usual traffic. A queue could go unseen.{remedy}"
        ]
    return [
        f"{subject} {'are' if several else 'is'} useless: the {_ERRORS[verdict['basis']]} is "
        f"{errors} {unit}, against {rows[0]['no_data_error']:.1f} with no data at all.{remedy}"
    ]


def warn_if_useless(verdict: Verdict, stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as for `warnings.warn`."""
    for words in useless_warnings(verdict):
        warnings.warn(words, UselessEstimateWarning, stacklevel=stacklevel + 1)


def accuracy_in_words(verdict: Verdict, summary: Mapping[str, Any]) -> list[str]:
    """Who is best, what the releases gained over no data, and what privacy cost."""
    if not verdict:
        return []
    unit = _UNITS[verdict["quantity"]]
    if verdict["basis"] == "bands":
        widths = _range([row["error"] for row in verdict["estimators"].values()])
        return [
            "There is no truth or held-out reading, so no estimator can be called best. By the "
            f"estimates' own bands, the standard deviation of density is {widths} {unit}."
        ]
    lines = [_best(verdict, unit), _gain(verdict, unit), _no_gain(verdict)]
    return [line for line in (*lines, _cost(verdict, summary, unit)) if line]


def interval_in_words(verdict: Verdict) -> str:
    """What the intervals cover, and what they do not."""
    if not verdict or not verdict["blocks"]:
        return ""
    leading = list(verdict["estimators"])[1 : 1 + len(verdict["tied"])]
    steady = " One that trails steadily can be behind though its error is below a tied one's."
    return (
        f"Intervals are {_PERCENT} ones for paired differences, from leaving out each of "
        f"{verdict['blocks']} blocks of time in turn. They cover chance within this run's traffic "
        "and noise, and no other road or day, and are not corrected for comparing several "
        "estimators. A tie means that this run cannot tell them apart. A sweep over seeds may."
    ) + steady * (leading != verdict["tied"])


def _best(verdict: Mapping[str, Any], unit: str) -> str:
    best, tied, rows = verdict["best"], verdict["tied"], verdict["estimators"]
    what, error = _ERRORS[verdict["basis"]], f"{rows[best]['error']:.1f} {unit}"
    if len(rows) == 1:
        return f"{best} has a {what} of {error}."
    if not verdict["blocks"]:
        return (
            f"{best} has the lowest {what}, {error}, but the run holds too little to tell a lead "
            "from chance."
        )
    if tied:
        errors = _range([rows[name]["error"] for name in (best, *tied)])
        return f"{listed([best, *tied])} are tied, with a {what} of {errors} {unit}."
    second = list(rows)[1]
    lead = _with_interval(rows[second]["behind_best"], unit)
    return f"{best} is best, with a {what} of {error}. It leads {second} by {lead}."


def _gain(verdict: Mapping[str, Any], unit: str) -> str:
    row = verdict["estimators"][best := verdict["best"]]
    if not row["no_data_error"] or row["useless"]:
        return ""
    gain = 1 - row["error"] / row["no_data_error"]
    words = f"With no data the error is {row['no_data_error']:.1f} {unit}"
    if gain >= LEAST_GAIN:
        return f"{words}, and {best} removes {100 * gain:.0f} % of that."
    return f"{words}: the traffic stayed near the usual, so there was little to find."


def _no_gain(verdict: Mapping[str, Any]) -> str:
    """Names those whose error is too small for a warning, yet no smaller than without data."""
    names = [
        name
        for name, row in verdict["estimators"].items()
        if not row["useless"] and row["no_data_error"] and row["error"] >= row["no_data_error"]
    ]
    return f"No data does at least as well as {listed(names)}." if names else ""


def _cost(verdict: Mapping[str, Any], summary: Mapping[str, Any], unit: str) -> str:
    exact = summary.get("references", {}).get("no_privacy")
    if summary.get("no_privacy_left_out"):
        return "To learn what privacy cost, run again with output.no_privacy_reference = true."
    if not (exact and (cost := verdict["cost_of_privacy"]) and cost["value"] is not None):
        return ""
    name = exact["estimator"]
    private = verdict["estimators"][name]["error"]
    words = (
        f"With exact readings from the same sensors, the error of {name} would be "
        f"{private - cost['value']:.1f} {unit} in place of {private:.1f}"
    )
    if cost["low"] is None:
        return f"{words}."
    if cost["low"] > 0:
        return f"{words}, so privacy cost {_with_interval(cost, unit)}."
    if cost["high"] < 0:
        return f"{words}. It does worse without the noise, so this run shows no cost of privacy."
    return f"{words}. The difference, {_with_interval(cost, unit)}, may be chance."


def _with_interval(difference: Mapping[str, float], unit: str) -> str:
    value, low, high = (difference[key] for key in ("value", "low", "high"))
    digits = 1 if min(abs(low), abs(high)) >= 0.1 else 2
    interval = f"{_PERCENT} interval {low:.{digits}f} to {high:.{digits}f}"
    return f"{value:.{digits}f} {unit} ({interval})"


def _range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.1f}" for value in (min(values), max(values))))
