"""What a sweep shows at each setting: who is best, who ties, and who does not beat no data."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from sumo_dp.sweep.references import BLIND, NO_DATA, NO_PRIVACY
from sumo_dp.sweep.statistics import BANK, higher_is_better, means, ranking, settings_of

LEAST_GAIN = 0.05
"""An error that is not this share below that of no data is no better: nobody would deploy sensors
for it, and with one seed there is no interval to say so."""


class Mean(NamedTuple):
    """With the ends of its interval, which are NaN for one seed."""

    mean: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Verdict:
    """Of one setting. What is not known, such as a reference that was not run, is NaN or None.

    `tied` are within the paired interval of `best`. `useless` are no better than no data, and
    `unproven` are ahead of it by less than their paired interval. `cost` is how much worse `best`
    is, seed by seed, than the estimator that is best with no privacy.
    """

    labels: dict[str, Any]
    estimators: list[str]
    best: str
    score: Mean
    tied: list[str]
    useless: list[str]
    unproven: list[str]
    no_data: Mean
    no_privacy: Mean
    best_with_no_privacy: str | None
    cost: Mean

    @property
    def nothing_helps(self) -> bool:
        return len(self.useless) == len(self.estimators)


def verdicts(results: pd.DataFrame, references: pd.DataFrame, score: str) -> list[Verdict]:
    """One for each setting that has a score. Points that differ only in their bank are one."""
    keys = [key for key in settings_of(results) if key != BANK]
    theirs = dict(_groups(references, keys))
    listening = results[results.estimator != BLIND].dropna(subset=score)
    return [
        _verdict(dict(zip(keys, at, strict=True)), rows, theirs.get(at, references[:0]), score)
        for at, rows in _groups(listening, keys)
    ]


def is_tie(difference_low: float, difference_high: float) -> bool:
    return difference_low <= 0 <= difference_high


def reference_rows(references: pd.DataFrame, kind: str, score: str) -> pd.DataFrame:
    """Those that have the score. With no data, hindsight adds nothing to the live estimate."""
    rows = references[references.reference == kind].drop(columns="reference")
    if kind == NO_DATA and (live := score.removeprefix("hindsight_")) in rows:
        rows = rows.assign(**{score: rows[live]})
    return rows.dropna(subset=score)


def _groups(rows: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[Any, pd.DataFrame]]:
    return iter(rows.groupby(list(keys), sort=False))


def _verdict(
    labels: dict[str, Any], rows: pd.DataFrame, references: pd.DataFrame, score: str
) -> Verdict:
    ranked = ranking(rows, score)
    best, others = ranked.iloc[0], ranked.iloc[1:].itertuples()
    blind, exact = (reference_rows(references, kind, score) for kind in (NO_DATA, NO_PRIVACY))
    useless, unproven = [], []
    if _is_error(score):
        for name in ranked.estimator:
            own = rows[rows.estimator == name]
            excess = _difference(own, blind, score)
            shared = _mean(blind[blind.seed.isin(own.seed)], score)
            if excess.mean >= -LEAST_GAIN * shared.mean:
                useless.append(name)
            elif excess.high >= 0:
                unproven.append(name)
    leader = None if exact.empty else ranking(exact, score).estimator[0]
    exact = exact[exact.estimator == leader]
    private = rows[rows.estimator == best.estimator]
    worse, better = (exact, private) if higher_is_better(score) else (private, exact)
    return Verdict(
        labels,
        list(ranked.estimator),
        best.estimator,
        Mean(best["mean"], best.low, best.high),
        [row.estimator for row in others if is_tie(row.difference_low, row.difference_high)],
        useless,
        unproven,
        _mean(blind, score),
        _mean(exact, score),
        leader,
        _difference(worse, better, score),
    )


def _is_error(score: str) -> bool:
    """Other scores, such as the time per step, do not say whether an estimate is of use."""
    return bool(re.search("rmse|error|mape|mae|crps", score)) and not higher_is_better(score)


def _mean(rows: pd.DataFrame, score: str) -> Mean:
    if rows[score].isna().all():
        return Mean()
    return Mean(*map(float, means(rows, score, ())[["mean", "low", "high"]].iloc[0]))


def _difference(rows: pd.DataFrame, others: pd.DataFrame, score: str) -> Mean:
    """Seed by seed."""
    if rows.empty or others.empty:
        return Mean()
    ours, theirs = (each.groupby("seed")[score].mean() for each in (rows, others))
    return _mean((ours - theirs).reset_index(), score)
