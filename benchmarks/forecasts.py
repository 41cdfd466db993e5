"""Travel times, forecasts and alerts against epsilon, written to results/forecasts.

    python benchmarks/forecasts.py [--out DIR] [--workers N] [--roads NAME...] [--first-seed N]
        [--freeways N]

I-24 is read from SUMO_DP_DATA, or from ../shared/data beside the checkout.
"""

import argparse
import math
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pandas as pd
from forecasts_horizons import CASES, measure_road
from forecasts_horizons import ROADS as FREEWAYS
from forecasts_meso import propagation
from forecasts_page import DEFAULT_EPSILON, write_results

from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.forecast.outlook import Alert
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, make_plan, open_source
from sumo_dp.experiment.scenario import load_scenario

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SUMO_DP_DATA", ROOT.parent / "shared" / "data"))
INCIDENTS = ROOT / "networks" / "incident"
I24 = DATA / "sumo_i24" / "I24_scenario.sumocfg"
EPSILONS = (0.3, DEFAULT_EPSILON, 3.0)
ESTIMATORS = ("ekf", "meso", "smoothing")
AT_THE_DEFAULT = ("mhe",)
"""Run at the default epsilon alone, for its cost."""
MATCH_M = 500.0
"""An alert further than this from the incident does not count as finding it."""


class Road(NamedTuple):
    scenario: str
    seeds: int
    changes: dict[str, Any]
    signs: Path | None = None


_I24 = {"source.sumocfg": I24, "road.from_edge": "E0", "road.to_edge": "E8"}
_FREE = {"source.sumocfg": INCIDENTS / "incident-free.sumocfg", "forecast.horizons_s": [60]}
ROADS = {
    "i24": Road("corridor", 1, _I24 | {"time.begin": 7200, "time.end": 10800}),
    "corridor": Road("corridor", 1, {}),
    "lane-drop": Road("lane-drop", 1, {}),
    "incident-free": Road("incident", 1, _FREE),
    "incident": Road("incident", 2, {}, INCIDENTS / "incident.add.xml"),
    "incident-moved": Road("incident-moved", 2, {}, INCIDENTS / "incident-moved.add.xml"),
}


def incident_of(signs: Path) -> tuple[float, float, float]:
    """When the speed sign starts and ends, and the middle of its edge. Edges are 100 m long."""
    sign = ElementTree.parse(signs).getroot()[0]
    times = [float(step.attrib["time"]) for step in sign]
    return times[0], times[-1], 100 * int(re.findall(r"\d+", sign.attrib["lanes"])[0]) + 50


def detection(alerts: set[Alert], road: Road) -> dict[str, float]:
    """The first alert that matches is the detection. Every other one is false."""
    if road.signs is None:
        return {"false_alerts": len(alerts)}
    start, end, place = incident_of(road.signs)
    hits = [a for a in alerts if start <= a.time <= end and abs(a.position - place) <= MATCH_M]
    first = min(hits, default=Alert(math.nan, math.nan))
    return {
        "found": int(bool(hits)),
        "delay_s": first.time - start,
        "place_error_m": abs(first.position - place),
        "false_alerts": len(alerts) - bool(hits),
    }


def simulate(plan: Plan) -> list[Snapshot]:
    with closing(open_source(plan)) as source:
        times = map(plan.clock.time, range(plan.clock.ticks + 1))
        return [snapshot for time in times if (snapshot := source.advance(time))]


def measure(job: tuple[str, int], epsilons: list[float]) -> list[dict[str, Any]]:
    """A row per epsilon, estimator and horizon, all from one simulation."""
    name, seed = job
    road, rows, traffic = ROADS[name], [], {}
    for epsilon in epsilons:
        use = (AT_THE_DEFAULT if epsilon == DEFAULT_EPSILON else ()) + ESTIMATORS
        changes = {"seed": seed, "privacy.epsilon": epsilon, "estimators.use": use}
        plan = make_plan(load_scenario(road.scenario, road.changes | changes))
        if (key := (plan.clock, plan.corridor, plan.stations)) not in traffic:
            traffic[key] = simulate(plan)
        pipeline = Pipeline(plan)
        alerts: dict[str, set[Alert]] = {estimator: set() for estimator in use}
        for snapshot in traffic[key]:
            pipeline.step(snapshot)
            for estimator, outlook in pipeline.operator.outlooks.items():
                alerts[estimator].update(outlook.alerts)
        if failures := pipeline.operator.failures:
            raise SystemExit(f"{name}, seed {seed}, epsilon {epsilon}: {failures}")
        scores, hours = pipeline.forecast_scores, (plan.clock.end - plan.clock.begin) / 3600
        rows += [
            {"road": name, "seed": seed, "epsilon": epsilon, "estimator": estimator, "hours": hours}
            | scores.of(estimator)
            | scores.at(estimator, horizon)
            | detection(alerts[estimator], road)
            for estimator in use
            for horizon in scores.horizons
        ]
    print(f"{name}, seed {seed}: done", file=sys.stderr)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "forecasts")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--roads", nargs="+", choices=ROADS, default=list(ROADS))
    parser.add_argument("--epsilons", nargs="+", type=float, default=EPSILONS)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, help="per road, in place of each road's own number")
    parser.add_argument(
        "--freeways", type=int, default=FREEWAYS, help="generated roads, to compare horizons on"
    )
    options, notes = parser.parse_args(), []
    if "i24" in options.roads and not I24.is_file():
        options.roads.remove("i24")
        notes.append("I-24 was skipped: its files were not found. Set SUMO_DP_DATA.")
        print(notes[-1], file=sys.stderr)
    jobs = [
        (name, options.first_seed + number)
        for name in options.roads
        for number in range(options.seeds or ROADS[name].seeds)
    ]
    freeways = [(options.first_seed + n, case) for n in range(options.freeways) for case in CASES]
    if not (jobs and freeways):
        raise SystemExit("No road is left to measure.")
    with ProcessPoolExecutor(options.workers) as pool:
        measured = pool.map(partial(measure, epsilons=options.epsilons), jobs)
        runs = pd.DataFrame([row for rows in measured for row in rows])
        horizons = pd.DataFrame([row for rows in pool.map(measure_road, freeways) for row in rows])
    write_results(options.out, runs, horizons, *propagation(), notes)
    print(f"{options.out / 'README.md'} ({sum(os.times()[:4]):.0f} CPU-seconds)")


if __name__ == "__main__":
    main()
