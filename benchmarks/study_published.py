"""The studies of Vishnoi, Taha, Nugroho and Claudel, with a verdict on each of their findings."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.study_accuracy import FILTERS
from benchmarks.study_pages import INTERVALS, RMSE, Bench, Page, change, per_cent, seen, spread
from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.style import LABELS, TRUTH_COLOUR, estimator_colour, new_figure
from sumo_dp.sweep.statistics import means

CELLS, EPSILON, DELTA = "sensors.probes.queried_cells", "privacy.epsilon", "privacy.delta"
JUDGED = "ekf"
CLOSE = 10
"""Per cent within which two errors count as close."""
_SERIES_CELLS = (4, 9)
_COLUMNS = {"density": "density_veh_km", "speed": "speed_km_h"}


def published(bench: Bench) -> list[str]:
    sweeps = [bench.sweep(f"published-{name}") for name in ("cells", "epsilon", "delta")]
    bank = bench.sweep("accuracy")
    ranked = bank.results[bank.results.case == "incident-published"]
    judged = [sweep.results[sweep.results.estimator == JUDGED] for sweep in sweeps]
    page = Page(bench.out / "published", "The published studies")
    page.say(
        'The studies of Vishnoi, Taha, Nugroho and Claudel, "On Differential Privacy and Traffic '
        'State Estimation Problem for Connected Vehicles", on `incident-published`. Its guarantee '
        "is assumed, and its boundary inputs are exact. We compare trends and claim no numerical "
        "reproduction: the paper leaves out the fluxes, the lanes and the filters' tuning.",
        f"To save time, the curves have few seeds and only `{JUDGED}`, the cheapest of the four, "
        f"beside `smoothing`. {INTERVALS}",
        "## Do we see their findings?",
        "A finding is *seen* or *contradicted* where the paired interval lies wholly on one side, "
        "and otherwise *unresolved*. Changes are in RMSE.",
    )
    by_score = [[*trends(*judged, score), *ranks(ranked, score)] for score in RMSE]
    rows = list(zip(*by_score, strict=True))
    page.table(
        ["Finding", "Measure", "Density", "Speed"],
        (
            [*pair[0][:2], *(f"**{verdict}**: {text}" for *_, verdict, text in pair)]
            for pair in rows
        ),
    )
    page.findings += [f"{d[0]}: {d[2]} in density, {s[2]} in speed." for d, s in rows]
    labels = ("Queried cells", "Epsilon, with 5 cells", "Delta, with 5 cells")
    for sweep, setting, label in zip(sweeps, (CELLS, EPSILON, DELTA), labels, strict=True):
        page.say(f"## {label}")
        page.curve(sweep, setting, label)
    page.say(
        "## Time series, with 7 cells",
        f"The estimators' scores, over {len(bank.seeds)} seeds, are on the "
        "[accuracy page](../accuracy/README.md#incident-published).",
    )
    for point, run in bank.kept_runs():
        if point["case"] == "incident-published":
            page.figure("time-series", _draw_series(run), f"Seed {point['seed']}")
    return page.write()


def trends(
    cells: pd.DataFrame, epsilon: pd.DataFrame, delta: pd.DataFrame, score: str
) -> Iterator[tuple[str, str, str, str]]:
    """Each finding, how it is measured, the verdict and the figure."""
    few, many = cells[CELLS].min(), cells[CELLS].max()
    fall = change(cells, score, many, few, CELLS)
    yield "More queried cells help", f"From {few} to {many} cells", seen(fall), per_cent(fall)
    by_epsilon = epsilon.pivot(index="seed", columns=EPSILON, values=score)
    by_delta = delta.pivot(index="seed", columns=DELTA, values=score)
    (low, *_, high), (strict, *_, loose) = by_epsilon.columns, by_delta.columns
    for finding, measure, first, second in (
        (
            "Epsilon matters more than delta",
            f"Fall from epsilon {low:g} to {high:g}, against delta {strict:g} to {loose:g}",
            by_epsilon[low] - by_epsilon[high],
            by_delta[strict] - by_delta[loose],
        ),
        (
            "Epsilon matters most below 1",
            f"Fall from epsilon {low:g} to 1, against 1 to {high:g}",
            by_epsilon[low] - by_epsilon[1],
            by_epsilon[1] - by_epsilon[high],
        ),
    ):
        unit = "veh/km" if score == RMSE[0] else "km/h"
        figures = f"{spread(_mean(first))} against {spread(_mean(second))} {unit}"
        yield finding, measure, seen(_mean(second - first)), figures


def ranks(results: pd.DataFrame, score: str) -> Iterator[tuple[str, str, str, str]]:
    errors = results[results.estimator.isin(FILTERS)].groupby("estimator")[score].mean()
    rival = errors.drop("ukf").idxmin()
    lead = change(results, score, "ukf", rival)
    measure = "`ukf` against the best other of the four"
    yield "The UKF is best", measure, seen(lead), f"{per_cent(lead)} against `{rival}`"
    gap = change(results, score, "mhe", "ekf")
    near, far = max(-gap["low"], gap["high"]) < CLOSE, max(gap["low"], -gap["high"]) > CLOSE
    verdict = "seen" if near else "contradicted" if far else "unresolved"
    yield "The EKF and MHE are close", f"`mhe` within {CLOSE} % of `ekf`", verdict, per_cent(gap)
    rival = errors.drop("enkf").idxmax()
    lead = change(results, score, rival, "enkf")
    measure = "The worst other of the four against `enkf`"
    yield "The EnKF is worst", measure, seen(lead), f"{per_cent(lead)} for `{rival}`"


def _mean(by_seed: pd.Series) -> dict[str, float]:
    table = means(by_seed.rename("value").reset_index(), "value", by=())
    return table.reindex([0]).to_dict("records")[0]


def _draw_series(run: Run) -> Figure:
    figure = new_figure(7.0, 4.6)
    axes = figure.subplots(2, len(_SERIES_CELLS), sharex=True, sharey="row")
    for row, (quantity, column) in zip(axes, _COLUMNS.items(), strict=True):
        for axis, cell in zip(row, _SERIES_CELLS, strict=True):
            estimates = run.estimates[run.estimates.cell == cell]
            for name in (*FILTERS, "smoothing"):
                line = estimates[estimates.estimator == name]
                axis.plot(line.time_s, line[column], c=estimator_colour(name), lw=0.7, label=name)
            truth = run.truth[run.truth.cell == cell]
            axis.plot(truth.time_s, truth[column], c=TRUTH_COLOUR, lw=0.9, label="truth")
        row[0].set_ylabel(LABELS[quantity])
    for top, bottom, cell in zip(*axes, _SERIES_CELLS, strict=True):
        top.set_title(f"Cell {cell + 1}, counted from 1")
        bottom.set_xlabel("Time (s)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure
