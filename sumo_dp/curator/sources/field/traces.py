"""Vehicle traces from a table or from SUMO's floating-car data, in metres and seconds."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from sumo_dp.curator.sources.crossings import LONGEST_GAP
from sumo_dp.curator.sources.field import columns as names
from sumo_dp.curator.sources.field import trace_checks as checks
from sumo_dp.curator.sources.field import trace_tables as layouts
from sumo_dp.curator.sources.field.columns import (
    FASTEST,
    Clock,
    Column,
    Hours,
    choose_column,
    missing_column,
)
from sumo_dp.curator.sources.field.sumo_degrees import with_sumo_degrees
from sumo_dp.curator.sources.field.trace_judged import judged_settings
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table
from sumo_dp.files.times import midnight


class TraceSettings(names.FieldTableSettings):
    """A file of vehicle traces, and how to read it. Whatever is left out is detected."""

    file: Path
    """A table of positions by vehicle and time, or SUMO's floating-car data."""
    id_column: str | None = None
    """Column that names the vehicle or trip."""
    y_column: str | None = None
    """Column of the second coordinate, in `position_unit`. "" reads none."""
    latitude_column: str | None = None
    """Column of latitudes in degrees, read when there is no `position_column`."""
    longitude_column: str | None = None
    """Column of longitudes in degrees."""
    axis: Annotated[tuple[tuple[float, float], ...], Field(min_length=2)] | None = None
    """For map coordinates: points along the road in the direction of travel, as [latitude,
    longitude] or as [x, y] in metres. Default: the track whose ends lie furthest apart."""


@dataclass(frozen=True)
class Traces:
    """`table` has id, time (s), x (m) and, if known, y (m), speed (m/s) and lane, by id and time.

    If `planar`, x and y are map coordinates: east and north of `origin` (latitude, longitude) when
    the file has degrees. Otherwise x rises in the direction of travel and y runs across the road.
    On the `clock` "time_of_day", time counts from the midnight that starts `day`, if that is known.
    `settings` has everything that was detected filled in, and `judged` names those of them that
    all the traces decide together.
    """

    table: pd.DataFrame
    notes: list[str]
    settings: TraceSettings
    planar: bool = False
    clock: Clock = "elapsed"
    day: dt.date | None = None
    origin: tuple[float, float] | None = None
    judged: tuple[str, ...] = ()


def detect_traces(path: Path | str, **known: Any) -> tuple[TraceSettings, list[str]]:
    """The settings that the file implies, beyond those `known`, and notes for the user."""
    traces = read_traces(TraceSettings(file=Path(path), **known))
    return traces.settings, traces.notes


def read_traces(settings: TraceSettings, hours: Hours | None = None) -> Traces:
    """Read the file. Every row that is dropped and every unit that is corrected gets a note.

    Given a run's `hours`, one trace bears on another through the `judged` settings alone.
    """
    table = layouts.trace_table(settings.file, settings)
    table = names.select_rows(table, settings.only, "location")
    settings = with_sumo_degrees(table, settings)
    reading = _Reading(table, settings, each_alone=hours is not None)
    clock, day = reading.read_times(hours)
    planar, origin = reading.read_positions()
    reading.clean()
    reading.read_speeds(positions_in_degrees=origin is not None)
    if not planar:
        reading.orient()
        reading.rows["x"] += settings.position_offset_m
    rows = reading.rows
    rows["time"] += settings.time_offset_s
    if lane := choose_column(table, settings.lane_column, f"vehiclelane {names.LANE}"):
        reading.found["lane_column"] = lane.name
        rows["lane"] = table.text(lane.name)[rows.index]
    resolved = settings.model_copy(update=reading.found)
    judged = judged_settings(table, settings, numeric_times=resolved.time_unit is not None)
    rows = rows.reset_index(drop=True)
    return Traces(rows, reading.notes, resolved, planar, clock, day, origin, judged)


