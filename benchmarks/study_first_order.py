"""André's (2017) synthetic study, from the three first-order sweeps."""

from benchmarks.study_pages import INTERVALS, RMSE, Bench, Page, change, per_cent, seen
from sumo_dp.experiment.scenario import load_scenario
from sumo_dp.report.sweep_figures import draw_setting

ESTIMATE, LOOPS = "estimators.enkf.estimate", "sensors.loops.count"
LINES, MOVING = "sensors.trip_lines.count", "sensors.trip_lines.moving"


def first_order(bench: Bench) -> list[str]:
    begin, score = load_scenario("first-order").time.begin or 0, RMSE[0]
    filters, loops, lines = (
        bench.sweep(f"first-order{name}", begin=begin) for name in ("", "-loops", "-lines")
    )
    page = Page(bench.out / "first-order", "The first-order study")
    page.say(
        "André's (2017) study, with [these differences](../../docs/first-order-study.md). A claim "
        "is *seen* or *contradicted* where the paired interval lies wholly on one side, and "
        f"otherwise *unresolved*. Changes are in density RMSE. {INTERVALS}",
        "## Filters",
    )
    results = filters.results
    page.means(results, [ESTIMATE, "estimator"])
    page.runs(filters.name, filters)
    for rival in ("particle", "smoothing"):
        lead = change(results[results[ESTIMATE] == "mean"], score, "enkf", rival)
        page.find(f"`enkf` beats `{rival}`: {seen(lead)} ({per_cent(lead)}).")
    mode = change(results[results.estimator == "enkf"], score, "mode", "mean", ESTIMATE)
    page.find(f"The ensemble's mode beats its mean: {seen(mode)} ({per_cent(mode)}).")

    page.say("## Number of loops")
    figure = draw_setting(loops.results, LOOPS, score)
    page.figure(loops.name, figure, f"From `sumo-dp sweep {loops.name}`")
    page.runs(loops.name, loops)
    errors = loops.results[loops.results.estimator == "enkf"].pivot_table(score, LOOPS, "case")
    best = ", and ".join(f"{count} with {case}" for case, count in errors.idxmin().items())
    page.find(f"Of {errors.index.min()} to {errors.index.max()} loops, the best is {best}.")

    page.say("## Moving trip lines")
    page.means(lines.results, [LINES, MOVING, "estimator"])
    page.runs(lines.name, lines)
    for count, rows in lines.results[lines.results.estimator == "enkf"].groupby(LINES):
        moved = change(rows, score, True, False, MOVING)
        page.find(f"{count} moving lines beat fixed ones: {seen(moved)} ({per_cent(moved)}).")
    return page.write()
