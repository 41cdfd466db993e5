"""The layouts of loop files, brought to one frame of readings in the files' own units."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.field import columns as names
from sumo_dp.curator.sources.field.columns import Clock, Column, choose_column, missing_column
from sumo_dp.curator.sources.field.loop_settings import LoopTableSettings
from sumo_dp.curator.sources.field.loop_sumo import loop_output_table, loop_positions
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table, read_table
from sumo_dp.files.times import DAY
from sumo_dp.files.xml import looks_like_xml

STATION = (
    "station stationid vds vdsid site siteid detector detectorid detid sensor sensorid loop loopid "
    "id stationname name"
)
POSITION = f"{names.ALONG_ROAD} x"
START = f"tstart start begin starttime begintime timestart intervalstart 5minutes {names.TIME}"
END = "tend end endtime timeend intervalend"
LANES = "lanes lanepoints numlanes nlanes lanecount numberoflanes"
OBSERVED = "pctobserved observed percentobserved observedpct"
ONE_ROAD = "direction dir directionoftravel freeway fwy route road"

_COUNT_WORDS = (
    dict.fromkeys(["veh", "vehicles", "veh5minutes", "veh5min", "vehmin", "veh15min"], "veh")
    | dict.fromkeys(["vehh", "vehhr", "vehhour", "vph", "vehperhour"], "veh/h")
    | dict.fromkeys(["vehhlane", "vehhln", "vehhrln", "vphpl"], "veh/h/lane")
)
QUANTITIES: dict[str, tuple[str, dict[str, str]]] = {
    "count": (
        "count:veh counts:veh nvehcontrib:veh vehiclecount:veh vehicles:veh volume totalvolume "
        "vol aggflow totalflow flow flowrate intensity q",
        _COUNT_WORDS,
    ),
    "occupancy": (
        "occupancy aggoccupancy avgoccupancy averageoccupancy meanoccupancy occ",
        {"pct": "%", "percent": "%", "share": "share", "fraction": "share"},
    ),
    "speed": (names.SPEED, names.SPEED_WORDS),
}
"""The headings and unit words of each measured quantity."""

_PEMS = (
    "Timestamp,Station,District,Freeway,Direction,Lane Type,Station Length,Samples,% Observed,"
    "Total Flow (veh),Avg Occupancy,Avg Speed (mph)"
)


@dataclass
class Readings:
    """`rows`: detector, lane, position (m), start, end (s) and the quantities that were found.

    `found` has the detected settings, and `stated` the unit that each quantity's heading gives.
    """

    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    clock: Clock = "elapsed"
    dated: bool = False
    simulated: bool = False
    found: dict[str, Any] = field(default_factory=dict)
    stated: dict[str, str | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def with_pems_headings(table: Table) -> Table:
    """Name the columns of PeMS's station 5-minute text, known by its direction and lane type."""
    headings = _PEMS.split(",")
    if not (table.headerless and len(table.columns) >= len(headings)):
        return table
    if table.cells[0, 4].upper() not in ("N", "S", "E", "W") or not table.cells[0, 5].isalpha():
        return table
    format = table.format.model_copy(update={"date_order": table.format.date_order or "mdy"})
    return replace(table, columns=headings + table.columns[len(headings) :], format=format)


def read_readings(settings: LoopTableSettings) -> Readings:
    """The rows of all the files, one after another."""
    readings = Readings(simulated=all(map(looks_like_xml, settings.files)))
    tables = [
        loop_output_table(path)
        if looks_like_xml(path)
        else with_pems_headings(read_table(path, settings))
        for path in settings.files
    ]
    frames, clocks = [], set()
    for table in tables:
        readings.notes += table.notes
        frames.append(
            _frame(_mainline(table, settings, readings.notes), tables, settings, readings)
        )
        clocks.add((readings.clock, readings.dated))
        if len(clocks) > 1:
            raise InputError(
                f"{table.path} keeps time in another way than {tables[0].path}. "
                "List only files with the same kind of time column."
            )
    readings.rows = pd.concat(frames, ignore_index=True)
    if not readings.stated:
        raise missing_column(tables[0], "counts, occupancies or speeds", "count_column")
    _place(readings, settings, tables[0])
    return readings


def _mainline(table: Table, settings: LoopTableSettings, notes: list[str]) -> Table:
    for column, _ in names.matching_columns(table.columns, "lanetype type"):
        mainline = np.isin(table.text(column), ["ML", "ml", "Ml"])
        if mainline.any() and not mainline.all() and column not in settings.only:
            notes.append(f"Dropped {(~mainline).sum()} rows whose {column!r} is not ML (mainline).")
            table = table.where(mainline)
    return names.select_rows(table, settings.only, ONE_ROAD)


