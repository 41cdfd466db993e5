"""The crossing-time model with ramps, and its correction by releases."""

from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.estimation.estimators.meso.estimator import Meso
from sumo_dp.estimation.estimators.meso.settings import MesoSettings
from sumo_dp.estimation.estimators.settings import EstimatorSettings
from sumo_dp.estimation.interface import Context
from sumo_dp.estimation.models.meso.editing import edit, synthesise
from sumo_dp.estimation.models.meso.link import Link, Normal, crossing_times
from sumo_dp.estimation.models.meso.road import CrossingRoad
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.release.facts import Clipping, Clock
from sumo_dp.release.records import Release, Sensor
from sumo_dp.road.corridor import Cell, Corridor

LOW, HIGH, EXIT = 0.0729, 0.5464, 0.2186
B = Link((1000.0,) * 4, Normal(30), Normal(5), Normal(0.17), Normal(EXIT))
PLAIN = Corridor(tuple(Cell("mainline", 1000.0 * n, 1000.0, 1, 30.0) for n in range(4)))
RAMPS = Corridor(
    (
        *(Cell("mainline", 300.0 * n, 300.0, 2, 30.0) for n in range(4)),
        Cell("on_ramp", 100.0, 200.0, 1, 30.0),
        Cell("off_ramp", 900.0, 200.0, 1, 30.0),
    )
)
CLOCK, PERIOD = Clock(0.0, 4200.0, 10.0, 10.0), 60.0


def road_of(corridor):
    road = CrossingRoad(corridor, 0.0)
    road.set_diagram(corridor.speed_limits, 5.0, 0.17 * corridor.lanes)
    road.log = []
    return road


def drive(road, flows, seconds):
    for _ in range(seconds // 5):
        for entry, flow in enumerate(flows):
            road.schedule(entry, flow, road.time + 5)
        road.advance(road.time + 5)


def logged(road, cell):
    """Entry and exit times of the vehicles that have crossed a cell."""
    return np.array([times for where, *times in road.log if where == cell]).T


@given(st.integers(0, 10_000))
def test_solving_in_time_order_equals_solving_in_vehicle_order(seed):
    arrivals = np.random.default_rng(seed).exponential(1.6, 330).cumsum()
    road = road_of(PLAIN)
    road.headway[3] = 1 / EXIT
    road.arrive(0, arrivals.tolist())
    drive(road, [], 2000)
    found = np.column_stack([logged(road, 0)[0], *(logged(road, cell)[1] for cell in range(4))])
    np.testing.assert_allclose(found, crossing_times(B, arrivals))


@given(st.floats(0, 2), st.floats(0, 1), st.floats(0, 1), st.floats(0, 10))
def test_ramps_conserve_vehicles_within_the_jam_density(main, ramp, split, headway):
    road = road_of(RAMPS)
    road.split[5], road.headway[3] = split, headway
    drive(road, [main, ramp], 400)
    assert sum(road.passed[6:]) == road.passed[3] + road.passed[5] + road.vehicles().sum()
    assert (road.vehicles() <= 0.17 * RAMPS.lanes * RAMPS.lengths + 0.5).all()
    assert road.passed[5] + len(road.inside[5]) == pytest.approx(split * road.passed[2], abs=1)


def test_a_full_merge_is_shared_by_lanes_and_a_full_off_ramp_blocks_the_mainline():
    road = road_of(RAMPS)
    road.split[5], road.headway[5] = 0.25, 10.0
    drive(road, [1.2, 0.6], 1500)
    before = np.array(road.passed)
    drive(road, [1.2, 0.6], 1000)
    flows = (road.passed - before) / 1000
    assert flows[[0, 4, 3, 5]] == pytest.approx([0.4 * 2 / 3, 0.4 / 3, 0.3, 0.1], abs=0.003)


@pytest.mark.parametrize(
    ("modelled", "congested", "left_behind"), [(0, False, 0), (9, False, 0), (9, True, 6)]
)
def test_editing_inserts_deletes_or_delays(modelled, congested, left_behind):
    road = road_of(PLAIN)
    road.inside[0].extend(np.linspace(-33, -6, modelled).tolist())
    edit(road, 0, deque(synthesise(0, 30, 3, congested)), 30, sd=100.0)
    assert logged(road, 0)[1] == pytest.approx([5, 15, 25], abs=0.05)
    assert len(road.inside[0]) == left_behind


def demand(time):
    """Three peaks, so long that the true queue reaches the entry in the third."""
    return HIGH if time % 1400 < 700 else LOW


def true_times():
    seconds = np.arange(0.0, 4200.0)
    counts = np.cumsum([demand(second) for second in seconds])
    return crossing_times(B, np.interp(np.arange(1, counts[-1]), counts, seconds))


def loop_releases(times, node, end, noise):
    """The flow and speed at a node. In a queue, the speed follows from the flow."""
    now = (times[:, node] > end - PERIOD) & (times[:, node] <= end)
    flow = now.sum() / PERIOD
    held = (np.diff(times, axis=1)[now, node - 1] > 34).sum() > now.sum() / 2
    values = {
        "flow": (3600 * flow, 100.0),
        "speed": (3.6 * (flow / (0.17 - flow / 5) if held else 30), 3.0),
    }
    return [
        Release(end - PERIOD, end, "loop", quantity, noise.normal(value, sd), sd, end)
        for quantity, (value, sd) in values.items()
    ]


def travel_time_error(set_up, settings):
    """Mean absolute error over the part of the road that the loop can tell about."""
    node, first, last = {"S1": (3, 0, 3), "S2": (1, 1, 4)}[set_up]
    model = ModelSettings(
        jam_density_veh_km=170,
        wave_speed_km_h=18,
        critical_speed_share=1,
        inflows_veh_h=(3600 * LOW,),
    )
    loop = Sensor(
        "loop", "loop", (node - 1,), 1000.0 * node, PERIOD, PERIOD, 1.0, ("flow", "speed")
    )
    meso = Meso(Context(PLAIN, (loop,), CLOCK, Clipping(), model, EstimatorSettings()), settings)
    meso.road.log = []
    meso.set_bottleneck(3, 0.36425 if set_up == "S1" else EXIT)
    times, noise = true_times(), np.random.default_rng(1)
    for time in map(CLOCK.time, range(1, CLOCK.ticks + 1)):
        if set_up == "S1":
            meso.demand[0] = demand(time - CLOCK.step)
        due = settings and time % PERIOD == 0
        meso.step(time, loop_releases(times, node, time, noise) if due else [])
    trips = times[times[:, last] < 3800]
    reached = trips[:, first]
    for cell in range(first, last):
        entered, left = logged(meso.road, cell)
        order = np.argsort(entered)
        reached = reached + np.interp(reached, entered[order], (left - entered)[order])
    return np.abs(reached - trips[:, last]).mean()


@pytest.mark.parametrize("update", ["aggregated", "per_vehicle"])
@pytest.mark.parametrize("set_up", ["S1", "S2"], ids=["S1 wrong capacity", "S2 wrong demand"])
def test_assimilation_at_least_halves_the_travel_time_error(set_up, update):
    alone = travel_time_error(set_up, None)
    assert alone > 100
    found = travel_time_error(set_up, MesoSettings(update=update))
    assert found < alone / 2