class _Reading:
    """The steps of one reading. `rows` keeps the table's row numbers as its index."""

    def __init__(self, table: Table, settings: TraceSettings, each_alone: bool) -> None:
        self.table, self.settings, self.each_alone = table, settings, each_alone
        self.notes = list(table.notes)
        vehicle = choose_column(table, settings.id_column, layouts.VEHICLE)
        if vehicle is None:
            raise missing_column(table, "vehicle ids", "id_column")
        self.found: dict[str, Any] = {"id_column": vehicle.name}
        # Whether ids are tidied as numbers depends on all of them, and it makes one of 1 and 1.0.
        self.rows = pd.DataFrame({"id": table.text(vehicle.name, tidy_numbers=not each_alone)})
        self.on_day = np.ones(len(table), dtype=bool)
        self.position_unit_stated = True

    def read_times(self, hours: Hours | None) -> tuple[Clock, dt.date | None]:
        table, settings = self.table, self.settings
        headings = "globaltime:ms" if layouts.spans_recordings(table) else layouts.TRACE_TIME
        time = choose_column(
            table, settings.time_column, f"{headings} {layouts.TRACE_TIME}", names.TIME_WORDS
        )
        if time is None:
            raise missing_column(table, "times", "time_column")
        if time.unit == "0.1s" and settings.time_unit is None:
            self.notes.append(f"Took {time.name!r} as frames of 0.1 s; time_unit changes that.")
        time = names.time_unit(table, time, settings.time_unit)
        date = choose_column(table, settings.date_column, "" if time.unit else names.DATE)
        day, offset = settings.day, settings.time_offset_s
        own_hours = hours and hours.on_clock_of(day, offset)
        seconds, clock, dated = names.read_times(table, time, date, own_hours)
        self.found |= {"time_column": time.name, "time_unit": time.unit}
        self.found["date_column"] = date.name if date else settings.date_column
        if hours and day and clock == "elapsed":
            names.refuse_two_clocks(table, time, seconds)
        if day and (dated or clock == "unix"):
            length = (hours or Hours()).day_length(day, LONGEST_GAP)
            self.on_day = names.on_day(seconds + offset, day, table.path, length)
        if dated:
            day = day or names.days_in(seconds)[0]
            seconds = seconds - midnight(day)
        self.rows["time"] = np.round(seconds, 6)
        return clock, day

    def read_positions(self) -> tuple[bool, tuple[float, float] | None]:
        """Returns whether the positions are planar, and the origin if they were degrees."""
        table, settings = self.table, self.settings
        x = choose_column(
            table, settings.position_column, layouts.TRACE_POSITION, names.LENGTH_WORDS
        )
        if (
            x is None
            or settings.latitude_column
            or not (settings.position_column or table.is_numeric(x.name))
        ):
            latitude = choose_column(table, settings.latitude_column, layouts.LATITUDE)
            longitude = choose_column(table, settings.longitude_column, layouts.LONGITUDE)
            if latitude is None or longitude is None:
                raise missing_column(
                    table, "positions", "position_column, or latitude_column and longitude_column"
                )
            return True, self._read_degrees(latitude.name, longitude.name)
        y = layouts.second_coordinate(table, x, settings.y_column)
        unit = settings.position_unit or x.unit or "m"
        self.position_unit_stated = bool(settings.position_unit or x.unit)
        self.found |= {"position_column": x.name, "position_unit": unit}
        self.rows["x"] = table.numbers(x.name) * names.METRES[unit]
        if y and (settings.y_column or table.is_numeric(y.name)):
            self.found["y_column"] = y.name
            self.rows["y"] = table.numbers(y.name) * names.METRES[unit]
        elif y:
            self.found["y_column"] = ""
        return "y" in self.rows and not layouts.runs_along_road(x), None

    def _read_degrees(self, north: str, east: str) -> tuple[float, float]:
        latitude, longitude = self.table.numbers(north), self.table.numbers(east)
        for column, wrong in ((north, abs(latitude) > 90), (east, abs(longitude) > 360)):
            if wrong.any():
                problem = "is out of range. Check latitude_column and longitude_column (degrees)."
                raise self.table.error(int(wrong.argmax()), column, problem)
        fixed = np.isfinite(latitude + longitude) & ((latitude != 0) | (longitude != 0))
        if not fixed.any():
            raise InputError(f"{self.table.path}: no row has a position. Check the export.")
        origin = (
            float(np.quantile(latitude[fixed], 0.5, method="lower")),
            float(np.quantile(longitude[fixed], 0.5, method="lower")),
        )
        origin = self.settings.axis[0] if self.settings.axis else origin
        self.rows["x"], self.rows["y"] = checks.project(
            np.where(fixed, latitude, np.nan), longitude, origin
        )
        self.found |= {"latitude_column": north, "longitude_column": east}
        return origin

    def clean(self) -> None:
        """Drop incomplete and repeated rows, and sort."""
        self._drop(
            self.rows.isna().any(axis=1) | (self.rows["id"] == ""), "lack an id, time or position"
        )
        self._drop(~self.on_day[self.rows.index], "are from other days")
        self._drop(self.rows.duplicated(), "repeat an earlier row")
        clashes = self.rows.duplicated(["id", "time"])
        if clashes.mean() > 0.25:
            raise self.table.error(
                clashes.idxmax(),
                self.found["time_column"],
                f"puts a vehicle in two places at once, as {clashes.mean():.0%} of the rows do. "
                "Set time_column to a finer clock, or check id_column.",
            )
        self._drop(clashes, "give a second position for the same vehicle and time")
        if self.rows.empty:
            raise InputError(
                f"{self.table.path}: no row has an id, a time and a position. Check the columns."
            )
        self.rows = self.rows.sort_values(["id", "time"])

    def _drop(self, unwanted: Any, reason: str) -> None:
        if unwanted.any():
            line = self.table.lines[self.rows.index[unwanted][0]]
            self.notes.append(f"Dropped {unwanted.sum()} rows that {reason} (first: line {line}).")
            self.rows = self.rows[~unwanted].copy()

    def read_speeds(self, positions_in_degrees: bool) -> None:
        """Take the first speed column that agrees with the positions under some unit."""
        table, settings = self.table, self.settings
        columns = names.matching_columns(table.columns, layouts.TRACE_SPEED, names.SPEED_WORDS)
        # One heading with a declared unit is not listed as judged, so the rows have no say in it.
        if not (self.each_alone and settings.speed_unit and len(columns) == 1):
            columns = [column for column in columns if table.is_numeric(column.name)]
        if settings.speed_column is not None:
            chosen = choose_column(
                table, settings.speed_column, layouts.TRACE_SPEED, names.SPEED_WORDS
            )
            columns = [chosen] if chosen else []
        travelled = checks.travelled_speeds(self.rows)
        for column in columns:
            reported = pd.Series(table.numbers(column.name)[self.rows.index], self.rows.index)
            if unit := self._speed_unit(
                column, checks.speed_factor(self.rows, reported, travelled)
            ):
                self.found |= {"speed_column": column.name, "speed_unit": unit}
                self.rows["speed"] = reported.where(reported >= 0) * names.METRES_PER_SECOND[unit]
                return
        if columns:
            self.found["speed_column"] = ""
        fast = travelled.quantile(0.75)
        if fast > FASTEST or fast < 0.1:
            self.notes.append(
                f"The positions imply speeds of about {fast:.3g} m/s. "
                f"Check time_unit{'' if positions_in_degrees else ' and position_unit'}."
            )

    def _speed_unit(self, column: Column, factor: float) -> str | None:
        chosen = self.settings.speed_unit
        stated = chosen or column.unit
        if np.isnan(factor):
            return stated or "m/s"
        unit = checks.fitting_unit(factor, stated)
        if stated and unit is None and not self.position_unit_stated:
            for length, size in names.METRES.items():
                if checks.fitting_unit(factor * size, stated) == stated:
                    self.notes.append(f"Positions are in {length}, to judge by the speeds.")
                    self.found["position_unit"] = length
                    self.rows[[axis for axis in "xy" if axis in self.rows]] *= size
                    return stated
        if chosen and unit != chosen:
            self.notes.append(
                f"speed_unit is {chosen}, but the positions move {factor:.3g} m/s per unit of "
                f"{column.name!r}. Check speed_unit, position_unit and time_unit."
            )
        elif unit is None:
            self.notes.append(f"Left out {column.name!r}: it fits the positions in no known unit.")
        elif unit != (stated or "m/s"):
            against = f", not {stated}" if stated else ""
            self.notes.append(f"{column.name!r} holds {unit}{against}, to judge by the positions.")
        return chosen or unit

    def orient(self) -> None:
        """Make x rise in the direction of travel."""
        moved = checks.displacements(self.rows)
        seen = "decreasing" if np.sign(moved).sum() < 0 else "increasing"
        self.found["direction"] = direction = self.settings.direction or seen
        if direction == "decreasing":
            self.rows["x"], moved = 0.0 - self.rows["x"], -moved
            self.notes.append("Positions fall in the direction of travel, so they were negated.")
        if against := int((moved < -50).sum()):
            self.notes.append(
                f"{against} of {len(moved)} tracks run against the direction of travel."
            )
