"""How close the moving-horizon estimator's solves come to IPOPT's, on the benchmark's roads."""

from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.solver_windows import SHOCK, beside_ipopt, solves_of
from benchmarks.study_pages import QUICK_SEEDS, Bench, Page, spelt
from sumo_dp import load_scenario
from sumo_dp.curator.sources.freeways.draw import draw_freeway
from sumo_dp.experiment.plan import make_plan
from sumo_dp.sweep.grid import load_grid

ROADS = [road for road in range(1, 25) if draw_freeway(road).regime not in ("night", "flowing")]
WINDOWS, IPOPT_ITERATIONS = 10, 150
NO_PRIVACY = {
    "name": "connected, no privacy",
    "privacy.mechanism": "none",
    "sensors.loops.use": "none",
}
"""Its releases are exact, which makes the stiffest programs and the most active bounds."""


def _rows(road: int, changes: dict[str, Any], windows: int) -> list[dict[str, Any]]:
    case, alone = (
        changes.pop("name"),
        {"seed": road, "estimators.use": "mhe", "forecast.enabled": False},
    )
    with threadpool_limits(1):
        solves = solves_of(make_plan(load_scenario("freeway", changes | alone)))
        chosen = [
            solves[n] for n in np.linspace(len(solves) // 5, len(solves) - 1, windows, dtype=int)
        ]
        return [
            {"road": road, "case": case} | row for row in beside_ipopt(chosen, IPOPT_ITERATIONS)
        ]


def solver(bench: Bench) -> list[str]:
    shipped = load_grid("benchmark").settings.model_dump(exclude_unset=True)
    roads, windows = (QUICK_SEEDS, 1) if bench.quick else (ROADS, WINDOWS)
    cases = cycle([*shipped["cases"], *[NO_PRIVACY] * 3])
    changes = [shipped["set"] | next(cases) | bench.span() for _ in roads]
    with ProcessPoolExecutor(bench.workers) as pool:
        found = pool.map(_rows, roads, changes, [windows] * len(roads))
        table = pd.DataFrame([row for rows in found for row in rows])
    gap = 100 * (table.cost / table.ipopt_cost - 1)
    page = Page(bench.out / "solver", "The MHE's solves beside IPOPT's")
    page.say(
        "`mhe` ran with its defaults on [generated freeways](../../docs/benchmark.md) "
        f"{spelt(roads)}, each under one sensing. {windows} evenly spaced windows from the last "
        "four fifths of each run were solved again by IPOPT, on [the same program]"
        "(../../docs/estimators.md#the-program) and from the same start. IPOPT had a "
        f"limited-memory Hessian and up to {IPOPT_ITERATIONS} iterations, and stopped once four of "
        "them had gained less than a millionth of the cost.",
        f"A window has a shock if density rises by {100 * SHOCK:.0f} % of the jam density from one "
        "cell to the next. The gap is `mhe`'s cost less IPOPT's, in per cent of IPOPT's. "
        "Iterations are medians.",
    )
    groups = [
        ("All", table),
        ("With a shock and an active bound", table[table.shock & table.bound]),
    ]
    page.table(
        [
            "Windows",
            "Number",
            "Length (s)",
            "Within 1 %",
            "Median gap",
            "Worst gap",
            "Iterations",
            "IPOPT's",
        ],
        (
            [
                name,
                len(rows),
                f"{rows.seconds.min():.0f} to {rows.seconds.max():.0f}",
                (gap[rows.index] <= 1).sum(),
                *(f"{gap[rows.index].agg(how):+.2f}" for how in ("median", "max")),
                *(f"{rows[key].median():.0f}" for key in ("iterations", "ipopt_iterations")),
            ]
            for name, rows in [*groups, *table.groupby("case", sort=False)]
        ),
    )
    page.find(
        f"{(gap <= 1).sum()} of {len(table)} solves came within 1 % of IPOPT's cost, or below it."
    )
    page.numbers("windows", table)
    return page.write()
