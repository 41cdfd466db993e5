"""sumo-dp report."""

from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import JsonOption, print_json
from sumo_dp.errors import InputError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a sweep or a run.")],
    score: Annotated[
        str | None, typer.Option(help="The score that ranks a sweep. Default: density_rmse.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write report.html; for a sweep also figures (PDF, PNG) and tables (CSV, LaTeX)."""
    if (folder / "sweep.json").is_file():
        from sumo_dp.report.sweep_page import write_sweep_page
        from sumo_dp.sweep.results import load_sweep

        page = write_sweep_page(load_sweep(folder), score)
    elif (folder / "summary.json").is_file():
        from sumo_dp.experiment.run_folder import load_run
        from sumo_dp.report.run_page import write_run_page

        if score:
            raise InputError(f"{folder} is a run, and --score ranks sweeps. Leave it out.")
        page = write_run_page(load_run(folder))
    else:
        raise InputError(
            f"{folder} holds neither sweep.json nor summary.json. Give the folder that "
            "sumo-dp sweep or sumo-dp run wrote."
        )
    if as_json:
        print_json({"report": page.absolute()})
    else:
        print(f"Report: {page}")
