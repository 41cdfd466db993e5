"""A run's report.html."""

from pathlib import Path

import matplotlib

from sumo_dp.curator.privacy.statement import unfit_for_real_trips
from sumo_dp.experiment.run_folder import Run
from sumo_dp.report.forecast_figures import forecast_figures
from sumo_dp.report.pages import write_page
from sumo_dp.report.score_table import remarks, score_table, station_table
from sumo_dp.report.space_time import draw_maps, read_maps
from sumo_dp.report.style import embed_figure

_CAPTIONS = {
    "density": "Mainline density over all lanes, on one colour scale. Traffic drives upward. "
    "Grey: nothing was released.",
    "speed": "Mainline speed, on one colour scale. Grey: no vehicle, or no usable release. "
    "A released speed is the noisy flow over the noisy density where none is released as such.",
}


@matplotlib.rc_context()
def write_run_page(run: Run) -> Path:
    """Write the page, and leave the calling script's own plotting style as it was."""
    figures = []
    if maps := read_maps(run):
        figures = [
            (quantity.capitalize(), embed_figure(draw_maps(maps, quantity)), caption)
            for quantity, caption in _CAPTIONS.items()
        ]
    figures += [
        (heading, embed_figure(figure), caption)
        for heading, figure, caption in forecast_figures(run)
    ]
    channels = [
        [row[key] for key in ("channel", "quantity", "guarantee", "contribution_unit")]
        + [f"{row[key]:.4g}" for key in ("sensitivity", "noise_sd")]
        for row in run.privacy["channels"]
    ]
    path = run.folder / "report.html"
    write_page(
        "run.html",
        path,
        title=run.summary["name"],
        summary=run.summary,
        privacy=run.privacy,
        unfit=unfit_for_real_trips(run.privacy),  # not every stored statement says it
        remarks=remarks(run.summary),
        scores=score_table(run.summary),
        stations=station_table(run.summary),
        figures=figures,
        channels=channels,
        settings=run.scenario.to_toml(lambda path: path.name),
    )
    return path
