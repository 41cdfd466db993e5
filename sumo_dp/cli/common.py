"""Options and terminal output that the commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from sumo_dp.errors import InputError

_LONG_WARM_UP = 300.0
"""Simulated seconds. Less is over within moments on a freeway's network."""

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

    Where that is no terminal, a line is printed at every tenth of the work instead. A long warm-up
    of the traffic gets a bar of its own.
    """
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    from sumo_dp.curator.sources.warm_up import watching_warm_up

    console = Console(stderr=True, markup=False, emoji=False)
    progress = Progress(
        *("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    tasks = {label: progress.add_task(label, total=None)}
    shown = {label: 0}

    def update(name: str, done: int, total: int) -> None:
        if name not in tasks:
            tasks[name] = progress.add_task(name)
        progress.update(tasks[name], completed=done, total=total)
        tenths = 10 * done // max(1, total)
        if not console.is_terminal and tenths > shown.get(name, -1):
            shown[name], left = tenths, progress.tasks[tasks[name]].time_remaining
            ending = f", about {left:.0f} s left" if left else ""
            print(f"{name}: {done}/{total}{ending}", file=sys.stderr)

    def warm_up(done: float, total: float) -> None:
        if total >= _LONG_WARM_UP:
            update("Warm-up, simulated seconds", round(done), round(total))

    with progress, watching_warm_up(warm_up):
        yield partial(update, label)
