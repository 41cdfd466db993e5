"""Names a scenario's traffic, so that calibration on the protected traffic itself is noticed."""

from sumo_dp.experiment.scenario import Scenario


def traffic_name(scenario: Scenario) -> str:
    source = scenario.source
    if source.fcd:
        return source.fcd.name
    if table := source.loops or source.traces:
        files = table.file if isinstance(table.file, tuple) else (table.file,)
        return ", ".join(file.name for file in files) + (f" on {table.day}" if table.day else "")
    return f"{source.sumocfg.name if source.sumocfg else 'nothing'} with seed {scenario.seed}"
