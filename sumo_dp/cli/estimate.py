"""sumo-dp estimate."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    SetOption,
    changes_from,
    print_json,
    progress_bar,
)


def estimate(
    public_dir: Annotated[Path, typer.Argument(help="The public folder of a run.")],
    out: Annotated[Path, typer.Option(help="Folder for estimates.csv.")],
    assignments: SetOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Estimate again from the releases alone, as the road operator would."""
    from sumo_dp import api

    changes = changes_from(assignments)
    with progress_bar("Steps") as progress:
        failures = api.estimate(
            public_dir, out, changes=changes, overwrite=overwrite, on_progress=progress
        )
    for name, reason in failures.items():
        print(f"{name} failed {reason}", file=sys.stderr)
    tables = {name: out / f"{name}.csv" for name in ("estimates", "hindsight")}
    tables = {name: path for name, path in tables.items() if path.exists()}
    if as_json:
        print_json(
            {name: path.absolute() for name, path in tables.items()} | {"failures": failures}
        )
    else:
        for name, path in tables.items():
            print(f"{name.capitalize()}: {path}")
