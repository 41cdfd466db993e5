"""sumo-dp doctor."""

import typer

from sumo_dp.cli.common import JsonOption, print_json, print_table


def doctor(as_json: JsonOption = False) -> None:
    """Check that SUMO, the solver and the rest work on this machine."""
    from sumo_dp.cli.health import check_health
    from sumo_dp.versions import versions

    findings = check_health()
    healthy = all(finding.status != "failed" for finding in findings)
    if as_json:
        checks = [finding._asdict() for finding in findings]
        print_json({"ok": healthy, "checks": checks, "versions": versions()})
    else:
        print_table(("Check", "Status", "Detail"), findings, left=3)
    if not healthy:
        raise typer.Exit(1)
