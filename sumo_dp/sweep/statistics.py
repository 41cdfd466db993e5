"""Means and paired differences of a sweep's results, with confidence intervals.

Each function takes the results table, or any selection of its rows. The seed is the unit of
replication: runs that share one have the same traffic and noise, so they are averaged first, and
Student's t interval is taken across seeds. With one seed there is no interval.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sumo_dp.errors import InputError

LEVEL = 0.95
BANK = "estimators.use"


def settings_of(results: pd.DataFrame) -> list[str]:
    """The columns that tell the points apart: those before `seed`."""
    return list(results.columns[: results.columns.get_loc("seed")])


def means(
    results: pd.DataFrame, score: str, by: Sequence[str] = ("estimator",), level: float = LEVEL
) -> pd.DataFrame:
    """A row for each group, with the score's `mean`, `low`, `high`, `seeds` and `runs`."""
    _check(results, [score, *by])
    known = results.dropna(subset=score).assign(_all=0)
    groups = [*by] or ["_all"]
    per_seed = known.groupby([*groups, "seed"], sort=False, dropna=False)[score].agg(
        ["mean", "size"]
    )
    across = per_seed.groupby(groups, sort=False, dropna=False)
    mean, seeds = across["mean"].mean(), across.size()
    half = stdtrit(seeds - 1, (1 + level) / 2) * across["mean"].std() / np.sqrt(seeds)
    table = {"mean": mean, "low": mean - half, "high": mean + half, "seeds": seeds}
    return pd.DataFrame(table | {"runs": across["size"].sum()}).reset_index(drop=not by)


def paired_differences(
    results: pd.DataFrame,
    score: str,
    reference: object,
    between: str = "estimator",
    by: Sequence[str] = (),
    level: float = LEVEL,
) -> pd.DataFrame:
    """As `means`, of each row's score less that of its partner, where `between` is `reference`.

    Partners agree in the seed, the estimator and every setting, apart from `between` itself. A
    row with no partner is left out.
    """
    _check(results, [score, between, *by])
    if not (results[between] == reference).any():
        raise InputError(f"No result has {between} = {reference}. Choose another reference.")
    # Who else is in the bank has no effect on an estimator.
    same = [key for key in settings_of(results) if key not in (between, BANK)] + ["seed"]
    same += [] if between == "estimator" else ["estimator"]
    partners = results[results[between] == reference].groupby(same, sort=False)[score].mean()
    paired = results.merge(partners.rename("_partner").reset_index(), on=same)
    paired[score] -= paired["_partner"]
    return means(paired, score, [*by, between], level)


def ranking(results: pd.DataFrame, score: str, level: float = LEVEL) -> pd.DataFrame:
    """The estimators' `means`, best first, and each one's paired `difference` from the best.

    The order comes from paired differences too, so failing on the hard runs earns no rank.
    """
    table = means(results, score, level=level)
    if table.empty:
        return table.assign(difference=np.nan, difference_low=np.nan, difference_high=np.nan)

    @cache
    def against(reference: str) -> pd.DataFrame:
        differences = paired_differences(results, score, reference, level=level)
        return differences.set_index("estimator").reindex(table.estimator).reset_index(drop=True)

    lead = against(table.estimator[table.runs.idxmax()])["mean"]
    order = (-lead if higher_is_better(score) else lead).sort_values(kind="stable").index
    behind = against(table.estimator[order[0]])
    table = table.assign(
        difference=behind["mean"], difference_low=behind.low, difference_high=behind.high
    )
    return table.loc[order].reset_index(drop=True)


def higher_is_better(score: str) -> bool:
    return "skill" in score or score == "incidents_found"


def _check(results: pd.DataFrame, columns: Sequence[str]) -> None:
    for column in (column for column in columns if column not in results):
        raise InputError(f"The results have no {column}. Choose from: {', '.join(results)}.")
