"""The open settings of a trace file that its rows would decide, so that one trip could move all.

They follow from the settings and the headings, and never from the rows, whose verdict would show.
"""

from sumo_dp.curator.sources.field import trace_tables as tables
from sumo_dp.curator.sources.field.columns import (
    LATITUDE,
    SPEED_WORDS,
    matching_columns,
)
from sumo_dp.curator.sources.field.layouts import TRACE_TABLE
from sumo_dp.curator.sources.field.trace_settings import TraceSettings
from sumo_dp.files.tables import Table


def judged_settings(
    table: Table, settings: TraceSettings, numeric_times: bool, two_way: bool
) -> tuple[str, ...]:
    def has(headings: str) -> bool:
        return bool(matching_columns(table.columns, headings))

    x = tables.first_coordinate(table, settings.position_column, TRACE_TABLE)
    x = None if settings.latitude_column else x
    y = x and tables.second_coordinate(table, x, settings.y_column)
    either = bool(x and not settings.position_column and has(LATITUDE))
    on_map = not x or bool(y and not tables.runs_along_road(x))
    speeds = len(matching_columns(table.columns, tables.TRACE_SPEED, SPEED_WORDS))
    if settings.speed_column is not None:
        speeds = bool(settings.speed_column)
    matters = {
        "time_column": has("frameid") and has("globaltime"),
        "time_unit": numeric_times,
        "position_column": either,
        "position_unit": x,
        "y_column": y,
        "axis": on_map or either,
        "direction": two_way or (x and not (on_map and settings.y_column)),
        "speed_column": speeds > 1 or (speeds and not settings.speed_unit),
        "speed_unit": speeds,
    }
    return tuple(key for key, does in matters.items() if does and getattr(settings, key) is None)
