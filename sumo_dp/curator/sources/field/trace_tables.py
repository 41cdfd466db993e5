"""The layouts of trajectory files, each brought to a table with known headings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sumo_dp.curator.sources.field.columns import (
    ALONG_ROAD,
    LENGTH_WORDS,
    SPEED,
    TIME,
    Column,
    choose_column,
    matching_columns,
)
from sumo_dp.curator.sources.replay.fcd import read_timesteps
from sumo_dp.errors import InputError
from sumo_dp.files.layout import CELL_LIMIT
from sumo_dp.files.tables import Table, TableFormat, read_table
from sumo_dp.files.xml import looks_like_xml

VEHICLE = (
    "vehicleid vehid trackid track tripid trip trajectoryid probeid vehicle veh carid deviceid id"
)
TRACE_TIME = f"timesteptime {TIME} frameid:0.1s frame:0.1s globaltime:ms"
TRACE_POSITION = f"localy:ft x vehiclex {ALONG_ROAD}"
TRACE_SPEED = f"vehiclespeed {SPEED}"
LATITUDE = "latitude lat"
LONGITUDE = "longitude lon lng long"

_NGSIM_START = "Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X Global_Y"
_NGSIM = f"{_NGSIM_START} v_Length v_Width v_Class v_Vel v_Acc Lane_ID".split()
_NGSIM_WIDTHS = (18, 24)
"""Columns in the headerless text files of NGSIM's freeways and arterials."""
_FCD = ("id", "x", "y", "speed", "lane")


def trace_table(path: Path, format: TableFormat | None = None) -> Table:
    """The file as a table. NGSIM's headerless text gets its official headings."""
    return (
        _fcd_table(path) if looks_like_xml(path) else with_ngsim_headings(read_table(path, format))
    )


def with_ngsim_headings(table: Table) -> Table:
    """Name the columns if the table has NGSIM's width, no header and milliseconds in column 4."""
    if not (table.headerless and len(table.columns) in _NGSIM_WIDTHS and table.is_numeric("4")):
        return table
    if not np.nanmax(table.numbers("4")) > 1e12:
        return table
    return replace(table, columns=[*_NGSIM, *table.columns[len(_NGSIM) :]])


def runs_along_road(position: Column) -> bool:
    """NGSIM's first coordinate does, though it has a second."""
    return bool(matching_columns([position.name], "localy", LENGTH_WORDS))


def second_coordinate(table: Table, position: Column, chosen: str | None) -> Column | None:
    on_map = matching_columns([position.name], "x vehiclex", LENGTH_WORDS)
    partner = "y vehicley" if on_map else "localx" if runs_along_road(position) else ""
    return choose_column(table, chosen, partner, LENGTH_WORDS)


def spans_recordings(table: Table) -> bool:
    """Whether this is NGSIM data from several recordings, whose frame numbers start over."""
    frames = matching_columns(table.columns, "frameid")
    clocks = matching_columns(table.columns, "globaltime")
    if not (frames and clocks):
        return False
    clock = table.numbers(clocks[0].name)
    starts = clock - 100 * table.numbers(frames[0].name)
    rounded_by_spreadsheet = not np.nanmax(clock % 10_000)
    return bool(np.nanmax(starts) - np.nanmin(starts) > 60_000) and not rounded_by_spreadsheet


def _fcd_table(path: Path) -> Table:
    """Floating-car data as a table. Its "lines" count vehicle records."""
    text = np.dtypes.StringDType()
    blocks, count = [], 0
    for time, vehicles in read_timesteps(path):
        rows = [[repr(time), *(vehicle.get(key, "") for key in _FCD)] for vehicle in vehicles]
        blocks.append(np.array(rows, dtype=text).reshape(-1, len(_FCD) + 1))
        count += len(rows)
        if count * (len(_FCD) + 1) > CELL_LIMIT:
            raise InputError(
                f"{path} has more than {CELL_LIMIT // (len(_FCD) + 1):,} vehicle records. "
                "Write fewer, with --device.fcd.period or --device.fcd.probability."
            )
    if not count:
        raise InputError(f"{path} holds no vehicle. Check the simulation that wrote it.")
    columns = ["timestep_time", *(f"vehicle_{key}" for key in _FCD)]
    return Table(
        path, columns, np.concatenate(blocks), np.arange(1, count + 1), TableFormat(decimal=".")
    )
