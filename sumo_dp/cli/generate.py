"""sumo-dp generate."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import JsonOption, OverwriteOption, print_json


def generate(
    number: Annotated[
        int,
        typer.Argument(
            min=0, max=2**31 - 1, help="The road: 1 to 100 are for scoring, 101 up for tuning."
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write.")],
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a generated freeway's SUMO files and scenario, to look at or to change."""
    from dataclasses import asdict

    from sumo_dp.curator.sources.freeways.draw import draw_freeway
    from sumo_dp.experiment.planning.freeway import export_freeway

    freeway = draw_freeway(number)
    scenario = export_freeway(freeway, out, overwrite)
    if as_json:
        incidents = [incident.model_dump(exclude_none=True) for incident in freeway.incidents]
        print_json(asdict(freeway) | {"incidents": incidents, "scenario": scenario.absolute()})
        return
    print(freeway.describe())
    print(f"Scenario: {scenario}\nNext: sumo-dp run {shlex.quote(str(scenario))}")
