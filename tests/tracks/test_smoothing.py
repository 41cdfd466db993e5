import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.errors import InputError
from sumo_dp.studies.tracks.ngsim import read_lane
from sumo_dp.tracks.indicators import before_and_after, indicators
from sumo_dp.tracks.polar import rebuild_radii
from sumo_dp.tracks.screening import measure_noise
from sumo_dp.tracks.settings import SmoothingSettings
from sumo_dp.tracks.smoothing import STATUSES, smooth_tracks
from sumo_dp.tracks.splines import adaptive_spline, turning_point_spline, turning_points

RATE = 2 * np.pi / 20


def wavy(time):
    """Distance, speed and acceleration for v = 20 + 3 sin(2 pi t / 20)."""
    phase = RATE * time
    return (
        20 * time + 3 / RATE * (1 - np.cos(phase)),
        20 + 3 * np.sin(phase),
        3 * RATE * np.cos(phase),
    )


def noisy(time, path, noise, seed=1, name="a"):
    errors = np.random.default_rng(seed).normal(0, noise, (2, len(time)))
    x, y = np.real(path) + errors[0], np.imag(path) + errors[1]
    return pd.DataFrame({"id": name, "time": time, "x": x, "y": y})


def rms(error):
    return np.sqrt(np.mean(np.abs(np.asarray(error)) ** 2))


@pytest.mark.parametrize(
    ("noise", "raw_sd", "medians", "worst"),
    [
        (0.1, 24, (0.08, 0.10, 1.35), (0.09, 0.11, 1.40)),
        (0.3, 72, (0.09, 0.12, 1.26), (0.29, 0.68, 4.08)),
    ],
)
def test_is_as_good_as_the_published_filter_on_a_straight_road(noise, raw_sd, medians, worst):
    time = np.arange(301) / 10
    distance, speed, acceleration = wavy(time)
    smoothed = smooth_tracks(pd.concat(noisy(time, distance, noise, s, s) for s in range(1, 31)))
    errors = [
        (
            rms(t["speed"] - speed),
            rms(t["acceleration"] - acceleration),
            t["acceleration"].abs().max(),
        )
        for _, t in smoothed.table.groupby("id")
    ]
    assert (np.median(errors, axis=0) <= medians).all()
    assert (np.max(errors, axis=0) <= worst).all()
    before, after = before_and_after(smoothed)
    assert before.acceleration.std() == pytest.approx(raw_sd, rel=0.05)
    assert before.summary()["jerk_sign_under_1s"] > 0.99
    assert after.summary()["jerk_value_under_1s"] == 0


@pytest.mark.parametrize(
    ("noise", "interval", "limit"), [(0, 1, 0.1), (1, 1, 0.45), (5, 1, 1.5), (2, 0.1, 0.4)]
)
def test_scales_to_noise_and_sampling_rate_on_long_tracks(noise, interval, limit):
    time = np.arange(0, 300, interval)
    distance, speed, _ = wavy(time)
    smoothed = smooth_tracks(noisy(time + 1.7e9, distance + 4e6, noise))
    assert smoothed.noise_sd == pytest.approx(noise, rel=0.2, abs=0.1)
    assert rms(smoothed.table["speed"] - speed) < limit
    assert rms(smoothed.table["x"] - 4e6 - distance) < max(0.6 * noise, 0.06)


def test_an_emergency_stop_at_the_start_is_no_outlier():
    time = np.arange(20.0)
    tracks = noisy(time, np.cumsum(np.maximum(36 - 8 * time, 0)), 0)
    assert smooth_tracks(tracks).pieces["outliers"].tolist() == [0]


def test_real_hard_braking_is_kept():
    time = np.arange(200) / 10
    speed = np.clip(30 - 6 * (time - 8), 6, 30)
    table = smooth_tracks(noisy(time, np.cumsum(speed) / 10, 0.02)).table
    assert -7.5 < table["acceleration"].min() < -5.5


@pytest.mark.parametrize("positions", ["fitted", "rebuilt"])
def test_a_bend(positions):
    time = np.arange(300) / 10
    path = 500 * np.exp(1j * (2 + 20 * time / 500))
    table = smooth_tracks(noisy(time, path, 0.3), SmoothingSettings(positions=positions)).table
    assert rms(table["speed"] - 20) < 0.1
    assert rms(table["x"] + 1j * table["y"] - path) < (0.2 if positions == "fitted" else 0.5)


def test_loops_around_a_roundabout():
    time = np.arange(400) / 10
    path = 20 * np.exp(1j * 8 * time / 20)
    table = smooth_tracks(noisy(time, path, 0.2)).table
    assert rms(table["speed"] - 8) < 0.15
    assert rms(table["x"] + 1j * table["y"] - path) < 0.2


def test_a_stop_does_not_creep():
    time = np.arange(120.0)
    speed = np.clip(np.abs(time - 60) - 25, 0, 15)
    table = smooth_tracks(noisy(time, np.cumsum(speed) * 1j, 1.0)).table
    assert table["speed"][42:78].mean() < 0.15
    assert table["speed"].min() == 0


