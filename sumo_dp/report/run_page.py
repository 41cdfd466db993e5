"""A run's report.html, with its figures as files if asked, and its view in a notebook."""

from pathlib import Path
from typing import Any

import matplotlib

from sumo_dp.curator.privacy.statement import unfit_for_real_trips
from sumo_dp.estimation.public_folder import read_json
from sumo_dp.experiment.run_folder import EstimatedRun, Run, figure_files
from sumo_dp.files.output import to_json
from sumo_dp.report.page_maps import page_maps
from sumo_dp.report.pages import render, write_page
from sumo_dp.report.replay import replay_of
from sumo_dp.report.run_figures import MAP_CAPTIONS, RunFigures
from sumo_dp.report.score_table import remarks, score_table, station_table
from sumo_dp.report.sensing_words import privacy_in_words, privacy_table, sensing_in_words
from sumo_dp.report.style import embed_figure, save_figure
from sumo_dp.report.verdict_words import accuracy_in_words, interval_in_words, useless_warnings

_EXPORT_DPI = 200


@matplotlib.rc_context()
def write_run_page(run: Run, export: bool = False) -> Path:
    """Write the page, and leave the calling script's own plotting style as it was.

    With `export`, each figure also goes to figures/ as PDF and PNG.
    """
    path, figures = run.folder / "report.html", RunFigures(run)
    layers = figures.layers
    sections = [_section(figures, kind, run.folder if export else None) for kind in figures.kinds]
    write_page(
        "run.html",
        path,
        **_outline(run),
        interval=interval_in_words(run.verdict),
        stations=station_table(run.summary),
        has_inputs=(run.sensors.kind == "boundary").any(),
        sections=sections,
        replay=replay_of(layers, run.verdict) if layers else None,
        channels=privacy_table(run),
        settings=_settings(run),
    )
    return path


def notebook_view(run: Run) -> str:
    return render("run/notebook.html", **_outline(run))


def _section(figures: RunFigures, kind: str, export_to: Path | None) -> dict[str, Any]:
    """One figure as the page shows it. Its maps are its own, so Matplotlib's are only exported."""
    picture = figures.picture(kind) if export_to or kind not in MAP_CAPTIONS else None
    if picture and kind not in MAP_CAPTIONS:
        section: dict[str, Any] = {"heading": picture.heading, "caption": picture.caption}
        section |= {"source": embed_figure(picture.figure), "inches": picture.figure.get_figwidth()}
    else:
        assert figures.layers
        maps = page_maps(figures.layers, kind)
        section = {"heading": kind.title(), "caption": MAP_CAPTIONS[kind], "maps": maps}
    if picture and export_to:
        for file in figure_files(export_to, kind):
            save_figure(picture.figure, file, _EXPORT_DPI)
    return section


def _outline(run: Run) -> dict[str, Any]:
    """What the top of the page and the notebook's view share."""
    summary = run.summary | {"verdict": run.verdict}
    return {
        "title": summary.get("name") or f"Estimates in {run.folder.resolve().name}",
        "summary": summary,
        "scored": not isinstance(run, EstimatedRun),
        "privacy": run.privacy,
        "unfit": run.privacy and unfit_for_real_trips(run.privacy),  # not every statement says it
        "sensing": [sensing_in_words(run), privacy_in_words(run.privacy)],
        "accuracy": accuracy_in_words(run.verdict, summary),
        "warnings": useless_warnings(run.verdict),
        "remarks": remarks(summary),
        "scores": score_table(summary),
    }


def _settings(run: Run) -> str:
    if isinstance(run, EstimatedRun):
        return to_json(read_json(run.public / "operator.json"))
    return run.scenario.to_toml(lambda path: path.name)
