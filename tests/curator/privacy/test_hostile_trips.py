"""No trip, however absurd, moves the releases by more than is promised."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sumo_dp.curator.privacy.calibration import Calibration, Stream
from sumo_dp.curator.privacy.gaussian import noise_per_sensitivity
from sumo_dp.curator.privacy.noise import SeededNoise
from sumo_dp.curator.privacy.releaser import Releaser
from sumo_dp.curator.sensors.tally import Slot, Tally
from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.plan import make_collector
from tests.curator.sensors.scenes import (
    RESTRICTED,
    distance,
    drive,
    plan_of,
    released,
    snapshots,
    stream,
)

MU = 1 / noise_per_sensitivity(1, 0.05)
SHORT = {"time.end": 60}
CROSSINGS = {"sensors.loops.report": "crossings"}
VARIANTS = [
    {},
    CROSSINGS,
    CROSSINGS | {"privacy.adjacency": "add_remove", "sensors.probes.enabled": False},
    {"privacy.adjacency": "add_remove", "privacy.fade_below": 0.0},
    {"sensors.probes.gps_noise_m": 30, "sensors.probes.penetration": 0.8},
    {"sensors.probes.queried_cells": 5, "sensors.probes.interval_s": 2},
    {
        "sensors.faults.noise": 2,
        "sensors.faults.dropout": 0.2,
        "sensors.faults.late": 0.3,
        "sensors.faults.stuck_loops": (1,),
        "sensors.faults.stuck_from_s": 20,
    },
]
ABSURD = st.sampled_from([math.nan, math.inf, -math.inf, 1e308, -1e308, -50.0, 1e-300])
TIMES = st.floats(-100, 200) | ABSURD
STATES = st.tuples(
    st.integers(0, 18),
    st.floats(0, 1500) | ABSURD,
    st.floats(0, 500) | ABSURD,
    st.lists(st.tuples(st.integers(0, 2), TIMES, TIMES, st.booleans(), TIMES), max_size=3),
)
# A few states in turn: one is a parked vehicle; more straddle, teleport, vanish and come back.
HOSTILE = st.builds(
    lambda states, first: {
        tick: state for tick in range(first, 61) if (state := states[tick % len(states)])
    },
    st.lists(STATES | st.none(), min_size=1, max_size=5),
    st.integers(0, 45),
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@settings(max_examples=50)
@given(st.sampled_from(VARIANTS), HOSTILE, HOSTILE)
def test_adding_or_replacing_any_trip_stays_within_the_bound(variant, one, other):
    plan = plan_of(SHORT, variant)
    rest = stream(plan, 3)
    first = released(plan, {"one": one} | rest)
    if plan.scenario.privacy.adjacency == "add_remove":
        assert distance(first, released(plan, rest)) <= MU
    else:
        assert distance(first, released(plan, rest)) <= MU / math.sqrt(2)
        assert distance(first, released(plan, rest | {"other": other})) <= MU


def everywhere(ticks):
    """A trip that spends all that it can in every channel."""
    loops = [(station, -math.inf, math.inf, True) for station in range(3)]
    return {tick: (14 * (tick % 2), 1499.0 * (tick % 2), 0.0, loops) for tick in ticks}


def test_the_bound_is_tight():
    plan = plan_of({"privacy.fade_below": 0.0, "privacy.delay_s": 8})
    early, late = everywhere(range(1, 60)), everywhere(range(61, 120))
    assert 0.99 * MU < distance(released(plan, {"a": early}), released(plan, {"b": late})) <= MU


@given(st.floats(13, 60))
def test_a_coded_trip_spends_its_whole_allowance_at_any_speed(speed):
    alone = {"sensors.probes.enabled": False, "sensors.trip_lines.count": 0}
    plan = plan_of(CROSSINGS, alone)
    moved = distance(released(plan, {"a": drive(plan, 1, speed)}), released(plan, {}))
    assert moved == pytest.approx(MU / math.sqrt(2), rel=1e-6)


def test_a_vehicle_parked_on_a_loop_for_an_hour():
    plan = plan_of({"time.end": 3600, "time.step_s": 2, "sensors.probes.interval_s": 60})
    parked = {n: (2, 250.0, 0.0, [(0, 2.0 * n - 2, 2.0 * n, False)]) for n in range(1, 1801)}
    assert 0.2 < distance(released(plan, {"a": parked}), released(plan, {})) <= MU / math.sqrt(2)


def test_lines_that_move_cannot_spend_more():
    plan = plan_of({"sensors.trip_lines.moving": True, "privacy.adjacency": "add_remove"})
    outputs = []
    for trips in (
        {"a": everywhere(range(1, 121)), "b": drive(plan, 1, 20.0)},
        {"b": drive(plan, 1, 20.0)},
    ):
        collector, releases = make_collector(plan), []
        for tick, snapshot in enumerate(snapshots(plan, trips)):
            releases += collector.collect(tick, snapshot)
            collector.moving_lines.cells = [tick // 20 + n for n in (0, 3, 6)]
        outputs.append(releases)
    assert 0.8 * MU < distance(*outputs) <= MU


def test_restricted_counts_a_trip_once_at_each_station():
    plan = plan_of(RESTRICTED)
    pairs = zip(released(plan, {"a": everywhere(range(1, 99))}), released(plan, {}), strict=True)
    counts = [(a.value - b.value) * 20 / 3600 for a, b in pairs if a.quantity == "flow"]
    assert counts == pytest.approx([1, 1, 1] + [0] * 15, abs=1e-4)


def mixed_tally(amount):
    slots = [Slot("s", quantity, 0, 1, 1, quantity) for quantity in ("flow", "occupancy")]
    return Tally("loops", slots, np.zeros(2, int), np.arange(2), np.full(2, amount))


@pytest.mark.parametrize(("amount", "kept"), [(5.0, 2), (math.inf, 2), (math.nan, 0), (-5.0, 0)])
def test_the_ledger_bounds_its_own_streams_and_no_other(amount, kept):
    streams = {
        ("loops", "flow"): Stream("veh", 1, 1, "assumed"),
        ("loops", "occupancy"): Stream("s", 1, 1, "enforced", 4.0),
    }
    bounded = Releaser(Calibration(streams, 1.0), SeededNoise(1)).bound(mixed_tally(amount))
    np.testing.assert_allclose(bounded.amount, [amount, kept])


def test_nothing_is_called_enforced_or_released_without_its_protection():
    with pytest.raises(ValueError, match="only a ledger"):
        Stream("veh", 1, 1, "enforced")
    calibration = Calibration({("loops", "flow"): Stream("veh", 1, 1, "assumed")}, 1.0)
    with pytest.raises(SumoDpError, match="does not cover occupancy"):
        Releaser(calibration, SeededNoise(1)).release(mixed_tally(1.0))
