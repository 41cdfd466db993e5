"""Traces brought onto one axis along the road, and onto the clock of a loop table."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from sumo_dp.curator.sources.field.loops import LoopTable
from sumo_dp.curator.sources.field.trace_checks import displacements
from sumo_dp.curator.sources.field.traces import Traces
from sumo_dp.errors import InputError
from sumo_dp.files.times import DAY, midnight

OFF_ROAD = 50.0
"""A point more than this many metres from the reference track is not on the road."""
_SPACING = 40.0


def along_road(traces: Traces) -> Traces:
    """The traces that run in the direction of travel, with x along the road and no y.

    Planar traces are measured along the track whose ends lie furthest apart, from its start.
    `direction = "decreasing"` picks the other carriageway, and `position_offset_m` shifts the axis.
    """
    rows, notes = traces.table, list(traces.notes)
    if traces.planar:
        along, across = _along_longest_track(traces)
        sign = -1 if traces.settings.direction == "decreasing" else 1
        rows = rows.assign(x=sign * along + traces.settings.position_offset_m)[across <= OFF_ROAD]
        if off := len(traces.table) - len(rows):
            notes.append(f"Dropped {off} rows more than {OFF_ROAD:g} m off the longest track.")
    opposite = rows["id"].unique()[displacements(rows) < -OFF_ROAD]
    if len(opposite):
        notes.append(f"Dropped {len(opposite)} tracks that run the other way.")
    rows = rows[~rows["id"].isin(opposite)].drop(columns="y", errors="ignore")
    if rows.empty:
        raise InputError(
            f"{traces.settings.file}: every track runs the other way. Check direction."
        )
    return replace(traces, table=rows.reset_index(drop=True), notes=notes, planar=False)


def align_traces(traces: Traces, loops: LoopTable) -> Traces:
    """`along_road(traces)` on the loops' clock. It is an error if the two do not overlap."""
    aligned = along_road(traces)
    rows, notes = aligned.table, aligned.notes
    if traces.planar and not traces.settings.position_offset_m:
        notes.append("Map coordinates do not show where the loops are. Check position_offset_m.")
    ours, theirs = _epoch(traces), _epoch(loops)
    if ours is not None and theirs is not None:
        rows = rows.assign(time=rows["time"] + ours - theirs)
    elif traces.clock == "unix" and loops.clock == "time_of_day":
        rows = rows.assign(time=rows["time"] - rows["time"].min() // DAY * DAY)
    if (traces.clock == "unix") != (loops.clock == "unix") and not traces.settings.time_offset_s:
        notes.append("Unix times were taken as UTC. time_offset_s adds the local offset.")
    positions = pd.Series([station.position for station in loops.stations])
    times = pd.concat([loops.rows["start"], loops.rows["end"]])
    for ours_span, loops_span, unit, remedy in (
        (rows["time"], times, "s", "day or time_offset_s"),
        (rows["x"], positions, "m", "direction, position_unit or position_offset_m"),
    ):
        if ours_span.max() < loops_span.min() or ours_span.min() > loops_span.max():
            raise InputError(
                f"{traces.settings.file} covers {ours_span.min():.0f} to {ours_span.max():.0f} "
                f"{unit}, but the loops {loops_span.min():.0f} to {loops_span.max():.0f} {unit}. "
                f"Set {remedy} so that they overlap."
            )
    return replace(aligned, table=rows, clock=loops.clock, day=loops.day)


def _epoch(data: Traces | LoopTable) -> float | None:
    """Seconds from 1970 to the clock's zero, if known."""
    if data.clock == "unix":
        return 0.0
    return midnight(data.day) if data.clock == "time_of_day" and data.day else None


def _along_longest_track(traces: Traces) -> tuple[np.ndarray, np.ndarray]:
    """Each row's distance along the reference track, and away from it."""
    rows = traces.table
    tracks = rows.groupby("id", sort=False)[["x", "y"]]
    travel = tracks.last() - tracks.first()
    reach = np.hypot(travel["x"], travel["y"])
    if not reach.max() > 0:
        raise InputError(f"{traces.settings.file}: no vehicle moves. Check the position columns.")
    # Follow the majority, not a single long track on the other carriageway.
    agreement = np.sign(travel @ travel.loc[reach.idxmax()])
    reference = reach[agreement == (1 if agreement.sum() >= 0 else -1)].idxmax()
    track = rows.loc[rows["id"] == reference, ["x", "y"]].to_numpy()
    corners = [track[0]]
    for point in track[1:]:  # spaced out, so that noise at a standstill adds no length
        if np.hypot(*(point - corners[-1])) >= min(_SPACING, reach[reference]):
            corners.append(point)
    line = np.array(corners)
    arc = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    marks = np.linspace(0, arc[-1], int(np.clip(arc[-1] / 5, 2, 1e6)))
    dense = np.column_stack([np.interp(marks, arc, axis) for axis in line.T])
    heading = np.gradient(dense, axis=0)
    heading /= np.hypot(*heading.T)[:, None].clip(1e-9)
    points = rows[["x", "y"]].to_numpy()
    nearest = KDTree(dense).query(points)[1]
    offset, (east, north) = points - dense[nearest], heading[nearest].T
    along = marks[nearest] + offset[:, 0] * east + offset[:, 1] * north
    return along, np.abs(offset[:, 1] * east - offset[:, 0] * north)
