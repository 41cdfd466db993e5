"""A scenario's field files, read, on one axis and clock, and split from what is held out."""

import pandas as pd

from sumo_dp.curator.sensors.keyed import keyed_uniform
from sumo_dp.curator.sources.field.align import align_traces, along_road, epoch_of, with_day
from sumo_dp.curator.sources.field.clocks import Hours
from sumo_dp.curator.sources.field.data import FieldFiles
from sumo_dp.curator.sources.field.loops import LoopStation, read_loops
from sumo_dp.curator.sources.field.traces import Traces, read_traces
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.files.names import respelled


def read_field_files(scenario: Scenario) -> FieldFiles:
    source, (begin, end) = scenario.source, (scenario.time.begin, scenario.time.end)
    loops, traces, judged = None, None, dict[str, object]()
    if source.loops:
        loops = read_loops(source.loops, Hours(begin, end))
        judged |= {f"source.loops.{key}": getattr(loops.settings, key) for key in loops.judged}
        if loops.day and not source.loops.day:
            judged["source.loops.day"] = loops.day
        begin = loops.rows["start"].min() if begin is None else begin
        end = end or loops.rows["end"].max()
    if source.traces:
        traces = read_traces(source.traces, Hours(begin, end, epoch_of(loops) if loops else None))
        traces = align_traces(traces, loops) if loops else with_day(along_road(traces), traces.day)
        judged |= {f"source.traces.{key}": getattr(traces.settings, key) for key in traces.judged}
    return FieldFiles(loops, traces, judged)


def held_out_stations(scenario: Scenario, stations: list[LoopStation]) -> set[str]:
    """The names of those among the road's `stations` that are held out."""
    held_out, names = scenario.held_out, [station.name for station in stations]
    if held_out.stations is None:
        return set(names[held_out.first : -1 : held_out.every] if held_out.every else ())
    spelling = respelled(held_out.stations, names)
    if unknown := [name for name in held_out.stations if name not in spelling]:
        raise fault(
            scenario,
            f"held_out.stations names {unknown[0][:40]!r}, which has no reading on this road. "
            f"Choose from: {', '.join(names[:30]) or 'none'}.",
        )
    return set(spelling.values())


def split_traces(scenario: Scenario, traces: Traces) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fixes that the sensors get, and those held out."""
    fixes, held_out = traces.table, scenario.held_out
    names = fixes["id"].unique()
    held = names[keyed_uniform(held_out.seed, "held out", names) < held_out.trace_share]
    is_held = fixes["id"].isin(held)
    return fixes[~is_held], fixes[is_held]
