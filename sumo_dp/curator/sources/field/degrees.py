"""Traces whose x and y are degrees, as SUMO writes them under `--fcd-output.geo`."""

import numpy as np

from sumo_dp.curator.sources.field import trace_tables as tables
from sumo_dp.curator.sources.field.columns import LATITUDE, matching_columns
from sumo_dp.curator.sources.field.layouts import Layout
from sumo_dp.curator.sources.field.trace_settings import TraceSettings
from sumo_dp.curator.sources.replay.fcd_header import read_header
from sumo_dp.files.tables import Table

_WIDEST = 2.0
"""No corridor spans this many degrees, and all traffic spans more metres."""
_FINEST = 1e-4
"""Degrees have digits below this, which is 11 m. Metres and kilometres have no need of them."""


def declared_degrees(table: Table) -> dict[str, str]:
    """The settings that follow from the header of SUMO's XML."""
    header = read_header(table.path) if table.find("vehicle_x") else None
    in_degrees = header and header.in_degrees
    return {"latitude_column": "vehicle_y", "longitude_column": "vehicle_x"} if in_degrees else {}


def judged_degrees(table: Table, layout: Layout, settings: TraceSettings) -> dict[str, str]:
    """Those that follow from the rows, where nothing says what unit x and y are in."""
    if settings.position_column or settings.position_unit or settings.latitude_column:
        return {}
    x = tables.first_coordinate(table, None, layout)
    y = x and tables.second_coordinate(table, x, settings.y_column)
    if not (x and y) or x.unit or matching_columns(table.columns, LATITUDE):
        return {}
    if not all(table.is_numeric(name) and not table.unit(name) for name in (x.name, y.name)):
        return {}
    points = np.column_stack([table.numbers(name, "m") for name in (x.name, y.name)])
    low, high = np.nanquantile(points, [0.01, 0.99], axis=0)
    fine = np.abs(points / _FINEST - np.round(points / _FINEST)) > 1e-3
    near = (np.abs([low, high]) <= (180, 90)).all() and (high - low < _WIDEST).all()
    off_origin = (np.abs(low) > high - low).all() or layout.name
    if near and off_origin and fine.any():
        return {"latitude_column": y.name, "longitude_column": x.name}
    return {}
