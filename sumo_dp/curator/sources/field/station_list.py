"""Tables that list stations or detectors: where they are, their lanes, road and direction."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from sumo_dp.curator.sources.field import columns as names
from sumo_dp.curator.sources.field import loop_headings as headings
from sumo_dp.curator.sources.field.columns import Column, matching_columns
from sumo_dp.curator.sources.field.layouts import LOOP_TABLE, Layout
from sumo_dp.curator.sources.field.loop_settings import LoopTableSettings
from sumo_dp.curator.sources.field.trace_checks import project
from sumo_dp.errors import InputError
from sumo_dp.files.names import respelled
from sumo_dp.files.tables import Table, TableFormat, read_table, stacked
from sumo_dp.files.xml import looks_like_xml
from sumo_dp.units import Floats

KEYS = f"{headings.STATION} {headings.HIGHWAY}"
"""The headings on which lists are joined to each other."""
_WIDEST_DEGREES = 20.0
"""A state's stations lie within this, and one road's span more metres."""
_WIDEST_ROAD = 100.0
"""Metres. A larger y is no place across the road."""
_ACROSS = 0.1
"""If y spans less than this share of x, then x is within 1 % of the distance along the road."""


def read_station_list(settings: LoopTableSettings) -> Table | None:
    """The tables of `stations_file` as one, with a row for each entry of the longest.

    Of editions of one list, the last by name comes first, since a name holds the edition's date.
    """
    format = TableFormat(encoding=settings.encoding)
    alike: dict[tuple[str, ...], list[Table]] = {}
    for path in settings.stations_files:
        if not looks_like_xml(path):
            table = with_map_headings(with_list_headings(read_table(path, format)))
            alike.setdefault(tuple(table.columns), []).append(table)
    if not alike:
        return None
    editions = (sorted(each, key=lambda table: table.path)[::-1] for each in alike.values())
    joined, *others = sorted(map(stacked, editions), key=_fineness, reverse=True)
    for other in others:
        joined = _joined(joined, other)
    return joined


def with_list_headings(table: Table) -> Table:
    """Name the columns of a list without a header, if it has ids, latitudes and longitudes."""
    if not (table.headerless and len(table.columns) == 3 and all(map(table.is_numeric, "23"))):
        return table
    if _in_degrees(*map(table.numbers, "23")) and len(set(table.text("1"))) == len(table):
        return replace(table, columns=["id", "latitude", "longitude"])
    return table


def with_map_headings(table: Table) -> Table:
    """Rename x and y if they are places on a map, where x alone is no position along the road."""
    found = [matching_columns(table.columns, name, names.LENGTH_WORDS)[:1] for name in "xy"]
    if not all(
        each and each[0].unit in (None, "m") and table.is_numeric(each[0].name) for each in found
    ):
        return table
    pair = [each[0].name for each in found]
    x, y = (pd.Series(table.numbers(name, "m")) for name in pair)
    if _in_degrees(y.to_numpy(), x.to_numpy()) and x.min() > x.max() - _WIDEST_DEGREES:
        renamed = dict(zip(pair, ("longitude", "latitude"), strict=True))
    elif y.max() - y.min() > _ACROSS * (x.max() - x.min()) or y.abs().min() > _WIDEST_ROAD:
        renamed = dict(zip(pair, ("easting", "northing"), strict=True))
    else:
        return table
    taken = any(map(table.find, renamed.values()))
    return table if taken else replace(table, columns=[renamed.get(c, c) for c in table.columns])


def _in_degrees(latitude: Floats, longitude: Floats) -> bool:
    """Whether all are in range, some lie off the equator, and they have digits below 100 m."""
    points = np.column_stack([latitude, longitude])
    points = points[np.isfinite(points).all(axis=1)]
    fine = (points != points.round(3)).any() and points[:, 0].any()
    return bool(fine and (np.abs(points) <= (90, 180)).all())


def _fineness(table: Table) -> tuple[int, bool]:
    return len(table), bool(matching_columns(table.columns, headings.DETECTOR))


def _joined(table: Table, other: Table) -> Table:
    shared = [name for name, _ in matching_columns(other.columns, KEYS) if table.find(name)]
    if not shared:
        raise InputError(
            f"{other.path} shares no column of ids with {table.path}. "
            "Give such a column the same heading in both, or leave one out of stations_file."
        )
    key = max(shared, key=lambda name: len(set(other.text(name))))
    theirs, ours = other.text(key), table.text(key)
    first_row = {name: row for row, name in reversed(list(enumerate(theirs)))}
    spelling = respelled(set(ours), theirs)
    rows = np.array([first_row[spelling[name]] if name in spelling else -1 for name in ours])
    return table.with_columns(
        {
            name: np.where(rows >= 0, other.cells[rows, place], "")
            for place, name in enumerate(other.columns)
            if table.find(name) is None
        }
    )


def key_column(table: Table, stations: Collection[str], heading: str | None) -> str | None:
    """The column that holds the `stations` of the readings, which are under `heading` there."""
    ids = [name for name, _ in matching_columns(table.columns, headings.STATION)]
    same = table.find(heading) if heading else None
    words = [name for name in table.columns if name not in ids and not table.is_numeric(name)]
    specific = [same] if same and not matching_columns([same], "id name") else []
    for candidates in (specific, ids, words, [] if ids else table.columns[:1]):
        matches = {name: len(respelled(stations, set(table.text(name)))) for name in candidates}
        if any(matches.values()):
            return max(matches, key=matches.__getitem__)
    return None


def position_column(table: Table) -> Column | None:
    found = matching_columns(table.columns, headings.POSITION, names.LENGTH_WORDS)
    found = [column for column in found if table.is_numeric(column.name)]
    return names.checked_unit(table, found[0], names.METRES) if found else None


def listed_facts(table: Table, key: str, settings: LoopTableSettings, unit: str) -> pd.DataFrame:
    """A row for each of the table's: position (m), lanes, site, east and north, where known."""
    facts = pd.DataFrame(index=range(len(table)))
    if position := position_column(table):
        facts["position"] = _numbers(table, position.name, unit, settings) * names.METRES[unit]
    if lanes := matching_columns(table.columns, headings.LANES):
        facts["lanes"] = _numbers(table, lanes[0].name, "lanes", settings)
    for lane, _ in matching_columns(table.columns, names.LANE)[:1]:
        numbers = pd.Series(table.text(lane)).replace("", None)
        facts["lanes"] = numbers.groupby(table.text(key)).transform("nunique").replace(0, np.nan)
    sites = matching_columns(table.columns, headings.SITE)
    if sites and matching_columns([key], headings.DETECTOR):
        facts["site"] = table.text(sites[0].name)
    return facts.assign(**coordinates(table, LOOP_TABLE, not (position or settings.positions_m)))


