"""A sweep's report.html, with its figures and tables as files beside it."""

import base64
from collections.abc import Iterator
from pathlib import Path

import matplotlib
import pandas as pd
import tomlkit
from matplotlib.figure import Figure

from sumo_dp.errors import InputError
from sumo_dp.files.folders import locked
from sumo_dp.files.output import write_csv, write_text
from sumo_dp.report import sweep_figures as draw
from sumo_dp.report.labels import point_in_words, setting_title, split_title, title_of
from sumo_dp.report.pages import write_page
from sumo_dp.report.space_time import COLUMNS, draw_maps, read_maps
from sumo_dp.report.style import save_figure
from sumo_dp.report.sweep_tables import (
    INTERVALS,
    by_scenario,
    error_scores,
    failure_table,
    point_table,
    ranking_tables,
    slug,
    varied,
)
from sumo_dp.report.sweep_verdicts import findings_of
from sumo_dp.sweep.results import Sweep

MAP_LIMIT = 6
_DPI = 200
_SECTIONS = (
    *("Ranking", "Error against each setting", "Privacy against utility"),
    *("Interval coverage", "Time per step", "Space-time maps"),
)
_RANKING, _SETTINGS, _PRIVACY, _COVERAGE, _TIME, _MAPS = _SECTIONS

Picture = tuple[str, str, Figure, str]
"""Section, file name, figure and caption."""


@matplotlib.rc_context()
def write_sweep_page(sweep: Sweep, score: str | None = None) -> Path:
    """Write report.html, figures/ and tables/ in the sweep's folder. `score` ranks the bank."""
    folder, results = sweep.folder, sweep.results
    if (results.status == "pending").all():
        raise InputError(f"{folder} has no finished run yet. Run the sweep again to resume it.")
    rankings, points = ranking_tables(sweep, score), point_table(sweep, score)
    failures, findings = failure_table(sweep), list(findings_of(sweep, score))
    tables = *(each.table for each in findings), *rankings, points, failures
    figures: dict[str, list[tuple[str, str, int]]] = {section: [] for section in _SECTIONS}
    with locked(folder):
        for table in (table for table in tables if table.rows):
            write_csv(table.numbers, folder / "tables" / f"{table.name}.csv")
            write_text(table.to_latex(), folder / "tables" / f"{table.name}.tex")
        write_csv(sweep.references, folder / "tables" / "references.csv")
        if not failures.rows:
            for path in folder.glob(f"tables/{failures.name}.*"):
                path.unlink()
        for section, name, figure, caption in _pictures(sweep, score):
            picture = folder / "figures" / f"{name}.png"
            save_figure(figure, picture, _DPI)
            save_figure(figure, picture.with_suffix(".pdf"), _DPI)
            source = "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()
            figures[section].append(
                (source, f"{caption} ({name})", int(110 * figure.get_figwidth()))
            )
        runs = results.drop_duplicates([*sweep.settings, "seed"])
        write_page(
            "sweep.html",
            folder / "report.html",
            title=sweep.name,
            sweep=sweep,
            runs=len(runs),
            pending=int((runs.status == "pending").sum()),
            guarantees=set(results.guarantee.dropna()),
            findings=findings,
            rankings=rankings,
            points=points,
            failures=failures,
            figures=figures,
            definition=tomlkit.dumps({key: item for key, item in sweep.definition.items() if item}),
        )
    return folder / "report.html"


def _pictures(sweep: Sweep, chosen: str | None) -> Iterator[Picture]:
    for scenario, ending, results in by_scenario(sweep):
        for section, name, figure, caption in _of_scenario(sweep, results, chosen):
            yield section, name + ending, figure, f"{scenario}: {caption}"
    for number, (labels, run) in enumerate(sweep.kept_runs()[:MAP_LIMIT], start=1):
        if maps := read_maps(run):
            for quantity in COLUMNS:
                caption = f"Mainline {quantity} at {point_in_words(labels)}. Grey: no value."
                yield _MAPS, f"map-{quantity}-{number}", draw_maps(maps, quantity), caption


def _of_scenario(sweep: Sweep, results: pd.DataFrame, chosen: str | None) -> Iterator[Picture]:
    scores = error_scores(sweep, results, chosen)
    settings = varied(results, sweep.settings)
    yield (
        _RANKING,
        "ranking",
        draw.draw_ranking(results, scores[0]),
        f"means over all points, and differences on the same traffic and noise, with {INTERVALS}. "
        "A difference whose bar crosses zero is not established.",
    )
    for setting in settings:
        averaged = draw.averaged_over(draw.panel_settings(results, setting)[1])
        across = split_title(setting_title(setting))[0]
        for score in scores:
            caption = f"{title_of(score)} against {across}, with {INTERVALS}. {averaged}".rstrip()
            figure = draw.draw_setting(results, setting, score, sweep.references)
            yield _SETTINGS, f"{slug(score)}-by-{slug(setting)}", figure, caption
    if results.dropna(subset=scores[0]).epsilon.notna().any():
        shown = ["case", *(f"privacy.{key}" for key in ("epsilon", "delta", "mechanism"))]
        shown += ["privacy.adjacency", "estimators.use"]
        yield (
            _PRIVACY,
            "privacy-utility",
            draw.draw_privacy(results, scores[0]),
            "smaller epsilon is more private. Filled marks: the bound is enforced for every trip. "
            "Hollow marks: it is assumed, and some trips lose more. "
            + draw.averaged_over([key for key in settings if key not in shown]),
        )
    known = [score for score in sweep.scores if results[score].notna().any()]
    bands = [score for score in known if "coverage_90" in score]
    if coverage := [score for score in bands if "congested" not in score][:3]:
        caption = (
            "how often the truth lies in the stated 90 % band. Left of the line: overconfident."
        )
        yield _COVERAGE, "coverage", draw.draw_by_estimator(results, coverage), caption
    if coverage := [score for score in bands if "congested" in score]:
        caption = "the same in cells whose true speed is below half the speed limit."
        yield _COVERAGE, "congested-coverage", draw.draw_by_estimator(results, coverage), caption
    if "step_ms" in known:
        caption = "wall time on the workers, which depends on their hardware and load."
        yield _TIME, "step-time", draw.draw_by_estimator(results, ["step_ms"]), caption
