"""A sweep's verdict in plain words and as a table, for the page, the terminal and a notebook."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sumo_dp.report.labels import label_of, point_in_words, setting_title, split_title, title_of
from sumo_dp.report.sweep_tables import (
    INTERVALS,
    Table,
    by_scenario,
    error_scores,
    interval,
    varied,
)
from sumo_dp.sweep.results import Sweep
from sumo_dp.sweep.verdicts import Verdict, is_tie, verdicts

_SETTINGS_NAMED = 4
_FEW_SEEDS = 4
"""With fewer, Student's interval is over twice as wide as the normal one."""
_CHANNELS = {"probes": "connected vehicles", "loops": "loop stations", "trip_lines": "trip lines"}


@dataclass(frozen=True)
class Findings:
    """Of one scenario: the whole in a paragraph, each setting in one, and what is of no use."""

    summary: str
    settings: list[str]
    warnings: list[str]
    table: Table


def findings_of(sweep: Sweep, chosen: str | None = None) -> Iterator[Findings]:
    for scenario, ending, results in by_scenario(sweep):
        score = error_scores(sweep, results, chosen)[0]
        if not (found := verdicts(results, sweep.references, score)):
            continue
        keys = varied(results, list(found[0].labels))
        sensed = _at(sweep.sensed, {"scenario": scenario})
        settings = [
            _capital(f"{_where(verdict, keys)}: ")
            + _story(_at(sensed, verdict.labels), _at(results, verdict.labels), [verdict], score)
            for verdict in (found if len(found) > 1 else ())
        ]
        warnings, seeds = _warnings(found, keys), results.seed.nunique()
        if seeds < _FEW_SEEDS and any(verdict.tied for verdict in found):
            warnings.append(f"With {seeds} seeds the intervals are wide, so a tie says little.")
        across = f", across {len(found)} settings" if settings else ""
        yield Findings(
            f"{scenario}{across}: {_story(sensed, results, found, score)}",
            settings,
            warnings,
            _table(f"verdicts{ending}", scenario, found, keys, score),
        )


def _at(rows: pd.DataFrame, labels: dict[str, Any]) -> pd.DataFrame:
    return rows[(rows[list(labels)] == pd.Series(labels)).all(axis=1)]


def _where(verdict: Verdict, keys: Sequence[str]) -> str:
    return point_in_words({key: verdict.labels[key] for key in keys})


def _story(sensed: pd.DataFrame, results: pd.DataFrame, found: list[Verdict], score: str) -> str:
    parts = _sensing(sensed), _privacy(results), _accuracy(found, score), _cost(found, score)
    return " ".join(filter(None, parts))


def _sensing(sensed: pd.DataFrame) -> str:
    if "length_m" not in sensed:  # release 1 stored no more than the channels
        channels = {name for row in sensed.channels for name in row.split(", ")}
        used = [words for name, words in _CHANNELS.items() if name in channels]
        return f"The road was sensed by {_listed(used)}." if used else ""
    used = []
    if sensed.connected.any():
        used.append(f"reports from {_span(100 * sensed.connected)} % of the vehicles")
    for column, noun in (("loops", "loop station"), ("trip_lines", "trip line")):
        if sensed[column].any():
            used.append(f"{_span(sensed[column])} {noun}{'s' * bool((sensed[column] != 1).any())}")
    if sensed.exact_boundaries.any():
        used.append(
            "exact values at its ends" + " in some runs" * (not sensed.exact_boundaries.all())
        )
    road = f"{_span((sensed.length_m / 1000).round(1))} km of road"
    return f"{road} was sensed by {_listed(used) or 'nothing'}."


def _privacy(results: pd.DataFrame) -> str:
    guarantees = set(results.guarantee.dropna())
    if guarantees == {"none"}:
        return "There was no privacy."
    kinds = {"enforced": "enforced", "assumed": "only assumed"}
    held = " or ".join(words for kind, words in kinds.items() if kind in guarantees)
    loss = f"epsilon {_span(results.joint_epsilon)} and delta {_span(results.delta)}"
    others = " Some runs had no privacy." * ("none" in guarantees)
    return f"Each trip was protected at {loss} ({held}).{others}"