def _frame(
    table: Table, tables: list[Table], settings: LoopTableSettings, readings: Readings
) -> pd.DataFrame:
    def choose(key: str, headings: str, words: dict[str, str] | None = None) -> Column | None:
        chosen = getattr(settings, f"{key}_column")
        if chosen and chosen not in table.columns and any(chosen in t.columns for t in tables):
            chosen = None
        column = choose_column(table, chosen, headings, words)
        if column and not chosen and key in (*QUANTITIES, "position", "lanes", "observed"):
            matches = names.matching_columns(table.columns, headings, words)
            column = next((match for match in matches if table.is_numeric(match.name)), None)
        if column:
            readings.found.setdefault(f"{key}_column", column.name)
        return column

    time = choose("time", f"{START} date", names.TIME_WORDS)
    if time is None:
        raise missing_column(table, "times", "time_column")
    time = names.time_unit(table, time, settings.time_unit)
    date = choose("date", names.DATE if time.unit in (None, "day") else "date")
    start, readings.clock, readings.dated = names.read_times(table, time, date)
    readings.found["time_unit"] = time.unit
    rows = pd.DataFrame({"start": start, "end": np.nan, "position": np.nan, "line": table.lines})
    if end := choose("end", END, names.TIME_WORDS):
        ends, clock, dated = names.read_times(table, Column(end.name, time.unit), date)
        if clock == "time_of_day" and not (dated and date is None):
            ends = start + (ends - start) % DAY
        if (wrong := (ends <= start) | (ends > start + DAY)).any():
            problem = "does not end an interval that starts in this row. Check end_column."
            raise table.error(int(wrong.argmax()), end.name, problem)
        rows["end"] = ends
    station, lane = choose("station", STATION), choose("lane", names.LANE)
    if position := choose("position", POSITION, names.LENGTH_WORDS):
        unit = readings.found["position_unit"] = settings.position_unit or position.unit
        places = table.numbers(position.name)
        rows["position"] = places * names.METRES[unit or "m"]
        rows["detector"] = pd.Series(places).map("{:.10g}".format, na_action="ignore").fillna("")
        if unit is None:
            readings.found["position_unit"] = "m"
            if 0 < np.nanmax(places) - np.nanmin(places) < 50:
                problem = 'is too near the others to be metres. Set position_unit to "km" or "mi".'
                raise table.error(0, position.name, problem)
    elif station is None:
        raise missing_column(table, "stations or positions", "station_column or position_column")
    if station:
        rows["detector"] = table.text(station.name)
    rows["lane"] = table.text(lane.name) if lane else ""
    for key, (headings, words) in (
        QUANTITIES | {"lanes": (LANES, {}), "observed": (OBSERVED, {})}
    ).items():
        column = choose(key, headings, words)
        rows[key] = table.numbers(column.name) if column else np.nan
        if column is None or key not in QUANTITIES:
            continue
        if readings.stated.setdefault(key, column.unit) != column.unit:
            raise InputError(
                f"{table.path}: {column.name!r} has another unit than in the files before it. "
                "Convert the files to one unit."
            )
    return rows


def _place(readings: Readings, settings: LoopTableSettings, table: Table) -> None:
    """Fill in positions and lanes from the stations file and the settings."""
    rows = readings.rows
    detectors = set(rows["detector"]) - {""}
    stations = {name: re.sub(r"_\d+$", "", name) for name in detectors}
    known = detectors | set(stations.values())
    if unknown := sorted({*settings.exclude, *settings.positions_m} - known):
        raise InputError(
            f"{table.path} has no station {unknown[0]!r}. "
            f"In exclude and positions_m, use names such as {sorted(detectors)[:4]}."
        )
    positions: dict[str, float] = {}
    if settings.stations_file and looks_like_xml(settings.stations_file):
        positions = loop_positions(settings.stations_file, settings.network_file, detectors)
        readings.found["direction"] = "increasing"
    elif settings.stations_file:
        listed = _stations_table(settings.stations_file, settings)
        positions = listed["position"].to_dict()
        rows["lanes"] = rows["lanes"].fillna(rows["detector"].map(listed["lanes"]))
    for source in (positions, settings.positions_m):
        by_detector = {d: source.get(d, source.get(stations[d], np.nan)) for d in detectors}
        rows["position"] = rows["detector"].map(by_detector).fillna(rows["position"])
    if rows["position"].isna().all():
        example = min(stations.values() if readings.simulated else detectors, default="A")
        other = (
            "and network_file to the additional file and the network"
            if readings.simulated
            else "to a table of ids and positions, or position_column"
        )
        raise InputError(
            f"{table.path} does not say where its stations are. "
            f'Set positions_m, as in {{ "{example}" = 0.0, ... }}, or stations_file {other}.'
        )
    excluded = [d for d in detectors if {d, stations[d]} & set(settings.exclude)]
    readings.rows = rows[~rows["detector"].isin(excluded)]


def _stations_table(path: Path, settings: LoopTableSettings) -> pd.DataFrame:
    table = read_table(path)
    numeric = [name for name in table.columns if table.is_numeric(name)]
    station = choose_column(table, None, STATION)
    places = names.matching_columns(numeric, POSITION, names.LENGTH_WORDS)
    if station is None or not places:
        raise InputError(f"{path} needs columns such as id and position_m. {table.list_columns()}")
    lanes = choose_column(table, None, LANES)
    metres = names.METRES[settings.position_unit or places[0].unit or "m"]
    columns = {
        "position": table.numbers(places[0].name) * metres,
        "lanes": table.numbers(lanes.name) if lanes else np.nan,
    }
    return pd.DataFrame(columns, index=table.text(station.name)).groupby(level=0).first()
