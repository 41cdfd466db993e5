"""What kind of input a file is."""

from pathlib import Path
from typing import Any, Literal

from sumo_dp.curator.sources.field import loop_tables as loops
from sumo_dp.curator.sources.field import trace_tables as traces
from sumo_dp.curator.sources.field.columns import LENGTH_WORDS, matching_columns
from sumo_dp.curator.sources.replay.fcd import FCD_ROOT
from sumo_dp.errors import InputError
from sumo_dp.files.tables import Table, TableFormat, read_table
from sumo_dp.files.xml import check_xml, looks_like_xml

Kind = Literal["sumocfg", "loops", "traces"]

_ROOTS: dict[str, Kind] = {
    "configuration": "sumocfg",
    "sumoConfiguration": "sumocfg",
    "detector": "loops",
    FCD_ROOT: "traces",
}
_PARTS = {
    "net": "network",
    "routes": "route",
    "additional": "additional",
    "detectors": "additional",
}


def recognise(path: Path | str, **known: Any) -> Kind:
    """A SUMO configuration, loop data or vehicle traces, by content and by the settings `known`."""
    path = Path(path)
    if looks_like_xml(path):
        root = check_xml(path)
        if root in _ROOTS:
            return _ROOTS[root]
        if root in _PARTS:
            raise InputError(
                f"{path} is a SUMO {_PARTS[root]} file. Give the .sumocfg that uses it."
            )
        raise InputError(
            f"{path} holds <{root}>. Give a .sumocfg, SUMO's induction-loop or floating-car "
            "output, or a table."
        )
    if known.keys() & {"id_column", "latitude_column", "y_column"}:
        return "traces"
    if known.keys() & {"station_column", "count_column", "occupancy_column"}:
        return "loops"
    format = TableFormat(**{key: known[key] for key in TableFormat.model_fields if key in known})
    table = traces.with_ngsim_headings(loops.with_pems_headings(read_table(path, format)))
    count, occupancy, speed = (_has(table, *heading) for heading in loops.QUANTITIES.values())
    placed = _has(table, f"{traces.TRACE_POSITION} {traces.LATITUDE}", LENGTH_WORDS)
    vehicles = _has(table, traces.VEHICLE.removesuffix(" id"))
    stations = _has(table, loops.STATION.replace(" id ", " ").removesuffix(" name"))
    if vehicles and placed:
        return "traces"
    if count or occupancy or (speed and stations):
        return "loops"
    if placed and _has(table, "id") and not _stands_still(table):
        return "traces"
    if speed and placed:
        return "loops"
    raise InputError(
        f"{path} is neither loop data (station or position, time, and count, occupancy or speed) "
        f"nor vehicle traces (id, time, position). {table.list_columns()} Rename them, or set "
        "count_column for loops or id_column for traces."
    )


def _has(table: Table, headings: str, unit_words: dict[str, str] | None = None) -> bool:
    return bool(matching_columns(table.columns, headings, unit_words))


def _stands_still(table: Table) -> bool:
    """Whether every id keeps one position over several rows, as stations do."""
    headings = f"id {traces.TRACE_POSITION} {traces.LATITUDE}"
    ids, places = (
        table.text(c.name) for c in matching_columns(table.columns, headings, LENGTH_WORDS)[:2]
    )
    return len(set(zip(ids, places, strict=True))) == len(set(ids)) < len(table)
