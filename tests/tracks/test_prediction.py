"""Predictions and alerts on scenes whose outcome is known."""

import numpy as np
import pandas as pd
import pytest

from sumo_dp.errors import InputError
from sumo_dp.tracks.prediction import ALERTS, predict_tracks
from sumo_dp.tracks.risk import NOBODY, ellipses, encounters, threshold
from sumo_dp.tracks.roads import find_roads
from sumo_dp.tracks.settings import PredictionSettings

TIME = np.arange(0, 15.1, 0.5)
METHODS = ["mpf", "vbmpf", "imm", "constant_velocity"]


def scene(time=TIME, noise=0.1, **paths):
    rng = np.random.default_rng(1)
    places = {k: p + rng.normal(0, noise, (len(time), 2)) @ [1, 1j] for k, p in paths.items()}
    return pd.concat(
        [
            pd.DataFrame({"id": k, "time": time, "x": p.real, "y": p.imag})
            for k, p in places.items()
        ],
        ignore_index=True,
    )


def predicted(tracks, **settings):
    settings = PredictionSettings(**{"road": "x", "noise_sd_m": 0.1, **settings})
    return predict_tracks(tracks, settings).table


def test_conflicts_by_hand():
    states = np.array(
        [[30, 0, 10, 0], [0, 0, 20, 0], [10, 3.2, 0, 0], [7, 3, 0, 0], [-36, 0, 30, 0]]
    )
    found = encounters(states.astype(float), PredictionSettings())
    assert found.leader.tolist() == [NOBODY, 0, NOBODY, 2, NOBODY]
    assert found.collides.tolist() == [False, False, True, True, False]


def test_passing_through_between_steps_is_a_collision():
    states = np.array([[0.0, 0, 0, 0], [8, 0, 35, 0]])
    assert encounters(states, PredictionSettings()).collides.all()


def test_ellipses_by_hand():
    assert threshold(0.99) == pytest.approx(9.21, abs=0.005)
    major, minor, angle = ellipses(np.array([[[2.5, 1.5], [1.5, 2.5]]]), 0.99)
    assert np.ravel([major, minor, angle]) == pytest.approx([6.07, 3.035, np.pi / 4], abs=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_rushing_at_a_standing_vehicle_raises_an_alert_in_time(method):
    tracks = scene(rushing=20 * TIME, standing=320 + 0 * TIME, passing=20 * TIME + 6.4j)
    table = predicted(tracks, method=method)
    assert not table.query("id == 'passing'")["conflict_alert"].any()
    alerts = table.query("id == 'rushing' and conflict_alert")
    assert set(alerts["conflict_with"]) == {"standing"}
    assert 9 <= alerts["time"].min() <= 14
    assert alerts["collision_probability"].iloc[-1] > 0.5


@pytest.mark.parametrize("method", METHODS)
def test_a_swerve_is_abnormal_and_intrudes(method):
    swerve = 6.4j - 6.4j * np.clip((TIME - 10) / 1.5, 0, 1)
    table = predicted(scene(calm=25 * TIME, swerving=25 * TIME + swerve), method=method)
    assert not table.loc[table["time"] <= 10, list(ALERTS)].any(axis=None)
    swerving = table[table["id"] == "swerving"].set_index("time")
    assert swerving.loc[11, "abnormal_alert"]
    assert swerving.loc[12, "intrusion_alert"]


@pytest.mark.parametrize("method", METHODS)
def test_predictions_use_no_later_fix(method):
    tracks = scene(a=25 * TIME, b=40 + 22 * TIME)
    whole, early = (predicted(t, method=method) for t in (tracks, tracks[tracks["time"] <= 8]))
    pd.testing.assert_frame_equal(whole[whole["time"] <= 8], early)


@pytest.mark.parametrize("interval", [0.1, 0.37, 1.0, 2.0])
def test_any_sampling_rate_and_clock(interval):
    time = np.arange(0.23, 20, interval)
    table = predicted(scene(time + 1.7e9, a=25 * time), method="constant_velocity").iloc[6:]
    assert table["predicted_x"].to_numpy() == pytest.approx(25 * (table["time"] - 1.7e9 + 3), abs=3)


def test_both_directions_of_a_bend_are_followed_in_map_coordinates():
    def place(radius, start, speed, time):
        return 5e5 + 4e6j + radius * np.exp(1j * (start + speed * time / radius))

    time = np.arange(0, 40, 0.5)
    cars = {"a": (400, 0, 25), "b": (403.2, 0.1, 24), "c": (392, 2.4, -25), "d": (388.8, 2.3, -25)}
    tracks = scene(time, **{name: place(*car, time) for name, car in cars.items()})
    assert sorted(sorted(names) for _, names in find_roads(tracks, 0.1)) == [["a", "b"], ["c", "d"]]
    table = predicted(tracks, road="fitted").query("5 < time < 33")
    for name, rows in table.groupby("id"):
        later = place(*cars[name], rows["time"] + 3)
        assert np.abs(rows["predicted_x"] + 1j * rows["predicted_y"] - later).mean() < 1.5
    assert not table["conflict_alert"].any()

    rows = predicted(tracks, road="fitted", method="constant_velocity").query(
        "id == 'a' and 5 < time < 33"
    )
    tangent = np.angle(1j * (place(*cars["a"], rows["time"] + 3) - 5e5 - 4e6j))
    assert np.abs(np.sin(np.radians(rows["ellipse_angle_deg"]) - tangent)).max() < 0.05


@pytest.mark.parametrize("road", ["x", "fitted"])
def test_no_vehicle_is_dropped_silently(road):
    gappy = np.append(TIME, TIME + 1e6)
    tracks = pd.concat(
        [
            scene(gappy, gappy=20 * (gappy % 1e6)),
            scene(parked=99 + 9j + 0 * TIME),
            scene([0.2], once=0j),
        ]
    )
    table = predicted(tracks, road=road)
    assert table.groupby("id")["status"].agg(lambda s: s.value_counts().to_dict()).to_dict() == {
        "gappy": {"tracked": 30, "starting": 2},
        "once": {"too short": 1},
        "parked": {"tracked": 15, "starting": 1},
    }
    assert (table["predicted_x"].notna() == (table["status"] == "tracked")).all()
    assert table.query("id == 'parked'")["speed"].iloc[5:].max() < 0.6


def test_too_large_a_fleet_is_refused():
    tracks = pd.DataFrame({"id": range(2001), "time": 0.0, "x": 0.0})
    with pytest.raises(InputError, match="2001 vehicles"):
        predicted(tracks)
