"""Time and memory of the field readers: on a large district's day, past a limit, and on real files.

Run `python benchmarks/readers.py`. The data folder is SUMO_DP_DATA, or ../shared/data.
Exits with status 1 if `init` is over its budget, or if time or memory grows by more than 1.5 times
the growth of a real file that is made ten times as long.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from sumo_dp.curator.sources.field.loops import detect_loops
from sumo_dp.curator.sources.field.traces import detect_traces

DATA = Path(os.environ.get("SUMO_DP_DATA", Path(__file__).parents[2] / "shared" / "data"))
GROWTH = 10
SLACK = 1.5
STATIONS, ON_A_FREEWAY = 4640, 20
DISTRICT_CPU_S, REFUSAL_CPU_S, PEAK_MB = 20, 8, 500

Copy = Callable[[pd.DataFrame, int], pd.DataFrame]


def shifted(step: float, *columns: str) -> Copy:
    """Copy number n has these columns raised by n steps, so that no row repeats."""
    return lambda table, n: table.assign(**{name: table[name] + n * step for name in columns})


def later_week(table: pd.DataFrame, n: int) -> pd.DataFrame:
    return table.assign(Date=pd.to_datetime(table["Date"]) + pd.Timedelta(weeks=n))


CASES: list[tuple[str, Callable[[Path], object], Copy]] = [
    ("mobile_century/gps.csv", detect_traces, shifted(10_000, "veh_id")),
    ("ngsim_i80_lane1_traj/i80_lane1.csv", detect_traces, shifted(1000, "track")),
    ("mobile_century/loop.csv", detect_loops, shifted(7200, "t_start", "t_end")),
    ("pems_i405/i405n_merged.csv", detect_loops, later_week),
    ("pems_i405/Speed_0402.xlsx", detect_loops, shifted(100_000, "VDS", "Postmile (Abs)")),
]


def measure(read: Callable[[Path], object], path: Path) -> tuple[float, float]:
    """CPU seconds and peak MB allocated, from separate readings since tracing is slow."""
    start = time.process_time()
    read(path)
    seconds = time.process_time() - start
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def write_district(folder: Path) -> None:
    """A made-up day of PeMS station text, with 1.3 million rows of 52 columns, and its metadata."""
    freeways = [1 + station // ON_A_FREEWAY for station in range(STATIONS)]
    listed = (
        f"{700000 + n}\t{road}\tS\t{n % 20 * 0.4:.1f}\tML\t4\n" for n, road in enumerate(freeways)
    )
    (folder / "meta.txt").write_text("ID\tFwy\tDir\tAbs_PM\tType\tLanes\n" + "".join(listed))
    lanes = ",10,98,.0712,63.5,1" * 4 + ",,,,,0" * 4
    with (folder / "day.txt").open("w") as day:
        for minute in range(0, 1440, 5):
            stamp = f"06/04/2024 {minute // 60:02}:{minute % 60:02}:00"
            day.writelines(
                f"{stamp},{700000 + n},7,{road},S,ML,.4,40,100,{370 + (minute + 3 * n) % 47},"
                f".0712,{60 + (minute + n) % 7}.5{lanes}\n"
                for n, road in enumerate(freeways)
            )


def run_init(folder: Path, *words: str) -> tuple[int, float, float]:
    """The exit status, CPU seconds and peak resident MB of a whole `sumo-dp init`."""
    command = [sys.executable, "-m", "sumo_dp", "init", *words, "-o", "x.toml", "--overwrite"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, peak


def large_files_are_within_budget(folder: Path) -> bool:
    write_district(folder)
    with (folder / "long.csv").open("w") as long:
        long.write("station,time,position_m,count,speed\n")
        long.writelines("A,0,0,5,90\n" * 1000 for _ in range(10_001))
    chosen = "--set", "source.loops.only={Freeway=9}"
    print("| `init` on | Exit status | CPU s | Peak MB |\n|---|---|---|---|")
    within = True
    for name, words, expected, budget in (
        ("20 stations of a district's day", ("day.txt", "meta.txt", *chosen), 0, DISTRICT_CPU_S),
        ("The same day with no freeway chosen", ("day.txt", "meta.txt"), 2, REFUSAL_CPU_S),
        ("A table just past the limit on cells", ("long.csv",), 2, REFUSAL_CPU_S),
    ):
        status, seconds, peak = run_init(folder, *words)
        print(f"| {name} | {status} | {seconds:.1f} | {peak:.0f} |")
        within &= status == expected and seconds <= budget and peak <= PEAK_MB
    return within


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        within_budget = large_files_are_within_budget(Path(folder))
    if not DATA.is_dir():
        print("Skipped the real files: third-party data not found. Set SUMO_DP_DATA to its folder.")
        return int(not within_budget)
    print()
    print(f"| File | Rows | CPU s | Peak MB | Time at {GROWTH}x | Memory at {GROWTH}x |")
    print("|---|---|---|---|---|---|")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, read, copy in CASES:
            path = Path(folder) / Path(name).name
            workbook = path.suffix == ".xlsx"
            table = (pd.read_excel if workbook else pd.read_csv)(DATA / name)
            costs = []
            for copies in (1, GROWTH):
                longer = pd.concat([copy(table, n) for n in range(copies)])
                (longer.to_excel if workbook else longer.to_csv)(path, index=False)
                costs.append(measure(read, path))
            (seconds, peak), (more_seconds, higher_peak) = costs
            ratios = more_seconds / seconds, higher_peak / peak
            worst = max(worst, *ratios)
            print(
                f"| {name} | {len(table)} | {seconds:.2f} | {peak:.1f} "
                f"| {ratios[0]:.1f}x | {ratios[1]:.1f}x |"
            )
    return int(worst > SLACK * GROWTH or not within_budget)


if __name__ == "__main__":
    sys.exit(main())
