"""GPX tracks as a table."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from sumo_dp.errors import InputError
from sumo_dp.files.tables import TEXT, Table, TableFormat
from sumo_dp.files.text import occurs_over
from sumo_dp.files.xml import iter_elements

POINT_LIMIT = 1_000_000
"""The most points in a file. A track is held whole while it is read."""

_COLUMNS = ["trk", "time", "lat", "lon", "speed (m/s)"]


def is_gpx(root: str) -> bool:
    return root.rpartition("}")[2] == "gpx"


def gpx_table(path: Path, root: str, format: TableFormat, prefix: str = "") -> Table:
    """One row per point of a track. Its "lines" count the points.

    A track goes by its name and its first point, since devices give many tracks one name. It never
    goes by its place among the others.
    """
    if occurs_over(path, b"<trkpt", POINT_LIMIT):
        raise InputError(
            f"{path} has more than {POINT_LIMIT:,} points. Split it into several files."
        )
    space, rows = root.removesuffix("gpx"), []
    for track in iter_elements(path, f"{space}trk"):
        points = [_cells(point, space) for point in track.iter(f"{space}trkpt")]
        if points:
            name = " ".join([track.findtext(f"{space}name", ""), *points[0][:3]]).strip()
            rows += [[prefix + name, *cells] for cells in points]
    if not any(row[1] for row in rows):
        raise InputError(
            f"{path} has no track point with a time, so it is a planned route or a list of places. "
            "Give a recorded track, or a table of id, time, latitude and longitude."
        )
    format = format.model_copy(update={"decimal": "."})
    return Table(path, _COLUMNS, np.array(rows, TEXT), np.arange(1, len(rows) + 1), format)


def _cells(point: Element, space: str) -> list[str]:
    """GPX 1.0 has the speed beside the time, and 1.1 in one maker's extension or another's."""
    speed = point.findtext(".//{*}speed", "")
    cells = point.findtext(f"{space}time", ""), point.get("lat", ""), point.get("lon", ""), speed
    return [cell.strip() for cell in cells]
