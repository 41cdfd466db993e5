import math

import numpy as np
import pytest

from sumo_dp.calibration.climb import climb, lower_and_higher

START = dict.fromkeys("abcdef", 1.0)


def steps(values):
    return [{key: other} for key, value in values.items() for other in lower_and_higher(value, 2)]


def bowl(trial, best):
    return 1 + 0.1 * sum(math.log2(trial[key] / best.get(key, 1)) ** 2 for key in trial)


@pytest.mark.parametrize("mixes", [0, 21])
def test_it_reaches_the_optimum_and_stops(mixes):
    best, rounds = {"a": 4.0, "c": 0.5}, []

    def errors(trials):
        return [[bowl(trial, best)] for trial in trials]

    assert climb(START, steps, errors, 9, lambda: rounds.append(1), mixes) == START | best
    assert len(rounds) == 3


def test_steps_that_do_not_add_up_are_not_combined():
    def errors(trials):
        return [[1 + math.log2(t["a"] * t["b"] / 2) ** 2 + 0.01 * t["b"]] for t in trials]

    assert climb({"a": 1.0, "b": 1.0}, steps, errors, 1) == {"a": 2.0, "b": 1.0}


def test_a_step_that_fails_is_not_taken_and_one_that_mends_a_failure_is():
    def errors(trials):
        return [[{0.5: 0.7, 1: math.inf, 2: math.nan}[trial["a"]]] for trial in trials]

    assert climb({"a": 1.0}, steps, errors, 1) == {"a": 0.5}
    assert climb(START, steps, lambda trials: [[math.nan]] * len(trials), 3) == START


def test_mixes_find_more_than_single_steps_in_as_many_noisy_runs():
    best = dict.fromkeys("abc", 2.0)

    def regret(mixes, seed):
        rng = np.random.default_rng(seed)

        def errors(trials):
            return [bowl(trial, best) + rng.normal(0, 0.2, 6) for trial in trials]

        return bowl(climb(START, steps, errors, 1, mixes=mixes), best) - 1

    single, mixed = (np.mean([regret(mixes, seed) for seed in range(25)]) for mixes in (0, 14))
    assert mixed < 0.8 * single
