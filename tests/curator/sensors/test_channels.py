"""What probes and trip lines release with no privacy, against hand-computed traffic."""

import math

import numpy as np
import pytest

from sumo_dp.curator.sensors.gps import Gps
from sumo_dp.curator.sensors.schedule import rotating, whole_road
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.curator.sensors.trips import TripRegister
from sumo_dp.experiment.plan import make_collector
from tests.curator.sensors.scenes import (
    NONE,
    RESTRICTED,
    drive,
    plan_of,
    released,
    snapshots,
    stream,
)


def total(releases, quantity, sensor=""):
    return sum(r.value for r in releases if r.quantity == quantity and r.sensor.startswith(sensor))


def test_zones_release_time_spent_and_distance_driven():
    plan = plan_of(NONE, {"sensors.probes.window_s": 4})
    trip = drive(plan, 10, 20.0)
    named = make_collector(plan).facts.sensor_named
    sums = {"density": 0.0, "flow": 0.0}
    for r in released(plan, {"car": trip}):
        if r.sensor.startswith("probes"):
            length = plan.corridor.lengths[[*named[r.sensor].cells]].sum()
            sums[r.quantity] += r.value * length * (r.end - r.start)
    assert sums["density"] / 1000 == pytest.approx(len(trip))
    assert sums["flow"] / 3600 == pytest.approx(20.0 * len(trip))


def test_schedules_tile_the_road_and_rotate():
    corridor = plan_of().corridor
    for turn in whole_road(corridor, 400, True).turns:
        assert sorted(cell for zone in turn for cell in zone) == list(range(len(corridor)))
    schedule = rotating(corridor, 5, 4)
    assert [schedule.turn(report) for report in (0, 3, 4, 60)] == [0, 0, 1, 0]
    assert schedule.turns[1] == [(1,), (4,), (7,), (10,), (13,)]


def test_connection_depends_on_the_id_and_seed_alone():
    plan = plan_of()
    trips = {f"v{n}": {0: (0, 0.0, 0.0, [])} for n in range(2000)}
    crowd = TripRegister(0.3, 5, 40).number(snapshots(plan, trips)[0]).connected
    half = dict(list(trips.items())[::-2])
    assert (
        TripRegister(0.3, 5, 40).number(snapshots(plan, half)[0]).connected == crowd[::-2]
    ).all()
    assert (TripRegister(0.3, 6, 40).number(snapshots(plan, trips)[0]).connected != crowd).any()
    assert crowd.mean() == pytest.approx(0.3, abs=0.03)


def test_a_mean_is_topped_up_to_its_quorum():
    slots = [Slot("s", "speed", 0, 1, 1, "a", 3, 30.0)] * 3
    tally = Tally("c", slots, np.arange(5), np.array([1, 2, 2, 2, 2]), np.array([0, 1, 2, 3, 6.0]))
    assert tally.totals().tolist() == [30, 20, 3]


@pytest.mark.parametrize("step", [1, 2])
def test_every_line_counts_each_vehicle_once_with_its_speed(step):
    plan = plan_of(NONE, {"sensors.trip_lines.count": 15, "time.step_s": step})
    trip = drive(plan, 1, 35.0)
    del trip[1]
    releases = released(plan, {"car": trip})
    top = make_collector(plan).facts.clipping.top_speed
    for cell in range(15):
        own = [r for r in releases if r.sensor == f"line-{cell}"]
        assert total(own, "fast_crossings") == pytest.approx(35 / top)
        assert total(own, "slow_crossings") == pytest.approx(1 - 35 / top)


def test_lines_beside_ramps_count_only_those_who_pass_them():
    plan = plan_of(NONE, {"sensors.trip_lines.count": 15})
    corridor = plan.corridor
    on, off = int(corridor.on_ramps[0]), int(corridor.off_ramps[0])
    first, last = corridor.junction(on), corridor.junction(off)
    start, end = corridor.boundaries[[first, last]]
    places = [(on, start - 70), (on, start - 5), (first, start + 60), (off, end + 60)]
    trip = {tick: (*place, 20.0, []) for tick, place in enumerate(places, 1)}
    releases = released(plan, {"car": trip})
    counted = {r.sensor for r in releases if r.quantity == "fast_crossings" and r.value}
    assert counted == {f"line-{cell}" for cell in range(first, last)}


def test_log_speed_is_the_mean_of_at_least_five():
    plan = plan_of(RESTRICTED)
    difference = total(released(plan, {"car": drive(plan, 1, 10.0)}), "log_speed", "line-2")
    difference -= total(released(plan, {}), "log_speed", "line-2")
    assert difference == pytest.approx(math.log(10 / plan.corridor.speed_limits[2]) / 5)


def believed(plan, trips, seed=1):
    fleet, gps = TripRegister(1.0, seed, 40.0), Gps(10.0, seed, plan.corridor, 40.0)
    return [(s, gps.believed(s, fleet.number(s))) for s in snapshots(plan, trips)]


def test_the_on_board_filter_beats_the_raw_fixes():
    plan = plan_of()
    pairs = believed(plan, stream(plan))
    errors = np.concatenate([seen.position - true.position for true, seen in pairs])
    assert 4 < errors.std() < 8
    assert np.concatenate([seen.speed - true.speed for true, seen in pairs]).std() < 4
    assert all((seen.cell == plan.corridor.cell_at(seen.position)).all() for _, seen in pairs)


def test_a_vehicles_gps_error_is_its_own():
    plan = plan_of()
    trips = stream(plan)

    def track(trips, seed=1):
        pairs = believed(plan, trips, seed)
        return [b.position[s.vehicles.index("car5")] for s, b in pairs if "car5" in s.vehicles]

    assert track(trips) == track({"car5": trips["car5"]}) != track(trips, seed=2)


def test_gps_noise_reaches_vehicles_reports_but_not_loops():
    clean, noisy = plan_of(NONE), plan_of(NONE, {"sensors.probes.gps_noise_m": 20})
    pairs = zip(released(clean, stream(clean)), released(noisy, stream(noisy)), strict=True)
    assert {a.sensor.split("-")[0] for a, b in pairs if a != b} == {"probes", "line"}
