"""sumo-dp advise."""

import sys
import textwrap
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    ScenarioArgument,
    SetOption,
    changes_from,
    print_json,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from sumo_dp.advice.result import Advice


def advise(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The scenario to write. Default: SCENARIO-advised.toml."),
    ] = None,
    error: Annotated[
        float,
        typer.Option(help="The error to meet: density RMSE over the truth's standard deviation."),
    ] = 0.5,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer days and designs.")] = False,
    keep_stations: Annotated[
        bool, typer.Option("--keep-stations", help="Leave the loop stations where they are.")
    ] = False,
    assignments: SetOption = None,
    workers: Annotated[
        int | None, typer.Option(help="Local worker processes. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use your own Dask cluster.")
    ] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find a release design, and the epsilon and sensors that you need, from made-up traffic."""
    from sumo_dp.advice import command

    bars: dict[str, Callable[[int, int], None]] = {}
    try:
        with ExitStack() as shown:

            def on_progress(stage: str, done: int, due: int) -> None:
                if due and stage not in bars:
                    shown.close()
                    bars[stage] = shown.enter_context(progress_bar(stage))
                if due:
                    bars[stage](done, due)

            advice = command.advise(
                scenario,
                output,
                changes=changes_from(assignments),
                error=error,
                quick=quick,
                keep_stations=keep_stations,
                overwrite=overwrite,
                workers=workers,
                scheduler=scheduler,
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to resume.", file=sys.stderr)
        raise typer.Exit(130) from None
    if as_json:
        print_json(advice.summary)
    else:
        _print_advice(advice)


def _print_advice(advice: "Advice") -> None:
    from sumo_dp.advice import words

    summary = advice.summary
    for table in words.tables(summary):
        print(table.caption)
        print_table(table.header, table.rows, table.left)
        print()
    heading, *needs = words.needs(summary)
    for line in (*words.promise(summary), *words.warnings(summary), "", heading):
        print(textwrap.fill(line, 100))
    for line in needs:
        print(textwrap.fill(line, 100, initial_indent="- ", subsequent_indent="  "))
    print(f"\n{textwrap.fill(words.origin(summary), 100)}")
    print(f"Scenario: {advice.scenario}", f"Report: {summary['report']}", sep="\n")
