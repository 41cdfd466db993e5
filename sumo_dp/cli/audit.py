"""sumo-dp audit."""

import textwrap
from pathlib import Path
from typing import Annotated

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

_OUTPUTS = ("audit.json", "audit.html")


def audit(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(help="Folder of the audit. Default: a new one in results/runs.")
    ] = None,
    seed: SeedOption = None,
    assignments: SetOption = None,
    draws: Annotated[
        int | None, typer.Option(help="Noise draws of the attack. Default: a few seconds' worth.")
    ] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Check a scenario's privacy statement against every trip of its traffic.

    The exit status is 1 if a guarantee that is stated as enforced fails.
    """
    from sumo_dp.experiment.plan import make_plan
    from sumo_dp.experiment.run_folder import new_folder
    from sumo_dp.experiment.scenario import load_scenario
    from sumo_dp.files.folders import claimed
    from sumo_dp.files.output import write_json
    from sumo_dp.studies.audit import study as auditing
    from sumo_dp.studies.audit.page import comparison, verdict, write_audit_page

    plan = make_plan(load_scenario(scenario, changes_from(assignments, seed)))
    folder = out or new_folder(f"{plan.scenario.name}-audit")
    with claimed(folder, _OUTPUTS, overwrite), progress_bar("Steps") as progress:
        found = auditing.audit(plan, draws=draws, on_progress=progress)
        write_json(found.content, folder / "audit.json")
        write_audit_page(found, folder / "audit.html")
    content = found.content
    if as_json:
        print_json(content | {"folder": folder.absolute()})
    else:
        if content["exact"]:
            print_table(*comparison(content))
            print()
        print(textwrap.fill(f"Claim: {content['claim']['statement']}", 100))
        print(textwrap.fill(verdict(content), 100))
        for finding in content["findings"]:
            print(textwrap.fill(finding, 100, initial_indent="- ", subsequent_indent="  "))
        print(f"Report: {folder / 'audit.html'}")
    if content["findings"] and content["claim"]["guarantee"] == "enforced":
        raise typer.Exit(1)
