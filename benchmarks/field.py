"""Private maps and held-out errors on Mobile Century, I-405 and I-5, written to results/field.

    python benchmarks/field.py [--out DIR] [--workers N] [--estimators NAME...]

The data is read from SUMO_DP_DATA, or from ../shared/data beside the checkout.
"""

import argparse
import os
import pickle
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from field_page import MODEL_ALONE, STATIONS_ALONE, write_results

from sumo_dp.estimation.estimators import ESTIMATORS
from sumo_dp.estimation.estimators.model_based import ModelBased
from sumo_dp.estimation.interface import Context, Estimate, Estimator
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, open_source
from sumo_dp.report.space_time import Maps
from sumo_dp.starter.field import sort_inputs, start_from_field
from sumo_dp.sweep.fingerprints import fingerprint, program
from sumo_dp.units import KM_H, PER_KM

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SUMO_DP_DATA", ROOT.parent / "shared" / "data"))
COMMON = {"privacy.noise": "seeded", "privacy.delta": 1e-5, "forecast.enabled": False}
SEEDS = (1, 2, 3, 4, 5)
LAG_S = 300
FILES = {
    "I-5": ("pems_i5s/train_detector_states_3days.csv.gz",),
    "I-405": ("pems_i405/i405n_merged.csv",),
    "Mobile Century": ("mobile_century/loop.csv", "mobile_century/gps.csv"),
}
SENSORS = {
    "loops": {"sensors.trip_lines.count": 0},
    "trip lines": {"sensors.loops.use": "none"},
    "both": {},
}


class Point(NamedTuple):
    """`hours` are those of the congestion. With no `day`, the files' whole time is taken."""

    data: str
    sensors: str = "loops"
    epsilon: float = 1.0
    day: str | None = None
    hours: tuple[int, int] = (0, 0)

    @property
    def period(self) -> str:
        return "{}, {}-{} h".format(self.day, *self.hours) if self.day else "all"

    def changes(self, seed: int) -> dict[str, Any]:
        """To the scenario that `sumo-dp init` writes."""
        changes = {"seed": seed, "held_out.seed": seed, "privacy.epsilon": self.epsilon}
        if self.day:
            begin, end = (3600 * hour for hour in self.hours)
            changes |= {"source.loops.day": self.day, "time.begin": begin, "time.end": end}
        return COMMON | SENSORS[self.sensors] | changes | {"estimators.lag_s": LAG_S}


POINTS = (
    *(
        Point("I-5", day=f"2026-04-0{day}", hours=hours)
        for day, hours in product((3, 8), ((7, 9), (16, 18)))
    ),
    *(Point("I-405", day=f"2019-04-0{day}", hours=(14, 19)) for day in (3, 4, 5)),
    *(Point("Mobile Century", *design) for design in product(SENSORS, (0.3, 1, 10))),
)


@cache
def inputs_of(data: str) -> Any:
    return sort_inputs([DATA / name for name in FILES[data]], {})


def stations_alone(context: Context) -> Estimator:
    """The discrepancy with no weight on the model's speeds. Any filter will do for the flows."""
    discrepancy = context.model.discrepancy.model_copy(update={"model_weight": 0.0})
    model = context.model.model_copy(update={"discrepancy": discrepancy})
    return ESTIMATORS["ekf"](replace(context, model=model))


def model_alone(estimator: ModelBased) -> Estimator:
    """What an estimator earlier in the bank held before its discrepancy was corrected."""
    return SimpleNamespace(step=lambda time, releases: estimator.uncorrected())


def run(plan: Plan, mapped: str) -> tuple[dict[str, Any], Maps]:
    """Each estimator's scores, and the maps of one."""
    members: dict[str, Any] = {}

    def first(context: Context) -> Estimator:
        members[mapped] = ESTIMATORS[mapped](context)
        return members[mapped]

    extra = {
        mapped: first,
        MODEL_ALONE: lambda context: model_alone(members[mapped]),
        STATIONS_ALONE: stations_alone,
    }
    pipeline, clock = Pipeline(plan, None, extra), plan.clock
    kept: dict[float, Estimate] = {}

    def keep(pipeline: Pipeline) -> None:
        if pipeline.tick and clock.is_output(pipeline.tick):
            kept[clock.time(pipeline.tick)] = pipeline.latest[mapped]

    pipeline.drive(open_source(plan), keep)
    mainline = slice(plan.corridor.mainline_count)
    panels = {
        quantity: {
            mapped: unit * np.array([getattr(e, quantity) for e in kept.values()]).T[mainline]
        }
        for quantity, unit in (("density", PER_KM), ("speed", KM_H))
    }
    maps = Maps(np.array([clock.begin, *kept]), plan.corridor.boundaries, panels)
    return pipeline.finish("complete")["estimators"], maps


def measure(
    estimators: list[str], job: tuple[Point, int]
) -> tuple[list[dict[str, Any]], Maps, float]:
    """The rows of one run, its maps, and its CPU seconds."""
    started, (point, seed) = time.process_time(), job
    changes = point.changes(seed) | {"estimators.use": [*estimators, "smoothing"]}
    plan = start_from_field(inputs_of(point.data), Path("field.toml"), changes).plan
    scores, maps = run(plan, estimators[0])
    labels = {key: getattr(point, key) for key in ("data", "period", "sensors", "epsilon")}
    rows = [
        labels
        | {"seed": seed, "estimator": name, "status": row["status"]}
        | {key: value for key, value in row.items() if "held_out" in key or "solve" in key}
        for name, row in scores.items()
    ]
    print(*labels.values(), f"seed {seed}: {time.process_time() - started:.0f} s", file=sys.stderr)
    return rows, maps, time.process_time() - started


def measured_once(folder: Path, estimators: list[str], job: tuple[Point, int]) -> Any:
    """As `measure`. Results are kept in `folder`, so a study that was stopped resumes."""
    path = folder / f"{fingerprint(program(), Path(__file__).read_text(), estimators, job)}.pickle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(pickle.dumps(measure(estimators, job)))
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "field")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--estimators", nargs="+", default=["mhe", "enkf", "ekf"])
    options = parser.parse_args()
    if not all((DATA / name).is_file() for files in FILES.values() for name in files):
        print("Skipped: the field data was not found. Set SUMO_DP_DATA to its folder.")
        return
    work = partial(measured_once, options.out.parent / "runs" / "field", options.estimators)
    jobs = list(product(POINTS, SEEDS))
    with ProcessPoolExecutor(options.workers) as pool:
        rows, maps, seconds = zip(*pool.map(work, jobs), strict=True)
    table = pd.DataFrame([row for part in rows for row in part])
    # Reversed, so that the first period and seed of each design is the one that is kept.
    first = {point[:3]: drawn for (point, _), drawn in zip(jobs[::-1], maps[::-1], strict=True)}
    write_results(table, first, options.estimators[0], LAG_S, options.out)
    print(f"Wrote {options.out / 'README.md'} in {sum(seconds):.0f} CPU seconds.")


if __name__ == "__main__":
    main()
