"""Released loop readings against SUMO's own detector output."""

from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest

from sumo_dp.curator.sources.replay.fcd_source import FcdSource
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.experiment.plan import make_collector, make_plan
from sumo_dp.experiment.scenario import load_scenario
from tests.curator.sensors.scenes import plan_of
from tests.curator.sources.traffic_support import own_config, play


def test_flow_and_occupancy_with_no_privacy_equal_sumos_xml(tmp_path):
    shipped = plan_of().simulation.config
    loops = "".join(
        f'<e1Detector id="{n}_{lane}" lane="main{edge}_{lane}" pos="50" freq="60" file="e1.xml"/>'
        for n, edge in enumerate([4, 9])
        for lane in range(3)
    )
    (tmp_path / "loops.xml").write_text(f"<additional>{loops}</additional>")
    (tmp_path / "own.sumocfg").write_text(
        f'<configuration><net-file value="{shipped.net}"/><precision value="6"/>'
        f'<route-files value="{shipped.routes[0]}"/>'
        f'<additional-files value="{shipped.additionals[0]},loops.xml"/></configuration>'
    )
    changes = {
        "source.sumocfg": tmp_path / "own.sumocfg",
        "time.end": 420,
        "privacy.mechanism": "none",
        "sensors.probes.enabled": False,
        "sensors.trip_lines.count": 0,
        "sensors.loops": {"use": "network", "interval_s": 60},
    }
    plan = make_plan(load_scenario("incident", changes))
    collector, sumo = make_collector(plan), plan.simulation
    source = LiveSource(sumo.config, sumo.layout, sumo.loops, seed=101, outputs=tmp_path / "out")
    with closing(source):
        releases = [r for t in range(421) for r in collector.collect(t, source.advance(float(t)))]

    expected = {}
    for row in ElementTree.parse(tmp_path / "out" / "e1.xml").iter("interval"):
        for quantity, part in (("flow", 1), ("occupancy", 1 / 300)):
            key = f"loop-{row.get('id')[0]}", quantity, float(row.get("end"))
            expected[key] = expected.get(key, 0) + part * float(row.get(quantity))
    assert len(expected) == 28
    assert max(value for key, value in expected.items() if key[1] == "occupancy") > 0.3
    found = {(r.sensor, r.quantity, r.end): r.value for r in releases}
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("replayed", [False, True], ids=["live", "replayed"])
def test_the_crossing_code_equals_that_of_sumos_own_crossing_records(tmp_path, replayed):
    """SUMO's instant loops record each vehicle's speed as it leaves, here 4 m further on."""
    loops = "".join(
        f'<inductionLoop id="long{lane}" lane="main9_{lane}" pos="50" length="4" file="NUL"/>'
        f'<instantInductionLoop id="end{lane}" lane="main9_{lane}" pos="54" file="instant.xml"/>'
        for lane in range(3)
    )
    incident = plan_of().simulation.config.additionals[0]
    config = own_config(tmp_path, None, f'<include href="{incident}"/>{loops}')
    changes = {
        "source.sumocfg": config.path,
        "time.end": 420,
        "privacy.mechanism": "none",
        "sensors.probes.enabled": False,
        "sensors.loops": {"report": "crossings", "interval_s": 60, "crossing_speed_km_h": 90},
    }
    plan = make_plan(load_scenario("incident", changes))
    sumo, files = plan.simulation, {"outputs": tmp_path / "out", "fcd": tmp_path / "fcd.xml"}
    traffic = play(LiveSource(sumo.config, sumo.layout, sumo.loops, seed=101, **files), range(421))
    if replayed:
        traffic = play(FcdSource(files["fcd"], sumo.layout, sumo.loops), range(421))
    collector = make_collector(plan)
    releases = [r for tick, seen in enumerate(traffic) for r in collector.collect(tick, seen)]

    angles = [
        np.pi / 2 * max(1 - float(row.get("speed")) / 25, 0)
        for row in ElementTree.parse(tmp_path / "out" / "instant.xml").iter("instantOut")
        if row.get("state") == "leave" and row.get("occupancy")
    ]
    assert collector.facts.sensors[0].loop_length == 4
    for quantity, part in (("free_crossings", np.cos), ("queued_crossings", np.sin)):
        total = sum(release.value for release in releases if release.quantity == quantity)
        assert total > 50 and total == pytest.approx(part(angles).sum(), rel=0.01)
