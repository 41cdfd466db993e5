"""Time and memory beside the peers and against size. Writes results/speed; use an idle machine.

python -m benchmarks.speed [--quick --out DIR]
"""

import argparse
import os
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.peers import beside_peers
from benchmarks.results import ROOT, machine
from benchmarks.scaling import BANK, against_cells, against_length, whole_commands
from benchmarks.study_pages import Page
from sumo_dp.report.style import estimator_colour, new_figure
from sumo_dp.versions import versions

PEER_AIMS = {("UKF", "FilterPy"): 5, ("EnKF", "FilterPy"): 5}


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def show(page: Page, name: str, table: pd.DataFrame, titles: list[str]) -> None:
    def text(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return "" if value != value else f"{value:.0f}" if value >= 100 else f"{value:.3g}"

    page.table(titles, ([*map(text, row)] for row in table.itertuples(index=False)))
    page.numbers(name, table)


def peers(page: Page, quick: bool) -> None:
    begin, end = 240, 250 if quick else 420
    table = beside_peers(begin, end)
    page.say(
        "## Beside the peers",
        f"`incident-published` with seed 1 from {begin} to {end} s, while the queue grows: 38 "
        "states, readings at every step and 100 members. Everyone gets the same model, noise, "
        "bounds and readings. Time is CPU time in predicting and updating. FilterPy calls the "
        "model once per state, as a CasADi function or as our NumPy function. The aims are judged "
        "against the quicker form.",
        "The two MHEs solve different programs, so their ratio does not compare solvers. do-mpc "
        "solves a window of 10 steps at every step with IPOPT, to 1e-3 or 50 iterations, with a "
        "fixed arrival cost and fixed process weights. Ours has one hypothesis here, solves a "
        "window of 60 s every 20 s, and is of first order in between.",
    )
    titles = ["Method", "By", "Step (ms)", "Times ours", "Density RMSE", "Speed RMSE"]
    show(page, "peers", table, titles)
    slower = table.set_index(["method", "by"]).slower
    page.say(
        "\n".join(
            f"- {method} {aim} times faster than {peer}: {verdict(slower[method, peer] >= aim)}."
            for (method, peer), aim in PEER_AIMS.items()
        )
    )


def cells(page: Page, quick: bool) -> None:
    table = against_cells([5, 50] if quick else [15, 50, 150, 500], 30 if quick else 300)
    page.say(
        "## Against the number of cells",
        "Milliseconds per 3 s step on a made-up road of 100 m cells with a queue, set-up left "
        "out. Memory is the peak of the process that runs all five.",
    )
    show(page, "cells", table, ["Mainline cells", *(f"`{name}`" for name in BANK), "Memory (MB)"])
    times = table.set_index("mainline_cells")
    page.say(
        "\n".join(
            f"- `{name}` from {small} to {10 * small} cells costs {ratio:.1f} times as much; "
            f"the aim of 15 is {verdict(ratio <= 15)}."
            for name in ("mhe", "enkf")
            for small in times.index
            if 10 * small in times.index
            for ratio in [times[f"{name}_ms"][10 * small] / times[f"{name}_ms"][small]]
        )
    )
    draw_cells(page, times)


def draw_cells(page: Page, times: pd.DataFrame) -> None:
    figure = new_figure(4.5, 3.2)
    axis = figure.subplots()
    for name in BANK:
        axis.loglog(times[f"{name}_ms"], "o-", color=estimator_colour(name), label=name)
    axis.set(xlabel="Mainline cells", ylabel="Time per step (ms)")
    axis.set_xticks(times.index, map(str, times.index))
    axis.set_xticks([], minor=True)
    axis.legend()
    page.figure("cells", figure, "Time per step against the number of cells")


def length(page: Page, folder: Path, quick: bool) -> None:
    table = against_length(folder, [12, 120] if quick else [360, 3600])
    growth = table.memory_mb.iloc[-1] / table.memory_mb.iloc[0]
    page.say(
        "## Against the length of the run",
        "`sumo-dp run` on the incident road with steady traffic, the whole bank and the report.",
    )
    show(page, "length", table, ["Simulated (s)", "Wall time (s)", "Memory (MB)"])
    page.say(f"Ten times the length takes {growth:.2f} times the memory.")


def commands(page: Page, folder: Path, quick: bool) -> None:
    table = whole_commands(folder, quick)
    page.say(
        "## Whole commands",
        "Start-up, SUMO, forecasts and the report are all included. I-24 is simulated from 0 s "
        "and sensed in its last hour. Alicante-Murcia is 95 km, with invented demand. Those two "
        "are left out where their data is absent.",
    )
    show(page, "commands", table, ["Run", "Sensed (s)", "Wall time (s)", "Memory (MB)"])
    runs, lines = table.set_index("run"), []
    if "I-24, mhe" in runs.index:
        ratio = runs.wall_s["I-24, mhe"] / runs.wall_s["I-24, bare SUMO"]
        lines.append(f"I-24 takes {ratio:.2f} times bare SUMO; 1.5 is {verdict(ratio <= 1.5)}.")
    for name, aim in (("Alicante-Murcia, mhe", 20), ("Alicante-Murcia, whole bank", 1)):
        if name in runs.index:
            pace = runs.sensed_s[name] / runs.wall_s[name]
            met = verdict(pace >= aim and runs.memory_mb[name] < 2000)
            lines.append(f"{name} runs {pace:.1f} times real time; {aim} within 2 GB is {met}.")
    page.say("\n".join(f"- {line}" for line in lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only check that it works")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "speed")
    options = parser.parse_args()
    if options.quick and options.out == parser.get_default("out"):
        parser.error("--quick would replace the published figures. Choose another --out")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    page = Page(options.out, "Speed")
    used = ", ".join(f"{name} {version}" for name, version in versions().items())
    page.say(f"From `make bench`, each figure once, on {machine()}, with {used}.")
    with tempfile.TemporaryDirectory() as scratch:
        peers(page, options.quick)
        cells(page, options.quick)
        length(page, Path(scratch), options.quick)
        commands(page, Path(scratch), options.quick)
    page.write()
    print((options.out / "README.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