def _numbers(table: Table, column: str, unit: str, settings: LoopTableSettings) -> Floats:
    """A list may come from elsewhere than the readings, so their `decimal` only settles a doubt."""
    try:
        return table.numbers(column, unit)
    except InputError:
        return table.with_decimal(settings.decimal).numbers(column, unit)


def coordinates(table: Table, layout: Layout, needed: bool) -> dict[str, Floats]:
    """Each row's `latitude` and `longitude`, or `north` and `east` in metres, if it has them.

    Faults in them stop nothing unless they are `needed`.
    """
    for roles, usual, unit in (
        (("latitude", "longitude"), (names.LATITUDE, names.LONGITUDE), "\u00b0"),
        (("north", "east"), ("northing", "easting"), "m"),
    ):
        found = [
            matching_columns(table.columns, layout.headings(role, each))
            for role, each in zip(roles, usual, strict=True)
        ]
        if all(found) and any(table.is_numeric(each[0].name) for each in found):
            try:
                return {
                    r: table.numbers(c[0].name, unit) for r, c in zip(roles, found, strict=True)
                }
            except InputError:
                if needed:
                    raise
    return {}


def map_points(facts: pd.DataFrame) -> pd.DataFrame:
    """`east` and `north` in metres, for those rows of `facts` that have coordinates."""
    if "latitude" not in facts:
        return facts.reindex(columns=["east", "north"]).dropna()
    degrees = facts[["latitude", "longitude"]].dropna()
    degrees = degrees[(degrees != 0).any(axis=1) & (degrees["latitude"].abs() <= 90)]
    latitude, longitude = degrees.to_numpy().T
    origin = (float(latitude[0]), float(longitude[0])) if len(degrees) else (0.0, 0.0)
    east, north = project(latitude, longitude, origin)
    return pd.DataFrame({"east": east, "north": north}, index=degrees.index)


def all_names(table: Table) -> Iterable[str]:
    """Whatever could be a station's name in the readings."""
    return set(table.cells.ravel().tolist()) - {""}
