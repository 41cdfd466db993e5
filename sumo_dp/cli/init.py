"""sumo-dp init."""

from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import JsonOption, OverwriteOption, print_json, print_table
from sumo_dp.errors import InputError


def init(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A SUMO configuration.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The scenario file to write.")],
    from_edge: Annotated[
        str | None, typer.Option("--from", metavar="EDGE", help="First mainline edge.")
    ] = None,
    to_edge: Annotated[
        str | None, typer.Option("--to", metavar="EDGE", help="Last mainline edge.")
    ] = None,
    via: Annotated[
        list[str] | None,
        typer.Option(metavar="EDGE", help="An edge that the mainline passes. May be repeated."),
    ] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a scenario for your own network, and a map of its cells and sensors."""
    from sumo_dp.experiment.starter import describe, start_from_sumo
    from sumo_dp.files.output import write_text
    from sumo_dp.report.road_map import draw_road_map

    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a scenario's name must end in .toml.")
    picture = output.with_name(f"{output.stem}.map.png")
    if output.exists() and not overwrite:
        raise InputError(f"{output} already exists. Choose another name, or add --overwrite.")
    starter = start_from_sumo(source, output, from_edge, to_edge, tuple(via or ()))
    write_text(starter.text, output)
    draw_road_map(starter.plan.simulation.layout, starter.plan.stations, picture)
    facts = describe(starter.plan)
    if as_json:
        files = {"scenario": output.absolute(), "map": picture.absolute()}
        print_json(files | facts | {"corridors_found": starter.found})
        return
    if starter.found:
        print("Freeway corridors, longest first. Choose another with --from and --to.")
        rows = [[str(value) for value in found.values()] for found in starter.found[:20]]
        print_table(("From", "To", "Length (m)", "On-ramps", "Off-ramps"), rows, left=2)
        print()
    print(starter.headline)
    print(f"Map: {picture}\nScenario: {output}\nNext: sumo-dp run {_quoted(output)}")


def _quoted(path: Path) -> str:
    import shlex

    return shlex.quote(str(path))
