"""Private maps and held-out errors on Mobile Century and PeMS I-405, written to results/field.

    python benchmarks/field.py [--out DIR] [--workers N] [--estimators NAME...]

The data is read from SUMO_DP_DATA, or from ../shared/data beside the checkout.
"""

import argparse
import os
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from field_page import write_results

from sumo_dp.estimation.estimators.settings import SmoothingSettings
from sumo_dp.estimation.estimators.smoothing import Smoothing
from sumo_dp.estimation.interface import Context, Estimator
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, open_source
from sumo_dp.report.space_time import Maps
from sumo_dp.starter.field import sort_inputs, start_from_field
from sumo_dp.units import KM_H, PER_KM

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SUMO_DP_DATA", ROOT.parent / "shared" / "data"))
COMMON = {"privacy.noise": "seeded", "privacy.delta": 1e-5, "forecast.enabled": False}
SENSORS = {
    "loops": {"sensors.trip_lines.count": 0},
    "trip lines": {"sensors.loops.use": "none"},
    "both": {},
}


class Study(NamedTuple):
    """`tuning` and each of `scored` are changes to the scenario that `sumo-dp init` writes."""

    files: tuple[str, ...]
    sensors: tuple[str, ...]
    epsilons: tuple[float, ...]
    tuning: dict[str, Any]
    scored: tuple[dict[str, Any], ...]


STUDIES = {
    "Mobile Century": Study(
        ("mobile_century/loop.csv", "mobile_century/gps.csv"),
        ("loops", "trip lines", "both"),
        (0.3, 1, 10),
        {"seed": 101, "held_out.first": 1, "held_out.seed": 101},
        ({"seed": 1, "held_out.seed": 1}, {"seed": 2, "held_out.seed": 2}),
    ),
    "PeMS I-405": Study(
        ("pems_i405/i405n_merged.csv",),
        ("loops",),
        (0.1, 0.3, 1, 10),
        {"seed": 101, "source.loops.day": "2019-04-01", "time.begin": 43200, "time.end": 72000},
        (
            {"seed": 1, "source.loops.day": "2019-04-03"},
            {"seed": 2, "source.loops.day": "2019-04-04"},
        ),
    ),
}


@cache
def inputs_of(study: str) -> Any:
    return sort_inputs([DATA / name for name in STUDIES[study].files], {})


def plan_of(study: str, changes: Mapping[str, Any]) -> Plan:
    return start_from_field(inputs_of(study), Path("field.toml"), COMMON | dict(changes)).plan


def run(plan: Plan, extra: Mapping[str, Any] | None = None) -> tuple[dict[str, Any], Maps]:
    """Each estimator's scores, and its maps."""
    pipeline, clock = Pipeline(plan, None, extra), plan.clock
    mainline, kept = plan.corridor.mainline_count, {}

    def keep(pipeline: Pipeline) -> None:
        if pipeline.tick and clock.is_output(pipeline.tick):
            kept[clock.time(pipeline.tick)] = pipeline.latest

    pipeline.drive(open_source(plan), keep)
    panels = {
        quantity: {
            name: np.array([getattr(at[name], quantity)[:mainline] for at in kept.values()]).T
            * unit
            for name in pipeline.latest
        }
        for quantity, unit in (("density", PER_KM), ("speed", KM_H))
    }
    maps = Maps(np.array([clock.begin, *kept]), plan.corridor.boundaries, panels)
    return pipeline.finish("complete")["estimators"], maps


def smoothing_with(settings: SmoothingSettings, context: Context) -> Estimator:
    estimators = context.estimators.model_copy(update={"smoothing": settings})
    return Smoothing(replace(context, estimators=estimators))


def tune_smoothing(plan: Plan) -> SmoothingSettings:
    """The best method and time constant, and then the best reach."""
    errors: dict[SmoothingSettings, float] = {}

    def best_after(candidates: list[SmoothingSettings]) -> SmoothingSettings:
        extra = {str(settings): partial(smoothing_with, settings) for settings in candidates}
        scores, _ = run(plan, extra)
        errors.update({s: scores[str(s)]["held_out_speed_rmse"] or np.inf for s in candidates})
        errors[plan.scenario.estimators.smoothing] = scores["smoothing"]["held_out_speed_rmse"]
        return min(errors, key=errors.__getitem__)

    best = best_after(
        [
            SmoothingSettings.model_validate({"method": m, "time_factor": t, "space_factor": 0.5})
            for m, t in product(("plain", "adaptive"), (0.1, 0.3, 1))
        ]
    )
    return best_after([best.model_copy(update={"space_factor": s}) for s in (0.25, 1, 2)])


def measure(
    estimators: list[str], point: tuple[str, str, float]
) -> tuple[list[dict[str, Any]], Maps, float]:
    """The rows of one study, set of sensors and epsilon, the first run's maps, and CPU seconds."""
    started, (study, sensors, epsilon) = time.process_time(), point
    design = SENSORS[sensors] | {"privacy.epsilon": epsilon}
    tuned = tune_smoothing(
        plan_of(study, design | STUDIES[study].tuning | {"estimators.use": "smoothing"})
    )
    design |= {"estimators.use": [*estimators, "smoothing"], "estimators.smoothing": dict(tuned)}
    rows, maps = [], []
    for case in STUDIES[study].scored:
        scores, drawn = run(plan_of(study, design | case))
        maps.append(drawn)
        rows += [
            {"data": study, "sensors": sensors, "epsilon": epsilon, "seed": case["seed"]}
            | {"day": case.get("source.loops.day"), "estimator": name, "status": row["status"]}
            | {key: value for key, value in row.items() if key.startswith("held_out")}
            | (tuned.model_dump(exclude={"flow_factor"}) if name == "smoothing" else {})
            for name, row in scores.items()
        ]
    print(f"{study}, {sensors}, epsilon {epsilon:g}: done", file=sys.stderr)
    return rows, maps[0], time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "field")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--estimators", nargs="+", default=["enkf", "ekf"])
    options = parser.parse_args()
    if not all((DATA / name).is_file() for study in STUDIES.values() for name in study.files):
        print("Skipped: the field data was not found. Set SUMO_DP_DATA to its folder.")
        return
    points = [
        point
        for name, study in reversed(STUDIES.items())
        for point in product([name], study.sensors, study.epsilons)
    ]
    with ProcessPoolExecutor(options.workers) as pool:
        rows, maps, seconds = zip(
            *pool.map(partial(measure, options.estimators), points), strict=True
        )
    table = pd.DataFrame([row for part in rows for row in part])
    write_results(table, dict(zip(points, maps, strict=True)), options.estimators[0], options.out)
    print(f"Wrote {options.out / 'README.md'} in {sum(seconds):.0f} CPU seconds.")


if __name__ == "__main__":
    main()
