"""sumo-dp run."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    changes_from,
    print_json,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from sumo_dp.experiment.pipeline import Pipeline
    from sumo_dp.experiment.run_folder import Run


def run(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(help="Folder of the run. Default: a new one in results/runs.")
    ] = None,
    seed: SeedOption = None,
    assignments: SetOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate a scenario, release its sensors privately, estimate and score."""
    from sumo_dp import api

    started: list[Pipeline] = []
    try:
        with progress_bar("Steps") as progress:

            def on_step(pipeline: "Pipeline") -> None:
                started[:] = [pipeline]
                progress(pipeline.tick, pipeline.plan.clock.ticks)

            changes = changes_from(assignments, seed)
            stored = api.run(scenario, out, changes=changes, overwrite=overwrite, on_step=on_step)
    except KeyboardInterrupt:
        kept = f" The run so far is in {started[0].folder}." if started else ""
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        print_json(stored.summary | {"folder": stored.folder.absolute(), "privacy": stored.privacy})
    else:
        print_run(stored)
    if all(row["status"] != "ok" for row in stored.summary["estimators"].values()):
        raise typer.Exit(1)


def print_run(stored: "Run") -> None:
    from sumo_dp.report.score_table import remarks, score_table

    print_table(*score_table(stored.summary))
    print()
    for line in [*remarks(stored.summary), f"Privacy: {stored.privacy['statement']}"]:
        print(textwrap.fill(line, 100))
    report = stored.folder / "report.html"
    print(f"Report: {report}" if report.exists() else f"Results: {stored.folder}")
