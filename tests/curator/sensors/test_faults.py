"""Faults happen at the stated rates, whatever the traffic and the run's seed."""

import numpy as np
import pytest

from sumo_dp import api
from sumo_dp.errors import InputError
from sumo_dp.experiment.plan import make_collector
from tests.curator.sensors.scenes import DWELL, NONE, plan_of, released, snapshots, stream


def faults(**settings):
    return {f"sensors.faults.{key}": value for key, value in settings.items()}


def by_key(releases):
    return {(r.sensor, r.quantity, r.end): r for r in releases}


def test_dropouts_take_whole_reports_and_leave_the_rest_alone():
    trips = stream(plan_of())
    whole = by_key(released(plan_of(), trips))
    left = by_key(released(plan_of(faults(dropout=0.3)), trips))
    assert left.items() <= whole.items()
    assert len(left) / len(whole) == pytest.approx(0.7, abs=0.07)
    assert len({(sensor, end) for sensor, _, end in left}) * 2 == len(left)


def test_late_reports_come_with_the_tick_of_their_arrival():
    plan = plan_of(faults(late=0.4, late_s=10))
    collector, arrived = make_collector(plan), []
    for tick, snapshot in enumerate(snapshots(plan, stream(plan))):
        releases = collector.collect(tick, snapshot)
        assert all(r.arrival == snapshot.time for r in releases)
        arrived += releases
    delays = np.array([r.arrival - r.end for r in arrived if r.end <= 110])
    assert set(delays) == set(range(11))
    assert (delays > 0).mean() == pytest.approx(0.4, abs=0.07)
    assert {r._replace(arrival=r.end) for r in arrived} <= set(released(plan_of(), stream(plan)))


def test_a_stuck_loop_reads_the_same_whatever_passes():
    plan = plan_of(NONE, faults(stuck_loops=(0,), stuck_from_s=20, stuck_occupancy=1))
    sound = by_key(released(plan_of(NONE), stream(plan)))
    assert sound["loop-0", "flow", 40].value > 0
    for key, release in by_key(released(plan, stream(plan))).items():
        stuck = release.sensor == "loop-0" and release.end > 20
        assert release.value == (release.quantity == "occupancy" if stuck else sound[key].value)


def test_measurement_noise_is_additive_and_of_the_stated_size():
    def errors(trips):
        plans = plan_of(NONE, faults(noise=0.1)), plan_of(NONE)
        pairs = zip(*(released(plan, trips) for plan in plans), strict=True)
        return [(a.sensor, a.value - b.value) for a, b in pairs if a.quantity == "density"]

    empty, busy = errors({}), errors(stream(plan_of()))
    assert [e for _, e in empty] == pytest.approx([e for _, e in busy])
    mainline = [error for sensor, error in empty if sensor.count("-") == 2]
    assert np.std(mainline) == pytest.approx(0.1 * 3 * 25, rel=0.15)


def test_faults_say_nothing_of_the_runs_seed():
    every = faults(noise=0.1, dropout=0.2, late=0.3)
    first = released(plan_of(NONE, every), {})
    assert first == released(plan_of(NONE, every, {"seed": 2}), {})
    assert first != released(plan_of(NONE, every, faults(seed=1)), {})


@pytest.mark.parametrize(("changes", "remedy"), [({}, "from 0 to 2"), (DWELL, "No loop")])
def test_a_missing_station_cannot_stick(changes, remedy):
    with pytest.raises(InputError, match=remedy):
        make_collector(plan_of(changes, faults(stuck_loops=(3,))))


def test_a_faulty_run_is_estimated_again_from_its_public_folder(tmp_path):
    every = faults(noise=0.1, dropout=0.2, late=0.3, stuck_loops=(1,))
    run = api.run(plan_of(every, {"sensors.trip_lines.moving": True}).scenario, tmp_path / "run")
    assert (run.releases.arrival_s > run.releases.end_s).any()
    assert run.releases.arrival_s.is_monotonic_increasing
    assert not api.estimate(run.folder, tmp_path / "again")
    again = (tmp_path / "again" / "estimates.csv").read_text()
    assert again == (run.folder / "public" / "estimates.csv").read_text()
