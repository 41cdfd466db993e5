"""The traffic of SUMO configurations, and the cost of reading and replaying it.

python benchmarks/sumo_sources.py networks/*/*.sumocfg
"""

import argparse
import tempfile
from pathlib import Path
from time import process_time
from unittest.mock import patch

import libsumo
import numpy as np

from sumo_dp.curator.sources.replay.recording import RecordedSource, Recorder
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.stations import plan_stations
from sumo_dp.curator.sources.sumo.sumocfg import read_config
from sumo_dp.road.layout import build_layout
from sumo_dp.road.settings import RoadSettings
from sumo_dp.units import PER_HOUR, PER_KM

FLOW_WINDOW = 120.0


def measure(path: Path, options: argparse.Namespace, recording: Path) -> dict[str, float]:
    """SUMO's own time is taken inside the same run, so the ratio is free of machine noise."""
    config = read_config(path)
    layout = build_layout(config.net, RoadSettings(from_edge=options.first, to_edge=options.last))
    corridor, plan = layout.corridor, plan_stations(layout, config)
    begin = config.begin if options.begin is None else options.begin
    times = np.arange(begin, (options.end or config.end) + 1e-6, options.interval).tolist()
    step, cost = libsumo.simulationStep, {"sumo": 0.0, "live": 0.0}

    def timed_step(*until: float) -> None:
        started = process_time()
        step(*until)
        cost["sumo"] += process_time() - started

    density, passes = [], []
    with (
        patch.object(libsumo, "simulationStep", timed_step),
        LiveSource(config, layout, plan, seed=options.seed) as source,
        Recorder(recording, corridor, plan.stations, config.step) as recorder,
    ):
        for time in times:
            started = process_time()
            snapshot = source.advance(time)
            cost["live"] += process_time() - started
            assert snapshot is not None
            recorder.add(snapshot)
            density.append(np.bincount(snapshot.cell, minlength=len(corridor)) / corridor.lengths)
            passes += [(p.station, p.end // FLOW_WINDOW) for p in snapshot.presences if p.passed]

    started = process_time()
    replay = RecordedSource(recording)
    for time in times:
        replay.advance(time)
    replay.close()
    replay_cost = process_time() - started
    busiest = np.unique(passes, axis=0, return_counts=True)[1].max()
    return {
        "density_sd_veh_km": np.std(np.array(density)[:, : corridor.mainline_count]) * PER_KM,
        "peak_flow_veh_h": busiest / FLOW_WINDOW * PER_HOUR,
        **source.statistics(),
        "sumo_cpu_s": cost["sumo"],
        "live_over_sumo": cost["live"] / cost["sumo"],
        "sumo_over_replay": cost["sumo"] / replay_cost,
        "recording_mb": recording.stat().st_size / 1e6,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="+", type=Path)
    parser.add_argument("--from", dest="first")
    parser.add_argument("--to", dest="last")
    parser.add_argument("--begin", type=float)
    parser.add_argument("--end", type=float)
    parser.add_argument("--interval", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for path in options.configs:
        with tempfile.TemporaryDirectory() as folder:
            figures = measure(path, options, Path(folder) / "traffic.rec")
        print(path.stem, *(f"{name}={round(value, 2):g}" for name, value in figures.items()))


if __name__ == "__main__":
    main()
