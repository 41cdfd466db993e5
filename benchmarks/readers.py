"""Time and memory of the field readers on real files and on the same files ten times as long.

Run `python benchmarks/readers.py`. The data folder is SUMO_DP_DATA, or ../shared/data.
Exits with status 1 if either grows by more than 1.5 times the growth of the file.
"""

import os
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


def main() -> int:
    if not DATA.is_dir():
        print("Skipped: third-party data not found. Set SUMO_DP_DATA to its folder.")
        return 0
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
    return int(worst > SLACK * GROWTH)


if __name__ == "__main__":
    sys.exit(main())
