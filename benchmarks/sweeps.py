"""How much a second worker, and replayed traffic, speed up a sweep. Run it on an idle machine.

Both figures are ratios of the wall times of whole commands, start-up included.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomlkit

DATA = Path(os.environ.get("SUMO_DP_DATA", Path(__file__).parents[2] / "shared" / "data"))
EPSILONS, DELTAS = [0.3, 1.0, 3.0, 10.0], [1e-5, 1e-3, 0.05]


def seconds_for(*arguments: object) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "sumo_dp", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode or "Failed" in done.stderr:
        sys.exit(done.stderr)
    return time.perf_counter() - started


def sweep_seconds(sweep: dict, folder: Path, workers: int) -> float:
    path = folder / "sweep.toml"
    path.write_text(tomlkit.dumps(sweep))
    return seconds_for("sweep", path, "--out", tempfile.mkdtemp(dir=folder), "--workers", workers)


def second_worker(folder: Path, small: bool) -> None:
    sweep = {
        "scenario": "incident",
        "seeds": [1, 2] if small else [1, 2, 3, 4],
        "set": {"time.end": 20, "estimators.use": ["smoothing"]} if small else {},
        "grid": {"privacy.epsilon": EPSILONS[: 1 if small else 3]},
    }
    one, two = (sweep_seconds(sweep, folder, workers) for workers in (1, 2))
    print(f"Incident road: one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")


def replay(folder: Path, small: bool, begin: float, end: float, estimators: str | None) -> None:
    config = DATA / "sumo_i24" / "I24_scenario.sumocfg"
    if not config.exists():
        print("I-24 skipped: set SUMO_DP_DATA to the folder of third-party data")
        return
    scenario = {
        "source": {"sumocfg": str(config.resolve())},
        "time": {"begin": 0, "end": 60} if small else {"begin": begin, "end": end},
        "estimators": {"use": estimators.split(",")} if estimators else {},
        "output": {"report": False},
    }
    path = folder / "i24.toml"
    path.write_text(tomlkit.dumps(scenario))
    epsilons, deltas = (EPSILONS[:2], DELTAS[:1]) if small else (EPSILONS, DELTAS)
    separate = sum(
        seconds_for(
            *("run", path, "--out", tempfile.mkdtemp(dir=folder)),
            *("--set", f"privacy.epsilon={epsilon}", "--set", f"privacy.delta={delta}"),
        )
        for epsilon in epsilons
        for delta in deltas
    )
    print(f"I-24: {len(epsilons) * len(deltas)} separate runs {separate:.1f} s")
    sweep = {"scenario": str(path), "grid": {"privacy.epsilon": epsilons, "privacy.delta": deltas}}
    for workers in (1, 2):
        swept = sweep_seconds(sweep, folder, workers)
        print(
            f"I-24: sweep, workers {workers}: {swept:.1f} s, {separate / swept:.2f} times as fast"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="only check that it works")
    parser.add_argument("--only", choices=["workers", "replay"])
    parser.add_argument("--begin", type=float, default=0, help="first second sensed on I-24")
    parser.add_argument("--end", type=float, default=3600, help="last second on I-24")
    parser.add_argument("--estimators", help="on I-24, such as ekf,smoothing. Default: the bank")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.only != "replay":
            second_worker(Path(name), options.small)
        if options.only != "workers":
            replay(Path(name), options.small, options.begin, options.end, options.estimators)


if __name__ == "__main__":
    main()
