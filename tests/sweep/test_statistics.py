import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sumo_dp.sweep.statistics import means, paired_differences, ranking


def table_of(errors):
    """`errors` is indexed by point, seed and estimator."""
    index = pd.MultiIndex.from_product(map(range, errors.shape), names=["x", "seed", "estimator"])
    return pd.DataFrame({"error": errors.ravel()}, index).reset_index()


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(2, 6))
def test_intervals_are_those_of_scipys_t_tests_across_seeds(draw, seeds):
    errors = np.random.default_rng(draw).normal(10, 2, (3, seeds, 2))
    table, per_seed = table_of(errors).sample(frac=1, random_state=0), errors.mean(axis=0)

    def ends(rows, column, value):
        return tuple(rows.set_index(column).loc[value, ["low", "high"]])

    expected = stats.ttest_1samp(per_seed[:, 1], 0).confidence_interval()
    assert ends(means(table, "error"), "estimator", 1) == pytest.approx(expected)
    expected = stats.ttest_rel(per_seed[:, 1], per_seed[:, 0]).confidence_interval()
    assert ends(paired_differences(table, "error", 0), "estimator", 1) == pytest.approx(expected)
    expected = stats.ttest_rel(errors[2].mean(axis=1), errors[0].mean(axis=1)).confidence_interval()
    assert ends(paired_differences(table, "error", 0, "x"), "x", 2) == pytest.approx(expected)


def test_one_seed_gives_no_interval():
    row = means(table_of(np.array([[[1.0]], [[3.0]]])), "error").iloc[0]
    assert (row["mean"], row.seeds, row.runs) == (2, 1, 2)
    assert np.isnan(row.low)


def test_failing_on_the_hard_point_earns_no_rank():
    table = table_of(np.array([[[2.0, 1.0]] * 2, [[np.nan, 50.0]] * 2]))
    ranked = ranking(table, "error")
    assert list(ranked.estimator) == [1, 0]
    assert list(ranked.difference) == [0, 1]
    assert list(ranking(table.rename(columns={"error": "skill"}), "skill").estimator) == [0, 1]
