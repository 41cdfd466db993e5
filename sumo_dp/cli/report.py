"""sumo-dp report."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_dp.cli.common import JsonOption, print_json
from sumo_dp.errors import InputError

if TYPE_CHECKING:
    from sumo_dp.experiment.run_folder import Run


class Quantity(StrEnum):
    density = "density"
    speed = "speed"


def report(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="The folder that sweep, run or estimate wrote, or a run's public folder.",
        ),
    ],
    score: Annotated[
        str | None, typer.Option(help="The score that ranks a sweep. Default: density_rmse.")
    ] = None,
    animation: Annotated[
        Path | None, typer.Option(metavar="FILE.gif", help="Also replay a run into this file.")
    ] = None,
    estimator: Annotated[
        str | None, typer.Option(help="The animation's estimator. Default: the best.")
    ] = None,
    quantity: Annotated[
        Quantity | None, typer.Option(help="The animation's quantity. Default: the verdict's.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write report.html and its figures (PDF, PNG); for a sweep also tables (CSV, LaTeX)."""
    if not animation and (estimator or quantity):
        raise InputError("--estimator and --quantity shape an animation. Add --animation FILE.gif.")
    if animation and (animation.suffix.lower() != ".gif" or animation.is_dir()):
        raise InputError(f"{animation}: give the animation a file whose name ends in .gif.")
    if (folder / "sweep.json").is_file():
        from sumo_dp.report.sweep_page import write_sweep_page
        from sumo_dp.sweep.results import load_sweep

        if animation:
            raise InputError(f"{folder} is a sweep, and --animation replays a run. Give a run.")
        page = write_sweep_page(load_sweep(folder), score)
    else:
        run = _open(folder)
        if score:
            raise InputError(f"{folder} is a run, and --score ranks sweeps. Leave it out.")
        from sumo_dp.report.run_page import write_run_page

        if animation:
            from sumo_dp.report.animation import write_animation

            write_animation(run, animation, estimator, quantity and quantity.value)
        page = write_run_page(run, export=True)
    written = {"report": page, "figures": folder / "figures"}
    written |= {"animation": animation} if animation else {}
    if as_json:
        print_json({name: path.absolute() for name, path in written.items()})
    else:
        print("\n".join(f"{name.title()}: {path}" for name, path in written.items()))


def _open(folder: Path) -> "Run":
    def holds(name: str) -> bool:
        return (folder / name).is_file()

    if holds("summary.json") or holds("estimate.json"):
        from sumo_dp.experiment.run_folder import load_run

        return load_run(folder)
    if holds("operator.json") and holds("estimates.csv"):
        from sumo_dp.report.public_run import PublicRun

        return PublicRun(folder)
    if holds("operator.json"):
        raise InputError(
            f"{folder} holds no estimates.csv. Make estimates from it with sumo-dp estimate, and "
            "give the folder that this writes."
        )
    if holds("estimates.csv"):
        raise InputError(
            f"{folder} holds estimates but no operator.json or estimate.json. Give the folder of "
            "the whole run, all of its public folder, or the one that sumo-dp estimate writes."
        )
    raise InputError(
        f"{folder} holds neither sweep.json nor summary.json. Give the folder that "
        "sumo-dp sweep, run or estimate wrote, or a run's public folder."
    )
