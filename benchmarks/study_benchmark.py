"""The benchmark: generated freeways under five sensings, quiet roads, and four loops alone."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.study_pages import (
    COVERAGE,
    INTERVALS,
    RELATIVE,
    Bench,
    Page,
    change,
    per_cent,
    spelt,
    spread,
)
from sumo_dp.curator.sources.freeways.draw import draw_freeway
from sumo_dp.report.style import estimator_colour, new_figure
from sumo_dp.report.sweep_tables import title_of
from sumo_dp.sweep.grid import load_grid
from sumo_dp.sweep.statistics import means

RELEASE_1 = Path(__file__).with_name("release_1_scores.csv")
DENSITY, SPEED = RELATIVE
QUEUE_SHARE = 0.02
"""A road has a queue if more than this share of its cells and times are congested."""
QUIET_ROADS = [road for road in range(1, 61) if draw_freeway(road).regime == "night"]
LEADERS = ["mhe", "enkf"]
_LEADERS_ALONE = {"estimators.use": LEADERS, "estimators.lag_s": None, "forecast.enabled": False}
_STRICT, _NO_LOOPS = {"privacy.delta": 1e-5}, {"sensors.loops.use": "none"}
MORE_CASES = (
    {"name": "probes-strict", "sensors.probes.penetration": 0.1} | _NO_LOOPS | _STRICT,
    {"name": "connected-and-loops"},
    {"name": "connected-and-loops-strict"} | _STRICT,
)
ADDITIONS = (
    ("Loops to 10 % connected, delta 1e-5", "probes-strict", "typical"),
    ("10 % connected to loops, delta 1e-5", "loops-strict", "typical"),
    ("Loops to all connected, delta 0.05", "connected", "connected-and-loops"),
    ("Loops to all connected, delta 1e-5", "connected-strict", "connected-and-loops-strict"),
    ("All connected to loops, delta 0.05", "loops", "connected-and-loops"),
    ("All connected to loops, delta 1e-5", "loops-strict", "connected-and-loops-strict"),
)
CALIBRATION = (*COVERAGE, "congested_coverage_90", "density_crps", "congested_density_crps")
SOLVER = ["solves", "solver_iterations", "unconverged_solves", "failed_solves"]
ALERTS = ("incidents", "incidents_found", "detection_delay_s", "false_alerts")


def benchmark(bench: Bench) -> list[str]:
    shipped = load_grid("benchmark").settings.model_dump(exclude_unset=True)
    sensings = [case["name"] for case in shipped["cases"]]
    cases = [*shipped["cases"], *(case | _LEADERS_ALONE for case in MORE_CASES)]
    sweep = bench.sweep("benchmark", shipped | {"cases": cases, "keep": "none"})
    everything = sweep.results
    results = everything[everything.case.isin(sensings)]
    page = Page(bench.out / "benchmark", "The benchmark")
    page.say(
        f"`sumo-dp sweep benchmark` scores {len(sweep.seeds)} [generated freeways]"
        "(../../docs/benchmark.md) under five sensings at epsilon 1, with default settings that "
        "were tuned on other roads. Each seed is a road. A relative error is the RMSE over the "
        "standard deviation of the truth. It is about 1 on a quiet road for any estimator, since "
        f"the truth there is single vehicles. {INTERVALS}"
    )
    page.figure("errors", _draw(results), "Relative errors in each sensing")
    page.means(results, ["case", "estimator"], [*RELATIVE, "density_rmse", "speed_rmse"])
    _ranking(page, results)
    _comparisons(page, results)
    _hindsight(page, results, shipped["set"]["estimators.lag_s"])
    queued = results[results.congested_share > QUEUE_SHARE]
    page.say(f"## The {queued.seed.nunique()} roads that have a queue")
    page.means(queued[queued.estimator != "open_loop"], ["case", "estimator"], RELATIVE)
    _additions(page, everything)
    page.say(
        "## Bands",
        "A cell is congested where its true speed is below half the limit. CRPS is a proper score: "
        "it is least for honest bands, and lower is better.",
    )
    page.means(results, ["case", "estimator"], CALIBRATION)
    _alerts(page, results[results.estimator != "open_loop"])
    _quiet_roads(page, bench, shipped)
    _four_loops(page, bench)
    page.say("## Data")
    more = [*CALIBRATION[2:], "density_bias", "congested_share", *ALERTS, *SOLVER]
    page.runs("runs", sweep, [*more, *(f"hindsight_{score}" for score in RELATIVE)])
    return page.write()


def _ranking(page: Page, results: pd.DataFrame) -> None:
    rivals = [name for name in ("enkf", "ekf", "ukf") if name in set(results.estimator)]
    page.say(
        "## `mhe` against the Kalman filters",
        "The paired change in relative error, in per cent of the filter's mean. Below zero, `mhe` "
        "is better.",
    )
    page.table(
        ["Case", *(f"{q} against `{name}`" for name in rivals for q in ("Density", "Speed"))],
        (
            [case, *(per_cent(change(rows, s, "mhe", name)) for name in rivals for s in RELATIVE)]
            for case, rows in [*results.groupby("case", sort=False), ("All five", results)]
        ),
    )
    changes = (
        f"{per_cent(change(results, DENSITY, 'mhe', name))} from `{name}`" for name in rivals
    )
    page.find(f"Over the five sensings, `mhe` differs in density error by {', '.join(changes)}.")
    counts = results[results.estimator == "mhe"][SOLVER].sum()
    page.say(
        f"`mhe` made {counts.solves:.0f} solves, of {counts.solver_iterations / counts.solves:.1f} "
        f"iterations on average. {counts.unconverged_solves:.0f} did not converge, and "
        f"{counts.failed_solves:.0f} of those failed."
    )


def _hindsight(page: Page, results: pd.DataFrame, lag: float) -> None:
    later = {f"hindsight_{score}": score for score in (*RELATIVE, *COVERAGE)}
    live = results.dropna(subset=f"hindsight_{DENSITY}")
    past = live.drop(columns=list(later.values())).rename(columns=later)
    both = pd.concat([live.assign(scenario="live"), past.assign(scenario="hindsight")])
    page.say(
        "## Hindsight",
        f"Each estimate also uses the releases of the next {lag:g} s. The changes are paired, and "
        "against the same estimator's live error.",
    )
    page.table(
        ["Case", "Estimator", *map(title_of, later.values()), "Density change", "Speed change"],
        (
            [
                *key,
                *(
                    f"{rows[rows.scenario == 'hindsight'][score].mean():.3f}"
                    for score in later.values()
                ),
                *(per_cent(change(rows, s, "hindsight", "live", "scenario")) for s in RELATIVE),
            ]
            for key, rows in both.groupby(["case", "estimator"], sort=False)
        ),
    )
    gains = (
        f"{per_cent(change(rows, DENSITY, 'hindsight', 'live', 'scenario'))} for `{name}`"
        for name, rows in both.groupby("estimator", sort=False)
    )
    page.find(f"Hindsight at {lag:g} s changes the density error by {', '.join(gains)}.")


def _comparisons(page: Page, results: pd.DataFrame) -> None:
    earlier, rows = pd.read_csv(RELEASE_1), []
    for case, own in results.groupby("case", sort=False):
        for name in LEADERS:
            then = earlier[(earlier.case == case) & (earlier.estimator == name)]
            then = then[then.seed.isin(own.seed)].assign(estimator="release 1")
            both = pd.concat([own, then.assign(scenario=own.scenario.iloc[0])])
            changes = [
                change(both, score, name, other)
                for other in ("smoothing", "release 1")
                for score in RELATIVE
            ]
            rows.append([case, name, *map(per_cent, changes)])
    page.say(
        "## Against the baseline, and against release 1",
        "The paired change in relative error, in per cent of the other's mean. Below zero is "
        "better. Release 1 is the same estimator with that release's defaults, and with its "
        "loops' count and occupancy. Its scores are in "
        "[release_1_scores.csv](../../benchmarks/release_1_scores.csv), from `sumo-dp sweep "
        "benchmark` at commit 2854682, which has its estimators and these roads.",
    )
    against = [
        f"{q} against {o}" for o in ("`smoothing`", "release 1") for q in ("Density", "Speed")
    ]
    page.table(["Case", "Estimator", *against], rows)
    for name in LEADERS:
        figures = ", ".join(f"{row[2]} under `{row[0]}`" for row in rows if row[1] == name)
        page.find(f"The density error of `{name}` differs from that of `smoothing` by {figures}.")


def _additions(page: Page, results: pd.DataFrame) -> None:
    page.say(
        "## Adding a kind of sensor", "The paired change in relative error, at the same privacy."
    )
    own = [results[results.estimator == name] for name in LEADERS]
    page.table(
        [
            "Added",
            *(f"{quantity}, `{name}`" for name in LEADERS for quantity in ("Density", "Speed")),
        ],
        (
            [
                what,
                *(
                    per_cent(change(rows, s, after, before, "case"))
                    for rows in own
                    for s in RELATIVE
                ),
            ]
            for what, before, after in ADDITIONS
        ),
    )


def _alerts(page: Page, results: pd.DataFrame) -> None:
    page.say(
        "## Incident alerts",
        "The delay is the mean over the roads on which an incident was found. An alert at a queue "
        "behind a lane drop or a merge counts as false.",
    )
    page.table(
        ["Case", "Estimator", "Incidents found", "Delay (s)", "False alerts"],
        (
            [
                *key,
                f"{rows.incidents_found.sum():.0f} of {rows.incidents.sum():.0f}",
                f"{rows.detection_delay_s.mean():.0f}" if rows.incidents_found.any() else "n/a",
                f"{rows.false_alerts.sum():.0f}",
            ]
            for key, rows in results.groupby(["case", "estimator"], sort=False)
        ),
    )


def _quiet_roads(page: Page, bench: Bench, shipped: dict[str, Any]) -> None:
    bank = ["mhe", "ekf", "ukf", "enkf", "particle", "meso", "smoothing"]
    # Alerts need no forecast, so the least is made.
    fixed = {"estimators.use": bank, "forecast.interval_s": 1200, "forecast.horizons_s": [60]}
    fixed["estimators.lag_s"] = None
    quiet = {"seeds": QUIET_ROADS, "set": shipped["set"] | fixed, "keep": "none"}
    sweep = bench.sweep("benchmark-quiet", shipped | quiet)
    results = sweep.results
    hours = results.groupby("estimator").size().max() / 3
    page.say(
        "## Quiet roads",
        f"Roads {spelt(sweep.seeds)}, whose mean density is {results.mean_density.min():.1f} to "
        f"{results.mean_density.max():.1f} veh/km, under the five sensings: {hours:.1f} hours in "
        "all. The bias is the estimate's mean less the truth's, in veh/km.",
    )
    page.table(
        ["Estimator", "Mean bias", "Worst sensing", "Worst run", "Runs within 3", "Alerts"],
        (
            [
                name,
                spread(means(rows, "density_bias").iloc[0], 1, "+"),
                f"{max(rows.groupby('case').density_bias.mean(), key=abs):+.1f}",
                f"{max(rows.density_bias, key=abs):+.1f}",
                f"{(rows.density_bias.abs() <= 3).sum()} of {len(rows)}",
                f"{rows.alerts.sum():.0f}",
            ]
            for name, rows in results.groupby("estimator", sort=False)
        ),
    )
    page.runs("quiet", sweep, ["density_bias", "alerts"])


def _four_loops(page: Page, bench: Bench) -> None:
    sweep = bench.sweep("four-loops")
    page.say("## Four loops alone on `incident`", "From `sumo-dp sweep four-loops`.")
    page.means(sweep.results, ["sensors.loops.report", "estimator"], [*RELATIVE, *COVERAGE])
    page.runs("four-loops", sweep)


def _draw(results: pd.DataFrame) -> Figure:
    figure = new_figure(7.0, 4.2)
    axes = figure.subplots(1, 2, sharey=True)
    cases, bank = list(results.case.unique()), list(results.estimator.unique())
    for axis, score in zip(axes, RELATIVE, strict=True):
        table = means(results[results.estimator != "open_loop"], score, ["case", "estimator"])
        for number, (name, rows) in enumerate(table.groupby("estimator", sort=False)):
            places = rows.case.map(cases.index) + 0.16 * (number - (len(bank) - 2) / 2)
            style = {"fmt": "osD^v"[number], "color": estimator_colour(name), "label": name}
            axis.errorbar(rows["mean"], places, xerr=(rows.high - rows["mean"]).fillna(0), **style)
        axis.set(xlabel=title_of(score), xlim=(0, None), ylim=(len(cases) - 0.5, -0.5))
        axis.set_yticks(range(len(cases)), cases)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(bank))
    return figure
