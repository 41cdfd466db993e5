"""The bank at the ends of the privacy range, and with half the reports lost."""

import numpy as np
import pandas as pd

from benchmarks.study_pages import INTERVALS, RELATIVE, RMSE, Bench, Page, change, names, per_cent
from sumo_dp.experiment.run_folder import Run


def robustness(bench: Bench) -> list[str]:
    sweep = bench.sweep("robustness")
    results = sweep.results
    page = Page(bench.out / "robustness", "Robustness")
    page.say(f"`sumo-dp sweep robustness`, on `incident` with few seeds. {INTERVALS}")
    page.runs("runs", sweep)
    kept = sweep.kept_runs()
    estimates = pd.concat([_checked(run) for _, run in kept])
    page.find(
        f"In {len(kept)} runs of {names(results.case.unique())}, {(results.status != 'ok').sum()} "
        f"estimators failed. Of {len(estimates):,} estimates, {(~estimates.physical).sum():,} had "
        "a value that was negative or not finite, or a density above the jam density. The highest "
        f"speed was {estimates.speed_km_h.max():.0f} km/h."
    )
    changes = {
        (case, name): [change(rows, score, name, "open_loop") for score in RMSE]
        for case, rows in results.groupby("case", sort=False)
        for name in rows.estimator.unique()
        if name != "open_loop"
    }
    worse = [
        f"`{name}` ({case})"
        for (case, name), pair in changes.items()
        if not all(difference["mean"] < 0 for difference in pair)
    ]
    page.find(
        f"No better than `open_loop`, in mean density or speed error: {', '.join(worse)}."
        if worse
        else "In every case, every estimator has lower mean errors than `open_loop`."
    )
    page.table(
        ["Case", "Estimator", "Density RMSE against `open_loop`", "Speed RMSE against it"],
        ([*key, *map(per_cent, pair)] for key, pair in changes.items()),
    )
    page.means(results, ["case", "estimator"], RELATIVE)
    return page.write()


def _checked(run: Run) -> pd.DataFrame:
    table = run.estimates.merge(run.cells[["cell", "lanes"]], on="cell")
    values = table[["density_veh_km", "speed_km_h"]]
    jam = table.lanes * run.scenario.model.jam_density_veh_km * 1.001  # the file rounds
    sound = (np.isfinite(values) & (values >= 0)).all(axis=1) & (table.density_veh_km <= jam)
    return values.assign(physical=sound)