def _accuracy(found: list[Verdict], score: str) -> str:
    words, unit = split_title(title_of(score))
    best = f"{_span(verdict.score.mean for verdict in found)} {unit}".rstrip()
    references = [
        f"{_span(values)} with {name}"
        for name, values in (
            ("no privacy", [verdict.no_privacy.mean for verdict in found]),
            ("no data", [verdict.no_data.mean for verdict in found]),
        )
        if _span(values)
    ]
    who = f" ({_leaders(found[0])})" if len(found) == 1 else ""
    against = f", against {_listed(references)}" if references else ""
    return f"The best {words} was {best}{who}{against}."


def _cost(found: list[Verdict], score: str) -> str:
    unit = split_title(title_of(score))[1]
    if any(math.isnan(v.no_privacy.mean) or math.isnan(v.no_data.mean) for v in found):
        return "Some references are missing: run the sweep again, with references = true."
    costs = [verdict.cost for verdict in found if verdict.cost.mean]
    if not (span := _span(cost.mean for cost in costs)):
        return ""
    amount = f"{span} {unit}".rstrip()
    if all(cost.mean < 0 for cost in costs):
        return "Privacy cost nothing here: the estimators did no better on exact releases."
    if all(is_tie(cost.low, cost.high) for cost in costs):
        return f"Privacy cost {amount}, which these seeds cannot tell from nothing."
    return f"So privacy cost {amount}."


def _leaders(verdict: Verdict) -> str:
    if verdict.nothing_helps:
        return "no better than no data"
    if verdict.tied:
        return f"tie: {', '.join([verdict.best, *verdict.tied])}"
    is_untested = math.isnan(verdict.score.high) and len(verdict.estimators) > 1
    return verdict.best + ", on one seed" * is_untested


def _warnings(found: list[Verdict], keys: Sequence[str]) -> list[str]:
    """Estimators that fail at the same settings share a sentence."""
    lines = []
    for kind, finding in (
        ("useless", "no better than no data"),
        ("unproven", "ahead of no data by less than chance could explain"),
    ):
        alike: dict[tuple[str, ...], list[str]] = {}
        for name in dict.fromkeys(name for verdict in found for name in getattr(verdict, kind)):
            places = (_where(v, keys) for v in found if name in getattr(v, kind))
            alike.setdefault(tuple(places), []).append(name)
        for at, names in alike.items():
            rest = len(at) - _SETTINGS_NAMED
            where = "; ".join(at[:_SETTINGS_NAMED]) + (f"; and {rest} more" if rest > 0 else "")
            where = "every setting" if 1 < len(at) == len(found) else where
            verb = "is" if len(names) == 1 else "are"
            lines.append(f"{_listed(names)} {verb} {finding}{f' at {where}' if where else ''}.")
    return lines


def _table(name: str, scenario: str, found: list[Verdict], keys: list[str], score: str) -> Table:
    header = [*map(setting_title, keys), "Best", "No better than no data", title_of(score)]
    header += ["No privacy", "No data", "Cost of privacy"]
    rows = [
        [
            *(label_of(verdict.labels[key], key) for key in keys),
            "none" if verdict.nothing_helps else _leaders(verdict),
            ", ".join(verdict.useless) or "-",
            *(
                interval(m.mean, m.high)
                for m in (verdict.score, verdict.no_privacy, verdict.no_data)
            ),
            interval(verdict.cost.mean, verdict.cost.high, "+"),
        ]
        for verdict in found
    ]
    numbers = pd.DataFrame(
        verdict.labels
        | {"score": score, "best": verdict.best, "tied": " ".join(verdict.tied)}
        | {"useless": " ".join(verdict.useless), "unproven": " ".join(verdict.unproven)}
        | verdict.score._asdict()
        | {"no_data": verdict.no_data.mean, "no_privacy": verdict.no_privacy.mean}
        | {"best_with_no_privacy": verdict.best_with_no_privacy, "cost": verdict.cost.mean}
        | {"cost_low": verdict.cost.low, "cost_high": verdict.cost.high}
        for verdict in found
    )
    caption = f"{scenario}: the best estimator at each setting, with {INTERVALS}."
    return Table(name, caption, header, rows, len(keys) + 2, numbers)


def _span(values: Iterable[float]) -> str:
    """Such as `0.3 to 3`. Empty if no value is known."""
    known = sorted(float(f"{value:.3g}") for value in values if math.isfinite(value))
    return " to ".join(dict.fromkeys(f"{value:g}" for value in known[:1] + known[-1:]))


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
