"""Users' trajectory files, as the track commands need them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.field.traces import TraceSettings, read_traces
from sumo_dp.errors import InputError
from sumo_dp.files.toml import validated
from sumo_dp.tracks import screening
from sumo_dp.tracks.context import LANE_WIDTH
from sumo_dp.tracks.fleet import STEP
from sumo_dp.tracks.prediction import on_roads


def read_tracks(path: Path, reading: Mapping[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """Id, time, x and whatever else the file has, and notes. `reading` holds `TraceSettings`."""
    traces = read_traces(validated(TraceSettings, {**reading, "file": path}, "--read"))
    notes = list(traces.notes)
    if traces.origin:
        north, east = traces.origin
        notes.append(f"x and y are metres east and north of latitude {north}, longitude {east}.")
    try:
        screening.sorted_tracks(traces.table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return traces.table, notes


def with_lanes(tracks: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Tracks with a y that tells lanes apart, if the file allows it, and a note if y is made up."""
    if "y" in tracks:
        return tracks, []
    lanes = pd.to_numeric(tracks["lane"], errors="coerce") if "lane" in tracks else None
    if lanes is None or not lanes.between(-100, 100).all():
        return tracks, [
            "There is no y and no lane number, so all vehicles are taken to share one lane. "
            "If they do not, ignore the conflict and intrusion alerts."
        ]
    return tracks.assign(y=LANE_WIDTH * lanes), [f"y is the lane number times {LANE_WIDTH} m."]


def training_tables(path: Path, reading: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Each road in a file of true tracks, in road coordinates and on the filter's steps."""
    tracks = screening.sorted_tracks(read_tracks(path, reading)[0])
    if (interval := screening.sampling_interval(tracks)) > STEP + 1e-3:
        raise InputError(
            f"{path} has a fix every {interval:g} s, and training needs one every {STEP} s or "
            f"less. In SUMO, set --step-length {STEP}."
        )
    for _, road in on_roads(tracks, screening.measure_noise(tracks)):
        starts = (road["id"] != road["id"].shift()) | (road["time"].diff() > 2 * STEP)
        yield pd.concat(_on_steps(piece) for _, piece in road.groupby(starts.cumsum()))


def _on_steps(piece: pd.DataFrame) -> pd.DataFrame:
    time = piece["time"].to_numpy()
    steps = STEP * np.arange(np.ceil(time[0] / STEP), np.floor(time[-1] / STEP) + 1)
    position = {axis: np.interp(steps, time, piece[axis]) for axis in "xy"}
    return pd.DataFrame({"id": piece["id"].iloc[0], "time": steps, **position})
