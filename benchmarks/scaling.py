"""Time and memory against the number of cells and the length of a run, and on real networks."""

import gc
import json
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pandas as pd

from benchmarks.i24 import DATA, i24_scenario
from benchmarks.synthetic_road import slow_stretch, synthetic_plan, synthetic_traffic
from sumo_dp.curator.sources.sumo.simulator import sumo_binary
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.memory import collect_garbage_seldom, huge_pages

BANK = ["mhe", "ekf", "ukf", "enkf", "smoothing"]
ROUNDS = 5
"""A shared machine's speed drifts by tens of per cent within minutes. So the things compared take
turns, and a ratio is the median of those within each round."""
_REHEARSAL_CELLS = 15
_SET_UP_S = 30.0
"""The equations are traced at their first use, which for some is at the first release."""
SUMO_DP = [sys.executable, "-m", "sumo_dp"]
# A child starts with its parent's peak memory, so commands are started from a small process.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"\\n{time.perf_counter() - started} {peak}", file=sys.stderr)
sys.exit(status)
"""


def measured(*command: object, cwd: Path | None = None) -> tuple[str, float, float]:
    """A whole process's output, its wall time in seconds, and its peak memory in MB."""
    words = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, cwd=cwd)
    if done.returncode:
        raise RuntimeError(done.stderr[-2000:])
    seconds, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return done.stdout, seconds, kilobytes / 1024


def whole_run(scenario: object, folder: Path, **changes: object) -> tuple[dict, float, float]:
    sets = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    output, seconds, memory = measured(
        *SUMO_DP, "run", scenario, "--out", folder / "run", "--overwrite", "--json", *sets
    )
    return json.loads(output), seconds, memory


def against_cells(counts: list[int], seconds: float, rounds: int) -> pd.DataFrame:
    """A row for each size and round."""
    rows = []
    for number, cells in product(range(rounds), counts):
        # A small road is repeated, or its time would be that of one lucky or unlucky moment.
        given = cells, seconds, min(max(counts) // cells, 10)
        code = f"from benchmarks.scaling import step_times; step_times{given}"
        output, _, memory = measured(sys.executable, "-c", code, cwd=Path(__file__).parents[1])
        labels = {"mainline_cells": cells, "round": number}
        rows.append(labels | json.loads(output) | {"memory_mb": memory})
    return pd.DataFrame(rows).set_index(["mainline_cells", "round"])


def step_times(cells: int, seconds: float, repeats: int = 1) -> None:
    """Print each estimator's time per step, without its set-up, on a road with a queue."""
    collect_garbage_seldom()  # as the command does
    # Kernels and the solver load at their first use. That would swell the small roads' times.
    _milliseconds_per_step(_REHEARSAL_CELLS, seconds)
    runs = pd.DataFrame(_milliseconds_per_step(cells, seconds) for _ in range(repeats))
    print(runs.mean().to_json())


def _milliseconds_per_step(cells: int, seconds: float) -> dict[str, float]:
    gc.collect()  # of the run before
    plan = synthetic_plan(cells, seconds, {"estimators.use": BANK, "forecast.enabled": False})
    pipeline, untimed = Pipeline(plan), plan.clock.steps(_SET_UP_S)
    spent, steps = pipeline.operator.bank.seconds, plan.clock.ticks - untimed
    for snapshot in synthetic_traffic(plan, 1.3, slow_stretch(70 * cells, 30, 2.0)):
        pipeline.step(snapshot)
        if pipeline.tick == untimed:
            set_up = dict(spent)
    return {f"{name}_ms": 1000 * (spent[name] - set_up[name]) / steps for name in BANK}


def against_length(folder: Path, lengths: list[int]) -> pd.DataFrame:
    """The whole command on the incident road with steady traffic, report and all."""
    config = Path(__file__).parents[1] / "networks" / "incident" / "incident-free.sumocfg"
    rows = []
    for length in lengths:
        changes = {"source.sumocfg": config, "time.end": length}
        _, seconds, memory = whole_run("incident", folder, **changes)
        rows.append({"simulated_s": length, "wall_s": seconds, "memory_mb": memory})
    return pd.DataFrame(rows)


def whole_commands(folder: Path, quick: bool) -> pd.DataFrame:
    """A row for each run and round."""
    rows, rounds = [], range(1 if quick else ROUNDS)

    def add(name: str, scenario: object, **changes: object) -> None:
        summary, seconds, memory = whole_run(scenario, folder, **changes)
        if failed := [key for key, row in summary["estimators"].items() if row["status"] != "ok"]:
            raise RuntimeError(f"{name}: {failed} failed")
        span = summary["end_s"] - summary["begin_s"]
        rows.append({"run": name, "sensed_s": span, "wall_s": seconds, "memory_mb": memory})

    def add_bare(name: str, config: Path, end: float, *environment: str) -> None:
        # Detectors write their output beside the configuration.
        copy = shutil.copytree(config.parent, folder / "bare", copy_function=shutil.copyfile)
        copy.chmod(0o755)
        options = "-c", config.name, "--end", end, "--seed", 1, "--no-step-log", "--no-warnings"
        _, seconds, memory = measured("env", *environment, sumo_binary(), *options, cwd=copy)
        shutil.rmtree(copy)
        rows.append({"run": name, "wall_s": seconds, "memory_mb": memory})

    add("incident, whole bank (the demo)", "incident", **({"time.end": 60} if quick else {}))
    if i24 := i24_scenario(folder):
        begin, end = (100, 200) if quick else (7200, 10800)
        bare = DATA / "sumo_i24" / "I24_scenario.sumocfg", end
        tuned = [f"{name}={value}" for name, value in huge_pages().items()]
        for _ in rounds:
            add_bare("I-24, bare SUMO", *bare)
            add("I-24, mhe", i24, **{"estimators.use": "mhe", "time.begin": begin, "time.end": end})
            add_bare("I-24, bare SUMO with huge pages", *bare, *tuned)
    if (config := DATA / "sumo_alicante_murcia" / "standin.sumocfg").is_file():
        scenario, span = folder / "alicante.toml", {"time.end": 60 if quick else 900}
        ends = "--from", "57377951.0.0", "--to", "58177305#7.94"
        measured(*SUMO_DP, "init", config, *ends, "-o", scenario)
        for _ in rounds:
            add_bare("Alicante-Murcia, bare SUMO", config, span["time.end"])
            add("Alicante-Murcia, mhe", scenario, **{"estimators.use": "mhe"} | span)
        add("Alicante-Murcia, whole bank", scenario, **span)
    if (readings := DATA / "pems_i5s" / "train_detector_states_3days.csv.gz").is_file():
        scenario, day = folder / "i5.toml", "source.loops.day=2026-04-02"
        measured(*SUMO_DP, "init", readings, "--set", day, "-o", scenario)
        add("I-5, default bank", scenario, **({"time.end": 900} if quick else {}))
    table = pd.DataFrame(rows)
    return table.set_index(["run", table.groupby("run").cumcount().rename("round")])