def test_distance_along_the_road_in_either_direction():
    time = np.arange(301) / 10
    distance, speed, _ = wavy(time)
    for sign in (1, -1):
        table = smooth_tracks(noisy(time, sign * distance, 0.3).drop(columns="y")).table
        assert rms(table["speed"] - speed) < 0.12
        assert rms(table["x"] - sign * distance) < 0.1
        assert (table["y"] == 0).all()


def test_every_awkward_track_gets_rows_and_a_reason():
    time = np.arange(100) / 10
    wild = 20 * time
    wild[[0, 50, 51]] += 300
    tracks = {
        "single": (time[:1], time[:1]),
        "short": (time[:10], 20 * time[:10]),
        "stopped": (time, 0 * time),
        "gappy": (time + 30 * (time >= 5), 20 * (time + 30 * (time >= 5))),
        "teleported": (time, 20 * time + 900 * (time >= 5)),
        "wild": (time, wild),
    }
    raw = pd.concat(noisy(*track, 0.1, name=name) for name, track in tracks.items())
    smoothed = smooth_tracks(raw)
    assert smoothed.pieces[["id", "begins_at", "outliers", "status"]].to_numpy().tolist() == [
        ["gappy", "first fix", 0, "smoothed"],
        ["gappy", "gap", 0, "smoothed"],
        ["short", "first fix", 0, "short"],
        ["single", "first fix", 0, "single"],
        ["stopped", "first fix", 0, "stopped"],
        ["teleported", "first fix", 0, "smoothed"],
        ["teleported", "jump", 0, "smoothed"],
        ["wild", "first fix", 3, "smoothed"],
    ]
    assert len(smoothed.table) == len(raw)
    speeds = smoothed.table.groupby("id")["speed"].agg(["min", "max"])
    assert speeds.loc[["gappy", "short", "teleported", "wild"]].to_numpy() == pytest.approx(
        20, abs=0.4
    )
    assert speeds.loc["stopped", "max"] == 0
    assert speeds.loc["single"].isna().all()


@given(
    st.lists(
        st.tuples(st.floats(0.01, 3), st.floats(-40, 40), st.floats(-40, 40)),
        min_size=1,
        max_size=70,
    ),
    st.sampled_from([None, 0.0, 30.0]),
)
def test_any_track_keeps_its_rows_and_stays_finite(steps, noise):
    time, x, y = np.cumsum(steps, axis=0).T
    smoothed = smooth_tracks(noisy(time, x + 1j * y, 0), SmoothingSettings(noise_sd_m=noise))
    assert smoothed.table["time"].tolist() == time.tolist()
    assert np.isfinite(smoothed.table[["x", "y"]]).all(axis=None)
    assert not (smoothed.table["speed"] < 0).any()
    assert set(smoothed.pieces["status"]) <= set(STATUSES)
    assert smoothed.pieces["fixes"].sum() == len(time)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"time": 1.0}, "two fixes"), ({"x": np.inf}, "impossibly large"), ({"y": np.nan}, "missing")],
)
def test_bad_tables_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        smooth_tracks(noisy(np.arange(3.0), np.zeros(3), 0).assign(**change))


def test_noise_is_measured_despite_uneven_times_and_outliers():
    time = np.cumsum(np.random.default_rng(3).uniform(0.2, 0.8, 3000))
    tracks = noisy(time, wavy(time)[0], 2.0)
    tracks.loc[::200, "x"] += 500
    assert measure_noise(tracks) == pytest.approx(2.0, rel=0.08)


def test_turning_points_are_the_inflections():
    time = np.arange(0, 45, 0.1)
    assert turning_points(time, wavy(time)[0], 0.5) == pytest.approx([5, 15, 25], abs=0.11)


def test_splines_reproduce_constant_acceleration():
    time = np.arange(0, 10, 0.1)
    for fit in (turning_point_spline, adaptive_spline):
        assert fit(time, 3 * time + time**2)(time, 2) == pytest.approx(2.0)


def test_rebuilt_points_lie_one_step_apart():
    path = 200 + np.arange(20) * (2 + 1j)
    radii = rebuild_radii(200, np.angle(path), np.arange(20) * 5**0.5, path)
    assert radii == pytest.approx(np.abs(path))


def test_jerk_intervals_never_span_vehicles():
    one = pd.DataFrame({"time": np.arange(6.0), "jerk": [1, -1, -2, 1, 1, 1], "acceleration": 0.0})
    found = indicators(pd.concat([one.assign(id=n, piece=1) for n in "ab"], ignore_index=True))
    assert found.sign_intervals.tolist() == [2, 2]
    assert found.value_intervals.tolist() == [1, 1, 1, 1]


def test_ngsim_accelerations_become_believable(data):
    path = data / "ngsim_i80_lane1_traj" / "i80_lane1.csv"
    smoothed = smooth_tracks(read_lane(path, "local_y_ft_ngsim"))
    assert len(smoothed.table) == 68922
    assert (smoothed.table["acceleration"].abs() <= 3).mean() >= 0.99
    reference = read_lane(path, "local_y_ft_reconstructed")["x"]
    assert rms(smoothed.table["x"] - reference) < rms(smoothed.raw["x"] - reference)
