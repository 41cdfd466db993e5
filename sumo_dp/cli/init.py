"""sumo-dp init."""

from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    SetOption,
    changes_from,
    print_json,
    print_table,
)
from sumo_dp.errors import InputError


def init(
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...", help="A SUMO configuration, or loop tables and a file of traces."
        ),
    ],
    output: Annotated[Path, typer.Option("--out", "-o", help="The scenario file to write.")],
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
    assignments: SetOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a scenario for your own network, with a map of its cells, or for field data."""
    from sumo_dp.files.output import write_text
    from sumo_dp.starter.field import sort_inputs, start_from_field
    from sumo_dp.starter.simulation import describe, start_from_sumo

    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: a scenario's name must end in .toml.")
    if output.exists() and not overwrite:
        raise InputError(f"{output} already exists. Choose another name, or add --overwrite.")
    changes, edges = changes_from(assignments), (from_edge, to_edge, tuple(via or ()))
    kinds = sort_inputs(inputs, changes)
    if "sumocfg" in kinds:
        starter = start_from_sumo(inputs[0], output, *edges, changes)
    elif any(edges):
        raise InputError(
            "--from, --to and --via name edges of a SUMO network. For field data, use "
            "--set road.start_m=... and --set road.end_m=..."
        )
    else:
        starter = start_from_field(kinds, output, changes)
    write_text(starter.text, output)
    picture = None
    if simulation := starter.plan.simulation:
        from sumo_dp.report.road_map import draw_road_map

        picture = output.with_name(f"{output.stem}.map.png")
        draw_road_map(simulation.layout, starter.plan.stations, picture)
    if as_json:
        files = {"scenario": output.absolute(), "map": picture and picture.absolute()}
        found = {"corridors_found": starter.found, "notes": list(starter.notes)}
        found["derived"] = list(starter.plan.scenario.privacy.derived)
        print_json(files | describe(starter.plan) | found)
        return
    for note in starter.notes:
        print("Note:", "".join(c if c.isprintable() else " " for c in note))
    if starter.found:
        print("Freeway corridors, longest first. Choose another with --from and --to.")
        rows = [[str(value) for value in found.values()] for found in starter.found[:20]]
        print_table(("From", "To", "Length (m)", "On-ramps", "Off-ramps"), rows, left=2)
        print()
    print(starter.headline)
    print(f"Map: {picture}" if picture else "Check the columns, units and road in the scenario.")
    print(f"Scenario: {output}")
    if starter.plan.scenario.privacy.derived:
        print("Its privacy.derived lists values from the traffic, which bypass the guarantee.")
        print(f"Once you have checked them: sumo-dp confirm {_quoted(output)}")
    print(f"Next: sumo-dp run {_quoted(output)}")


def _quoted(path: Path) -> str:
    import shlex

    return shlex.quote(str(path))
