"""The advice in sentences and tables, for the terminal, the page and the scenario's header."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sumo_dp.advice.curves import EPSILON, PENETRATION, STATIONS
from sumo_dp.advice.designs import REPORT
from sumo_dp.advice.trials import SCORE
from sumo_dp.report.labels import label_of, setting_title, title_of
from sumo_dp.report.sweep_tables import Table
from sumo_dp.sweep.verdicts import LEAST_GAIN, is_tie

Summary = Mapping[str, Any]

CASES = {"advised": "Advised design", "present": "Present design", "no_data": "No data"}
_NOUNS = {EPSILON: "epsilon", STATIONS: "number of stations", PENETRATION: "connected share"}


def amount(setting: str, value: float) -> str:
    if setting == STATIONS:
        return f"{value:g} loop station{'' if value == 1 else 's'}"
    return f"epsilon {value:g}" if setting == EPSILON else f"{100 * value:.3g} % connected"


def promise(summary: Summary) -> list[str]:
    present, (low, high) = summary["present_values"], summary["interval"]
    days, scores = summary["by_day"]["advised"], summary["scores"]
    sensed = " and ".join(amount(key, present[key]) for key in (STATIONS, PENETRATION))
    first = (
        f"On {summary['length_m'] / 1000:.1f} km with {sensed}, at epsilon {present[EPSILON]:g} "
        f"and delta {summary['delta']:g}, expect a relative density error of {summary[SCORE]:.2f} "
        f"from {summary['estimator']} around an incident (95 % interval {low:.2f} to {high:.2f}). "
        f"That is the mean of {len(days)} made-up days that had no part in the search; single days "
        f"gave {min(days):.2f} to {max(days):.2f}."
    )
    blind = f"no data gave {scores['no_data'][SCORE]['mean']:.2f}"
    if not summary["settings"]:
        kept = f"In {summary['designs_tried']} designs tried, no change was clearly a gain"
        return [first, f"On the same days {blind}. {kept}, so the present design is kept."]
    change, before = summary["advised_less"]["present"], scores["present"][SCORE]["mean"]
    difference = f"{abs(change['mean']):.3f} ± {change['high'] - change['mean']:.3f}"
    verdict = f"The advised design is {'better' if change['mean'] < 0 else 'worse'} by {difference}"
    if is_tie(change["low"], change["high"]):
        side = "ahead" if change["mean"] < 0 else "behind"
        verdict = f"That is a tie: the advised design is {side} by {difference}"
    return [
        first,
        f"On the same days the present design gave {before:.2f}, and {blind}. {verdict}.",
    ]


def warnings(summary: Summary) -> list[str]:
    found, gain = [], summary["advised_less"]["no_data"]
    if gain["mean"] >= -LEAST_GAIN * summary["scores"]["no_data"][SCORE]["mean"]:
        found.append("With these sensors and this privacy, the estimate is no better than no data.")
    elif gain["high"] >= 0:
        found.append("The estimate is ahead of no data by less than chance could explain.")
    if summary["settings"] and summary["advised_less"]["present"]["mean"] > 0:
        found.append(
            "The search's gain did not show on the fresh days: your design may do as well."
        )
    if summary["settings"].get(REPORT) == "crossings" != summary["present_settings"][REPORT]:
        found.append(
            "The design needs loops that measure each vehicle's speed. If yours do not, advise "
            f"again with --set {REPORT}=occupancy."
        )
    if failed := [row for row in summary["curves"] if pd.isna(row["mean"])]:
        points = ", ".join(amount(row["setting"], row["value"]) for row in failed)
        found.append(f"Some runs failed, so the curves leave out {points}. See scored/results.csv.")
    return found


def needs(summary: Summary) -> list[str]:
    """A heading, and a sentence for each setting."""
    by = summary["curves_estimator"]
    by = "" if by == summary["estimator"] else f" (by {by}, a quicker stand-in)"
    lines = [f"For an error of {summary['target']:g} or less, changing one thing at a time{by}:"]
    for setting, found in summary["least"].items():
        if (value := found["value"]) is None:
            best = f"{found['best_error']:.3f}, with {amount(setting, found['best'])}"
            lines.append(f"No {_NOUNS[setting]} that was tried is enough. The best gave {best}.")
            continue
        line = f"The least that is enough is {amount(setting, value)}"
        if found["short_at"] is not None:
            line += f"; {amount(setting, found['short_at'])} fell short"
        elif value:
            line += ", and nothing less was tried"
        if found["sure"] is None:
            line += ". No value met it with its whole interval"
        elif found["sure"] != value:
            line += f". The whole interval meets it at {amount(setting, found['sure'])}"
        lines.append(f"{line}.")
    return lines


def origin(summary: Summary) -> str:
    if derived := summary["derived_from"]:
        return (
            f"The traffic was made up, but the design rests on {', '.join(derived)}, taken from "
            "the protected traffic. So it is listed in privacy.derived too, and is a bypass until "
            "you run sumo-dp confirm."
        )
    return "The traffic was made up, and none of your trips was used, so this costs no privacy."


def origin_in_words(summary: Summary) -> str:
    """For the top of the scenario."""
    chosen = f"Chose {', '.join(summary['settings'])}." if summary["settings"] else ""
    paragraphs = (chosen or "Kept the release design.", promise(summary)[0], origin(summary))
    return "\n".join(textwrap.fill(" ".join(each.split()), 80) for each in paragraphs)


def tables(summary: Summary) -> list[Table]:
    """The scores of the designs, and their settings."""
    scores, before = summary["scores"], summary["present_settings"]
    shown = [case for case in CASES if summary["settings"] or case != "advised"]
    rows = [[CASES[case], *map(_with_interval, scores[case].values())] for case in shown]
    caption = f"Means over {summary['days']['scored']} made-up days, with 95 % intervals."
    found = [_table("designs", caption, ["", *map(title_of, scores["advised"])], rows, 1)]
    after = before | summary["settings"]
    rows = [
        [key, _value(old), "the same" if after[key] == old else _value(after[key])]
        for key, old in before.items()
    ]
    return [
        *found,
        _table("settings", "The release design.", ["Setting", "Present", "Advised"], rows, 3),
    ]


def curve_table(summary: Summary) -> Table:
    rows = [
        [setting_title(row["setting"]), label_of(row["value"]), _with_interval(row)]
        for row in summary["curves"]
    ]
    caption = f"The points of the curves, for {summary['curves_estimator']}."
    return _table("curves", caption, ["Setting", "Value", title_of(SCORE)], rows, 1)


def _table(name: str, caption: str, header: list[str], rows: list[list[str]], left: int) -> Table:
    return Table(name, caption, header, rows, left, pd.DataFrame(rows, columns=header))


def _with_interval(row: Mapping[str, float]) -> str:
    digits = 3 if row["mean"] < 3 else 1
    text = f"{row['mean']:.{digits}f} ± {row['high'] - row['mean']:.{digits}f}"
    return "failed" if pd.isna(row["mean"]) else text


def _value(value: Any) -> str:
    return ", ".join(map(label_of, value)) if isinstance(value, list) else label_of(value)
