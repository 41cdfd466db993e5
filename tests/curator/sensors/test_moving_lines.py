"""Trip lines that follow the innovations."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.curator.sensors.steering import Steering
from sumo_dp.errors import InputError
from sumo_dp.experiment.plan import make_collector
from sumo_dp.release.records import Release
from tests.curator.sensors.scenes import NONE, RESTRICTED, drive, plan_of, snapshots

MOVING = {"sensors.trip_lines.moving": True}


@pytest.mark.parametrize("mechanism", [{}, RESTRICTED])
def test_noise_is_sized_by_the_lines_and_not_by_where_they_may_go(mechanism):
    fixed, moving = make_collector(plan_of(mechanism)), make_collector(plan_of(mechanism, MOVING))
    assert moving.releaser.calibration == fixed.releaser.calibration
    lines = [sensor.name for sensor in moving.facts.sensors if sensor.kind == "trip_line"]
    assert lines == [f"line-{cell}" for cell in range(15)]


def path_of_lines(expected_speed):
    plan = plan_of(NONE, MOVING)
    trips = {f"car{n}": drive(plan, 1 + 2 * n, 25.0) for n in range(55)}
    collector, path = make_collector(plan), []
    for tick, snapshot in enumerate(snapshots(plan, trips)):
        releases = collector.collect(tick, snapshot)
        if tick:
            collector.steer(releases, expected_speed)
        if cells := [int(r.sensor[5:]) for r in releases if r.quantity == "fast_crossings"]:
            path.append(cells)
    return path


def test_lines_gather_where_the_estimate_is_wrong_and_rest_where_it_is_right():
    assert path_of_lines(np.full(19, 25.0)) == [[2, 7, 12]] * 6
    first, *_, last = path_of_lines(np.where(np.arange(19) < 4, 3.0, 25.0))
    assert first == [2, 7, 12]
    assert last[0] < 4
    assert last[1] < 7


def test_with_no_surprise_lines_spread_out_again():
    steering, cells = Steering(plan_of().corridor, 40.0), [0, 1, 2]
    for _ in range(20):
        cells = steering.moved(cells)
    assert min(np.diff(cells)) >= 3


@given(st.sets(st.integers(0, 14), min_size=1), st.lists(st.floats(-1e6, 1e6), max_size=30))
def test_lines_stay_on_the_road_and_apart(start, values):
    steering, cells = Steering(plan_of().corridor, 40.0), sorted(start)
    for value in values:
        name = f"line-{cells[int(value) % len(cells)]}"
        steering.notice([Release(0, 1, name, "log_speed", value, 0.0, 1)], np.full(19, 20.0))
        cells = steering.moved(cells)
        assert len(cells) == len(start)
        assert all(a < b for a, b in pairwise([-1, *cells, 15]))


def test_a_line_that_keeps_jumping_ahead_hears_a_vehicle_once():
    plan = plan_of(NONE, MOVING, {"sensors.trip_lines.count": 1})
    collector, count = make_collector(plan), 0.0
    for tick, snapshot in enumerate(snapshots(plan, {"car": drive(plan, 1, 10.0)})):
        count += sum(r.value for r in collector.collect(tick, snapshot) if "line" in r.sensor)
        if tick % 20 == 0:
            collector.moving_lines.cells = [1 + tick // 10]
    assert count == pytest.approx(1)


def test_moving_needs_lines():
    with pytest.raises(InputError, match="needs lines"):
        make_collector(plan_of(MOVING, {"sensors.trip_lines.count": 0}))
