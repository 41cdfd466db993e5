"""The ids, times and positions of a table of traces."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.crossings import LONGEST_GAP
from sumo_dp.curator.sources.field import clocks
from sumo_dp.curator.sources.field import columns as names
from sumo_dp.curator.sources.field import trace_checks as checks
from sumo_dp.curator.sources.field import trace_tables as tables
from sumo_dp.curator.sources.field.clocks import Hours
from sumo_dp.curator.sources.field.columns import (
    FILE_NAME,
    Clock,
    Column,
    choose_column,
    missing_column,
)
from sumo_dp.curator.sources.field.layouts import GPX, NGSIM, Layout
from sumo_dp.curator.sources.field.recording import (
    frame_unit,
)
from sumo_dp.curator.sources.field.trace_settings import TraceSettings
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table
from sumo_dp.files.times import midnight

_FEWEST_FIXES = 20
"""More rows than this, each with an id of its own, are numbered rows and not vehicles."""


class Reading:
    """The steps of one reading. `rows` keeps the table's row numbers as its index."""

    def __init__(
        self, table: Table, layout: Layout, settings: TraceSettings, each_alone: bool
    ) -> None:
        self.table, self.layout, self.settings = table, layout, settings
        self.notes, self.each_alone = list(table.notes), each_alone
        vehicle = choose_column(table, settings.id_column, layout.headings("id", tables.VEHICLE))
        if vehicle is None:
            vehicle = Column(FILE_NAME, None)
            self.notes.append(
                "No column names the vehicle, so each file is one trip; id_column changes that."
            )
        self.found: dict[str, Any] = {"id_column": vehicle.name}
        # Whether ids are tidied as numbers depends on all of them, and it makes one of 1 and 1.0.
        self.rows = pd.DataFrame({"id": table.text(vehicle.name, tidy_numbers=not each_alone)})
        self.on_day = np.ones(len(table), dtype=bool)
        self.position_unit_stated = True
        self.frames_guessed = False

    def read_times(self, hours: Hours | None) -> tuple[Clock, dt.date | None]:
        table, settings = self.table, self.settings
        headings = "globaltime:ms" if tables.spans_recordings(table) else tables.TRACE_TIME
        time = choose_column(
            table, settings.time_column, f"{headings} {tables.TRACE_TIME}", names.TIME_WORDS
        )
        if time is None:
            raise missing_column(table, "times", "time_column")
        if time.unit == "0.1s" and settings.time_unit is None and self.layout is not NGSIM:
            stated = frame_unit(table)
            time, self.frames_guessed = Column(time.name, stated or time.unit), not stated
        time = clocks.time_unit(table, time, settings.time_unit)
        by_clock = time.unit is None or time.unit.startswith("hh") or settings.date_column
        date = clocks.date_column(table, settings.date_column) if by_clock else None
        if self.layout is NGSIM and time.unit == "ms" and table.find("Total_Frames"):
            # Each recording numbers its vehicles afresh.
            self.rows["id"] += " " + table.text("Total_Frames", tidy_numbers=False)
        day, offset = settings.day, settings.time_offset_s
        own_hours = hours and hours.on_clock_of(day, offset)
        seconds, clock, dated = clocks.read_times(table, time, date, own_hours)
        self.found |= {"time_column": time.name, "time_unit": time.unit}
        self.found["date_column"] = date.name if date else settings.date_column
        if hours and day and clock == "elapsed":
            clocks.refuse_two_clocks(table, time, seconds)
        if day and (dated or clock == "unix"):
            length = (hours or Hours()).day_length(day, LONGEST_GAP)
            self.on_day = clocks.on_day(seconds + offset, day, table.path, length)
        if dated:
            day = day or clocks.days_in(seconds)[0]
            seconds = seconds - midnight(day)
        self.rows["time"] = np.round(seconds, 6)
        return clock, day

    def read_positions(self) -> tuple[bool, tuple[float, float] | None]:
        """Returns whether the positions are planar, and the origin if they were degrees."""
        table, settings = self.table, self.settings
        x = tables.first_coordinate(table, settings.position_column, self.layout)
        if (
            x is None
            or settings.latitude_column
            or not (settings.position_column or table.is_numeric(x.name))
        ):
            latitude = choose_column(table, settings.latitude_column, names.LATITUDE)
            longitude = choose_column(table, settings.longitude_column, names.LONGITUDE)
            if latitude is None or longitude is None:
                raise missing_column(
                    table, "positions", "position_column, or latitude_column and longitude_column"
                )
            return True, self._read_degrees(latitude.name, longitude.name)
        y = tables.second_coordinate(table, x, settings.y_column)
        x = names.checked_unit(table, x, names.METRES)
        unit = settings.position_unit or x.unit or "m"
        self.position_unit_stated = bool(settings.position_unit or x.unit)
        self.found |= {"position_column": x.name, "position_unit": unit}
        self.rows["x"] = table.numbers(x.name, unit) * names.METRES[unit]
        if y and (settings.y_column or table.is_numeric(y.name)):
            self.found["y_column"] = y.name
            self.rows["y"] = table.numbers(y.name, unit) * names.METRES[unit]
        elif y:
            self.found["y_column"] = ""
        return "y" in self.rows and not tables.runs_along_road(x), None

    def _read_degrees(self, north: str, east: str) -> tuple[float, float]:
        latitude, longitude = (self.table.numbers(name, "deg") for name in (north, east))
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
        # A logger may write several fixes a second, one after another, under a clock of seconds.
        in_turn = self.layout is GPX and (self.rows["time"].diff()[clashes] == 0).all()
        if clashes.mean() > 0.25 and not in_turn:
            raise self.table.error(
                clashes.idxmax(),
                self.found["time_column"],
                f"puts a vehicle in two places at once, as {clashes.mean():.0%} of the rows do. "
                + self._remedy_for_clashes(),
            )
        if len(self.rows) > _FEWEST_FIXES and self.rows["id"].is_unique:
            raise InputError(
                f"{self.table.path}: {self.found['id_column']!r} differs in every row, so it names "
                'no vehicle. Set id_column to one that does, or to "" if each file is one trip. '
                f"{self.table.list_columns()}"
            )
        self._drop(clashes, "give a second position for the same vehicle and time")
        if self.rows.empty:
            raise InputError(
                f"{self.table.path}: no row has an id, a time and a position. Check the columns."
            )
        self.rows = self.rows.sort_values(["id", "time"])

    def _remedy_for_clashes(self) -> str:
        if self.layout is GPX:
            return "Save each vehicle's points as a track, or in a file, of their own."
        if self.found["id_column"] == FILE_NAME:
            return "Add a column of vehicle ids, or set id_column if it has one."
        return (
            "Set time_column to a finer clock, or id_column to the vehicles' names, or to "
            '"" if each file is one trip.'
        )

    def _drop(self, unwanted: Any, reason: str) -> None:
        if unwanted.any():
            line = self.table.lines[self.rows.index[unwanted][0]]
            self.notes.append(f"Dropped {unwanted.sum()} rows that {reason} (first: line {line}).")
            self.rows = self.rows[~unwanted].copy()

    def _direction(self) -> str:
        """The declared one, or else that of most tracks."""
        falling = np.sign(checks.displacements(self.rows)).sum() < 0
        direction = self.settings.direction or ("decreasing" if falling else "increasing")
        self.found["direction"] = direction
        return direction

    def choose_carriageway(self) -> None:
        """Settle which way a run follows an axis that has traffic in both directions."""
        direction, moved = self._direction(), checks.displacements(self.rows)
        if self.settings.direction is None and moved.min() < 0 < moved.max():
            self.notes.append(
                f"Traffic runs both ways. A run takes the busier, with x {direction}; "
                "direction chooses the other."
            )

    def orient(self) -> None:
        """Make x rise in the direction of travel."""
        direction, moved = self._direction(), checks.displacements(self.rows)
        if direction == "decreasing":
            self.rows["x"], moved = 0.0 - self.rows["x"], -moved
            self.notes.append("Positions fall in the direction of travel, so they were negated.")
        if against := int((moved < -50).sum()):
            self.notes.append(
                f"{against} of {len(moved)} tracks run against the direction of travel."
            )
