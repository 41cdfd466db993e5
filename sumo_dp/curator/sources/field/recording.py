"""What highD's description of a recording says of the camera and the road."""

import re
from pathlib import Path
from typing import NamedTuple

from sumo_dp.curator.sources.field.columns import matching_columns
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table, read_table

FRAME_RATE = "framerate fps"
_MARKINGS = {"decreasing": "upperLaneMarkings", "increasing": "lowerLaneMarkings"}


class Recording(NamedTuple):
    """`lanes` are by direction, and `speed_limit` is in m/s."""

    time_unit: str
    lanes: dict[str, int]
    speed_limit: float | None


def recording_beside(tracks: Path) -> Path | None:
    """01_recordingMeta.csv for 01_tracks.csv, if it is there."""
    name = re.sub(r"tracks(?=\.)", "recordingMeta", tracks.name)
    return (
        tracks.with_name(name) if name != tracks.name and tracks.with_name(name).exists() else None
    )


def read_recording(path: Path) -> Recording:
    table = read_table(path)
    if (unit := frame_unit(table)) is None:
        raise InputError(
            f"{path} has no frameRate. Set recording_file to the recording's own description. "
            f"{table.list_columns()}"
        )
    markings = {way: table.text(name)[0] for way, name in _MARKINGS.items() if table.find(name)}
    lanes = {way: text.count(";") for way, text in markings.items() if ";" in text}
    limit = table.numbers("speedLimit")[0] if table.find("speedLimit") else 0
    return Recording(unit, lanes, float(limit) if limit > 0 else None)


def frame_unit(table: Table) -> str | None:
    """The unit of frames, if a column gives their rate."""
    for name, _ in matching_columns(table.columns, FRAME_RATE):
        rates = table.numbers(name)
        if not 0.001 <= rates[0] < 100_000:
            raise table.error(0, name, "is not a number of frames a second. Correct it.")
        return f"{rates[0]:g}Hz"
    return None
