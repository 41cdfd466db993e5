"""sumo-dp sweep."""

import shlex
import sys
import textwrap
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    SetOption,
    changes_from,
    print_json,
    print_table,
    progress_bar,
)

if TYPE_CHECKING:
    from sumo_dp.sweep.results import Sweep
    from sumo_dp.sweep.runner import Progress

_FAILURES_SHOWN = 5


def sweep(
    sweep: Annotated[
        str, typer.Argument(help="A TOML file, or the name of a shipped sweep such as example.")
    ],
    out: Annotated[Path, typer.Option(help="Folder of the sweep. Give it again to resume.")],
    workers: Annotated[
        int | None, typer.Option(help="Local worker processes. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use your own Dask cluster.")
    ] = None,
    added: Annotated[
        list[str] | None,
        typer.Option(
            "--add-estimator",
            metavar="FILE.py:CLASS",
            help="Run your own estimator beside the sweep's. May be repeated.",
        ),
    ] = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a grid of settings and seeds on Dask, simulating each traffic once."""
    from sumo_dp.sweep.head_start import head_start

    told: list[Progress] = []
    try:
        with nullcontext() if scheduler else head_start(), progress_bar("Runs") as bar:
            from sumo_dp.sweep.runner import run_sweep

            def on_progress(progress: "Progress") -> None:
                if not told:
                    print(_announcement(progress, scheduler), file=sys.stderr)
                told[:] = [progress]
                bar(
                    progress.done + progress.references_done, progress.due + progress.references_due
                )

            stored = run_sweep(
                sweep,
                out,
                workers=workers,
                scheduler=scheduler,
                changes=changes_from(assignments),
                estimators=added,
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to resume.", file=sys.stderr)
        raise typer.Exit(130) from None
    failed = stored.results[stored.results.status == "failed"]
    if as_json:
        last = told[0]
        counts = {"points": last.points, "runs": last.runs, "computed": last.done}
        counts |= {"simulations": last.simulations, "failed_rows": len(failed)}
        counts |= {"references_computed": last.references_done}
        verdicts = stored.verdicts().to_dict("records")
        print_json({"folder": out.absolute()} | counts | {"verdicts": verdicts})
    else:
        _print_sweep(stored)
    for name, traceback in stored.tracebacks.items():
        print(f"{name} crashed:\n{traceback}", file=sys.stderr)
    if len(failed) == len(stored.results):
        raise typer.Exit(1)


def _announcement(progress: "Progress", scheduler: str | None) -> str:
    def count(number: int, noun: str) -> str:
        return f"{number:,} {noun}{'' if number == 1 else 's'}"

    size = f"{count(progress.runs, 'run')} at {count(progress.points, 'point')}"
    if not progress.due + progress.references_due:
        return f"{size}: all are stored already."
    where = f", as workers of {scheduler} come free" if scheduler else ""
    work = f"{progress.due:,} to do, with {count(progress.simulations, 'simulation')}{where}."
    if progress.references_due:
        work += (
            f" The references with no privacy and no data take {progress.references_due:,} more."
        )
    return f"{size}: {work}"


def _print_sweep(stored: "Sweep") -> None:
    from sumo_dp.report.sweep_tables import failure_table, ranking_tables
    from sumo_dp.report.sweep_verdicts import findings_of

    findings = list(findings_of(stored))
    for table in (*ranking_tables(stored), *(each.table for each in findings)):
        print(table.caption)
        print_table(table.header, table.rows, table.left)
        print()
    for line in (line for each in findings for line in (each.summary, *each.warnings)):
        print(textwrap.fill(line, 100))
    failures = failure_table(stored).rows
    for *where, reason in failures[:_FAILURES_SHOWN]:
        print(f"Failed ({', '.join(where)}): {reason}", file=sys.stderr)
    if len(failures) > _FAILURES_SHOWN:
        print(f"{len(failures) - _FAILURES_SHOWN} more failures are in the table.", file=sys.stderr)
    print(f"Results: {stored.table}")
    print(f"For the figures: sumo-dp report {shlex.quote(str(stored.folder))}")
