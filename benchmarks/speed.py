"""Time and memory beside the peers and against size. Writes results/speed; use an idle machine.

python -m benchmarks.speed [--quick --out DIR]
"""

import argparse
import compileall
import os
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.peer_mhe import beside_do_mpc, windows_of
from benchmarks.peers import beside_peers
from benchmarks.results import ROOT, machine
from benchmarks.scaling import BANK, ROUNDS, against_cells, against_length, whole_commands
from benchmarks.study_pages import Page, listed
from benchmarks.sweeps import replayed_grids
from sumo_dp.report.style import estimator_colour, new_figure
from sumo_dp.versions import versions


def show(page: Page, name: str, table: pd.DataFrame, titles: list[str]) -> None:
    def text(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return "" if value != value else f"{value:.0f}" if value >= 100 else f"{value:.3g}"

    page.table(titles, ([*map(text, row)] for row in table.itertuples(index=False)))
    page.numbers(name, table)


def span(ratios: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{ratio:.1f}" for ratio in (ratios.min(), ratios.max())))


def medians(rounds: pd.DataFrame) -> pd.DataFrame:
    return rounds.groupby(level=0, sort=False).median()


def paired(ratios: pd.Series, digits: int) -> str:
    """The median of the rounds' ratios, and their range."""
    return "{1:.{0}f} ({2:.{0}f} to {3:.{0}f})".format(digits, *ratios.quantile([0.5, 0, 1]))


def solvers(page: Page, quick: bool) -> None:
    seeds, changes = ([1], {"time.end": 120}) if quick else (range(1, 11), {})
    windows = pd.DataFrame(
        row | {"scenario": name, "seed": seed}
        for name in ("incident", "typical")[: 1 if quick else 2]
        for seed in seeds
        for row in beside_do_mpc(windows_of(name, seed, 1, changes))
    )
    table = windows.drop(columns="seed").groupby("scenario", as_index=False).mean()
    table["reached"] *= 100
    table["slower"] = table.do_mpc_ms / table.our_ms
    table["ideal"] = table.do_mpc_ideal_ms / table.our_ms
    page.say(
        "## The MHE beside do-mpc",
        "do-mpc is a general library for moving-horizon estimation. It and `mhe` solve the same "
        f"optimisation problems: one window, drawn at random, from each of {len(seeds)} runs of "
        "`mhe` with its defaults. Both start from the solution of the linearised problem, and "
        "stop by their own rules. do-mpc treats the state at each step as an unknown (multiple "
        "shooting), and calls the solver IPOPT with approximate second derivatives (a "
        "Gauss-Newton Hessian). We chose that approximation and the tolerance on another seed, as "
        "the quickest to come within 1 % of our cost, which is the sum that both minimise. Times "
        "are mean CPU times of one solve, without setting up the problem. The time over ours is "
        "the other library's time divided by sumo-dp's.",
    )
    columns = {
        "scenario": "Scenario",
        "unknowns": "Unknowns",
        "our_ms": "`mhe` (ms)",
        "do_mpc_ms": "do-mpc (ms)",
        "slower": "Time over ours",
        "reached": "Within 1 % of our cost (%)",
        "ideal": "Time over ours, if stopped there",
    }
    show(page, "do-mpc", table[list(columns)], list(columns.values()))
    page.find(
        f"On the same optimisation problems, `mhe` is {span(table.slower)} times as fast as do-mpc."
    )
    page.say(
        "The last column favours do-mpc. It counts only the time until do-mpc first comes within "
        "1 % of our cost, which no real stopping rule could know, while `mhe` still runs to its "
        "own end. Often the starting point is already that close."
    )


def peers(page: Page, quick: bool) -> None:
    begin, end = 240, 250 if quick else 420
    page.say(
        "## The filters beside FilterPy",
        f"`incident-published` with seed 1 from {begin} to {end} s, while the queue grows: 38 "
        "states, readings at every step and 100 members. Every method gets the same model, noise, "
        "bounds and readings, and the MHE has one hypothesis. FilterPy calls the model once per "
        "state, as a CasADi function. The filter's time is that of predicting and updating. The "
        "whole step is the time that a user waits, which also includes reading the releases and "
        f"making the estimate. The methods take turns for {ROUNDS} rounds.",
    )
    titles = ["Method", "By", "Filter (ms)", "Time over ours", "Whole step (ms)"]
    table = beside_peers(begin, end, 1 if quick else ROUNDS)
    show(page, "peers", table, [*titles, "Density RMSE", "Speed RMSE"])
    slower = table[table.iloc[:, 1] == "FilterPy"].iloc[:, 3]
    page.find(f"The UKF and the EnKF are {span(slower)} times as fast as FilterPy's.")


def cells(page: Page, quick: bool) -> None:
    rounds = against_cells(*([5, 50], 60, 1) if quick else ([15, 50, 150, 500], 300, ROUNDS))
    page.say(
        "## Against the number of cells",
        "Milliseconds per 3 s step on a made-up road of 100 m cells with a queue. The first 30 s "
        f"hold the set-up, and are left out. The sizes take turns for {ROUNDS} rounds, in each of "
        "which the smaller roads run up to ten times and give their mean. Memory is the peak of "
        "the process that runs all five estimators on one size.",
    )
    times, titles = medians(rounds), [f"`{name}`" for name in BANK]
    show(page, "cells", times.reset_index(), ["Mainline cells", *titles, "Memory (MB)"])
    large = times.index[-1]
    growth = rounds.loc[large] / rounds.loc[large // 10]
    ratios = ", ".join(f"`{name}` {paired(growth[f'{name}_ms'], 1)}" for name in BANK)
    page.find(f"Going from {large // 10} to {large} cells multiplies a step's time by: {ratios}.")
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
    page.find(f"A run of ten times the length takes {growth:.2f} times the memory.")


def commands(page: Page, folder: Path, quick: bool) -> None:
    rounds = whole_commands(folder, quick)
    page.say(
        "## Whole commands",
        "Start-up, SUMO, forecasts and the report are all included. On the two long roads SUMO "
        "runs on the second core. I-24 is simulated from 0 s and sensed in its third hour. "
        "Alicante-Murcia is 95 km, with invented demand. I-5 is a day of PeMS data on 70 km. "
        f"The runs with a whole bank are timed once, and the others take turns for {ROUNDS} "
        "rounds. Runs whose data is absent are left out.",
    )
    table, seconds = medians(rounds).reset_index(), rounds.wall_s
    table["pace"] = table.sensed_s / table.wall_s
    titles = ["Run", "Sensed (s)", "Wall time (s)", "Memory (MB)", "Times real time"]
    show(page, "commands", table, titles)
    if "I-24, mhe" in seconds:
        ratio = paired(seconds["I-24, mhe"] / seconds["I-24, bare SUMO"], 2)
        tuned = paired(seconds["I-24, mhe"] / seconds["I-24, bare SUMO with huge pages"], 2)
        page.find(
            f"I-24 with `mhe` takes {ratio} times as long as bare SUMO, and {tuned} times "
            "as long as bare SUMO with the huge memory pages that sumo-dp asks for."
        )


def grids(page: Page, folder: Path, quick: bool) -> None:
    if (table := replayed_grids(folder, quick)).empty:
        return
    page.say(
        "## A privacy grid, replayed",
        "Twelve pairs of epsilon and delta on I-24 with `mhe`, as one sweep and as separate runs "
        "without reports. Both use two cores. Two of the separate runs are timed, one before the "
        "sweep and one after it, and stand for all twelve. Times are medians of three such rounds. "
        "The sweep simulates the traffic once and replays it for each pair. That "
        "saves SUMO's time and the start-up, so it gains more in heavy traffic and after a "
        "warm-up.",
    )
    show(page, "grids", table, ["Sensed", "Separate runs (s)", "Sweep (s)", "Times as fast"])
    gains = (f"{row.faster:.1f} in the {row.sensed.lower()}" for row in table.itertuples())
    page.find(f"On I-24, a sweep is faster than separate runs by a factor of {listed(gains)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only check that it works")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "speed")
    options = parser.parse_args()
    if options.quick and options.out == parser.get_default("out"):
        parser.error("--quick would replace the published figures. Choose another --out")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    compileall.compile_dir(ROOT / "sumo_dp", quiet=1)  # as pip does, even if Python is told not to
    page = Page(options.out, "Speed")
    used = ", ".join(f"{name} {version}" for name, version in versions().items())
    page.say(
        "This page gives time and memory, beside other libraries and against the size of the job. "
        "Seconds depend on the machine and its load, so rely on the ratios. Where things take "
        "turns for several rounds, a time is the median of the rounds, and a ratio the median of "
        "their own ratios. Brackets give the range of those ratios."
    )
    page.say(f"It comes from one run of `make bench`, on {machine()}, with {used}.")
    with tempfile.TemporaryDirectory() as scratch:
        solvers(page, options.quick)
        peers(page, options.quick)
        cells(page, options.quick)
        length(page, Path(scratch), options.quick)
        commands(page, Path(scratch), options.quick)
        grids(page, Path(scratch), options.quick)
    page.write()
    print((options.out / "README.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
