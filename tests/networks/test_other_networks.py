"""`init` and `run`, with no edits, on other people's scenarios."""

import json
import re

import pytest
from typer.testing import CliRunner

import sumo_dp
from sumo_dp.cli.main import app
from sumo_dp.experiment.pipeline import Pipeline

CASES = [
    ("sumo_i24/I24_scenario.sumocfg", 0, 120),
    ("sumo_eccles_m60/interchangeSim.cfg", 0, 90),
    ("sumo_eccles_m60/interchangeSim.cfg", 1, 30),
    ("sumo_eccles_m60/interchangeNewSim.cfg", 0, 60),
    ("sumo_alicante_murcia/standin.sumocfg", 0, 60),
]


def command(*words):
    result = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def contents(folder):
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in folder.rglob("*")}


@pytest.mark.parametrize(("name", "number", "end"), CASES)
def test_init_and_run(data, tmp_path, monkeypatch, name, number, end):
    config, scenario = data / name, tmp_path / "road.toml"
    before = contents(config.parent)
    facts = (config.parent / "SOURCE.md").read_text().split("### Corridor ")[number + 1]
    patterns = (r"- edges: `(.*)`", r"\(on-ramps\): (.*)", r"\(off-ramps\): (.*)")
    edges, entering, leaving = (re.search(pattern, facts)[1].split() for pattern in patterns)
    seen, steps = [], Pipeline._steps

    def watched(pipeline, snapshots):
        seen.extend((pipeline.plan, snapshot) for snapshot in snapshots)
        steps(pipeline, snapshots)

    monkeypatch.setattr(Pipeline, "_steps", watched)
    ends = ["--from", edges[0], "--to", edges[-1]] if number else []
    command("init", config, "-o", scenario, *ends)
    short = [f"time.end={end}", 'estimators.use=["smoothing"]', "output.report=false"]
    summary = command("run", scenario, "--out", tmp_path / "run", *(f"--set={s}" for s in short))
    assert (summary["status"], summary["estimators"]["smoothing"]["status"]) == ("complete", "ok")
    assert contents(config.parent) == before

    plan = seen[0][0]
    layout, corridor = plan.simulation.layout, plan.corridor
    assert list(layout.edges) == edges
    for cells, listed in ((corridor.on_ramps, entering), (corridor.off_ramps, leaving)):
        assert sorted(edge for cell in cells for edge in layout.ramp_edges[cell]) == sorted(listed)

    # The truth changes by the vehicles that come in at an entry and go out at an exit, and no more.
    truth = sumo_dp.load_run(tmp_path / "run").truth
    totals = (
        (truth.density_veh_km * corridor.lengths[truth.cell] / 1000).groupby(truth.time_s).sum()
    )
    entries = {0: 0.0} | {cell: corridor.cells[cell].end for cell in corridor.on_ramps}
    exits = {cell: corridor.cells[cell].start for cell in corridor.off_ramps}
    exits[corridor.mainline_count - 1] = corridor.length

    def crossed(here, elsewhere, gates):
        """A short ramp can be driven within one step, so the mainline just beside it counts."""
        return sum(
            cell in gates or min(abs(at - gate) for gate in gates.values()) < 40 * plan.clock.step
            for vehicle, (cell, at) in here.items()
            if vehicle not in elsewhere
        )

    count, previous = 0, {}
    for _, snapshot in seen:
        places = zip(snapshot.cell, snapshot.position, strict=True)
        now = dict(zip(snapshot.vehicles, places, strict=True))
        count += crossed(now, previous, entries) - crossed(previous, now, exits)
        previous = now
        if snapshot.time in totals:
            assert totals[snapshot.time] == pytest.approx(count, abs=0.3)
    assert count > 0 or number, "only the second Eccles corridor has no traffic"
