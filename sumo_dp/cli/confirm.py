"""sumo-dp confirm."""

from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    ScenarioArgument,
    SetOption,
    changes_from,
    print_json,
    print_table,
    scenario_target,
)


def confirm(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The scenario to write. Default: SCENARIO itself."),
    ] = None,
    assignments: SetOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the values, and write nothing.")
    ] = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Declare that the values which were taken from the traffic are public, and known without it.

    Correct any with --set. They are written into the scenario, and are no longer a bypass.
    """
    from sumo_dp.experiment.confirmation import confirmed
    from sumo_dp.files.output import write_text
    from sumo_dp.starter.simulation import as_toml

    source, target = scenario_target(scenario, output, "confirmed", overwrite)
    text, values = confirmed(source, changes_from(assignments), target)
    if written := bool(values or assignments or output) and not dry_run:
        write_text(text, target)
    if as_json:
        file = (target if written else source).absolute()
        print_json({"scenario": file, "confirmed": values, "written": written})
        return
    if values:
        rows = [(key, as_toml(value)) for key, value in values.items()]
        print_table((f"{'To be' if dry_run else 'Now'} declared public", "Value"), rows, left=2)
        print("\nThe guarantee does not cover what these values say about the trips.")
    else:
        print("No value was taken from the traffic, so there is nothing to confirm.")
    if written:
        print(f"Scenario: {target}")
    elif dry_run:
        print("Nothing was written.")
