"""Options and terminal output that the commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from sumo_dp.errors import InputError

ScenarioArgument = Annotated[
    str, typer.Argument(help="A TOML file, or the name of a shipped scenario such as incident.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated."),
]
SeedOption = Annotated[int | None, typer.Option(help="Seed of the traffic and of seeded noise.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]


def changes_from(assignments: list[str] | None, seed: int | None = None) -> dict[str, Any]:
    from sumo_dp.experiment.scenario import Scenario
    from sumo_dp.files.toml import parse_assignment, text_keys_of

    text_keys = text_keys_of(Scenario)
    changes = dict(parse_assignment(text, text_keys) for text in assignments or [])
    return changes if seed is None else changes | {"seed": seed}


def scenario_target(
    scenario: str, output: Path | None, suffix: str, overwrite: bool
) -> tuple[Path, Path]:
    """The scenario's file, and the one to write: itself, unless it is shipped or a run's record."""
    from sumo_dp.experiment.scenario import scenario_path

    source = scenario_path(scenario)
    kept = source != Path(scenario) or source.with_name("summary.json").exists()
    target = output or (Path(f"{source.stem}-{suffix}.toml") if kept else source)
    if target.suffix.lower() != ".toml":
        raise InputError(f"{target}: a scenario's name must end in .toml.")
    if target.exists() and not (overwrite or target.samefile(source)):
        raise InputError(f"{target} already exists. Choose another name, or add --overwrite.")
    return source, target


def print_json(content: Any) -> None:
    from sumo_dp.files.output import to_json

    sys.stdout.write(to_json(content))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """A table whose first `left` columns are text. Nothing in it is read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, title in enumerate(header):
        table.add_column(title, justify="left" if number < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 160
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left, on standard error. Call the result with (done, total).

    Where that is no terminal, a line is printed at every tenth of the work instead.
    """
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True, markup=False, emoji=False)
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(
        *(label, *columns),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as progress:
        task, shown = progress.add_task("", total=None), 0

        def update(done: int, total: int) -> None:
            nonlocal shown
            progress.update(task, completed=done, total=total)
            if not console.is_terminal and (tenths := 10 * done // max(1, total)) > shown:
                shown, left = tenths, progress.tasks[0].time_remaining
                ending = f", about {left:.0f} s left" if left else ""
                print(f"{label}: {done}/{total}{ending}", file=sys.stderr)

        yield update
