"""The bank on every shipped freeway and on I-24, held against the project's accuracy aims."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.i24 import i24_scenario
from benchmarks.study_pages import (
    COVERAGE,
    INTERVALS,
    RELATIVE,
    RMSE,
    Bench,
    Page,
    change,
    names,
    per_cent,
    spread,
)
from sumo_dp.report.style import estimator_colour, new_figure
from sumo_dp.report.sweep_tables import title_of
from sumo_dp.sweep.grid import load_grid
from sumo_dp.sweep.results import Sweep
from sumo_dp.sweep.statistics import means

ERROR_AIM = 0.36
GAIN_AIM = 15
"""Per cent by which `mhe` should lie below `smoothing`."""
LAG_AIM = 3
"""Per cent by which `mhe` may lie above the best of the rest."""
COVERAGE_AIM = 0.85, 0.95
FILTERS = ("mhe", "ekf", "ukf", "enkf")


def accuracy(bench: Bench) -> list[str]:
    sweeps = {"runs": bench.sweep("accuracy")}
    if i24 := _i24(bench):
        sweeps["runs-i24"] = i24
    results = pd.concat([sweep.results for sweep in sweeps.values()], ignore_index=True)
    roads = dict(list(results.groupby("case", sort=False)))
    page = Page(bench.out / "accuracy", "Accuracy")
    page.say(
        "Every estimator gets the same releases, and is scored on the mainline as the run goes. A "
        "relative error is the RMSE over the standard deviation of the truth. `smoothing` uses no "
        f"model, and `open_loop` corrects its model with no release. {INTERVALS}",
        "The shipped roads come from `sumo-dp sweep accuracy`. `incident-published` keeps the "
        "published model, mechanism and linear MHE. "
        + (
            "I-24 (Wang, de Souza, Zhang and Karbowski 2024) is what `sumo-dp init` writes for "
            "edges E0 to E8, from 7200 to 10800 s."
            if i24
            else "I-24 was skipped: its data was not found. Set SUMO_DP_DATA to its folder."
        ),
    )
    page.figure("errors", _draw(results), "Relative errors on each road")
    _aims(page, roads)
    page.say("## All scores")
    for road, rows in roads.items():
        first = rows.dropna(subset="guarantee").head(1).to_dict("records")
        page.say(f"### {road}", *map(_privacy, first))
        page.means(rows, ["estimator"], [*RELATIVE, *RMSE, *COVERAGE])
    page.say("## Data")
    scores = (*RELATIVE, *RMSE, *COVERAGE)
    tables = [means(results, score, ["case", "estimator"]).assign(score=score) for score in scores]
    columns = ["case", "estimator", "score", "mean", "low", "high", "seeds"]
    page.numbers("means", pd.concat(tables)[columns])
    for name, sweep in sweeps.items():
        page.runs(name, sweep)
    return page.write()


def _i24(bench: Bench) -> Sweep | None:
    if (path := i24_scenario(bench.out / "runs")) is None:
        return None
    shipped = load_grid("accuracy").settings
    sweep = {"name": "accuracy-i24", "scenario": path, "seeds": shipped.seeds}
    cases = [{"name": "I-24", "time.step_s": 4}]
    return bench.sweep("accuracy-i24", sweep | {"set": shipped.set, "cases": cases})


def _aims(page: Page, roads: dict[str, pd.DataFrame]) -> None:
    error, enforced = error_aim(roads["incident"])
    gains = {road: list(paired(rows)) for road, rows in roads.items()}
    covers = {road: coverage(rows) for road, rows in roads.items()}
    met = {
        "1. Error": {"incident": enforced and error["mean"] <= ERROR_AIM},
        "2a. Beats `smoothing`": {
            road: all(row["smoothing"]["mean"] <= -GAIN_AIM for row in rows)
            for road, rows in gains.items()
        },
        "2b. First, or close": {
            road: all(row["rest"]["mean"] <= LAG_AIM for row in rows)
            for road, rows in gains.items()
        },
        "3. Coverage": {
            road: bool(table.apply(lambda column: column.between(*COVERAGE_AIM)).all(axis=None))
            for road, table in covers.items()
        },
    }
    for rows in roads.values():  # a mean over the runs that survived meets no aim
        if (rows[rows.estimator.isin(FILTERS)].status != "ok").any():
            for aim in met.values():
                aim |= dict.fromkeys(aim.keys() & {rows.case.iloc[0]}, False)
    low, high = (f"{100 * share:g}" for share in COVERAGE_AIM)
    page.say(
        "## The aims",
        f"1. On `incident` at an enforced (1, 0.05), the relative density error of `mhe` is at "
        f"most {ERROR_AIM}.\n2. In both density and speed, `mhe` is (a) at least {GAIN_AIM} % "
        f"below tuned `smoothing`, and (b) first or within {LAG_AIM} % of the first.\n3. The 90 % "
        f"bands of {names(FILTERS)} cover {low} to {high} % of both true density and true speed.",
        "Verdicts go by the means. A road on which one of those four failed meets no aim.",
    )
    words = {True: "met", False: "**missed**", None: ""}
    page.table(["Road", *met], ([r, *(words[aim.get(r)] for aim in met.values())] for r in roads))
    first, beats, close, covered = met.values()
    page.find(
        f"On `incident`, `mhe` has a relative density error of {spread(error, 3)}, so the aim of "
        f"{ERROR_AIM} at an enforced (1, 0.05) is {words[first['incident']]}."
    )
    page.find(f"`mhe` is {GAIN_AIM} % below `smoothing` in density and speed {_where(beats)}")
    page.find(f"`mhe` is first, or within {LAG_AIM} % of it, in both {_where(close)}")
    page.find(f"All four estimators' 90 % bands cover {low} to {high} % {_where(covered)}")
    page.say(
        "### `mhe` against the others",
        "The paired difference in RMSE, in per cent of the other's mean. Below zero, `mhe` is "
        "better. The best of the rest is chosen on these same seeds.",
    )
    flat = [{"road": road} | row for road, rows in gains.items() for row in rows]
    page.table(
        ["Road", "Quantity", "Against `smoothing`", "Against the best of the rest", "Which is"],
        (
            [r["road"], r["quantity"], per_cent(r["smoothing"]), per_cent(r["rest"]), r["best"]]
            for r in flat
        ),
    )
    page.numbers("paired", pd.json_normalize(flat, sep="_per_cent_"))
    page.say("### Coverage", "Per cent of density / speed in the 90 % band. Bold misses the aim.")
    page.table(
        ["Road", *FILTERS],
        (
            [road, *(" / ".join(map(_covered, table.loc[name])) for name in FILTERS)]
            for road, table in covers.items()
        ),
    )


def error_aim(rows: pd.DataFrame) -> tuple[dict[str, float], bool]:
    """The relative density error of `mhe`, and whether (1, 0.05) was enforced in every run."""
    table = means(rows, RELATIVE[0]).set_index("estimator").reindex(["mhe"])
    private = (rows.guarantee == "enforced") & (rows.joint_epsilon < 1.001) & (rows.delta <= 0.05)
    return table.to_dict("records")[0], bool(private.all())


def paired(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for score in RMSE:
        rest = rows[rows.estimator != "mhe"].groupby("estimator")[score].mean().dropna()
        best = rest.idxmin() if len(rest) else "none"
        yield {
            "quantity": score.removesuffix("_rmse"),
            "best": best,
            "smoothing": change(rows, score, "mhe", "smoothing"),
            "rest": change(rows, score, "mhe", best),
        }


def coverage(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("estimator")[list(COVERAGE)].mean().reindex(FILTERS)


def _covered(share: float) -> str:
    text = f"{100 * share:.1f}"
    return text if COVERAGE_AIM[0] <= share <= COVERAGE_AIM[1] else f"**{text}**"


def _where(met: dict[str, bool]) -> str:
    missed = [road for road, ok in met.items() if not ok]
    count = f"on {len(met) - len(missed)} of {len(met)} roads"
    return f"{count}; not on {names(missed)}." if 0 < len(missed) < len(met) else f"{count}."


def _privacy(run: dict[str, Any]) -> str:
    return (
        f"`{run['mechanism']}` at a joint epsilon of {run['joint_epsilon']:.3g} and delta "
        f"{run['delta']:g}, {run['guarantee']}."
    )


def _draw(results: pd.DataFrame) -> Figure:
    """`open_loop` is left to the tables: its errors would squeeze the rest together."""
    results = results[results.estimator != "open_loop"]
    roads, bank = results.case.unique().tolist(), results.estimator.unique()
    figure = new_figure(7.0, 1.0 + 0.65 * len(roads))
    axes = figure.subplots(1, 2, sharey=True)
    for axis, score in zip(axes, RELATIVE, strict=True):
        table = means(results, score, ["case", "estimator"])
        for number, (name, marker) in enumerate(zip(bank, "osD^vPX<>*", strict=False)):
            rows = table[table.estimator == name]
            places = rows.case.map(roads.index) + 0.8 * ((number + 0.5) / len(bank) - 0.5)
            style = {"fmt": marker, "color": estimator_colour(name), "label": name}
            half = (rows.high - rows["mean"]).fillna(0)
            axis.errorbar(rows["mean"], places, xerr=half, elinewidth=0.8, **style)
        for place in range(0, len(roads), 2):
            axis.axhspan(place - 0.5, place + 0.5, color="#F3F3F3", zorder=0)
        axis.set(xlabel=title_of(score), xlim=(0, None), ylim=(len(roads) - 0.5, -0.5))
        axis.set_yticks(range(len(roads)), roads)
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=len(bank), columnspacing=0.8)
    return figure
