"""Writes the advice's page, figures and tables."""

import matplotlib

from sumo_dp.advice import words
from sumo_dp.advice.figures import draw_curves, draw_days
from sumo_dp.advice.result import Advice
from sumo_dp.files.output import write_csv, write_json
from sumo_dp.report.pages import write_page
from sumo_dp.report.style import embed_figure, save_figure

OUTPUTS = "advice.json", "report.html", "curves.csv", "search.csv", "figures"
"""The rest of the folder is the days and their sweeps, which a later call takes up again."""


@matplotlib.rc_context()
def write_advice(advice: Advice) -> None:
    summary, folder = advice.summary, advice.folder
    figures = {"curves": draw_curves(summary), "days": draw_days(summary)}
    for name, figure in figures.items():
        for ending in ("png", "pdf"):
            save_figure(figure, folder / "figures" / f"{name}.{ending}")
    write_csv(advice.curves, folder / "curves.csv")
    write_page(
        "advice.html",
        folder / "report.html",
        title=f"Advice for {summary['name']}",
        summary=summary,
        scenario=advice.scenario.name,
        promise=words.promise(summary),
        warnings=words.warnings(summary),
        needs=words.needs(summary),
        origin=words.origin(summary),
        tables=words.tables(summary),
        points=words.curve_table(summary),
        figures={name: embed_figure(figure, 130) for name, figure in figures.items()},
    )
    write_json(summary, folder / "advice.json")
