"""The line along which traces in map coordinates are measured."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from sumo_dp.curator.sources.field.trace_checks import project, unproject
from sumo_dp.curator.sources.field.traces import Traces
from sumo_dp.errors import InputError
from sumo_dp.units import Floats

_SPACING = 40.0


def with_axis(traces: Traces) -> Traces:
    """The traces as they would be read with `axis` set to their reference track."""
    line, rows, origin = _reference_track(traces), traces.table, traces.origin
    if origin:
        line = np.column_stack(unproject(line[:, 0], line[:, 1], origin)).round(7)
        degrees = unproject(rows["x"].to_numpy(), rows["y"].to_numpy(), origin)
        origin = float(line[0, 0]), float(line[0, 1])
        rows = rows.assign(**dict(zip("xy", project(*degrees, origin), strict=True)))
    else:
        line = line.round(2)
    settings = traces.settings.model_copy(update={"axis": tuple(map(tuple, line.tolist()))})
    return replace(traces, table=rows, origin=origin, settings=settings)


def along_axis(traces: Traces) -> tuple[Floats, Floats]:
    """Each row's distance along the axis, and away from it."""
    line = np.array(traces.settings.axis)
    if traces.origin:
        line = np.column_stack(project(line[:, 0], line[:, 1], traces.origin))
    arc = np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    if not arc[-1] > 0:
        raise InputError(
            f"{traces.settings.files[0]}: axis has no length. Give two different points."
        )
    marks = np.linspace(0, arc[-1], int(np.clip(arc[-1] / 5, 2, 1e6)))
    dense = np.column_stack([np.interp(marks, arc, axis) for axis in line.T])
    heading = np.gradient(dense, axis=0)
    heading /= np.hypot(*heading.T)[:, None].clip(1e-9)
    points = traces.table[["x", "y"]].to_numpy()
    nearest = KDTree(dense).query(points)[1]
    offset, (east, north) = points - dense[nearest], heading[nearest].T
    along = marks[nearest] + offset[:, 0] * east + offset[:, 1] * north
    return along, np.abs(offset[:, 1] * east - offset[:, 0] * north)


def _reference_track(traces: Traces) -> Floats:
    """Points of the track whose ends lie furthest apart."""
    rows = traces.table
    tracks = rows.groupby("id", sort=False)[["x", "y"]]
    travel = tracks.last() - tracks.first()
    reach = np.hypot(travel["x"], travel["y"])
    if not reach.max() > 0:
        raise InputError(
            f"{traces.settings.files[0]}: no vehicle moves. Check the position columns."
        )
    # Follow the majority, not a single long track on the other carriageway.
    agreement = np.sign(travel @ travel.loc[reach.idxmax()])
    reference = reach[agreement == (1 if agreement.sum() >= 0 else -1)].idxmax()
    track = rows.loc[rows["id"] == reference, ["x", "y"]].to_numpy()
    corners = [track[0]]
    for point in track[1:]:  # spaced out, so that noise at a standstill adds no length
        if np.hypot(*(point - corners[-1])) >= min(_SPACING, reach[reference]):
            corners.append(point)
    return np.array(corners)
