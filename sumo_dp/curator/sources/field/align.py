"""Traces brought onto one axis along the road, and onto the clock of a loop table."""

import datetime as dt
from dataclasses import replace

import pandas as pd

from sumo_dp.curator.sources.field.axis import along_axis, with_axis
from sumo_dp.curator.sources.field.columns import UNIX_FROM
from sumo_dp.curator.sources.field.loops import LoopTable
from sumo_dp.curator.sources.field.trace_checks import displacements
from sumo_dp.curator.sources.field.traces import Traces
from sumo_dp.errors import InputError
from sumo_dp.files.times import DAY, day_of, midnight

OFF_ROAD = 50.0
"""A point more than this many metres from the axis is not on the road."""


def along_road(traces: Traces) -> Traces:
    """The traces that run in the direction of travel, with x along the road and no y.

    Planar traces are measured along `axis`, from its start.
    `direction = "decreasing"` picks the other carriageway, and `position_offset_m` shifts the axis.
    """
    rows, notes = traces.table, list(traces.notes)
    if traces.planar:
        traces = traces if traces.settings.axis else with_axis(traces)
        along, across = along_axis(traces)
        sign = -1 if traces.settings.direction == "decreasing" else 1
        rows = rows.assign(x=sign * along + traces.settings.position_offset_m)[across <= OFF_ROAD]
        if off := len(traces.table) - len(rows):
            notes.append(f"Dropped {off} rows more than {OFF_ROAD:g} m off the road's axis.")
    opposite = rows["id"].unique()[displacements(rows) < -OFF_ROAD]
    if len(opposite):
        notes.append(f"Dropped {len(opposite)} tracks that run the other way.")
    rows = rows[~rows["id"].isin(opposite)].drop(columns="y", errors="ignore")
    if rows.empty:
        raise InputError(
            f"{traces.settings.files[0]}: no track runs along the road. Check direction and axis."
        )
    return replace(traces, table=rows.reset_index(drop=True), notes=notes, planar=False)


def align_traces(traces: Traces, loops: LoopTable) -> Traces:
    """`along_road(traces)` on the loops' clock. It is an error if the two do not overlap."""
    aligned = along_road(traces)
    rows, notes = aligned.table, aligned.notes
    if traces.planar and not traces.settings.position_offset_m:
        notes.append("Map coordinates do not show where the loops are. Check position_offset_m.")
    ours, theirs = epoch_of(traces), epoch_of(loops)
    if traces.clock == "elapsed" and traces.table["time"].max() > UNIX_FROM:
        raise InputError(
            f"{traces.settings.files[0]} mixes Unix times with small numbers, such as "
            f"{traces.table['time'].min():g}. Correct those, or leave them blank."
        )
    day, times = traces.day, pd.concat([loops.rows["start"], loops.rows["end"]])
    if ours is not None and theirs is not None:
        rows = rows.assign(time=rows["time"] + ours - theirs)
    elif traces.clock == "unix" and loops.clock == "time_of_day":
        day = day or _overlapping_day(rows["time"], times.min(), times.max())
        rows = rows.assign(time=rows["time"] - midnight(day))
    if (traces.clock == "unix") != (loops.clock == "unix") and not traces.settings.time_offset_s:
        notes.append("Unix times were taken as UTC. time_offset_s adds the local offset.")
    positions = pd.Series([station.position for station in loops.stations])
    for ours_span, loops_span, unit, remedy in (
        (rows["time"], times, "s", "day or time_offset_s"),
        (rows["x"], positions, "m", "direction, position_unit or position_offset_m"),
    ):
        if ours_span.max() < loops_span.min() or ours_span.min() > loops_span.max():
            raise InputError(
                f"{traces.settings.files[0]} covers {ours_span.min():.0f} to {ours_span.max():.0f} "
                f"{unit}, but the loops {loops_span.min():.0f} to {loops_span.max():.0f} {unit}. "
                f"Set {remedy} so that they overlap."
            )
    if day != traces.day:  # as if it had been given, which drops the days before
        rows = rows[rows["time"] >= 0].reset_index(drop=True)
    aligned = with_day(aligned, day) if theirs is None else aligned
    return replace(aligned, table=rows, clock=loops.clock, day=loops.day)


def with_day(traces: Traces, day: dt.date | None) -> Traces:
    """If `day` is open, the fixes have set the clock together."""
    if traces.settings.day or not day:
        return traces
    settings = traces.settings.model_copy(update={"day": day})
    return replace(traces, settings=settings, judged=(*traces.judged, "day"))


def _overlapping_day(unix_times: pd.Series, first: float, last: float) -> dt.date:
    """The day on which the most times fall between these clock times, or else nearest to them."""
    midnights = DAY * ((unix_times - (first + last) / 2) / DAY).round()
    inside = (unix_times - midnights).between(first, last)
    return day_of((midnights[inside] if inside.any() else midnights).mode().iloc[0])


def epoch_of(data: Traces | LoopTable) -> float | None:
    """Seconds from 1970 to the clock's zero, if known."""
    if data.clock == "unix":
        return 0.0
    return midnight(data.day) if data.clock == "time_of_day" and data.day else None
