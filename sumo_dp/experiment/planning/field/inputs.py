"""A scenario's field files, read, on one axis and clock, and split from what is held out."""

import pandas as pd

from sumo_dp.curator.sensors.keyed import keyed_uniform
from sumo_dp.curator.sources.field.align import align_traces, along_road
from sumo_dp.curator.sources.field.data import FieldFiles
from sumo_dp.curator.sources.field.loops import LoopStation, read_loops
from sumo_dp.curator.sources.field.traces import Traces, read_traces
from sumo_dp.experiment.scenario import Scenario, fault

_JUDGED_FROM_ALL_TRACES = ("direction", "position_unit", "time_unit", "speed_unit")
_GAPS = (
    "Which intervals of the loop table are missing, imputed or judged faulty, and which "
    "quantities a station has. The releases show this without noise, and the checks for dead and "
    "stuck detectors read the traffic."
)
_REFERENCE_TRACK = (
    "The road's axis. The traces have map coordinates, so they are measured along one of them, "
    "and that trip moves all the others. Give positions along the road to avoid this."
)


def read_field_files(scenario: Scenario) -> FieldFiles:
    source, sensors = scenario.source, scenario.sensors
    loops = read_loops(source.loops) if source.loops else None
    bypasses = [_GAPS] if loops and sensors.loops.use != "none" else []
    if not source.traces:
        return FieldFiles(loops, None, tuple(bypasses))
    traces = read_traces(source.traces)
    judged = [
        f"source.traces.{key}"
        for key in _JUDGED_FROM_ALL_TRACES
        if getattr(source.traces, key) is None and getattr(traces.settings, key) is not None
    ]
    if traces.day and not source.traces.day and not (loops and loops.day):
        judged.append("source.traces.day")  # the earliest fix sets the clock of all the others
    if sensors.trip_lines.count != 0 or sensors.trip_lines.positions_m:
        if traces.planar:
            bypasses.append(_REFERENCE_TRACK)
        if judged:
            bypasses.append(f"{', '.join(judged)}, judged from all the traces. Set them instead.")
    traces = align_traces(traces, loops) if loops else along_road(traces)
    return FieldFiles(loops, traces, tuple(bypasses))


def held_out_stations(scenario: Scenario, stations: list[LoopStation]) -> set[str]:
    """The names of those among the road's `stations` that are held out."""
    held_out, names = scenario.held_out, [station.name for station in stations]
    if held_out.stations is None:
        return set(names[held_out.first : -1 : held_out.every] if held_out.every else ())
    if unknown := [name for name in held_out.stations if name not in names]:
        raise fault(
            scenario,
            f"held_out.stations names {unknown[0][:40]!r}, which has no reading on this road. "
            f"Choose from: {', '.join(names[:30]) or 'none'}.",
        )
    return set(held_out.stations)


def split_traces(scenario: Scenario, traces: Traces) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fixes that the sensors get, and those held out."""
    fixes, held_out = traces.table, scenario.held_out
    names = fixes["id"].unique()
    held = names[keyed_uniform(held_out.seed, "held out", names) < held_out.trace_share]
    is_held = fixes["id"].isin(held)
    return fixes[~is_held], fixes[is_held]
