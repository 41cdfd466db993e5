"""sumo-dp run."""

import sys
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
from sumo_dp.errors import InputError

if TYPE_CHECKING:
    from sumo_dp.experiment.pipeline import Pipeline
    from sumo_dp.experiment.run_folder import Run


def _view(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=f"With --gui: {words}")


def run(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(help="Folder of the run. Default: a new one in results/runs.")
    ] = None,
    seed: SeedOption = None,
    assignments: SetOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
    gui: Annotated[bool, typer.Option("--gui", help="Watch the run in sumo-gui.")] = False,
    estimator: Annotated[
        str | None, _view("NAME", "the estimator to show first. Ctrl+click switches it.")
    ] = None,
    quantity: Annotated[str | None, _view("NAME", "density (the default) or speed.")] = None,
    pace: Annotated[
        float | None, _view("N", "simulated seconds per second; 0 sets no limit. Default: 15.")
    ] = None,
    maps: Annotated[
        bool, typer.Option("--maps", help="With --gui: draw live space-time maps as well.")
    ] = False,
    keep_open: Annotated[
        bool,
        typer.Option(
            "--keep-open", help="With --gui: at the end, wait until you close the window."
        ),
    ] = False,
    screenshot: Annotated[
        Path | None, _view("PNG", "save the view. The pace then has no limit unless given.")
    ] = None,
    screenshot_at: Annotated[
        float | None, _view("SECONDS", "when to take the screenshot. Default: at the end.")
    ] = None,
) -> None:
    """Simulate a scenario, release its sensors privately, estimate and score."""
    from sumo_dp import api
    from sumo_dp.gui.options import GuiOptions
    from sumo_dp.report.verdict_words import UselessEstimateWarning

    chosen: dict[str, Any] = {
        "estimator": estimator,
        "quantity": quantity,
        "pace": pace,
        "maps": maps or None,
        "keep_open": keep_open or None,
        "screenshot": screenshot,
        "screenshot_at_s": screenshot_at,
    }
    view = {name: value for name, value in chosen.items() if value is not None}
    if view and not gui:
        flag = next(iter(view)).removesuffix("_s").replace("_", "-")
        raise InputError(f"--{flag} is about SUMO's window. Add --gui.")
    started: list[Pipeline] = []
    try:
        with progress_bar("Steps") as progress, warnings.catch_warnings():
            if not as_json:  # it is printed below the table instead
                warnings.simplefilter("ignore", UselessEstimateWarning)

            def on_batch(pipeline: "Pipeline") -> None:
                started[:] = [pipeline]
                progress(pipeline.tick, pipeline.plan.clock.ticks)

            stored = api.run(
                scenario,
                out,
                changes=changes_from(assignments, seed),
                overwrite=overwrite,
                gui=gui and GuiOptions(**view),
                on_batch=on_batch,
                ahead=True,
            )
    except KeyboardInterrupt:
        kept = f" The run so far is in {started[0].folder}." if started else ""
        print(f"Interrupted.{kept}", file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        print_json(stored.summary | {"folder": stored.folder.absolute(), "privacy": stored.privacy})
    else:
        print_run(stored)
    if stored.summary["status"] == "interrupted":
        when = f"SUMO's window was closed at {stored.summary['end_s']:g} s."
        print(f"{when} The run so far is in {stored.folder}.", file=sys.stderr)
        raise typer.Exit(130)
    if all(row["status"] != "ok" for row in stored.summary["estimators"].values()):
        raise typer.Exit(1)


def print_run(stored: "Run") -> None:
    from sumo_dp.report.score_table import remarks, score_table
    from sumo_dp.report.verdict_words import accuracy_in_words, useless_warnings

    print_table(*score_table(stored.summary), left=2)
    print()
    for line in [
        *(f"Warning: {warning}" for warning in useless_warnings(stored.verdict)),
        *accuracy_in_words(stored.verdict, stored.summary),
        *remarks(stored.summary),
        f"Privacy: {stored.privacy['statement']}",
    ]:
        print(textwrap.fill(line, 100))
    report = stored.folder / "report.html"
    print(f"Report: {report}" if report.exists() else f"Results: {stored.folder}")
