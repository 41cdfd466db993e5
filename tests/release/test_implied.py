"""What a report implies: the contribution rules undone, with a range that holds the truth."""

import numpy as np
import pytest

from sumo_dp.release.contributions import in_zone, on_crossing, release_per_contribution
from sumo_dp.release.facts import Clipping, Clock, PublicFacts
from sumo_dp.release.implied import implied
from sumo_dp.release.records import Release, Sensor
from sumo_dp.road.corridor import Cell, Corridor
from sumo_dp.units import Z_90

ROAD = Corridor((Cell("mainline", 0, 200, 3, 30), Cell("mainline", 200, 300, 3, 30)))
RULES = Clipping(top_speed=42, reference_speed=30, crossing_speed=27)
LENGTH, DENSITY, SPEED = 5.0, 0.08, 12.0
PAIRS = [
    ("zone", "density", "flow"),
    ("zone", "excess_density", "flow"),
    ("loop", "flow", "occupancy"),
    ("loop", "flow", "speed"),
    ("loop", "free_crossings", "queued_crossings"),
    ("trip_line", "fast_crossings", "slow_crossings"),
]


def sensor_of(kind, *quantities, share=0.5):
    return Sensor("s", kind, (0, 1) if kind == "zone" else (1,), 300, 30, 30, share, quantities, 2)


def exact(sensor, quantity):
    """The release of steady traffic, by the rules that the curator applies."""
    if sensor.is_zone:
        total = DENSITY * ROAD.length * sensor.share * in_zone(quantity, SPEED, RULES)
    else:
        passed = 1 if quantity == "speed" else DENSITY * SPEED * sensor.window * sensor.share
        total = passed * on_crossing(quantity, SPEED, RULES, LENGTH + sensor.loop_length)
    return total * release_per_contribution(sensor, quantity, ROAD)


def read(sensor, reports, noise_sd=(0, 0)):
    releases = [
        Release(30 * n, 30 * n + 30, "s", quantity, value, sd, 30 * n + 30)
        for n, report in enumerate(reports)
        for quantity, value, sd in zip(sensor.quantities, report, noise_sd, strict=True)
    ]
    return implied(releases, PublicFacts(ROAD, (sensor,), Clock(0, 60, 1, 1), RULES), LENGTH)


@pytest.mark.parametrize("pair", PAIRS)
def test_exact_reports_give_the_traffic_back_and_nine_ranges_in_ten_hold_it(pair):
    sensor = sensor_of(*pair)
    values = np.array([exact(sensor, quantity) for quantity in sensor.quantities])
    noise_sd = 0.15 * values
    noisy = values + noise_sd * np.random.default_rng(1).standard_normal((3000, 2))
    for quantity, truth in (("density", 80), ("speed", 43.2)):
        clean, found = read(sensor, [values])[quantity], read(sensor, noisy, noise_sd)[quantity]
        assert [*clean.value, *clean.low, *clean.high] == pytest.approx([truth] * 3)
        held = (found.low <= truth) & (truth <= found.high)
        assert len(held) == 3000 and held.mean() == pytest.approx(0.9, abs=0.02)


def test_a_sum_keeps_its_sign_and_a_ratio_that_is_lost_in_noise_is_left_out():
    found = read(sensor_of("zone", "density", "flow"), [(-3, 50)], (10, 500))
    density = found["density"]
    assert [*density.value, *density.high] == pytest.approx([-3, -3 + 10 * Z_90])
    assert len(found["speed"].value) == 0


def test_a_flow_far_below_zero_does_not_make_a_standstill_certain():
    speed = read(sensor_of("zone", "density", "flow"), [(100, -2000)], (0, 500))["speed"]
    assert [*speed.value, *speed.high] == pytest.approx([0, 5 * Z_90])


def test_a_speed_at_the_cap_has_no_upper_limit():
    sensor = sensor_of("loop", "free_crossings", "queued_crossings")
    speed = read(sensor, [(20, -0.5)], (1, 1))["speed"]
    assert speed.value == pytest.approx([27 * 3.6]) and speed.high == [np.inf]


def test_a_line_with_an_unknown_share_gives_a_speed_and_no_density():
    found = read(sensor_of("trip_line", "fast_crossings", "slow_crossings", share=0), [(1, 3)])
    assert found["speed"].value == pytest.approx([42 * 3.6 / 4])
    assert len(found["density"].value) == 0


def test_boundary_inputs_and_no_releases_imply_nothing():
    assert len(read(sensor_of("boundary", "density", "flow"), [(20, 900)])["density"].value) == 0
    assert len(read(sensor_of(*PAIRS[0]), [])["speed"].value) == 0
