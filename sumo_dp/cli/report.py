"""sumo-dp report."""

from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import JsonOption, print_json
from sumo_dp.errors import InputError


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder that sweep, run or estimate wrote.")
    ],
    score: Annotated[
        str | None, typer.Option(help="The score that ranks a sweep. Default: density_rmse.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write report.html and its figures (PDF, PNG); for a sweep also tables (CSV, LaTeX)."""
    if (folder / "sweep.json").is_file():
        from sumo_dp.report.sweep_page import write_sweep_page
        from sumo_dp.sweep.results import load_sweep

        page = write_sweep_page(load_sweep(folder), score)
    elif any((folder / name).is_file() for name in ("summary.json", "estimate.json")):
        from sumo_dp.experiment.run_folder import load_run
        from sumo_dp.report.run_page import write_run_page

        if score:
            raise InputError(f"{folder} is a run, and --score ranks sweeps. Leave it out.")
        page = write_run_page(load_run(folder), export=True)
    elif (folder / "estimates.csv").is_file():
        raise InputError(
            f"{folder} holds estimates but no estimate.json. Give the folder of the whole run, or "
            "the new one that sumo-dp estimate writes from the run's public folder."
        )
    else:
        raise InputError(
            f"{folder} holds neither sweep.json nor summary.json. Give the folder that "
            "sumo-dp sweep, run or estimate wrote."
        )
    if as_json:
        print_json({"report": page.absolute(), "figures": (folder / "figures").absolute()})
    else:
        print(f"Report: {page}\nFigures: {folder / 'figures'}")
