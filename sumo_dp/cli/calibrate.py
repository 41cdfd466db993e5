"""sumo-dp calibrate."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sumo_dp.cli.common import (
    JsonOption,
    OverwriteOption,
    ScenarioArgument,
    changes_from,
    print_json,
    print_table,
    progress_bar,
    scenario_target,
)


def calibrate(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The scenario to write. Default: SCENARIO itself."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Seed of the historical run. Default: the seed plus 1000.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the historical run."),
    ] = None,
    rounds: Annotated[int, typer.Option(min=1, max=50, help="Rounds of the noise search.")] = 3,
    protected: Annotated[
        bool,
        typer.Option(
            "--on-protected-traffic",
            help="Allow the scenario's own trips. The fitted values are then a bypass.",
        ),
    ] = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Fit the model, its noise and the baseline to a separate historical run, taken as public."""
    from sumo_dp.calibration import choice, fit
    from sumo_dp.calibration.search import error_of
    from sumo_dp.experiment.rewrite import rewritten
    from sumo_dp.experiment.scenario import load_scenario
    from sumo_dp.files.output import write_text
    from sumo_dp.report.diagram_figure import draw_diagram
    from sumo_dp.report.style import save_figure

    loaded = load_scenario(scenario)
    source, target = scenario_target(scenario, output, "calibrated", overwrite)
    history = choice.historical(loaded, changes_from(assignments, seed), protected)
    with progress_bar("Calibrating") as progress:
        found = fit.calibrate(history, rounds, progress)
    if protected:
        bypass = (
            "The fitted values come from the protected traffic, so runs list them as a bypass. "
            f"If you know them to be right without it, say so with: sumo-dp confirm {target}"
        )
        changes = choice.as_derived(loaded, found.changes)
        found = replace(found, changes=changes, notes=[*found.notes, bypass])
    picture = target.with_name(f"{target.stem}.diagram.png")
    save_figure(draw_diagram(found), picture)
    write_text(rewritten(source, loaded, found.changes, target), target)
    if as_json:
        files = {"scenario": target.absolute(), "diagram": picture.absolute()}
        scores = {"before": found.before, "after": found.after}
        print_json(files | {"settings": found.changes, "notes": found.notes} | scores)
        return
    print_table(("Setting", "Value"), [(k, str(v)) for k, v in found.changes.items()], left=2)
    print()
    for name, scores_after in found.after.items():
        change = error_of(scores_after) / error_of(found.before[name]) - 1
        print(f"Error of {name} on the historical run itself: {change:+.0%}")
    print(*found.notes, f"Diagram: {picture}", f"Scenario: {target}", sep="\n")
