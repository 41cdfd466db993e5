"""Floating-car data whose x and y are degrees, as SUMO writes them under `--fcd-output.geo`."""

import numpy as np

from sumo_dp.curator.sources.field.trace_settings import TraceSettings
from sumo_dp.curator.sources.replay.fcd_header import read_header
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table

_COLUMNS = ("vehicle_x", "vehicle_y", "vehicle_speed")
_DRIVING = 5.0
"""m/s. A vehicle this fast soon spans this many metres, and no simulation this many degrees."""


def with_sumo_degrees(table: Table, settings: TraceSettings) -> TraceSettings:
    """SUMO's XML says so in its header. Its CSV does not, and the rows may not decide for it."""
    if settings.latitude_column or not set(_COLUMNS) <= set(table.columns):
        return settings
    if header := read_header(table.path):
        degrees = {"latitude_column": "vehicle_y", "longitude_column": "vehicle_x"}
        return settings.model_copy(update=degrees) if header.in_degrees else settings
    if not settings.position_column and all(map(table.is_numeric, _COLUMNS)):
        x, y, speed = map(table.numbers, _COLUMNS)
        span = max(np.nanmax(x) - np.nanmin(x), np.nanmax(y) - np.nanmin(y))
        if 0 < span < _DRIVING < np.nanmax(speed):
            raise InputError(
                f"{table.path}: vehicle_x and vehicle_y look like degrees, from --fcd-output.geo. "
                "Say so with --set source.traces.longitude_column=vehicle_x "
                "--set source.traces.latitude_column=vehicle_y, or write the file as XML."
            )
    return settings
