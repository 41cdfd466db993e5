"""Readings that no working detector gives: impossible values, dead spells and stuck spells."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.field.columns import FASTEST, matching_columns
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table
from sumo_dp.units import PER_HOUR

MEASURED = ["count", "occupancy", "speed"]
SPELL = 1800.0
"""A detector must be silent or frozen for this many seconds to count as faulty."""
MISSED_VEHICLES = 200
"""A silent detector is dead only if the typical other one counted this many meanwhile."""
HIGHEST_FLOW = 5000.0
"""veh/h in one lane, generous enough for short intervals."""
_LONGEST_RISE, _STEEPEST_RISE = 10, 400.0
"""No traffic grows for so many intervals on end, by so many vehicles for each hour of them."""
_FLAGS, _MOST_CODES = "status quality valid validity flag flags error", 12
PART_TIME_LANES = r"(?i)shoulder|rush|tidal|bus|reversible"
"""The names of lanes that are empty for hours while nothing is wrong."""


def refuse_running_totals(rows: pd.DataFrame, path: Path) -> None:
    """A counter that is never reset would pass for a rising flow. `rows` is in order of time."""
    loops = rows.groupby(["detector", "lane"])
    rises = (loops["count"].diff() / loops["start"].diff() * PER_HOUR).dropna()
    long = len(rises) >= _LONGEST_RISE * loops.ngroups
    if long and rises.min() >= 0 and rises.median() > _STEEPEST_RISE:
        raise InputError(
            f"{path}: every count is above the one before it, as running totals are. Give the "
            "vehicles of each interval, or set count_unit if that is what they are."
        )


def unread_flags(table: Table) -> list[str]:
    """Notes on columns that seem to mark faulty rows, in codes that only the agency can explain."""
    notes = []
    for name, _ in matching_columns(table.columns, _FLAGS):
        codes = pd.Series(table.text(name)).value_counts().index
        if 1 < len(codes) <= _MOST_CODES:
            notes.append(
                f"{name!r} holds {listed(codes)}, and is not read. If it marks faulty rows, keep "
                f'the others, as in only = {{ "{name}" = "{codes[0]}" }}.'
            )
    return notes


def blank_impossible(rows: pd.DataFrame) -> list[str]:
    """Blank error codes such as -1 and 255, and the speed of an interval without vehicles."""
    most = 3 + HIGHEST_FLOW * rows["lanes"].fillna(10) * (rows["end"] - rows["start"]) / PER_HOUR
    rows.loc[(rows["count"] == 0) | (rows["speed"] == 0), "speed"] = np.nan
    notes = []
    for quantity, limit in zip(MEASURED, (most, 1.0 + 1e-9, FASTEST), strict=True):
        wrong = (rows[quantity] < 0) | (rows[quantity] > limit)
        if wrong.any():
            line = rows.loc[wrong, "line"].min()
            notes.append(
                f"Blanked {wrong.sum()} impossible {quantity} values (first: line {line})."
            )
            rows.loc[wrong, quantity] = np.nan
    return notes


def blank_faulty(rows: pd.DataFrame) -> list[str]:
    """Blank long spells of one repeated reading. `rows` is sorted by detector, lane and time."""
    values = rows[MEASURED].fillna(-1.0).join(rows[["detector", "lane"]])
    spells = rows.groupby((values != values.shift()).any(axis=1).cumsum())
    length = spells["start"].transform("size")
    channels = rows[MEASURED].notna().sum(axis=1)
    long = spells["end"].transform("max") - spells["start"].transform("min") >= SPELL
    long &= (channels > 0) & (length >= np.where(channels > 1, 6, 12))
    silent = (rows["count"] == 0) & ~(rows["occupancy"] > 0)
    typical = rows.groupby("start")["count"].transform("median")
    missed = typical.groupby(spells.ngroup()).transform("sum")
    dead, stuck = long & silent & (missed >= MISSED_VEHICLES), long & ~silent
    dead &= ~rows["lane"].str.contains(PART_TIME_LANES)
    notes = []
    if stuck.mean() > 0.4:
        notes.append("Most readings repeat for long spells, as made-up data does. They were kept.")
        stuck &= False
    for faulty, state in ((dead, "dead (no vehicle)"), (stuck, "stuck (one repeated reading)")):
        if faulty.any():
            which = (rows["detector"] + (" lane " + rows["lane"]).where(rows["lane"] != "", ""))[
                faulty
            ]
            notes.append(
                f"Dropped {faulty.sum()} rows where {listed(which)} looked {state}; "
                "keep_faulty keeps them."
            )
            rows.loc[faulty, MEASURED] = np.nan
    return notes


def listed(names: Iterable[str]) -> str:
    """The first few distinct names, for a note."""
    distinct = sorted(set(names))
    more = f" and {len(distinct) - 6} more" if len(distinct) > 6 else ""
    return ", ".join(distinct[:6]) + more
