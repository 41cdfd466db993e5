import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.errors import InputError
from sumo_dp.tracks.onboard import START_SPEED, START_SPEED_SD, OnboardFilter


def test_matches_filterpy_at_uneven_intervals():
    times = np.cumsum([0, 1, 10, 2, 5, 1, 1, 7])
    fixes = 25 * times + np.random.default_rng(1).normal(0, 5, len(times))
    reference = KalmanFilter(2, 1)
    reference.x, reference.P = np.array([fixes[0], START_SPEED]), np.diag([25, START_SPEED_SD**2])
    reference.H, reference.R = np.array([[1.0, 0]]), 25.0
    onboard = OnboardFilter(5.0)
    onboard.step(0, ["a"], fixes[:1])
    for time, elapsed, fix in zip(times[1:], np.diff(times), fixes[1:], strict=True):
        reference.predict(
            F=np.array([[1, elapsed], [0, 1]]), Q=Q_continuous_white_noise(2, elapsed)
        )
        reference.update(fix)
        assert np.ravel(onboard.step(time, ["a"], np.array([fix]))) == pytest.approx(reference.x)


@pytest.mark.parametrize("interval", [1, 5, 10])
def test_beats_raw_fixes_and_their_differences(interval):
    rng, onboard = np.random.default_rng(2), OnboardFilter(10.0)
    names, speeds = [str(n) for n in range(300)], rng.uniform(5, 30, 300)
    for time in range(0, 15 * interval, interval):
        position, speed = onboard.step(time, names, speeds * time + rng.normal(0, 10, 300))
    assert np.std(position - speeds * time) < (7 if interval == 1 else 10.5)
    assert np.std(speed - speeds) < (0.2 if interval == 1 else 1.3) * 10 * 2**0.5 / interval


@given(st.lists(st.lists(st.floats(-1e4, 1e4), max_size=3), min_size=1, max_size=6))
def test_a_vehicle_is_unaffected_by_the_others(others):
    alone, crowded = OnboardFilter(3.0), OnboardFilter(3.0)
    for time, fixes in enumerate(others):
        names = [f"other{n}" for n in range(len(fixes))]
        together = crowded.step(time, [*names, "own"], np.array([*fixes, 17.0 * time]))
        expected = alone.step(time, ["own"], np.array([17.0 * time]))
        assert [part[-1] for part in together] == [part[0] for part in expected]


def test_exact_fixes_repeats_and_forgetting():
    onboard = OnboardFilter(0.0)
    assert onboard.step(0, [], np.empty(0))[0].shape == (0,)
    onboard.step(0, ["a"], np.array([0.0]))
    first = onboard.step(1, ["a"], np.array([30.0]))
    assert np.ravel(first) == pytest.approx([30, 30], abs=0.01)
    assert np.array_equal(onboard.step(1, ["a"], np.array([99.0])), first)
    with pytest.raises(InputError, match="order of time"):
        onboard.step(0, ["a"], np.array([0.0]))
    onboard.forget(["a", "unknown"])
    assert np.ravel(onboard.step(2, ["a"], np.array([5.0]), np.array([7.0]))).tolist() == [5, 7]
